//! The problem file, as `docs/problem-file.md` specifies it.

mod controller;
mod document;
mod keys;
mod parts;
mod regulator;
pub(crate) mod spelling;

use crate::error::{Error, Result};
use crate::files::read_text;
use crate::limits::MAX_PROBLEM_BYTES;
use crate::model::regulator::RegulatorProblem;
use crate::model::{AnyProblem, Plant, Problem};
use document::Node;
use keys::File;
pub use parts::Overrides;
use std::path::{Path, PathBuf};
use std::str::FromStr;

impl AnyProblem {
    /// Reads a TOML or JSON problem file. Files that it names are relative to it.
    pub fn from_file(path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self> {
        overrides.check()?;
        let path = path.as_ref();
        let (problem, files) = open(path, |file| any_problem(file, overrides))?;
        Ok(with_files(problem, files))
    }

    /// Reads the text of a problem file. Files that it names are relative to the working directory.
    pub fn from_text(text: &str, overrides: &Overrides) -> Result<Self> {
        overrides.check()?;
        parse(text, Path::new(""), |file| any_problem(file, overrides)).map(|(problem, _)| problem)
    }

    pub(crate) fn into_controller(self) -> Result<Problem> {
        match self {
            Self::Controller(problem) => Ok(problem),
            Self::Regulator(problem) => Err(problem.locate(Error::at(
                "sensors",
                "makes this a regulator's problem; read it as a RegulatorProblem, or remove [sensors]",
            ))),
        }
    }

    fn into_regulator(self) -> Result<RegulatorProblem> {
        match self {
            Self::Regulator(problem) => Ok(problem),
            Self::Controller(problem) => Err(problem.locate(Error::at(
                "sensors",
                "is missing; a regulator needs [sensors] and [drift], as in `drro example motor`",
            ))),
        }
    }
}

impl Problem {
    /// Reads a TOML or JSON problem file. Files that it names are relative to it.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        read(path.as_ref(), &Overrides::default())
    }
}

impl FromStr for Problem {
    type Err = Error;

    /// Reads the text of a problem file. Files that it names are relative to the working directory.
    fn from_str(text: &str) -> Result<Self> {
        AnyProblem::from_text(text, &Overrides::default())?.into_controller()
    }
}

impl RegulatorProblem {
    /// Reads a TOML or JSON problem file with `[sensors]`. Files that it names are relative to it.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        AnyProblem::from_file(path, &Overrides::default())?.into_regulator()
    }
}

impl FromStr for RegulatorProblem {
    type Err = Error;

    /// Reads the text of a problem file. Files that it names are relative to the working directory.
    fn from_str(text: &str) -> Result<Self> {
        AnyProblem::from_text(text, &Overrides::default())?.into_regulator()
    }
}

impl Plant {
    /// Reads `[plant]` and `sensors.C` from a problem file, which needs nothing else.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (plant, files) = open(path, regulator::plant)?;
        Ok(Self { files, ..plant }.named(path.display().to_string()))
    }
}

impl FromStr for Plant {
    type Err = Error;

    /// Reads the text of a problem file. Files that it names are relative to the working directory.
    fn from_str(text: &str) -> Result<Self> {
        parse(text, Path::new(""), regulator::plant).map(|(plant, _)| plant)
    }
}

/// Reads a problem for the paper's controller.
pub(crate) fn read(path: &Path, overrides: &Overrides) -> Result<Problem> {
    AnyProblem::from_file(path, overrides)?.into_controller()
}

fn any_problem(file: &File<'_>, overrides: &Overrides) -> Result<AnyProblem> {
    let mut problem = if file.get("sensors").is_some() {
        AnyProblem::Regulator(regulator::problem(file, overrides)?)
    } else {
        regulator::check_absent(file, overrides)?;
        AnyProblem::Controller(parts::problem(file, overrides)?)
    };
    if file.get("plant.time").is_none() && file.get("plant.dt").is_some() {
        let fault = "plant.dt is given without plant.time, so A and B are taken as discrete";
        let mend = "Say time = \"continuous\" or time = \"discrete\"";
        base_mut(&mut problem)
            .warnings
            .push(format!("{fault}. {mend}"));
    }
    Ok(problem)
}

fn base_mut(problem: &mut AnyProblem) -> &mut Problem {
    match problem {
        AnyProblem::Controller(problem) => problem,
        AnyProblem::Regulator(problem) => &mut problem.base,
    }
}

fn with_files(mut problem: AnyProblem, files: Vec<PathBuf>) -> AnyProblem {
    base_mut(&mut problem).files = files;
    problem
}

/// What `read` makes of the file, with the file's path and those of the files that it names.
fn open<T>(path: &Path, read: impl FnOnce(&File<'_>) -> Result<T>) -> Result<(T, Vec<PathBuf>)> {
    let text = read_text(path, MAX_PROBLEM_BYTES)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let (value, named) = parse(&text, folder, read).map_err(|error| error.in_file(path))?;
    Ok((value, [path.to_owned()].into_iter().chain(named).collect()))
}

fn parse<T>(
    text: &str,
    folder: &Path,
    read: impl FnOnce(&File<'_>) -> Result<T>,
) -> Result<(T, Vec<PathBuf>)> {
    let root = Node::parse(text.trim_start_matches('\u{feff}'))?;
    let file = File::new(&root, folder)?;
    let value = read(&file)?;
    Ok((value, file.folder.opened.into_inner()))
}
