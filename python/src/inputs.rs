//! Problems, plants and tables, read and checked by the library.

use crate::background;
use crate::error::{Result, bad_option};
use crate::options::Options;
use crate::outcome::Outcome;
use drro_synth::analysis::{self, Example};
use drro_synth::regulator::{self, RegulatorTable};
use drro_synth::{AnyProblem, AnyTable, GainTable, Overrides};
use pyo3::prelude::*;
use serde_json::json;
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen, from_py_object, module = "drro._native")]
#[derive(Clone)]
pub(crate) struct Problem(pub(crate) Arc<AnyProblem>);

fn overrides(options: &Options<'_>) -> Result<Overrides> {
    let overrides = Overrides::default()
        .delta(options.number("delta")?)
        .horizon(options.whole("horizon")?)
        .margin(options.number("margin")?);
    Ok(if options.flag("unknown_disturbance")? {
        overrides.unknown_disturbance()
    } else {
        overrides
    })
}

#[pymethods]
impl Problem {
    #[staticmethod]
    fn from_file(py: Python<'_>, path: PathBuf, options: Options<'_>) -> Result<Self> {
        let overrides = overrides(&options)?;
        let problem = background::run(py, move |_| Ok(AnyProblem::from_file(path, &overrides)?))?;
        Ok(Self(problem.into()))
    }

    #[staticmethod]
    fn from_text(py: Python<'_>, text: String, options: Options<'_>) -> Result<Self> {
        let overrides = overrides(&options)?;
        let problem = background::run(py, move |_| Ok(AnyProblem::from_text(&text, &overrides)?))?;
        Ok(Self(problem.into()))
    }

    /// Its sizes, sample time, names, fingerprint and warnings, as JSON.
    fn about(&self) -> String {
        let base = self.0.base();
        let mut about = json!({
            "n": base.n(),
            "m": base.m(),
            "d": base.d(),
            "dt": base.dt(),
            "states": base.state_names(),
            "inputs": base.input_names(),
            "disturbances": base.disturbance_names(),
            "fingerprint": base.fingerprint(),
            "warnings": base.warnings(),
        });
        if let AnyProblem::Regulator(problem) = &*self.0 {
            about["p"] = json!(problem.p());
            about["outputs"] = json!(problem.output_names());
            about["track"] = json!(problem.track());
            about["fingerprint"] = json!(problem.fingerprint());
        }
        about.to_string()
    }

    /// A regulator's sampled plant from u to y, as JSON.
    fn plant(&self) -> Result<String> {
        match &*self.0 {
            AnyProblem::Regulator(problem) => Ok(serde_json::to_string(&problem.plant())?),
            AnyProblem::Controller(_) => Err(bad_option("problem", NOT_A_REGULATOR)),
        }
    }
}

#[pyclass(frozen, from_py_object, module = "drro._native")]
#[derive(Clone)]
pub(crate) struct Plant(pub(crate) drro_synth::Plant);

#[pymethods]
impl Plant {
    #[staticmethod]
    fn from_file(py: Python<'_>, path: PathBuf) -> Result<Self> {
        background::run(py, move |_| Ok(Self(drro_synth::Plant::from_file(path)?)))
    }

    #[staticmethod]
    fn from_text(py: Python<'_>, text: String, name: String) -> Result<Self> {
        background::run(py, move |_| {
            Ok(Self(text.parse::<drro_synth::Plant>()?.named(name)))
        })
    }
}

const NOT_A_REGULATOR: &str = "is for the paper's controller, where a regulator's is needed; \
                               a regulator's problem has sensors and drift";
const A_REGULATOR: &str = "is a regulator's, where one for the paper's controller is needed";

#[pyclass(frozen, from_py_object, module = "drro._native")]
#[derive(Clone)]
pub(crate) struct Table(pub(crate) AnyTable);

impl Table {
    pub(crate) fn controller(&self) -> Result<&GainTable> {
        match &self.0 {
            AnyTable::Controller(table) => Ok(table),
            AnyTable::Regulator(_) => Err(bad_option("table", A_REGULATOR)),
        }
    }

    pub(crate) fn regulator(&self) -> Result<&RegulatorTable> {
        match &self.0 {
            AnyTable::Regulator(table) => Ok(table),
            AnyTable::Controller(_) => Err(bad_option("table", NOT_A_REGULATOR)),
        }
    }
}

#[pymethods]
impl Table {
    #[staticmethod]
    fn from_file(py: Python<'_>, path: PathBuf) -> Result<Self> {
        background::run(py, move |_| Ok(Self(AnyTable::from_file(path)?)))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, contents: Vec<u8>) -> Result<Self> {
        background::run(py, move |_| Ok(Self(AnyTable::from_bytes(&contents)?)))
    }

    fn contents(&self) -> &[u8] {
        self.0.bytes()
    }

    fn is_regulator(&self) -> bool {
        matches!(self.0, AnyTable::Regulator(_))
    }

    /// What the command prints. The JSON of a long table is far larger, so this leaves it out.
    fn text(&self, py: Python<'_>) -> Result<String> {
        let table = self.0.clone();
        background::run(py, move |_| match &table {
            AnyTable::Controller(table) => Ok(analysis::inspect(table).to_string()),
            AnyTable::Regulator(table) => Ok(regulator::inspect(table).to_string()),
        })
    }

    fn inspect(&self, py: Python<'_>) -> Result<Outcome> {
        let table = self.0.clone();
        background::run(py, move |_| match &table {
            AnyTable::Controller(table) => Outcome::of(&analysis::inspect(table)),
            AnyTable::Regulator(table) => Outcome::of(&regulator::inspect(table)),
        })
    }

    /// A regulator's law from y, and optionally r, to u, as JSON.
    fn state_space(&self, set_points: bool) -> Result<String> {
        let table = self.regulator()?;
        let system = if set_points {
            table.state_space_with_set_points()
        } else {
            table.state_space()
        };
        Ok(serde_json::to_string(&system)?)
    }
}

/// The name and summary of each bundled problem.
#[pyfunction]
pub(crate) fn examples() -> Vec<(&'static str, &'static str)> {
    let all = Example::all().iter();
    all.map(|example| (example.name, example.summary)).collect()
}

/// The text of a bundled problem.
#[pyfunction]
pub(crate) fn example(name: &str) -> Result<&'static str> {
    Ok(Example::named(name)?.text)
}
