//! The device's runtime in a host program.

use super::firmware::Firmware;
use crate::table::GainTable;
use drro_runtime::{DynController, Error, Guarantee, Precision, Real, Table};
use elsa::sync::FrozenVec;

/// The runtime in one precision, with room to narrow its arguments.
#[derive(Clone)]
pub(super) struct Typed<'t, F> {
    controller: DynController<'t, F>,
    given: Vec<F>,
    u: Vec<F>,
}

impl<'t, F: Real> Typed<'t, F> {
    fn new(table: &'t GainTable, from_states: bool) -> Result<Box<Self>, Error> {
        let loaded = Table::load(table.bytes())?;
        let controller = if from_states {
            DynController::from_states(loaded)?
        } else {
            DynController::new(loaded)?
        };
        Ok(Box::new(Self {
            controller,
            given: Vec::new(),
            u: Vec::new(),
        }))
    }

    /// Makes a call with `values` in the table's precision.
    fn call<T>(
        &mut self,
        values: &[f64],
        call: impl FnOnce(&mut DynController<'t, F>, &[F], &mut [F]) -> T,
    ) -> T {
        self.given.clear();
        self.given.extend(values.iter().copied().map(F::from_f64));
        call(&mut self.controller, &self.given, &mut self.u)
    }

    fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, Error> {
        self.u.resize(u.len(), F::ZERO);
        let saturated = self.call(x, DynController::step)?;
        for (wide, &narrow) in u.iter_mut().zip(&self.u) {
            *wide = narrow.into();
        }
        Ok(saturated)
    }

    fn mean(&self) -> Option<Vec<f64>> {
        let mean = self.controller.mean()?;
        Some(mean.iter().map(|&value| value.into()).collect())
    }

    fn left_ball(&self) -> Option<bool> {
        self.controller
            .guarantee()
            .as_ref()
            .map(Guarantee::left_ball)
    }

    fn distance(&self) -> Option<f64> {
        Some(self.controller.guarantee()?.distance.into())
    }
}

/// The runtime on a borrowed table of either precision, with f64 at its edges.
#[derive(Clone)]
pub(super) enum Borrowing<'t> {
    F32(Box<Typed<'t, f32>>),
    F64(Box<Typed<'t, f64>>),
}

/// Evaluates `$body` with `$typed` in whichever precision the controller has.
macro_rules! either {
    ($controller:expr, $typed:ident => $body:expr) => {
        match $controller {
            Borrowing::F32($typed) => $body,
            Borrowing::F64($typed) => $body,
        }
    };
}

impl<'t> Borrowing<'t> {
    pub(super) fn new(table: &'t GainTable, from_states: bool) -> Result<Self, Error> {
        match table.info().precision {
            Precision::F32 => Typed::new(table, from_states).map(Self::F32),
            _ => Typed::new(table, from_states).map(Self::F64),
        }
    }

    pub(super) fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, Error> {
        either!(self, typed => typed.step(x, u))
    }

    pub(super) fn observe(&mut self, w: &[f64]) -> Result<(), Error> {
        either!(self, typed => typed.call(w, |controller, w, _| controller.observe(w)))
    }
}

/// Every table that a controller has run. More can be added while the first is borrowed.
type Tables = FrozenVec<Box<GainTable>>;

self_cell::self_cell!(
    struct Owning {
        owner: Tables,
        #[covariant]
        dependent: Borrowing,
    }
);

/// The device's own code on a table of any size and precision, with f64 at its edges. It gives the
/// device's inputs bit for bit, and keeps its table alive.
///
/// [`Controller`](drro_runtime::Controller) documents each call.
pub struct Hosted {
    cell: Owning,
    table: GainTable,
    from_states: bool,
}

/// As `either!`, for a call that changes a [`Hosted`].
macro_rules! change {
    ($hosted:expr, $typed:ident => $body:expr) => {
        $hosted.cell.with_dependent_mut(|_, controller| either!(controller, $typed => $body))
    };
}

impl Hosted {
    /// A controller at step 0. With `from_states` it recovers w; otherwise [`observe`](Self::observe)
    /// gives it.
    pub fn new(table: &GainTable, from_states: bool) -> Result<Self, Error> {
        let cell = Owning::try_new(Tables::new(), |tables| {
            Borrowing::new(tables.push_get(Box::new(table.clone())), from_states)
        })?;
        Ok(Self {
            cell,
            table: table.clone(),
            from_states,
        })
    }

    /// The table that runs.
    pub fn table(&self) -> &GainTable {
        &self.table
    }

    /// Writes the input for the state `x` to `u`, and returns whether it saturated.
    pub fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, Error> {
        change!(self, typed => typed.step(x, u))
    }

    /// Records the disturbance that acted after the last step. Only where w is measured.
    pub fn observe(&mut self, w: &[f64]) -> Result<(), Error> {
        self.cell
            .with_dependent_mut(|_, controller| controller.observe(w))
    }

    /// Reports the input that really acted after the last step. Only where w is recovered.
    pub fn applied(&mut self, u: &[f64]) -> Result<(), Error> {
        change!(self, typed => typed.call(u, |controller, u, _| controller.applied(u)))
    }

    /// Lets one period pass without a step.
    pub fn skip(&mut self) -> Result<(), Error> {
        change!(self, typed => typed.controller.skip())
    }

    /// Starts a new episode.
    pub fn reset(&mut self) {
        change!(self, typed => typed.controller.reset());
    }

    /// Carries on with another table of the same precision, keeping the learned mean and the step
    /// count. Earlier tables are freed with the controller.
    pub fn swap(&mut self, table: &GainTable) -> Result<(), Error> {
        self.cell.with_dependent_mut(|tables, controller| {
            let bytes = tables.push_get(Box::new(table.clone())).bytes();
            either!(controller, typed => typed.controller.swap(Table::load(bytes)?))
        })?;
        self.table = table.clone();
        Ok(())
    }

    /// Rejects every sample in which some |w_i| exceeds `bound[i]`.
    pub fn set_sample_bound(&mut self, bound: &[f64]) -> Result<(), Error> {
        change!(self, typed => {
            typed.call(bound, |controller, bound, _| controller.set_sample_bound(bound))
        })
    }

    /// Whether matrix products use fused multiply-add, as generated code may.
    pub fn set_fused(&mut self, fused: bool) {
        change!(self, typed => typed.controller.set_fused(fused));
    }

    /// w̄, or `None` before the first sample.
    pub fn mean(&self) -> Option<Vec<f64>> {
        either!(self.cell.borrow_dependent(), typed => typed.mean())
    }

    /// The distance of w̄ from the estimated mean, in the units of δ, or `None` before the first
    /// sample.
    pub fn distance(&self) -> Option<f64> {
        either!(self.cell.borrow_dependent(), typed => typed.distance())
    }

    /// Whether w̄ is further from the estimate than δ and chance explain.
    pub fn left_ball(&self) -> bool {
        either!(self.cell.borrow_dependent(), typed => typed.left_ball()).unwrap_or(false)
    }

    /// Whether the horizon is over, so that a step would be refused until [`reset`](Self::reset).
    pub fn finished(&self) -> bool {
        either!(self.cell.borrow_dependent(), typed => typed.controller.finished())
    }

    /// Periods since the start of the episode.
    pub fn steps(&self) -> u32 {
        either!(self.cell.borrow_dependent(), typed => typed.controller.steps())
    }

    /// Samples in the mean.
    pub fn samples(&self) -> u32 {
        either!(self.cell.borrow_dependent(), typed => typed.controller.samples())
    }

    /// Samples of this episode that were rejected for their size.
    pub fn rejected(&self) -> u32 {
        either!(self.cell.borrow_dependent(), typed => typed.controller.rejected())
    }
}

impl Firmware for Hosted {
    fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, Error> {
        Self::step(self, x, u)
    }

    fn observe(&mut self, w: &[f64]) -> Result<(), Error> {
        if self.from_states {
            return Ok(());
        }
        Self::observe(self, w)
    }
}

impl std::fmt::Debug for Hosted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Hosted")
            .field("table", &self.table)
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
