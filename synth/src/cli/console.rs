//! Results go to standard output. Warnings and progress go to standard error.

use crate::design::Solution;
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat};
use crate::model::Law;
pub(super) use crate::text::{columns, exact, figure, figures, name, optional, rounded};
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

/// The library writes an option as `name` or `name = value`, in backticks. This spells it as a flag.
fn with_flags(message: &str) -> String {
    let command = <super::Command as clap::CommandFactory>::command();
    let flags: Vec<&str> = command
        .get_subcommands()
        .flat_map(clap::Command::get_arguments)
        .filter_map(clap::Arg::get_long)
        .collect();
    let as_flag = |option: &str| {
        let (name, value) = option.split_once(" = ").unwrap_or((option, ""));
        let flag = name.replace('_', "-");
        flags
            .contains(&flag.as_str())
            .then(|| format!("--{flag} {value}").trim_end().to_owned())
    };
    let (mut spelled, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once('`') {
        spelled += before;
        match after
            .split_once('`')
            .and_then(|(option, later)| Some((as_flag(option)?, later)))
        {
            Some((flag, later)) => {
                spelled += &flag;
                rest = later;
            }
            None => {
                spelled.push('`');
                rest = after;
            }
        }
    }
    spelled + rest
}

/// A progress line for a library call. It shows on a terminal only, and vanishes when dropped.
pub(super) fn progress() -> crate::Progress {
    let line = spinner("");
    crate::Progress::new(move |status| {
        match status.total {
            Some(total) => {
                let filled = (30 * status.done / total.max(1)).min(30);
                line.set_message(format!(
                    "{}{} {status}",
                    "█".repeat(filled),
                    "░".repeat(30 - filled)
                ));
            }
            None => line.set_message(status.to_string()),
        }
        std::ops::ControlFlow::Continue(())
    })
}

pub(super) fn tell(kind: &str, message: impl Display) {
    // With standard error gone there is nobody left to tell.
    writeln!(io::stderr(), "{kind}: {}", with_flags(&message.to_string())).ok();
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

pub(super) fn json_law(law: &Law) -> Value {
    serde_json::json!({ "mean": json_vector(&law.mean), "covariance": json_matrix(&law.covariance) })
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
