//! What a simulation drives: the user's own logic, or the runtime on a table.

use crate::table::GainTable;
use drro_runtime::{DynController, Error, Precision, Real, Table};

/// One episode of control logic, as a [`Simulation`](crate::Simulation) calls it. States and inputs are
/// what a device sees: they include the operating point.
pub trait Firmware {
    /// Writes the input for the state `x` to `u`, and returns whether it saturated.
    fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, Error>;

    /// Hears the disturbance that acted after the last step. By default there is no sensor for it.
    fn observe(&mut self, _w: &[f64]) -> Result<(), Error> {
        Ok(())
    }
}

/// The runtime on a table of either precision, with f64 at its edges.
#[derive(Clone)]
pub(crate) struct Hosted<'t> {
    controller: Either<'t>,
    from_states: bool,
}

#[derive(Clone)]
enum Either<'t> {
    F32(Box<Typed<'t, f32>>),
    F64(Box<Typed<'t, f64>>),
}

#[derive(Clone)]
struct Typed<'t, F> {
    controller: DynController<'t, F>,
    given: Vec<F>,
    u: Vec<F>,
}

impl<'t, F: Real> Typed<'t, F> {
    fn new(table: &'t GainTable, from_states: bool) -> Result<Box<Self>, Error> {
        let start = if from_states {
            DynController::from_states
        } else {
            DynController::new
        };
        Ok(Box::new(Self {
            controller: start(Table::load(table.bytes())?)?,
            given: Vec::new(),
            u: vec![F::ZERO; table.info().m],
        }))
    }

    fn narrow(&mut self, values: &[f64]) {
        self.given.clear();
        self.given
            .extend(values.iter().map(|&value| F::from_f64(value)));
    }
}

/// Narrows `$values` to the table's precision, then evaluates `$body`.
macro_rules! with_given {
    ($hosted:expr, $values:expr, $typed:ident => $body:expr) => {
        match &mut $hosted.controller {
            Either::F32($typed) => {
                $typed.narrow($values);
                $body
            }
            Either::F64($typed) => {
                $typed.narrow($values);
                $body
            }
        }
    };
}

impl<'t> Hosted<'t> {
    pub(crate) fn new(table: &'t GainTable, from_states: bool) -> Result<Self, Error> {
        let controller = if table.info().precision == Precision::F32 {
            Either::F32(Typed::new(table, from_states)?)
        } else {
            Either::F64(Typed::new(table, from_states)?)
        };
        Ok(Self {
            controller,
            from_states,
        })
    }

    #[cfg(feature = "cli")]
    pub(crate) fn applied(&mut self, u: &[f64]) -> Result<(), Error> {
        with_given!(self, u, typed => typed.controller.applied(&typed.given))
    }
}

impl Firmware for Hosted<'_> {
    fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, Error> {
        fn widen<F: Real>(from: &[F], to: &mut [f64]) {
            to.iter_mut()
                .zip(from)
                .for_each(|(to, &from)| *to = from.into());
        }
        with_given!(self, x, typed => typed.controller.step(&typed.given, &mut typed.u).inspect(|_| widen(&typed.u, u)))
    }

    fn observe(&mut self, w: &[f64]) -> Result<(), Error> {
        if self.from_states {
            Ok(())
        } else {
            with_given!(self, w, typed => typed.controller.observe(&typed.given))
        }
    }
}
