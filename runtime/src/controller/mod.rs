//! The paper's controller: state feedback, and feedforward of a learned mean of the disturbance.
//! `docs/table-format.md` gives the order of its arithmetic.

mod dynamic;
mod engine;
mod fixed;
mod law;
mod mean;
mod monitor;
mod recovery;

pub use dynamic::DynController;
pub use fixed::{Controller, FromStates, Measured, Mode};
pub use law::Command;
pub use monitor::Guarantee;
