//! The device's regulator on the host, with f64 at its edges.

use super::table::RegulatorTable;
use crate::table::bytes::widen;
use drro_runtime::{DynRegulator, Error, Innovation, Precision, Real, StepStatus};

/// Runs a table of either precision through the code that the device runs, with the same bits.
///
/// Arguments are rounded to the table's precision, and results are widened. It owns its table.
/// [`drro_runtime::Regulator`] documents the behaviour of each method.
#[derive(Clone, Debug)]
pub struct HostedRegulator {
    table: RegulatorTable,
    running: Running,
}

type Owning<F> = DynRegulator<'static, F, Vec<F>>;

#[derive(Clone, Debug)]
enum Running {
    F32(Box<Owning<f32>>),
    F64(Box<Owning<f64>>),
}

/// Evaluates `$body` with `$regulator` bound to the regulator, whichever its precision.
macro_rules! either {
    ($running:expr, $regulator:ident => $body:expr) => {
        match $running {
            Running::F32($regulator) => $body,
            Running::F64($regulator) => $body,
        }
    };
}

fn narrow<F: Real>(values: &[f64]) -> Vec<F> {
    values.iter().map(|&value| F::from_f64(value)).collect()
}

fn load<F: Real>(table: &RegulatorTable) -> Result<drro_runtime::RegulatorTable<'_, F>, Error> {
    drro_runtime::RegulatorTable::load(table.bytes())
}

fn start<F: Real>(table: &RegulatorTable, u: &[f64]) -> Result<Box<Owning<F>>, Error> {
    Owning::owning(load(table)?, &narrow(u)).map(Box::new)
}

fn step<F: Real>(regulator: &mut Owning<F>, y: &[f64], u: &mut [f64]) -> Result<StepStatus, Error> {
    let mut command = vec![F::ZERO; u.len()];
    let status = regulator.step(&narrow(y), &mut command)?;
    for (u, command) in u.iter_mut().zip(command) {
        *u = command.into();
    }
    Ok(status)
}

impl HostedRegulator {
    /// A regulator that takes over a plant whose input is now `u`. Its first step starts the estimate.
    pub fn new(table: &RegulatorTable, u: &[f64]) -> Result<Self, Error> {
        let running = if table.info().precision == Precision::F32 {
            Running::F32(start(table, u)?)
        } else {
            Running::F64(start(table, u)?)
        };
        Ok(Self {
            table: table.clone(),
            running,
        })
    }

    /// The table in use.
    pub fn table(&self) -> &RegulatorTable {
        &self.table
    }

    /// Whether matrix products use fused multiply-add, as generated code may.
    pub fn set_fused(&mut self, fused: bool) {
        either!(&mut self.running, regulator => regulator.set_fused(fused));
    }

    /// Takes this period's reading `y`, with NaN where one is missing, and writes the input to `u`.
    pub fn step(&mut self, y: &[f64], u: &mut [f64]) -> Result<StepStatus, Error> {
        either!(&mut self.running, regulator => step(regulator, y, u))
    }

    /// Changes the set points.
    pub fn track(&mut self, set_points: &[f64]) -> Result<(), Error> {
        either!(&mut self.running, regulator => regulator.track(&narrow(set_points)))
    }

    /// Reports the input that was really applied after the last step.
    pub fn applied(&mut self, u: &[f64]) -> Result<(), Error> {
        either!(&mut self.running, regulator => regulator.applied(&narrow(u)))
    }

    /// Enters manual mode, or changes the operator's input in it.
    pub fn manual(&mut self, u: &[f64]) -> Result<(), Error> {
        either!(&mut self.running, regulator => regulator.manual(&narrow(u)))
    }

    /// Leaves manual mode without a bump.
    pub fn automatic(&mut self) {
        either!(&mut self.running, regulator => regulator.automatic());
    }

    /// Whether the operator's input is being applied.
    pub fn is_manual(&self) -> bool {
        either!(&self.running, regulator => regulator.is_manual())
    }

    /// Forgets the estimate, the set points and the mode. The plant's input is now `u`.
    pub fn reset(&mut self, u: &[f64]) -> Result<(), Error> {
        either!(&mut self.running, regulator => regulator.reset(&narrow(u)))
    }

    /// Carries on with another table of the same precision, keeping the estimate.
    pub fn swap(&mut self, table: &RegulatorTable) -> Result<(), Error> {
        either!(&mut self.running, regulator => regulator.swap(load(table)?))?;
        self.table = table.clone();
        Ok(())
    }

    /// The set points, or `None` while nothing has given them.
    pub fn set_points(&self) -> Option<Vec<f64>> {
        either!(&self.running, regulator => regulator.set_points().map(widen))
    }

    /// x̂ − x_ref, or `None` before the start.
    pub fn state(&self) -> Option<Vec<f64>> {
        either!(&self.running, regulator => regulator.state().map(widen))
    }

    /// The estimated load on each channel, or `None` before the start.
    pub fn load(&self) -> Option<Vec<f64>> {
        either!(&self.running, regulator => regulator.load().map(widen))
    }

    /// For each sensor, for how many steps in a row its reading has been left out.
    pub fn missing(&self) -> &[u32] {
        either!(&self.running, regulator => regulator.missing())
    }

    /// Whether some sensor's innovations are larger than the table's balls allow.
    pub fn alarm(&self) -> bool {
        either!(&self.running, regulator => regulator.alarm())
    }

    /// The figures behind [`alarm`](Self::alarm) for one sensor.
    pub fn innovation(&self, sensor: usize) -> Option<Innovation<f64>> {
        either!(&self.running, regulator => Some(regulator.innovation(sensor)?.widened()))
    }
}
