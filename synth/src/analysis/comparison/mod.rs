//! The policies in closed loop on the same disturbances: what `drro simulate` does.

mod options;
mod outcome;
mod run;

pub use options::SimulateOptions;
pub use outcome::{Comparison, PlantRuns, PolicyRun};
pub use run::simulate;
