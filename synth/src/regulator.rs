//! The regulator: noisy sensors, loads that change and set points that move.

pub use crate::design::regulator::{
    Noise, RegulatorCertificate, RegulatorDesign, RegulatorRating, RegulatorSolution,
};
pub use crate::model::regulator::{RegulatorBuilder, RegulatorProblem};
pub use crate::table::{HostedRegulator, RegulatorTable};
