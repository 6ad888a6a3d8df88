//! A regulator's step. [`Regulator`](crate::Regulator) and [`DynRegulator`](crate::DynRegulator) both
//! run this code.

use super::estimate::{Estimate, Prediction};
use super::format::{Law, Shape};
use super::inputs::Inputs;
use super::sensors::{Innovation, Sensors};
use super::set_points::SetPoints;
use super::table::RegulatorTable;
use super::transfer::Transfer;
use crate::error::{BROKEN, check_sizes};
use crate::number::{Arithmetic, all, rarely, row};
use crate::{Error, Real};
use nalgebra::{ArrayStorage, SVector};

/// What happened in a regulator's step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct StepStatus {
    /// `u_min`, `u_max` or `du_max` cut some input. The regret guarantee holds while this stays false.
    pub saturated: bool,
    /// Some reading was left out. The regulator's `missing` says which, and for how long.
    pub missing: bool,
    /// The estimate was started from this reading: in the first step, or because it had overflowed.
    pub started: bool,
}

/// The result of a regulator's step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[must_use]
pub struct RegulatorCommand<F, const M: usize> {
    /// The input to apply: `u_ref` included, and within the limits.
    pub u: [F; M],
    /// What happened on the way to it.
    pub status: StepStatus,
}

impl<F: Real, const M: usize> RegulatorCommand<F, M> {
    /// The input as a nalgebra vector.
    pub fn vector(&self) -> SVector<F, M> {
        SVector::from_array_storage(ArrayStorage([self.u]))
    }
}

/// All that a regulator remembers. The constants are the buffers' capacities. Methods take the [`Law`]
/// with the sizes in use, so that constant sizes unroll the loops and remove most length checks.
#[derive(Clone, Debug)]
pub(super) struct Engine<
    F,
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize,
> {
    /// False until a whole reading has started the estimate.
    running: bool,
    estimate: Estimate<F, N, D>,
    sensors: Sensors<F, P>,
    inputs: Inputs<F, M, DELAY>,
    set_points: SetPoints<F, R>,
    transfer: Transfer<F, M>,
    plant: u64,
}

/// Refuses an input or a set point that the arithmetic could not take.
fn check_values<F: Real>(values: &[F]) -> Result<(), Error> {
    if all(values, |value| value.magnitude() <= F::LARGEST_READING) {
        Ok(())
    } else if all(values, F::finite) {
        Err(Error::Overflow)
    } else {
        Err(Error::NonFiniteMeasurement)
    }
}

fn check_shape(expected: Shape, found: Shape) -> Result<(), Error> {
    let plant = |shape: Shape| [shape.n, shape.m, shape.d];
    let sensors = |shape: Shape| [shape.p, shape.tracked, shape.delay];
    check_sizes(plant(expected), plant(found))
        .map_err(|[expected, found]| Error::Dimensions { expected, found })?;
    check_sizes(sensors(expected), sensors(found))
        .map_err(|[expected, found]| Error::RegulatorDimensions { expected, found })
}

