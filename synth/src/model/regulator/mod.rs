//! The regulator's problem: sensors, drifting loads and set points.

pub(crate) mod builder;
mod problem;

pub use builder::RegulatorBuilder;
pub use problem::{AnyProblem, RegulatorProblem};
