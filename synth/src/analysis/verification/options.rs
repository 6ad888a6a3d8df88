//! What to rate, and how.

use crate::error::{Error, Result};
use crate::model::Plant;
use crate::table::GainTable;
use nalgebra::DMatrix;

/// How a gain is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sign {
    /// u = +K x, as drro writes it.
    #[default]
    Plus,
    /// u = −K x, as MATLAB, python-control and TinyMPC do.
    Minus,
}

/// What to rate.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// A table's gains as stored.
    Table(&'a GainTable),
    /// A static m × n gain, without feedforward.
    Gain(&'a DMatrix<f64>, Sign),
}

/// How to rate, and what to demand.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct VerifyOptions {
    pub(crate) from_states: bool,
    pub(crate) max_regret: Option<f64>,
    pub(crate) name: Option<String>,
    pub(crate) plants: Vec<Plant>,
}

impl VerifyOptions {
    /// Whether to rate the loop in which the table recovers w from the states. By default w is
    /// measured.
    pub fn from_states(self, from_states: bool) -> Self {
        Self {
            from_states,
            ..self
        }
    }

    /// Makes [`check`](crate::analysis::Verification::check) fail above this worst-case regret.
    pub fn max_regret(self, limit: f64) -> Self {
        Self {
            max_regret: Some(limit),
            ..self
        }
    }

    /// Adds a plant on which to try the subject. Its first states must be the problem's.
    pub fn plant(mut self, plant: Plant) -> Self {
        self.plants.push(plant);
        self
    }

    pub(crate) fn check(&self) -> Result<()> {
        if let Some(limit) = self.max_regret
            && (limit.is_nan() || limit < 0.0)
        {
            let message = format!("is {limit}; give a number that is not negative");
            return Err(Error::option("max_regret", message));
        }
        Ok(())
    }

    /// Sets what text and errors call the subject: its file, say.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }
}
