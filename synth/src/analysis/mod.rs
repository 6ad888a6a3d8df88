//! What a controller does in closed loop: ratings, margins, simulations and sweeps.

pub(crate) mod describe;
pub(crate) mod margins;
pub(crate) mod regulator;
pub(crate) mod simulate;
mod storage;
mod stored_regret;

pub use simulate::{Average, Distribution, Firmware, Outcome, Simulation, Trajectory};
