//! Prints how the cycles of a program fall as the ideal machine gets more processors.

use kl1::{Error, Machine, Program};

const SOURCE: &str = "
    sum(Low, High, Sum) :- Low =:= High | Sum = Low.
    sum(Low, High, Sum) :- Low < High, Middle := (Low + High) / 2, Next := Middle + 1 |
        sum(Low, Middle, Left), sum(Next, High, Right), Sum := Left + Right.
";

fn main() -> Result<(), Error> {
    let program = Program::load(&[("sum.kl1", SOURCE)], "sum(1, 1000, Sum)")?;
    for (variable, value) in program.run(&Machine::threads(2))?.bindings() {
        println!("{variable} = {value}");
    }
    for processors in [1, 4, 16, 64, 256] {
        let run = program.run(&Machine::ideal_with(processors))?;
        let cycles = run.cycles().unwrap_or_default();
        println!("{processors:3} processors: {} reductions in {cycles} cycles", run.reductions());
    }
    Ok(())
}
