//! The choices that a caller makes for one solve.

use crate::error::{Error, Result};
use std::fmt;

/// Below this gap the worst case is right to more digits than an f32 table holds.
const DEFAULT_TOLERANCE: f64 = 1e-8;

/// Which solver to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Solver {
    /// Newton's method on the least-favourable prior, whose size does not depend on the horizon.
    /// Where it misses its tolerance and the SDP is small, the SDP is tried too.
    #[default]
    Newton,
    /// The paper's semidefinite program, solved by Clarabel: slow, and an independent check.
    Sdp,
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Newton => "newton",
            Self::Sdp => "sdp",
        })
    }
}

/// How to solve.
///
/// ```
/// use drro_synth::{SolveOptions, Solver};
///
/// let options = SolveOptions::default().solver(Solver::Sdp).tolerance(1e-6);
/// assert_eq!(options.solver, Solver::Sdp);
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SolveOptions {
    /// Newton by default.
    pub solver: Solver,
    /// The relative gap at which Newton stops: 1e-8 by default.
    pub tolerance: f64,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            solver: Solver::default(),
            tolerance: DEFAULT_TOLERANCE,
        }
    }
}

impl SolveOptions {
    /// Chooses the solver.
    #[must_use]
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Sets the relative gap at which Newton stops, a number between 0 and 1.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.tolerance > 0.0 && self.tolerance < 1.0 {
            return Ok(());
        }
        let message = format!("is {:?}; give a number between 0 and 1", self.tolerance);
        Err(Error::option("tolerance", message))
    }
}
