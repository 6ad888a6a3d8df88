//! The controller for firmware, with its dimensions in its type.

use super::engine::Engine;
use super::law::Command;
use super::monitor::Guarantee;
use crate::format::Sizes;
use crate::number::Unfused;
use crate::sealed::Sealed;
use crate::{Error, Real, Table, Vector};
use core::marker::PhantomData;

/// Where a [`Controller`] gets the disturbance from: [`Measured`] or [`FromStates`].
pub trait Mode: Sealed + Clone {
    #[doc(hidden)]
    const FROM_STATES: bool;
}

/// The firmware measures w and passes it to [`Controller::observe`].
#[derive(Clone, Copy, Debug)]
pub enum Measured {}

/// The controller recovers w_{t−1} = Ξ⁺(x_t − A x_{t−1} − B u_{t−1}) at each step.
#[derive(Clone, Copy, Debug)]
pub enum FromStates {}

impl Sealed for Measured {}
impl Mode for Measured {
    const FROM_STATES: bool = false;
}
impl Sealed for FromStates {}
impl Mode for FromStates {
    const FROM_STATES: bool = true;
}

/// Runs a table for a plant with `N` states, `M` inputs and `D` disturbance channels.
#[derive(Clone, Debug)]
pub struct Controller<'t, F, const N: usize, const M: usize, const D: usize, S = Measured> {
    engine: Engine<'t, F, N, M, D>,
    mode: PhantomData<S>,
}

impl<'t, F: Real, const N: usize, const M: usize, const D: usize>
    Controller<'t, F, N, M, D, Measured>
{
    /// A controller at step 0 for a plant whose disturbance is measured.
    pub fn new(table: Table<'t, F>) -> Result<Self, Error> {
        Self::start(&table)
    }

    /// Records the disturbance w_t that acted after the last step. It first affects the next step.
    ///
    /// Each period takes one sample: a call before the first step, or a second call, is
    /// [`Error::OutOfOrder`]. If the measurement is missing, leave the call out. A sample that is
    /// not finite, or is beyond [its bound](Self::set_sample_bound), is an error and is not learned from.
    #[inline]
    pub fn observe(&mut self, w: &impl Vector<F, D>) -> Result<(), Error> {
        self.engine.observe(w.as_array())
    }
}

impl<'t, F: Real, const N: usize, const M: usize, const D: usize>
    Controller<'t, F, N, M, D, FromStates>
{
    /// A controller at step 0 that needs no disturbance sensor.
    pub fn from_states(table: Table<'t, F>) -> Result<Self, Error> {
        Self::start(&table)
    }

    /// Reports the input that really acted after the last step, where it differs from the command.
    /// Otherwise the difference would be learned as a disturbance. A non-finite input drops this
    /// period's sample.
    pub fn applied(&mut self, u: &impl Vector<F, M>) -> Result<(), Error> {
        self.engine.applied(Self::SIZES, u.as_array())
    }
}

impl<'t, F: Real, const N: usize, const M: usize, const D: usize, S: Mode>
    Controller<'t, F, N, M, D, S>
{
    const SIZES: Sizes = Sizes { n: N, m: M, d: D };

    pub(crate) fn start(table: &Table<'t, F>) -> Result<Self, Error> {
        Ok(Self {
            engine: Engine::new(table, Self::SIZES, S::FROM_STATES)?,
            mode: PhantomData,
        })
    }

    /// Computes the input for the state x_t and moves on to step t + 1:
    ///
    /// ```text
    /// u_t = clamp(u_ref + K_t (x_t − x_ref) + H̄_t θ + Λ_t (w̄ − θ))
    /// ```
    ///
    /// The sign is **+**K. w̄ is the mean of w_0 … w_{t−1}, and θ is the table's centre.
    ///
    /// After an error there is no input to apply: put the actuators in a safe state. The step count
    /// and the learned mean are as they were. A [`FromStates`] controller forgets the previous state,
    /// so that it never takes a difference across the gap. Only if the mean itself overflows the
    /// gains is it forgotten, so that the next step can succeed.
    #[inline]
    pub fn step(&mut self, x: &impl Vector<F, N>) -> Result<Command<F, M>, Error> {
        self.engine
            .step::<Unfused>(Self::SIZES, S::FROM_STATES, x.as_array())
    }

    /// Rejects every sample, measured or recovered, in which some |w_i| exceeds `bound[i]`. One wild
    /// reading then cannot bias the mean. A step that recovers such a sample goes on without it.
    ///
    /// The bound outlasts `reset` and `swap`. It starts at [`Real::LARGEST_SAMPLE`], and never exceeds it.
    pub fn set_sample_bound(&mut self, bound: &impl Vector<F, D>) -> Result<(), Error> {
        self.engine.set_sample_bound(bound.as_array())
    }

    /// Samples of this episode that were rejected for their size.
    pub fn rejected(&self) -> u32 {
        self.engine.rejected()
    }

    /// Lets one period pass without a step, because its state was missed or rejected.
    pub fn skip(&mut self) -> Result<(), Error> {
        self.engine.skip(Self::SIZES, S::FROM_STATES)
    }

    /// Starts a new episode: step 0, and nothing learned.
    pub fn reset(&mut self) {
        self.engine.reset();
    }

    /// Carries on with another table, keeping the learned mean and the step count.
    ///
    /// δ, the policy, the weights, the limits, the operating point, the layout and the horizon may
    /// differ. Other dimensions, another A, B or Ξ, or a horizon that would end the running episode
    /// at once are refused, and the old table stays in use. A recovered mean is restated for a new
    /// operating point.
    pub fn swap(&mut self, table: Table<'t, F>) -> Result<(), Error> {
        self.engine.swap(Self::SIZES, S::FROM_STATES, &table)
    }

    /// The same controller, reading the same table from `table`.
    #[cfg(feature = "update")]
    pub(crate) fn on<'n>(
        &self,
        table: crate::table::Sections<'n, F>,
    ) -> Controller<'n, F, N, M, D, S> {
        Controller {
            engine: self.engine.on(Self::SIZES, table),
            mode: PhantomData,
        }
    }

    /// Whether the horizon is over, so that a step would be refused until [`reset`](Self::reset).
    pub fn finished(&self) -> bool {
        self.engine.finished()
    }

    /// Sets the learned mean against δ, or gives `None` before the first sample. It takes square
    /// roots, so call it from a slow task.
    pub fn guarantee(&self) -> Option<Guarantee<F>> {
        self.engine.guarantee(Self::SIZES)
    }

    /// w̄, or `None` before the first sample.
    pub fn mean(&self) -> Option<&[F; D]> {
        self.engine.mean()
    }

    /// Periods since the start of the episode. The count stops at `u32::MAX`; control carries on.
    pub fn steps(&self) -> u32 {
        self.engine.steps()
    }

    /// Samples in the mean. The count stops at the horizon.
    pub fn samples(&self) -> u32 {
        self.engine.samples()
    }
}
