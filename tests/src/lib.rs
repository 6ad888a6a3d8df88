//! What the tests and benchmarks share. Nothing here uses a Riccati identity or the solver's algebra.

pub mod cli;
pub mod coverage;
pub mod device;
pub mod moments;
pub mod random;
pub mod regulators;
pub mod stacked;

use drro_synth::{
    Design, GainTable, Layout, Policy, Precision, Problem, Solution, SolveOptions, Solver,
    TableOptions,
};
use std::path::{Path, PathBuf};

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

pub type Mat = drro_synth::nalgebra::DMatrix<f64>;
pub type Col = drro_synth::nalgebra::DVector<f64>;

/// The four ways to store a policy.
pub const FORMS: [(Precision, Layout); 4] = [
    (Precision::F32, Layout::Dense),
    (Precision::F32, Layout::Compact),
    (Precision::F64, Layout::Dense),
    (Precision::F64, Layout::Compact),
];

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn data(name: &str) -> PathBuf {
    root().join("tests/data").join(name)
}

/// The text of a bundled example.
pub fn example(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("synth/problems/{name}.toml"))).unwrap()
}

/// A problem file with one line's value replaced, or the key added at the top of its table.
pub fn with_key(text: &str, key: &str, value: &str) -> String {
    let (table, key) = key.split_once('.').unwrap_or(("", key));
    let entry = format!("{key} = {value}");
    let mut lines: Vec<&str> = text.lines().collect();
    match lines
        .iter()
        .position(|line| line.starts_with(&format!("{key} =")))
    {
        Some(at) => lines[at] = &entry,
        None => lines.insert(
            lines
                .iter()
                .position(|line| line.starts_with(&format!("[{table}]")))
                .map_or(0, |at| at + 1),
            &entry,
        ),
    }
    lines.join("\n") + "\n"
}

pub fn stationary(text: &str) -> String {
    with_key(text, "cost.terminal", "\"stationary\"")
}

pub fn design(text: &str) -> Design {
    Design::new(&text.parse::<Problem>().unwrap()).unwrap()
}

pub fn solve(design: &Design, policy: Policy, solver: Solver) -> Solution {
    let mut options = SolveOptions::default();
    options.solver = solver;
    design.solve_with(policy, options).unwrap()
}

pub fn store(solution: &Solution, precision: Precision, layout: Layout) -> GainTable {
    let mut options = TableOptions::default();
    (options.precision, options.layout) = (precision, Some(layout));
    solution.table_with(options).unwrap()
}

/// The DRRO table of a problem file's text.
pub fn table(text: &str, precision: Precision, layout: Layout) -> GainTable {
    store(
        &design(text).solve(Policy::Drro).unwrap(),
        precision,
        layout,
    )
}

/// Asserts that `found` is within a relative `tolerance` of `expected`.
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64, what: &str) {
    let error = (found - expected).abs();
    assert!(
        error <= tolerance * expected.abs(),
        "{what}: {found:e} is not {expected:e}, off by {:.1e}",
        error / expected.abs()
    );
}
