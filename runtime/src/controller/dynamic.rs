//! The controller for host tools, with its dimensions taken from the table.

use super::engine::Engine;
use super::monitor::Guarantee;
use crate::error::check_length;
use crate::format::Sizes;
use crate::number::{Fused, Unfused, copy};
use crate::{Error, MAX_DISTURBANCES, MAX_INPUTS, MAX_STATES, Real, Table};

/// Runs a table of any dimensions through the same code as [`Controller`](crate::Controller), with
/// the same results bit for bit. Its buffers have the largest size allowed, so firmware should prefer
/// `Controller`, whose methods document the behaviour of these.
#[derive(Clone, Debug)]
pub struct DynController<'t, F> {
    engine: Engine<'t, F, MAX_STATES, MAX_INPUTS, MAX_DISTURBANCES>,
    sizes: Sizes,
    from_states: bool,
    fused: bool,
}

impl<'t, F: Real> DynController<'t, F> {
    /// A controller at step 0 for a plant whose disturbance is measured.
    pub fn new(table: Table<'t, F>) -> Result<Self, Error> {
        Self::start(&table, false)
    }

    /// A controller at step 0 that needs no disturbance sensor.
    pub fn from_states(table: Table<'t, F>) -> Result<Self, Error> {
        Self::start(&table, true)
    }

    fn start(table: &Table<'t, F>, from_states: bool) -> Result<Self, Error> {
        let sizes = table.info().sizes();
        Ok(Self {
            engine: Engine::new(table, sizes, from_states)?,
            sizes,
            from_states,
            fused: false,
        })
    }

    /// Whether the step's matrix products use fused multiply-add, which reproduces the bits of code
    /// that was generated with it. [`Controller`](crate::Controller) never does.
    pub fn set_fused(&mut self, fused: bool) {
        self.fused = fused;
    }

    /// Rejects every sample in which some |w_i| exceeds `bound[i]`.
    pub fn set_sample_bound(&mut self, bound: &[F]) -> Result<(), Error> {
        check_length(bound, self.sizes.d)?;
        self.engine.set_sample_bound(bound)
    }

    /// Samples of this episode that were rejected for their size.
    pub fn rejected(&self) -> u32 {
        self.engine.rejected()
    }

    /// Writes the input for the state `x` to `u`, and returns whether it saturated.
    pub fn step(&mut self, x: &[F], u: &mut [F]) -> Result<bool, Error> {
        check_length(x, self.sizes.n)?;
        check_length(u, self.sizes.m)?;
        let command = if self.fused {
            self.engine.step::<Fused>(self.sizes, self.from_states, x)
        } else {
            self.engine.step::<Unfused>(self.sizes, self.from_states, x)
        }?;
        copy(u, &command.u);
        Ok(command.saturated)
    }

    /// Records the disturbance that acted after the last step. Only after [`new`](Self::new).
    pub fn observe(&mut self, w: &[F]) -> Result<(), Error> {
        check_length(w, self.sizes.d)?;
        if self.from_states {
            Err(Error::OutOfOrder)
        } else {
            self.engine.observe(w)
        }
    }

    /// Reports the input that really acted after the last step. Only after [`from_states`](Self::from_states).
    pub fn applied(&mut self, u: &[F]) -> Result<(), Error> {
        check_length(u, self.sizes.m)?;
        if self.from_states {
            self.engine.applied(self.sizes, u)
        } else {
            Err(Error::OutOfOrder)
        }
    }

    /// Lets one period pass without a step.
    pub fn skip(&mut self) -> Result<(), Error> {
        self.engine.skip(self.sizes, self.from_states)
    }

    /// Starts a new episode.
    pub fn reset(&mut self) {
        self.engine.reset();
    }

    /// Carries on with another table, keeping the learned mean and the step count.
    pub fn swap(&mut self, table: Table<'t, F>) -> Result<(), Error> {
        self.engine.swap(self.sizes, self.from_states, &table)
    }

    /// Whether the horizon is over, so that a step would be refused until [`reset`](Self::reset).
    pub fn finished(&self) -> bool {
        self.engine.finished()
    }

    /// Sets the learned mean against δ, or gives `None` before the first sample.
    pub fn guarantee(&self) -> Option<Guarantee<F>> {
        self.engine.guarantee(self.sizes)
    }

    /// w̄, or `None` before the first sample.
    pub fn mean(&self) -> Option<&[F]> {
        self.engine.mean()?.get(..self.sizes.d)
    }

    /// Periods since the start of the episode.
    pub fn steps(&self) -> u32 {
        self.engine.steps()
    }

    /// Samples in the mean.
    pub fn samples(&self) -> u32 {
        self.engine.samples()
    }
}
