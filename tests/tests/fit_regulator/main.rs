//! The fit of a regulator's noise, on logs of simulated plants whose noise is known.

mod accuracy;
mod command;
mod exactness;
mod simulation;
mod warnings;

use drro_synth::regulator::RegulatorProblem;

fn example(name: &str) -> RegulatorProblem {
    let problem: RegulatorProblem = drro_tests::example(name).parse().unwrap();
    problem.with_margin(0.0).unwrap()
}