impl<
    F: Real,
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize,
> Engine<F, N, M, D, P, R, DELAY>
{
    pub(super) fn new(table: &RegulatorTable<'_, F>, shape: Shape, u: &[F]) -> Result<Self, Error> {
        check_shape(shape, table.info().shape())?;
        let mut engine = Self {
            running: false,
            estimate: Estimate::ZERO,
            sensors: Sensors::NEW,
            inputs: Inputs::ZERO,
            set_points: SetPoints::new(table.track()),
            transfer: Transfer::AUTOMATIC,
            plant: table.info().plant,
        };
        engine.applied(u)?;
        Ok(engine)
    }

    pub(super) fn reset(&mut self, u: &[F]) -> Result<(), Error> {
        self.applied(u)?;
        self.running = false;
        self.sensors = Sensors::NEW;
        self.set_points = SetPoints::new(&self.set_points.outputs);
        self.transfer = Transfer::AUTOMATIC;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn step<A: Arithmetic>(
        &mut self,
        shape: Shape,
        numbers: &[F],
        y: &[F],
    ) -> Result<RegulatorCommand<F, M>, Error> {
        let law = &shape.law(numbers).ok_or(BROKEN)?;
        let missing = self.sensors.check(law, y).ok_or(BROKEN)?;
        let mut started = false;
        self.running = self.running && self.follow::<A>(law, y).is_some();
        // At most twice: with the estimate as it is, and with a new one if that has overflowed.
        let mut u = loop {
            if !self.running {
                rarely();
                self.start::<A>(law, y, missing)?;
                started = true;
            }
            let command = self.command::<A>(law);
            self.running = command.is_some();
            match command {
                Some(u) => break u,
                None if started => return Err(Error::Overflow),
                None => {}
            }
        };
        self.transfer
            .select(law, &self.inputs.last, &mut u)
            .ok_or(BROKEN)?;
        let saturated = self.inputs.apply(law, &u).ok_or(BROKEN)?;
        Ok(RegulatorCommand {
            u: self.inputs.last,
            status: StepStatus {
                saturated,
                missing,
                started,
            },
        })
    }

    /// Moves the estimate on to this reading. `None` if it has overflowed.
    #[inline(always)]
    fn follow<A: Arithmetic>(&mut self, law: &Law<'_, F>, y: &[F]) -> Option<()> {
        let acting = self.inputs.advance(law)?;
        let mut prediction = Prediction::ZERO;
        self.estimate.predict::<A>(law, &acting, &mut prediction)?;
        let innovations = self.sensors.innovations::<A>(law, y, &prediction.state)?;
        self.sensors.monitor(law, &innovations)?;
        self.estimate.correct::<A>(law, &prediction, &innovations)?;
        if law.wraps() {
            self.estimate.remove_turns::<A>(law)?;
        }
        Some(())
    }

    /// Starts the estimate from this reading and the last input.
    #[inline(always)]
    fn start<A: Arithmetic>(
        &mut self,
        law: &Law<'_, F>,
        y: &[F],
        missing: bool,
    ) -> Result<(), Error> {
        self.sensors.clear_monitor();
        if missing {
            return Err(Error::MissingReading);
        }
        self.inputs.fill(law).ok_or(BROKEN)?;
        self.set_points.default_to(y).ok_or(BROKEN)?;
        self.estimate
            .start::<A, M, P>(law, y, &self.inputs.last)
            .ok_or(Error::Overflow)
    }

    /// u_ref + [K, H̄] ξ + K_pending pending + G r, or `None` if that is not finite. Every entry of ξ
    /// enters every input, and 0 × ∞ is NaN, so this checks the estimate too.
    #[inline(always)]
    fn command<A: Arithmetic>(&self, law: &Law<'_, F>) -> Option<[F; M]> {
        let set_points = self.set_points.deviations::<A, N, D>(law, &self.estimate)?;
        let mut u = [F::ZERO; M];
        for i in 0..law.shape.m {
            let mut sum = self.estimate.times::<A>(law.shape, law.k, i)?;
            sum = self.inputs.add_pending::<A>(law, i, sum)?;
            sum = A::accumulate(sum, row(law.g, i, law.shape.tracked)?, &set_points);
            sum = sum + *law.u_ref.get(i)?;
            *u.get_mut(i)? = sum.finite().then_some(sum)?;
        }
        Some(u)
    }

    pub(super) fn applied(&mut self, u: &[F]) -> Result<(), Error> {
        check_values(u)?;
        self.inputs.set_last(u);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn track(&mut self, shape: Shape, numbers: &[F], r: &[F]) -> Result<(), Error> {
        check_values(r)?;
        let law = shape.law(numbers).ok_or(BROKEN)?;
        self.set_points.set(&law, r).ok_or(Error::Overflow)
    }

    pub(super) fn manual(&mut self, u: &[F]) -> Result<(), Error> {
        check_values(u)?;
        self.transfer.manual(u);
        Ok(())
    }

    pub(super) fn automatic(&mut self) {
        self.transfer.automatic();
    }

    pub(super) fn is_manual(&self) -> bool {
        self.transfer.is_manual()
    }

    /// Restates what is remembered under the table with `numbers` for `next`. An error changes nothing.
    #[inline(always)]
    pub(super) fn swap(
        &mut self,
        shape: Shape,
        numbers: &[F],
        next: &RegulatorTable<'_, F>,
    ) -> Result<(), Error> {
        check_shape(shape, next.info().shape())?;
        if next.info().plant != self.plant {
            return Err(Error::OtherPlant);
        }
        if !self.set_points.outputs.starts_with(next.track()) {
            return Err(Error::OtherTrackedOutputs);
        }
        if self.running {
            let old = &shape.law(numbers).ok_or(BROKEN)?;
            let new = &shape.law(next.numbers()).ok_or(BROKEN)?;
            let estimate = self.estimate.restated::<M, P>(old, new);
            self.estimate = estimate.ok_or(Error::Overflow)?;
            self.inputs.restate(old, new);
        }
        Ok(())
    }

    pub(super) fn set_points(&self) -> Option<&[F; R]> {
        self.set_points.get()
    }

    pub(super) fn state(&self) -> Option<&[F; N]> {
        self.running.then_some(&self.estimate.state)
    }

    pub(super) fn load(&self) -> Option<&[F; D]> {
        self.running.then_some(&self.estimate.load)
    }

    pub(super) fn missing(&self) -> &[u32; P] {
        &self.sensors.missing
    }

    pub(super) fn innovation(
        &self,
        shape: Shape,
        numbers: &[F],
        sensor: usize,
    ) -> Option<Innovation<F>> {
        self.sensors.innovation(&shape.law(numbers)?, sensor)
    }

    pub(super) fn alarm(&self, shape: Shape, numbers: &[F]) -> bool {
        (0..shape.p)
            .filter_map(|sensor| self.innovation(shape, numbers, sensor))
            .any(|innovation| innovation.too_large())
    }
}
