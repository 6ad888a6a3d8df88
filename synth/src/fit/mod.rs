//! Disturbance laws from samples, and the signs that they do not suit the guarantee.

mod diagnose;
mod disturbance;
pub(crate) mod estimate;
mod finding;
mod persistence;
mod recover;
pub(crate) mod regulator;
mod series;
pub(crate) mod toml;

pub use disturbance::{DisturbanceFit, FitOptions};
pub(crate) use disturbance::{Origin, Source};
pub use estimate::{Estimate, EstimateOptions};
pub use finding::{FitFinding, Remedy};
pub(crate) use recover::recover;
pub use regulator::*;
pub(crate) use series::{Gap, Record, Samples};
