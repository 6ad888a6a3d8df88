//! `drro._native`: the library's calls, for the Python package in `python/drro`.
//!
//! Options arrive as a dict and matrices as NumPy arrays. Each call returns an `Outcome`, from which
//! the package builds its result. `_native.pyi` declares everything that is exported here.

mod background;
mod deploy;
mod design;
mod error;
mod inputs;
mod logs;
mod options;
mod outcome;
mod report;
mod runtime;
mod simulate;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;
    use std::ffi::OsString;

    #[pymodule_export]
    use crate::{
        deploy::{export, upload},
        design::{sweep, synth, verify},
        inputs::{Plant, Problem, Table, example, examples},
        logs::{Log, fit, replay},
        outcome::Outcome,
        report::{plot, report, write_files},
        runtime::{Controller, Regulator},
        simulate::simulate,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `drro` command, and returns its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| drro_synth::cli::exit_status(arguments))
    }
}
