//! The regulator with the least worst-case regret. `docs/regulator-method.md` derives it.

mod ascent;
mod barrier;
mod bounds;
pub(crate) mod control;
pub(crate) mod filter;
pub(crate) mod kalman;
pub(crate) mod law;
mod modes;
pub(crate) mod observer;
mod plan;
mod rating;
mod sdp;
mod solution;
pub(crate) mod sources;
mod start;
mod wrapping;

pub use plan::RegulatorDesign;
pub use rating::{Noise, RegulatorRating};
pub use solution::{RegulatorCertificate, RegulatorSolution};
