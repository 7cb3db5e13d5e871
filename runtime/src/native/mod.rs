//! Native code.

use std::time::Duration;

use kl1_compiler::code::ProcedureId;

use crate::interpreter::Exit;
use crate::memory::Machine;
use crate::program::Program;

pub struct NativeCode;

impl NativeCode {
    pub fn new(_: usize) -> Self {
        Self
    }
    pub fn has(&self, _: ProcedureId) -> bool {
        false
    }
    pub fn totals(&self) -> (usize, Duration) {
        (0, Duration::ZERO)
    }
    pub fn compile_now(&self, _: &Program, _: ProcedureId) {}
    pub fn compile_hot(&self, _: &Program, _: &mut [u32]) {}
    pub fn run(&self, _: &Program, _: ProcedureId, _: &mut Machine) -> Option<Exit> {
        None
    }
}
