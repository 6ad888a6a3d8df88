//! Arguments that several commands share.

use super::console;
use crate::error::{Error, Result};
use crate::files::problem::Overrides;
use crate::model::AnyProblem;
use crate::table::TableOptions;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use drro_runtime::{Layout, Precision};
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Parses one of the values by its printed name.
pub(super) fn choice<T: Copy + Display + Send + Sync + 'static>(
    values: &'static [T],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(T::to_string)).try_map(|text| {
        values
            .iter()
            .copied()
            .find(|value| value.to_string().eq_ignore_ascii_case(&text))
            .ok_or("unknown")
    })
}

#[derive(clap::Args)]
pub(super) struct ProblemArguments {
    /// The problem file, TOML or JSON
    pub(super) problem: PathBuf,
    /// Use this radius in place of the file's
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    delta: Option<f64>,
    /// Use this horizon in place of the file's
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    horizon: Option<usize>,
    /// For a regulator, use this disk phase margin in place of the file's; 0 asks for none
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    margin: Option<f64>,
}

impl ProblemArguments {
    pub(super) fn read(&self) -> Result<AnyProblem> {
        let overrides = Overrides::default()
            .delta(self.delta)
            .horizon(self.horizon)
            .margin(self.margin);
        read_problem(&self.problem, &overrides)
    }
}

/// Reads a problem file, and shows its warnings.
pub(super) fn read_problem(path: &Path, overrides: &Overrides) -> Result<AnyProblem> {
    let problem = AnyProblem::from_file(path, overrides)?;
    for warning in problem.base().warnings() {
        console::warn(format!("{}: {warning}", path.display()));
    }
    Ok(problem)
}

#[derive(clap::Args)]
pub(super) struct StorageArguments {
    /// The type of the table's numbers
    #[arg(long, default_value = "f32", ignore_case = true, value_parser = choice(&[Precision::F32, Precision::F64]))]
    precision: Precision,
    /// Store every stage, or one steady stage, the tail and the prior [default: the smaller]
    #[arg(long, ignore_case = true, value_parser = choice(&[Layout::Dense, Layout::Compact]))]
    layout: Option<Layout>,
}

impl StorageArguments {
    pub(super) fn options(&self) -> TableOptions {
        TableOptions {
            precision: self.precision,
            layout: self.layout,
        }
    }
}

/// Refuses an output that would replace an input, or that plainly cannot be written, before any work is done.
pub(super) fn check_output<'p>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'p Path>,
) -> Result<()> {
    let refuse = |cause: &str| Err(Error::input(cause).in_file(output));
    let real = output.canonicalize().ok();
    if real.is_some()
        && inputs
            .into_iter()
            .any(|input| input.canonicalize().ok() == real)
    {
        return refuse(
            "is an input of this command, and would be overwritten; choose another output",
        );
    }
    if output.is_dir() {
        return refuse("is a folder; name a file in it");
    }
    if output
        .parent()
        .is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir())
    {
        return refuse("cannot be written: its folder does not exist");
    }
    Ok(())
}

pub(super) fn create_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::input(format!("cannot be made a folder: {error}")).in_file(folder))
}
