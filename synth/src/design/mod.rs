//! The optimal controllers, with their certificates.

pub(crate) mod gains;
mod plan;
pub(crate) mod quadratic;
mod rating;
pub(crate) mod regulator;
pub(crate) mod riccati;
mod solution;
pub(crate) mod solver;

pub use gains::Gains;
pub use plan::{Design, SolveOptions};
pub use rating::Rating;
pub use solution::{Certificate, Solution};
pub use solver::Solver;
