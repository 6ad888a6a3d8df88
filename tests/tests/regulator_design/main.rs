//! The regulator from the problem file to the table: its optimum, its margins and its commands.

mod closed_loop;
mod commands;
mod margins;
mod optimum;
mod problem_file;
mod reference;

use drro_synth::analysis::{SynthOptions, VerifyOptions};
use drro_synth::regulator::{
    self, RegulatorProblem, RegulatorSubject, RegulatorSynthesis, RegulatorVerification,
};
use drro_synth::{Precision, Progress, TableOptions};
use serde_json::Value;

fn synthesise(problem: &RegulatorProblem, precision: Precision) -> RegulatorSynthesis {
    let mut storage = TableOptions::default();
    storage.precision = precision;
    regulator::synthesise(
        problem,
        &SynthOptions::default().storage(storage),
        &Progress::default(),
    )
    .unwrap()
}

fn verify(problem: &RegulatorProblem, subject: RegulatorSubject<'_>) -> RegulatorVerification {
    regulator::verify(
        problem,
        subject,
        &VerifyOptions::default(),
        &Progress::default(),
    )
    .unwrap()
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

fn matrix(value: &Value) -> drro_tests::Mat {
    let rows: Vec<Vec<f64>> = serde_json::from_value(value.clone()).unwrap();
    drro_tests::Mat::from_row_iterator(rows.len(), rows[0].len(), rows.concat())
}
