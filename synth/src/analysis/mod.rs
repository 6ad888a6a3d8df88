//! What a controller does in closed loop: ratings, margins, simulations and sweeps.
//!
//! [`synthesise`], [`inspect`], [`verify`], [`simulate`] and [`sweep`] do what the commands do.
//! Each result prints as the command's text, serialises as its JSON, and lists its [`Finding`]s.

mod comparison;
pub(crate) mod describe;
mod examples;
mod finding;
mod inspection;
pub(crate) mod learning;
pub(crate) mod margins;
mod other_plant;
pub(crate) mod policies;
pub(crate) mod regulator;
mod rounding;
pub(crate) mod simulate;
pub(crate) mod stability;
pub(crate) mod steady_loop;
mod storage;
mod stored_regret;
mod sweeps;
mod synthesis;
mod verification;
pub(crate) mod whole_loop;

pub use comparison::{Comparison, PlantRuns, PolicyRun, SimulateOptions, simulate};
pub use examples::Example;
pub use finding::{Difference, Finding};
pub use inspection::{Inspection, inspect};
pub use margins::{InputMargins, Margins, Pole, Sensitivity};
pub use other_plant::OnPlant;
pub use simulate::{Average, Distribution, Firmware, Hosted, Outcome, Simulation, Trajectory};
pub use storage::CheckedTable;
pub use sweeps::{Spacing, Sweep, SweepOptions, spaced, sweep};
pub use synthesis::{SynthOptions, Synthesis, synthesise};
pub use verification::{Sign, Subject, Verification, VerifyOptions, verify};
