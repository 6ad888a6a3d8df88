//! What every call returns.

use crate::error::Result;
use crate::inputs::Table;
use drro_synth::nalgebra::DMatrix;
use pyo3::prelude::*;
use serde::Serialize;
use std::ffi::{OsStr, OsString};
use std::fmt::{Debug, Display};

/// A matrix, as its numbers of rows and columns and the bytes of its entries, column by column.
type Packed = (usize, usize, Vec<u8>);

/// One episode: its policy, the number of its plant, and its signals by name.
type Episode = (String, usize, Vec<(&'static str, Packed)>);

/// A library call's result, in parts that Python can take.
#[pyclass(frozen, get_all, module = "drro._native")]
#[derive(Default)]
pub(crate) struct Outcome {
    /// What the command prints.
    text: String,
    /// What it prints as JSON.
    json: String,
    /// The kind, the text, and whether it is a warning.
    findings: Vec<(String, String, bool)>,
    /// Why the command would exit with 1.
    failure: Option<String>,
    tables: Vec<Table>,
    /// Names, with their contents.
    files: Vec<(OsString, Vec<u8>)>,
    episodes: Vec<Episode>,
}

impl Outcome {
    pub(crate) fn of(result: &(impl Display + Serialize)) -> Result<Self> {
        Ok(Self {
            text: result.to_string(),
            json: serde_json::to_string(result)?,
            ..Self::default()
        })
    }

    pub(crate) fn with_findings<F: Debug + Display>(
        mut self,
        findings: &[F],
        is_warning: fn(&F) -> bool,
    ) -> Self {
        let parts = |finding| (variant(finding), F::to_string(finding), is_warning(finding));
        self.findings.extend(findings.iter().map(parts));
        self
    }

    pub(crate) fn with_check(mut self, check: std::result::Result<(), drro_synth::Error>) -> Self {
        self.failure = check.err().map(|error| error.to_string());
        self
    }

    pub(crate) fn with_tables(
        mut self,
        tables: impl IntoIterator<Item = impl Into<drro_synth::AnyTable>>,
    ) -> Self {
        self.tables = tables
            .into_iter()
            .map(|table| Table(table.into()))
            .collect();
        self
    }

    pub(crate) fn add_file(&mut self, name: impl AsRef<OsStr>, contents: impl AsRef<[u8]>) {
        let file = (name.as_ref().to_owned(), contents.as_ref().to_vec());
        self.files.push(file);
    }

    /// Each signal has one row for each step. Plant 0 is the problem's own.
    pub(crate) fn add_episode(
        &mut self,
        policy: drro_synth::Policy,
        plant: usize,
        signals: &[(&'static str, &DMatrix<f64>)],
    ) {
        let signals = signals.iter().map(|&(name, matrix)| (name, packed(matrix)));
        let episode = (policy.to_string(), plant, signals.collect());
        self.episodes.push(episode);
    }
}

fn packed(matrix: &DMatrix<f64>) -> Packed {
    let bytes = matrix.iter().flat_map(|entry| entry.to_ne_bytes());
    (matrix.nrows(), matrix.ncols(), bytes.collect())
}

/// The name of an enum's variant, such as `LowMargin`.
fn variant(finding: &impl Debug) -> String {
    let written = format!("{finding:?}");
    written
        .chars()
        .take_while(char::is_ascii_alphanumeric)
        .collect()
}
