//! The regulator for firmware, with its dimensions in its type.

use super::engine::{Engine, RegulatorCommand};
use super::format::Shape;
use super::sensors::Innovation;
use super::table::RegulatorTable;
use crate::number::Unfused;
use crate::{Error, Real, Vector};

/// Runs a regulator's table for a plant with `N` states, `M` inputs, `D` disturbance channels and `P`
/// sensors, of which `R` follow a set point. An input acts after `DELAY` steps.
///
/// Readings, set points and inputs are in the plant's own units, with the operating point included.
/// The [crate's front page](crate) has an example.
#[derive(Clone, Debug)]
pub struct Regulator<
    't,
    F,
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize = 0,
> {
    numbers: &'t [F],
    engine: Engine<F, N, M, D, P, R, DELAY>,
}

impl<
    't,
    F: Real,
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize,
> Regulator<'t, F, N, M, D, P, R, DELAY>
{
    const SHAPE: Shape = Shape {
        n: N,
        m: M,
        d: D,
        p: P,
        tracked: R,
        delay: DELAY,
    };

    /// A regulator in automatic mode that takes over a plant whose input is now `u`.
    ///
    /// Its first [`step`](Self::step) starts the estimate from the steady state that best explains that
    /// input and the reading, so there is no kick.
    pub fn new(table: RegulatorTable<'t, F>, u: &impl Vector<F, M>) -> Result<Self, Error> {
        Ok(Self {
            engine: Engine::new(&table, Self::SHAPE, u.as_array())?,
            numbers: table.numbers(),
        })
    }

    /// Takes this period's reading, and computes the input. Call it once in every period.
    ///
    /// ```text
    /// predict   x̂ += (A − I) x̂ + Ξ μ̂ + B u         with the input that acted
    /// correct   (x̂, μ̂) += L (y − C x̂)
    /// command   u = clamp(K x̂ + H̄ μ̂ + K_pending pending + G r)
    /// ```
    ///
    /// Pass NaN for a missing reading. That sensor is left out, as is one outside `y_min` and `y_max`,
    /// and the regulator goes on with the others and its model. See [`missing`](Self::missing).
    ///
    /// The first step starts the estimate, and so does one in which it has overflowed. Only these can
    /// fail: a start needs every sensor ([`Error::MissingReading`]), and a law that stays finite
    /// ([`Error::Overflow`]). There is then no input to apply. Put the actuators in a safe state, report
    /// it with [`applied`](Self::applied), and step again in the next period.
    #[inline]
    pub fn step(&mut self, y: &impl Vector<F, P>) -> Result<RegulatorCommand<F, M>, Error> {
        self.engine
            .step::<Unfused>(Self::SHAPE, self.numbers, y.as_array())
    }

    /// Changes the set points, which are in the order of `sensors.track`. Without this call they are the
    /// first reading of those outputs.
    ///
    /// A value that is not finite, or is beyond [`Real::LARGEST_READING`], is an error and changes
    /// nothing. The same holds for the inputs that the other methods take.
    pub fn track(&mut self, set_points: &impl Vector<F, R>) -> Result<(), Error> {
        self.engine
            .track(Self::SHAPE, self.numbers, set_points.as_array())
    }

    /// Reports the input that was really applied after the last step, where it differs from the command.
    /// Otherwise the difference would be learned as a load. `du_max` counts from this input.
    pub fn applied(&mut self, u: &impl Vector<F, M>) -> Result<(), Error> {
        self.engine.applied(u.as_array())
    }

    /// Enters manual mode, or changes the operator's input in it. Keep calling [`step`](Self::step): it
    /// gives `u`, within the limits, and the filter keeps running.
    pub fn manual(&mut self, u: &impl Vector<F, M>) -> Result<(), Error> {
        self.engine.manual(u.as_array())
    }

    /// Leaves manual mode without a bump. The next step repeats the last input, and the gap between
    /// that and the law's input then fades. In automatic mode this does nothing.
    pub fn automatic(&mut self) {
        self.engine.automatic();
    }

    /// Whether the operator's input is being applied.
    pub fn is_manual(&self) -> bool {
        self.engine.is_manual()
    }

    /// Forgets the estimate, the set points and the mode, as if [`new`](Self::new) had been called.
    pub fn reset(&mut self, u: &impl Vector<F, M>) -> Result<(), Error> {
        self.engine.reset(u.as_array())
    }

    /// Carries on with another table, keeping the estimate, the pending inputs, the set points and the
    /// mode.
    ///
    /// The weights, the noise, the radii, the limits and the operating point may differ. Other
    /// dimensions, other tracked outputs, or another A, B, Ξ or C are refused, and the old table stays in
    /// use.
    pub fn swap(&mut self, table: RegulatorTable<'t, F>) -> Result<(), Error> {
        self.engine.swap(Self::SHAPE, self.numbers, &table)?;
        self.numbers = table.numbers();
        Ok(())
    }

    /// The same regulator, reading the same table from `numbers`.
    #[cfg(feature = "update")]
    pub(crate) fn on<'n>(&self, numbers: &'n [F]) -> Regulator<'n, F, N, M, D, P, R, DELAY> {
        Regulator {
            numbers,
            engine: self.engine.clone(),
        }
    }

    /// The set points, or `None` while neither [`track`](Self::track) nor a reading has given them.
    pub fn set_points(&self) -> Option<&[F; R]> {
        self.engine.set_points()
    }

    /// x̂ − x_ref, the estimated state, or `None` before the start.
    pub fn state(&self) -> Option<&[F; N]> {
        self.engine.state()
    }

    /// μ̂, the estimated load on each channel in the units of w, or `None` before the start.
    pub fn load(&self) -> Option<&[F; D]> {
        self.engine.load()
    }

    /// For each sensor, for how many steps in a row its reading has been left out. The model alone
    /// cannot steer for long: choose a count at which to stop the plant.
    pub fn missing(&self) -> &[u32; P] {
        self.engine.missing()
    }

    /// Whether some sensor's innovations are larger than the table's balls allow.
    pub fn alarm(&self) -> bool {
        self.engine.alarm(Self::SHAPE, self.numbers)
    }

    /// The figures behind [`alarm`](Self::alarm) for one sensor, or `None` if there is no such sensor.
    pub fn innovation(&self, sensor: usize) -> Option<Innovation<F>> {
        self.engine.innovation(Self::SHAPE, self.numbers, sensor)
    }
}
