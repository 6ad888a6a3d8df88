//! Disturbance laws from samples.

pub(crate) mod estimate;

pub use estimate::{Estimate, EstimateOptions};
