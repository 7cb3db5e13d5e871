//! Native code, by Cranelift.
//!
//! Hot procedures are compiled together as a *region*: one function, in which a call is a jump with
//! the arguments in registers, and finishing a goal is a branch on the next frame of the goal stack.
//! The code has only the common paths. For everything else it leaves the goal on the stack and
//! returns, so errors, limits and interrupts are handled by the same Rust as for the interpreter.
//! Recursive procedures that compute results are compiled a second time, as *functions*.

mod arithmetic;
mod emitter;
mod function;
mod link;
mod methods;
mod modes;
mod objects;
mod pages;
mod plan;
mod procedure;
mod region;
mod steps;
mod switch;
mod tree;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use kl1_compiler::code::ProcedureId;

use self::function::Functions;
use self::modes::Modes;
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
        let modes = Modes::infer(program, units);
        let functions = Functions { program, units, modes: &modes };
        let parts =
            modes.functions.keys().map(|&procedure| functions.translate(procedure, &**target));
        let code = link::link(region::translate(&functions, &**target), parts, &**target);
        let new = units.iter().filter(|unit| !self.has(unit.procedure)).count();
        let procedures = units.iter().map(|unit| unit.procedure);
        if code.is_some_and(|code| self.pages.install(&code, procedures).is_ok()) {
            self.procedures.fetch_add(new, Ordering::Relaxed);
        }
        self.nanoseconds.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
    }
}

fn host() -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    flags.set("opt_level", "speed").ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    flags.set("enable_pinned_reg", "true").ok()?;
    flags.set("unwind_info", "false").ok()?;
    let target = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
    // The others have no pinned register.
    cfg!(any(target_arch = "x86_64", target_arch = "aarch64")).then_some(target)
}
