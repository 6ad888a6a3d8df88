#![doc = include_str!("../README.md")]
// Without the command line, the parts that only it uses are idle.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod ball;
// The body of the `drro` binary. Not part of the stable API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod design;
mod error;
mod estimate;
mod files;
mod gains;
mod limits;
mod linalg;
mod problem;
mod quadratic;
mod rating;
mod riccati;
mod simulate;
mod solution;
mod solver;
mod table;
mod verify;

pub use ball::Law;
pub use design::{Design, SolveOptions};
pub use drro_runtime::{self as runtime, Layout, Policy, Precision};
pub use error::{Error, ErrorKind};
pub use estimate::{Estimate, EstimateOptions};
pub use gains::Gains;
pub use nalgebra;
pub use problem::{Problem, ProblemBuilder};
pub use rating::Rating;
pub use simulate::{Average, Distribution, Firmware, Outcome, Simulation, Trajectory};
pub use solution::{Certificate, Solution};
pub use solver::Solver;
pub use table::{GainTable, TableOptions};
