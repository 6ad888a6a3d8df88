//! The report, single charts, and the writing of files.

use crate::background;
use crate::error::Result;
use crate::inputs::Problem;
use crate::options::{Options, POLICIES};
use crate::outcome::Outcome;
use drro_synth::files::write_atomically;
use drro_synth::report::{Line, ReportFinding, ReportOptions};
use pyo3::prelude::*;
use std::path::PathBuf;

/// The first file is the page, and the others are its charts.
#[pyfunction]
pub(crate) fn report(py: Python<'_>, problem: Problem, options: Options<'_>) -> Result<Outcome> {
    let mut page = ReportOptions::default();
    if let Some(title) = options.text("title")? {
        page = page.title(title);
    }
    background::run(py, move |progress| {
        let report = drro_synth::report::report(&problem.0, &page, progress)?;
        let mut outcome = Outcome::of(&report)?;
        for finding in report.findings() {
            outcome =
                match finding {
                    ReportFinding::Controller(inner) => outcome
                        .with_findings(std::slice::from_ref(inner), |inner| inner.is_warning()),
                    ReportFinding::Regulator(inner) => outcome
                        .with_findings(std::slice::from_ref(inner), |inner| inner.is_warning()),
                };
        }
        outcome.add_file("page", report.html());
        for chart in report.charts() {
            outcome.add_file(&chart.name, &chart.svg);
        }
        Ok(outcome)
    })
}

/// A chart as SVG. A line that is not labelled with a policy is drawn as a reference.
#[pyfunction]
pub(crate) fn plot(x: &str, y: &str, lines: Vec<(String, Vec<(f64, f64)>)>) -> Result<String> {
    let line = |(label, points): (String, _)| match POLICIES
        .iter()
        .find(|policy| policy.to_string() == label)
    {
        Some(&policy) => Line::of_policy(policy, points),
        None => Line::reference(label, points),
    };
    Ok(drro_synth::report::plot(x, y, lines.into_iter().map(line))?)
}

/// Writes every file, or after a failure leaves them all as they were.
#[pyfunction]
pub(crate) fn write_files(py: Python<'_>, files: Vec<(PathBuf, Vec<u8>)>) -> Result<()> {
    Ok(py.detach(|| write_atomically(files))?)
}
