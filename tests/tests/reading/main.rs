//! Logs and matrices as instruments, spreadsheets and other programs save them.

mod clocks;
mod layouts;
mod matrices;
mod pairs;
mod replay;
mod rows;

use drro_synth::files::{Disturbances, Log, LogFinding, LogOptions};
use drro_synth::{Error, Problem};
use drro_tests::Mat;

const ROWS: usize = 12;

/// The samples that every layout holds, as `tests/data/logs/generate.py` has them too.
fn sample(row: usize) -> [f64; 2] {
    [
        500.125 + (row * row % 7) as f64,
        90.0 - (row * 5 % 4) as f64,
    ]
}

fn expected() -> Mat {
    Mat::from_fn(ROWS, 2, |row, column| sample(row)[column])
}

/// One line for each sample.
fn lines(line: impl Fn(usize, f64, f64) -> String) -> String {
    let row = |row: usize| line(row, sample(row)[0], sample(row)[1]) + "\n";
    (0..ROWS).map(row).collect()
}

/// An integrator with `d` channels, sampled every 0.1 s.
fn problem(d: usize) -> Problem {
    let text = format!(
        "horizon = 40\n[plant]\ntime = 'discrete'\ndt = 0.1\nA = {{ diag = {:?} }}\nB = 1\n\
         [cost]\nQ = 1\nR = 1\n[disturbance]\ncovariance = 1\ndelta = 0.5\n",
        vec![1; d]
    );
    text.parse().unwrap()
}

fn read_with(
    text: impl AsRef<[u8]>,
    d: usize,
    options: &LogOptions,
) -> Result<Disturbances, Error> {
    Log::from_bytes(text.as_ref(), options)?.disturbances(&problem(d), &[])
}

fn read(text: impl AsRef<[u8]>, d: usize) -> Result<Disturbances, Error> {
    read_with(text, d, &LogOptions::default())
}

fn finds(log: &Disturbances, test: impl Fn(&LogFinding) -> bool) -> bool {
    log.reading().findings().iter().any(test)
}

/// Runs every case, and then reports all that failed.
#[track_caller]
fn check_all<T: std::fmt::Debug>(
    cases: impl IntoIterator<Item = T>,
    check: impl Fn(&T) -> Result<(), String>,
) {
    let failure = |case: T| Some(format!("{}\n    in {case:?}\n", check(&case).err()?));
    let failures: String = cases.into_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "\n{failures}");
}

fn ensure(holds: bool, otherwise: impl std::fmt::Debug) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| format!("{otherwise:?}"))
}

fn is_refused<T: std::fmt::Debug>(result: Result<T, Error>, word: &str) -> Result<(), String> {
    let is_named = (result.as_ref()).is_err_and(|error| error.to_string().contains(word));
    ensure(is_named, result)
}
