#![doc = include_str!("../README.md")]

// Each module uses only those above it: `tests/tests/layers.rs` checks that.

mod error;

mod limits;

mod progress;

mod linalg;

mod text;

#[cfg(any(feature = "export", feature = "report"))]
mod template;

mod model;

mod design;

mod table;

pub mod analysis;

pub mod fit;

pub mod files;

pub mod deploy;

#[cfg(feature = "report")]
pub mod report;

pub mod regulator;

// The body of the `drro` binary. Not part of the stable API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use analysis::{Average, Distribution, Firmware, Outcome, Simulation, Trajectory};
pub use design::{Certificate, Design, Gains, Rating, Solution, SolveOptions, Solver};
pub use drro_runtime::{self as runtime, Layout, Policy, Precision};
pub use error::{Error, ErrorKind};
pub use files::problem::Overrides;
pub use fit::{Estimate, EstimateOptions};
pub use model::{AnyProblem, Law, Plant, Problem, ProblemBuilder, StateSpace};
pub use nalgebra;
pub use progress::{Progress, Status};
pub use table::{AnyTable, GainTable, TableOptions};
