//! Native code, by Cranelift.
//!
//! Hot procedures are compiled together as a *region*: one function, in which a call is a jump with
//! the arguments in registers, and finishing a goal is a branch on the next frame of the goal stack.
//! The code has only the common paths. For everything else it leaves the goal on the stack and
//! returns, so errors, limits and interrupts are handled by the same Rust as for the interpreter.

mod arithmetic;
mod body;
mod emitter;
mod guard;
mod objects;
mod pages;
mod plan;
mod region;
mod switch;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use kl1_compiler::code::ProcedureId;

use self::pages::Pages;
use self::plan::{Planner, Unit};
use crate::interpreter::{Counts, Exit};
use crate::memory::Machine;
use crate::program::Program;
use crate::scheduler::lock;

/// What a region returns. Each number above these is one more variable to suspend on.
const YIELD: i64 = 0;
const INTERPRET: i64 = 1;

pub struct NativeCode {
    pages: Pages,
    planner: Mutex<Planner>,
    /// `None` on a host that Cranelift does not support.
    target: OnceLock<Option<OwnedTargetIsa>>,
    procedures: AtomicUsize,
    nanoseconds: AtomicU64,
}

impl NativeCode {
    pub fn new(procedures: usize) -> Self {
        Self {
            pages: Pages::new(procedures),
            planner: Mutex::default(),
            target: OnceLock::new(),
            procedures: AtomicUsize::new(0),
            nanoseconds: AtomicU64::new(0),
        }
    }

    #[inline(always)]
    pub fn has(&self, procedure: ProcedureId) -> bool {
        self.pages.has(procedure)
    }

    /// How many procedures have native code, and how long compiling has taken.
    pub fn totals(&self) -> (usize, Duration) {
        let time = Duration::from_nanos(self.nanoseconds.load(Ordering::Relaxed));
        (self.procedures.load(Ordering::Relaxed), time)
    }

    /// Runs the top goal, which is of `procedure`, and those after it. `None` means that the goal
    /// now on top is for the interpreter.
    #[inline]
    pub fn run(
        &self,
        program: &Program,
        procedure: ProcedureId,
        machine: &mut Machine,
    ) -> Option<Exit> {
        match self.pages.call(procedure, machine, program)? {
            YIELD => Some(Exit::Yield),
            INTERPRET => None,
            more => Some(Exit::Suspend((more - INTERPRET) as usize)),
        }
    }

    /// Compiles a procedure, with what it calls, unless that has been tried.
    pub fn compile_now(&self, program: &Program, procedure: ProcedureId) {
        if !self.has(procedure) {
            let mut planner = lock(&self.planner);
            self.compile(program, &planner.around(program, procedure));
        }
    }

    /// Takes over a worker's counts, and compiles what has earned it.
    pub fn compile_hot(&self, program: &Program, reductions: u64, counts: &mut Counts) {
        // If another worker is compiling, this one has better things to do than wait.
        if let Ok(mut planner) = self.planner.try_lock() {
            planner.record(program, counts);
            self.compile(program, &planner.hottest(program, reductions));
        }
    }

    /// If anything goes wrong, the procedures simply stay with the interpreter.
    fn compile(&self, program: &Program, units: &[Unit]) {
        if units.is_empty() {
            return;
        }
        let started = Instant::now();
        let Some(target) = self.target.get_or_init(host) else { return };
        let mut context =
            cranelift_codegen::Context::for_function(region::translate(program, units, &**target));
        let compiled = context.compile(&**target, &mut ControlPlane::default());
        debug_assert!(compiled.is_ok(), "{compiled:?}");
        if let Ok(code) = compiled
            && code.buffer.relocs().is_empty()
        {
            let new = units.iter().filter(|unit| !self.has(unit.procedure)).count();
            if self
                .pages
                .install(code.code_buffer(), units.iter().map(|unit| unit.procedure))
                .is_ok()
            {
                self.procedures.fetch_add(new, Ordering::Relaxed);
            }
        }
        self.nanoseconds.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
    }
}

fn host() -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    flags.set("opt_level", "speed").ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    flags.set("unwind_info", "false").ok()?;
    let target = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
    (target.pointer_bits() == 64 && cfg!(target_endian = "little")).then_some(target)
}
