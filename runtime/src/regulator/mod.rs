//! The regulator: a filter that estimates the state and the loads from noisy sensors, and the law
//! that acts on the estimate. `docs/table-format.md` gives the order of its arithmetic.

mod dynamic;
mod engine;
mod estimate;
mod fixed;
#[doc(hidden)]
pub mod format;
mod inputs;
mod period;
mod sensors;
mod set_points;
mod table;
mod transfer;

pub use dynamic::DynRegulator;
pub use engine::{RegulatorCommand, StepStatus};
pub use fixed::Regulator;
pub use format::RegulatorInfo;
pub use sensors::Innovation;
pub use table::RegulatorTable;
