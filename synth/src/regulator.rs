//! The regulator: noisy sensors, loads that change and set points that move.

pub use crate::model::regulator::{RegulatorBuilder, RegulatorProblem};
