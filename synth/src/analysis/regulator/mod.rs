//! What a regulator does in closed loop, and the calls behind its commands.

pub(crate) mod describe;
mod finding;
pub(crate) mod inspection;
mod learning;
mod margin;
mod other_plant;
mod rating;
mod rivals;
pub(crate) mod simulation;
mod solve;
mod storage;
pub(crate) mod sweeps;
pub(crate) mod synthesis;
pub(crate) mod verification;

pub use finding::RegulatorFinding;
pub use learning::{LoadLearning, ZeroOffset};
pub use other_plant::{Offset, PlantCheck};
pub use rivals::Lqi;
