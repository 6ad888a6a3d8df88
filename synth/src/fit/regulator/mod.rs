//! A regulator's noise figures from a log of outputs and inputs, by the likelihood of a Kalman
//! filter's innovations. `docs/fitting-regulators.md` gives the method.

mod diagnose;
mod figures;
mod filter;
mod finding;
mod information;
mod likelihood;
mod loads;
mod model;
mod outage;
mod outcome;
mod prior;
mod procedure;
mod rows;
mod search;
mod smoother;
mod stretch;
mod toml;
mod uncertainty;

pub use finding::{NoiseSource, RegulatorFitFinding};
pub use outcome::RegulatorFit;
