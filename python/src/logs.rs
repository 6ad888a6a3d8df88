//! Logs, and the calls that use them: `fit` and `replay`.

use crate::background;
use crate::error::Result;
use crate::inputs::{Problem, Table};
use crate::options::Options;
use crate::outcome::Outcome;
use drro_synth::AnyProblem;
use drro_synth::files::{self, LogFinding, LogOptions, ReplayFinding};
use drro_synth::fit::{FitFinding, FitOptions, RegulatorFitFinding};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen, from_py_object, module = "drro._native")]
#[derive(Clone)]
pub(crate) struct Log(pub(crate) Arc<files::Log>);

#[pymethods]
impl Log {
    #[staticmethod]
    fn from_file(py: Python<'_>, path: PathBuf, options: Options<'_>) -> Result<Self> {
        let mut reader = LogOptions::default()
            .separator(options.get("separator", "one character")?)
            .decimal(options.get("decimal", "\".\" or \",\"")?)
            .header_row(options.whole("header_row")?);
        if let Some(column) = options.text("time")? {
            reader = reader.time(column);
        }
        if let Some(name) = options.text("sheet")? {
            reader = reader.sheet(name);
        }
        background::run(py, move |_| {
            Ok(Self(files::Log::from_file(&path, &reader)?.into()))
        })
    }

    #[staticmethod]
    fn from_columns(
        py: Python<'_>,
        columns: Vec<(String, PyBuffer<f64>)>,
        options: Options<'_>,
    ) -> Result<Self> {
        let fault = "is for a log in a file; leave it out";
        options.refuse(&["separator", "decimal", "header_row", "sheet"], fault)?;
        let clock = options.text("time")?;
        let copied = columns
            .into_iter()
            .map(|(name, values)| Ok((name, values.to_vec(py)?)))
            .collect::<Result<Vec<_>>>()?;
        background::run(py, move |_| {
            let log = files::Log::from_columns(copied)?;
            Ok(Self(Arc::new(match clock {
                Some(column) => log.with_time(&column)?,
                None => log,
            })))
        })
    }
}

#[pyfunction]
pub(crate) fn fit(
    py: Python<'_>,
    log: Log,
    problem: Option<Problem>,
    options: Options<'_>,
) -> Result<Outcome> {
    let columns: Vec<String> = options.get("columns", "names")?.unwrap_or_default();
    let mut method = FitOptions::default()
        .columns(columns)
        .seed(options.whole("seed")?.unwrap_or(0))
        .scale(options.numbers("scale")?)
        .ar(options.whole("ar")?.unwrap_or(0));
    if let Some(confidence) = options.number("confidence")? {
        method = method.confidence(confidence);
    }

    background::run(py, move |progress| {
        let problem = problem.as_ref().map(|problem| &*problem.0);
        if let Some(AnyProblem::Regulator(problem)) = problem {
            let fitted = log.0.fit_regulator(problem, &method, progress)?;
            return Ok(Outcome::of(&fitted)?
                .with_findings(fitted.reading().findings(), LogFinding::is_warning)
                .with_findings(fitted.fit().findings(), RegulatorFitFinding::is_warning));
        }
        let fitted = log
            .0
            .fit(problem.map(AnyProblem::base), &method, progress)?;
        Ok(Outcome::of(&fitted)?
            .with_findings(fitted.reading().findings(), LogFinding::is_warning)
            .with_findings(fitted.fit().findings(), FitFinding::is_warning))
    })
}

#[pyfunction]
pub(crate) fn replay(py: Python<'_>, table: Table, log: Log) -> Result<Outcome> {
    background::run(py, move |progress| {
        let replay = log.0.replay(table.0, progress)?;
        Ok(Outcome::of(&replay)?
            .with_findings(replay.reading().findings(), LogFinding::is_warning)
            .with_findings(replay.findings(), ReplayFinding::is_warning))
    })
}
