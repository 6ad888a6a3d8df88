//! The regulator: noisy sensors, loads that change and set points that move.
//!
//! [`synthesise`], [`inspect`], [`verify`], [`simulate`] and [`sweep`] do what the commands do for a
//! problem with `[sensors]`. Each result prints as the command's text, and serialises as its JSON.
//!
//! ```
//! use drro_synth::Policy;
//! use drro_synth::regulator::{HostedRegulator, RegulatorDesign, RegulatorProblem};
//!
//! let problem: RegulatorProblem = "
//!     plant = { A = 0.95, B = 0.1 }
//!     cost = { Q = 1, R = 0.1 }
//!     disturbance = { covariance = 1e-4, delta = 0.01 }
//!     drift = { size = 0.1, steps = 500 }
//!     sensors = { covariance = 1e-3, track = [0] }
//! "
//! .parse()?;
//! let table = RegulatorDesign::new(&problem)?.solve(Policy::Drro)?.table()?;
//!
//! // The plant has 30 % more gain than its model, and a load.
//! let mut regulator = HostedRegulator::new(&table, &[0.0])?;
//! regulator.track(&[2.0])?;
//! let (mut y, mut u) = (0.0, [0.0]);
//! for _ in 0..500 {
//!     regulator.step(&[y], &mut u)?;
//!     y = 0.95 * y + 0.13 * u[0] - 0.05;
//! }
//! assert!((y - 2.0).abs() < 1e-5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use crate::analysis::regulator::inspection::{RegulatorInspection, inspect};
pub use crate::analysis::regulator::simulation::{
    DriftShape, NoiseLevel, RegulatorComparison, RegulatorRun, RegulatorSimulateOptions,
    RegulatorTrajectory, Step, Tracking, simulate,
};
pub use crate::analysis::regulator::sweeps::{
    RegulatorSweep, RegulatorSweepOptions, SweepPoint, SweptPolicy, sweep,
};
pub use crate::analysis::regulator::synthesis::{RegulatorSynthesis, synthesise};
pub use crate::analysis::regulator::verification::{
    RegulatorSubject, RegulatorVerification, verify,
};
pub use crate::analysis::regulator::{
    LoadLearning, Lqi, Offset, PlantCheck, RegulatorFinding, ZeroOffset,
};
pub use crate::design::regulator::{
    Noise, RegulatorCertificate, RegulatorDesign, RegulatorRating, RegulatorSolution,
};
pub use crate::model::regulator::{RegulatorBuilder, RegulatorProblem};
pub use crate::table::{HostedRegulator, RegulatorTable};
