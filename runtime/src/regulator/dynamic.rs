//! The regulator for host tools, with its dimensions taken from the table.

use super::engine::{Engine, StepStatus};
use super::format::Shape;
use super::sensors::Innovation;
use super::table::RegulatorTable;
use crate::error::check_length;
use crate::number::{Fused, Unfused, copy};
use crate::{Error, MAX_DELAY, MAX_DISTURBANCES, MAX_INPUTS, MAX_OUTPUTS, MAX_STATES, Real};
use core::marker::PhantomData;

/// Runs a regulator's table of any dimensions through the same code as
/// [`Regulator`](crate::Regulator), with the same results bit for bit. Its buffers have the largest size
/// allowed, so firmware should prefer `Regulator`, whose methods document the behaviour of these.
///
/// `Numbers` holds the table's numbers: a borrowed slice, or after [`owning`](Self::owning) a copy.
#[derive(Clone, Debug)]
pub struct DynRegulator<'t, F, Numbers = &'t [F]> {
    numbers: Numbers,
    shape: Shape,
    fused: bool,
    engine:
        Engine<F, MAX_STATES, MAX_INPUTS, MAX_DISTURBANCES, MAX_OUTPUTS, MAX_OUTPUTS, MAX_DELAY>,
    table: PhantomData<&'t ()>,
}

impl<'t, F: Real> DynRegulator<'t, F> {
    /// A regulator that takes over a plant whose input is now `u`.
    pub fn new(table: RegulatorTable<'t, F>, u: &[F]) -> Result<Self, Error> {
        Self::owning(table, u)
    }
}

impl<F: Real, Numbers: AsRef<[F]>> DynRegulator<'_, F, Numbers> {
    /// Like [`new`](DynRegulator::new), but copies the numbers to a `Vec<F>` or the like, so that the
    /// regulator can outlive the table.
    pub fn owning<'n>(table: RegulatorTable<'n, F>, u: &[F]) -> Result<Self, Error>
    where
        Numbers: From<&'n [F]>,
    {
        let shape = table.info().shape();
        check_length(u, shape.m)?;
        Ok(Self {
            engine: Engine::new(&table, shape, u)?,
            numbers: table.numbers().into(),
            shape,
            fused: false,
            table: PhantomData,
        })
    }

    /// Whether the step's matrix products use fused multiply-add, which reproduces the bits of code
    /// that was generated with it. [`Regulator`](crate::Regulator) never does.
    pub fn set_fused(&mut self, fused: bool) {
        self.fused = fused;
    }

    /// Takes this period's reading `y`, and writes the input to `u`.
    pub fn step(&mut self, y: &[F], u: &mut [F]) -> Result<StepStatus, Error> {
        check_length(y, self.shape.p)?;
        check_length(u, self.shape.m)?;
        let numbers = self.numbers.as_ref();
        let command = if self.fused {
            self.engine.step::<Fused>(self.shape, numbers, y)?
        } else {
            self.engine.step::<Unfused>(self.shape, numbers, y)?
        };
        copy(u, &command.u);
        Ok(command.status)
    }

    /// Changes the set points.
    pub fn track(&mut self, set_points: &[F]) -> Result<(), Error> {
        check_length(set_points, self.shape.tracked)?;
        self.engine
            .track(self.shape, self.numbers.as_ref(), set_points)
    }

    /// Reports the input that was really applied after the last step.
    pub fn applied(&mut self, u: &[F]) -> Result<(), Error> {
        check_length(u, self.shape.m)?;
        self.engine.applied(u)
    }

    /// Enters manual mode, or changes the operator's input in it.
    pub fn manual(&mut self, u: &[F]) -> Result<(), Error> {
        check_length(u, self.shape.m)?;
        self.engine.manual(u)
    }

    /// Leaves manual mode without a bump.
    pub fn automatic(&mut self) {
        self.engine.automatic();
    }

    /// Whether the operator's input is being applied.
    pub fn is_manual(&self) -> bool {
        self.engine.is_manual()
    }

    /// Forgets the estimate, the set points and the mode. The plant's input is now `u`.
    pub fn reset(&mut self, u: &[F]) -> Result<(), Error> {
        check_length(u, self.shape.m)?;
        self.engine.reset(u)
    }

    /// Carries on with another table, keeping the estimate, the set points and the mode.
    pub fn swap<'n>(&mut self, table: RegulatorTable<'n, F>) -> Result<(), Error>
    where
        Numbers: From<&'n [F]>,
    {
        self.engine
            .swap(self.shape, self.numbers.as_ref(), &table)?;
        self.numbers = table.numbers().into();
        Ok(())
    }

    /// The set points, or `None` while nothing has given them.
    pub fn set_points(&self) -> Option<&[F]> {
        self.engine.set_points()?.get(..self.shape.tracked)
    }

    /// x̂ − x_ref, or `None` before the start.
    pub fn state(&self) -> Option<&[F]> {
        self.engine.state()?.get(..self.shape.n)
    }

    /// The estimated load on each channel, or `None` before the start.
    pub fn load(&self) -> Option<&[F]> {
        self.engine.load()?.get(..self.shape.d)
    }

    /// For each sensor, for how many steps in a row its reading has been left out.
    pub fn missing(&self) -> &[u32] {
        let counts = self.engine.missing();
        counts.get(..self.shape.p).unwrap_or_default()
    }

    /// Whether some sensor's innovations are larger than the table's balls allow.
    pub fn alarm(&self) -> bool {
        self.engine.alarm(self.shape, self.numbers.as_ref())
    }

    /// The figures behind [`alarm`](Self::alarm) for one sensor.
    pub fn innovation(&self, sensor: usize) -> Option<Innovation<F>> {
        self.engine
            .innovation(self.shape, self.numbers.as_ref(), sensor)
    }
}
