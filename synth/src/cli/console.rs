//! Results go to standard output. Warnings and progress go to standard error.

use crate::ball::Law;
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat};
use crate::solution::Solution;
use drro_runtime::{Policy, Precision};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

pub(super) const LAW: &str =
    "u = +K x + H̄ θ + Λ (w̄ − θ); MATLAB's and python-control's lqr give −K";
pub(super) const SCOPE: &str = "independent disturbances, and inputs that do not saturate";

/// A reader that stops early, such as `head`, is no error.
pub(super) fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print(text: impl Display) -> Result<()> {
    stream(|out| writeln!(out, "{text}"))
}

/// Prints labelled lines in two columns.
pub(super) fn print_pairs(pairs: &[(&str, String)]) -> Result<()> {
    print(columns(
        &pairs
            .iter()
            .map(|(label, value)| vec![(*label).to_owned(), value.clone()])
            .collect::<Vec<_>>(),
    ))
}

/// Aligns rows of cells on the left.
pub(super) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}   "))
            .collect::<String>()
    };
    rows.iter()
        .map(|row| line(row).trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}

pub(super) fn tell(kind: &str, message: impl Display) {
    // With standard error gone there is nobody left to tell.
    writeln!(io::stderr(), "{kind}: {message}").ok();
}

pub(super) fn warn(message: impl Display) {
    tell("warning", message);
}

pub(super) fn note(message: impl Display) {
    tell("note", message);
}

pub(super) fn warn_of_gap(solution: &Solution) {
    if let Some(gap) = solution
        .certificate()
        .map(|certificate| certificate.relative_gap)
        .filter(|&gap| gap > 1e-6)
    {
        let (policy, delta) = (name(solution.policy()), solution.design.problem.delta);
        warn(format!(
            "{policy} at δ = {delta} is proved optimal only to a relative gap of {gap:.1e}; its worst case is exact all the same"
        ));
    }
}

/// A spinner with the elapsed time. It shows on a terminal only, and vanishes when dropped.
pub(super) fn spinner(message: &'static str) -> ProgressBar {
    styled(ProgressBar::new_spinner(), "{spinner} {elapsed} {msg}").with_message(message)
}

pub(super) fn bar(length: usize, message: &'static str) -> ProgressBar {
    styled(
        ProgressBar::new(length as u64),
        "{msg} {bar:30} {pos}/{len} {elapsed}",
    )
    .with_message(message)
}

fn styled(bar: ProgressBar, template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

pub(super) fn name(policy: Policy) -> String {
    policy.to_string().to_uppercase()
}

/// A number to six significant digits.
pub(super) fn figure(value: f64) -> String {
    rounded(value, 6)
}

pub(super) fn optional(value: Option<f64>) -> String {
    value.map_or_else(|| "not defined".to_owned(), figure)
}

pub(super) fn rounded(value: f64, digits: usize) -> String {
    let short: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if short == 0.0 || (1e-4..1e7).contains(&short.abs()) {
        (short + 0.0).to_string()
    } else {
        format!("{short:e}")
    }
}

pub(super) fn figures(values: &Col) -> String {
    format!(
        "[{}]",
        values
            .iter()
            .map(|&value| figure(value))
            .collect::<Vec<_>>()
            .join(", ")
    )
}

/// A law's mean and standard deviations. A mean that is rounding residue beside its noise shows as 0.
pub(super) fn law(law: &Law) -> String {
    let spread = law.covariance.diagonal().map(f64::sqrt);
    let mean = law.mean.zip_map(&spread, |mean, spread| {
        if mean.abs() < 1e-9 * spread {
            0.0
        } else {
            mean
        }
    });
    format!(
        "mean {}, standard deviation {}",
        figures(&mean),
        figures(&spread)
    )
}

pub(super) fn json_law(law: &Law) -> Value {
    serde_json::json!({ "mean": json_vector(&law.mean), "covariance": json_matrix(&law.covariance) })
}

/// The shortest text that reads back as the same number in that precision.
pub(super) fn exact(value: f64, precision: Precision) -> String {
    if precision == Precision::F32 {
        format!("{:?}", value as f32)
    } else {
        format!("{value:?}")
    }
}

pub(super) fn json_vector(values: &Col) -> Value {
    values.as_slice().into()
}

pub(super) fn json_matrix(matrix: &Mat) -> Value {
    matrix
        .row_iter()
        .map(|row| row.iter().copied().collect::<Value>())
        .collect()
}
