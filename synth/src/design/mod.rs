//! The optimal controllers, with their certificates.

pub(crate) mod blocks;
pub(crate) mod gains;
pub(crate) mod minimise;
mod options;
mod plan;
pub(crate) mod quadratic;
mod rating;
pub(crate) mod recovery;
pub(crate) mod regulator;
pub(crate) mod riccati;
mod solution;
mod solve;
pub(crate) mod solver;

pub use gains::Gains;
pub use options::{SolveOptions, Solver};
pub use plan::Design;
pub use rating::Rating;
pub use solution::{Certificate, Solution};
