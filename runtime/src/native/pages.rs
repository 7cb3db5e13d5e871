//! Executable memory, and the calls into and out of it. A page is written while it is not
//! executable, and never again.

#![allow(unsafe_code)]

use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, Ordering};

use kl1_compiler::code::ProcedureId;
use memmap2::{Mmap, MmapMut};

use crate::memory::Machine;
use crate::program::Program;
use crate::scheduler::lock;

type Region = extern "C" fn(&mut Machine, &Program) -> i64;

pub struct Pages {
    /// By procedure, the region to enter; null if there is none.
    entries: Vec<AtomicPtr<u8>>,
    /// A region that has been superseded stays mapped, since a worker may still be in it.
    maps: Mutex<Vec<Mmap>>,
}

impl Pages {
    pub fn new(procedures: usize) -> Self {
        Self {
            entries: (0..procedures).map(|_| AtomicPtr::default()).collect(),
            maps: Mutex::default(),
        }
    }

    #[inline(always)]
    pub fn has(&self, procedure: ProcedureId) -> bool {
        !self.entries[procedure as usize].load(Ordering::Relaxed).is_null()
    }

    /// `code` must be what `link` made of the region for these procedures.
    pub fn install(
        &self,
        code: &[u8],
        procedures: impl Iterator<Item = ProcedureId>,
    ) -> std::io::Result<()> {
        let mut writable = MmapMut::map_anon(code.len())?;
        writable.copy_from_slice(code);
        let executable = writable.make_exec()?;
        for procedure in procedures {
            self.entries[procedure as usize]
                .store(executable.as_ptr().cast_mut(), Ordering::Release);
        }
        lock(&self.maps).push(executable);
        Ok(())
    }

    /// `program` must be the one whose code this is.
    #[inline]
    pub fn call(
        &self,
        procedure: ProcedureId,
        machine: &mut Machine,
        program: &Program,
    ) -> Option<i64> {
        let entry = self.entries[procedure as usize].load(Ordering::Acquire);
        if entry.is_null() {
            return None;
        }
        // SAFETY: the entry is the start of a function of this signature in a map that lives as
        // long as `self`, and the function keeps the heap's rules as the interpreter does.
        let region = unsafe { std::mem::transmute::<*mut u8, Region>(entry) };
        Some(region(machine, program))
    }
}
