//! Closed loops on the host.

mod disturbances;
mod episode;
mod firmware;
mod hosted;
mod outcome;
mod simulation;

pub use disturbances::Distribution;
pub use firmware::Firmware;
pub use hosted::Hosted;
pub(crate) use outcome::Tally;
pub use outcome::{Average, Outcome, Trajectory};
pub use simulation::Simulation;
