//! x

mod ball;
mod design;
mod error;
mod files;
mod gains;
mod limits;
mod linalg;
mod problem;
mod quadratic;
mod rating;
mod riccati;
mod solution;
mod solver;
mod table;
mod verify;

pub use ball::Law;
pub use design::{Design, SolveOptions};
pub use drro_runtime::{self as runtime, Layout, Policy, Precision};
pub use error::{Error, ErrorKind};
pub use gains::Gains;
pub use nalgebra;
pub use problem::{Problem, ProblemBuilder};
pub use rating::Rating;
pub use solution::{Certificate, Solution};
pub use solver::Solver;
pub use table::{GainTable, TableOptions};
