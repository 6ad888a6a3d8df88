//! The form of a trace, and how one is taken down.
//!
//! A function block takes all of a period's inputs in one call. So that it can follow a trace, no
//! operation that takes effect comes twice between two steps.

use crate::table::no_limit;
use crate::text;
use drro_runtime::{Error, Precision, Real};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeSet;

/// A function of the generated code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Operation {
    Init,
    Reset,
    Step,
    Applied,
    InitFromStates,
    Observe,
    Skip,
    SetSampleBound,
    Track,
    Manual,
    Automatic,
}

impl Operation {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Init => "init",
            Self::Reset => "reset",
            Self::Step => "step",
            Self::Applied => "applied",
            Self::InitFromStates => "init_from_states",
            Self::Observe => "observe",
            Self::Skip => "skip",
            Self::SetSampleBound => "set_sample_bound",
            Self::Track => "track",
            Self::Manual => "manual",
            Self::Automatic => "automatic",
        }
    }
}

/// The number that every language gives a result.
pub(super) fn status<T>(result: &Result<T, Error>) -> u32 {
    match result {
        Ok(_) => 0,
        Err(Error::NonFiniteMeasurement) => 1,
        Err(Error::Overflow) => 2,
        Err(Error::HorizonReached) => 3,
        Err(Error::OutOfOrder) => 4,
        Err(Error::MustMeasureDisturbance) => 5,
        Err(Error::BeyondBound) => 6,
        Err(Error::InvalidBound) => 7,
        Err(Error::MissingReading) => 8,
        // No generated code gives this, so a self-test would fail rather than pass.
        Err(_) => 99,
    }
}

/// What a call returns and leaves behind.
pub(super) struct Outcome {
    pub(super) status: u32,
    pub(super) counts: Vec<u32>,
    pub(super) results: Vec<f64>,
}

/// A call that is made `repeats` times, and the outcome of the last.
pub(crate) struct Call {
    operation: Operation,
    repeats: u32,
    arguments: Vec<f64>,
    outcome: Outcome,
}

impl Call {
    /// The operation, the repeats, the status and the counts.
    pub(crate) fn integers(&self) -> Vec<u32> {
        let head = [self.operation as u32, self.repeats, self.outcome.status];
        [&head[..], &self.outcome.counts].concat()
    }

    /// The arguments and the results.
    pub(crate) fn numbers(&self) -> Vec<f64> {
        [&self.arguments[..], &self.outcome.results].concat()
    }
}

pub(crate) struct Trace {
    precision: Precision,
    /// How many arguments each call has, with zeros for those that it does not use.
    pub(crate) arguments: usize,
    /// The names of the counts and of the results.
    pub(crate) counts: Vec<String>,
    pub(crate) results: Vec<String>,
    pub(crate) calls: Vec<Call>,
    /// How many calls come before the first with a NaN, an infinity or an overflow.
    pub(crate) ordinary: usize,
}

impl Trace {
    /// The operations that occur.
    pub(crate) fn operations(&self) -> impl Iterator<Item = Operation> {
        let operations: BTreeSet<_> = self.calls.iter().map(|call| call.operation).collect();
        operations.into_iter()
    }

    /// A line for each call.
    pub(crate) fn csv(&self) -> String {
        let mut header = ["call", "repeats", "status"].map(str::to_owned).to_vec();
        header.extend(self.counts.iter().cloned());
        header.extend(numbered("argument", self.arguments));
        header.extend(self.results.iter().cloned());
        let mut csv = header.join(",") + "\n";
        for call in &self.calls {
            let mut cells = vec![call.operation.name().to_owned()];
            cells.extend(call.integers()[1..].iter().map(u32::to_string));
            let numbers = call.numbers().into_iter();
            cells.extend(numbers.map(|number| text::exact(number, self.precision)));
            csv += &(cells.join(",") + "\n");
        }
        csv
    }
}

/// `name0`, `name1` and so on.
pub(super) fn numbered(name: &str, count: usize) -> impl Iterator<Item = String> {
    (0..count).map(move |index| format!("{name}{index}"))
}

pub(super) fn widened<F: Real>(values: &[F]) -> impl Iterator<Item = f64> {
    values.iter().map(|&value| value.into())
}

/// The runtime, behind the operations of the generated code.
pub(super) trait Subject {
    type Number: Real;

    fn perform(&mut self, operation: Operation, arguments: &[Self::Number]) -> Outcome;
}

/// Makes calls and takes them down.
pub(super) struct Recorder<S> {
    pub(super) subject: S,
    trace: Trace,
    rng: ChaCha8Rng,
}

impl<S: Subject> Recorder<S> {
    pub(super) fn new(subject: S, arguments: usize, names: [Vec<String>; 2]) -> Self {
        let [counts, results] = names;
        let trace = Trace {
            precision: S::Number::PRECISION,
            arguments,
            counts,
            results,
            calls: Vec::new(),
            ordinary: 0,
        };
        Self {
            subject,
            trace,
            rng: ChaCha8Rng::seed_from_u64(0),
        }
    }

    pub(super) fn call(&mut self, operation: Operation, arguments: &[f64]) {
        self.repeat(operation, arguments, 1);
    }

    pub(super) fn repeat(&mut self, operation: Operation, arguments: &[f64], repeats: u32) {
        let rounded = arguments.iter().map(|&value| S::Number::from_f64(value));
        let rounded: Vec<S::Number> = rounded.collect();
        let outcomes = (0..repeats).map(|_| self.subject.perform(operation, &rounded));
        let Some(outcome) = outcomes.last() else {
            return;
        };
        let mut arguments: Vec<f64> = widened(&rounded).collect();
        arguments.resize(self.trace.arguments, 0.0);
        self.trace.calls.push(Call {
            operation,
            repeats,
            arguments,
            outcome,
        });
    }

    /// A point within `size` × `spread` of `center`.
    pub(super) fn near(&mut self, center: &[f64], spread: &[f64], size: f64) -> Vec<f64> {
        let entry = |(center, spread)| center + size * spread * self.rng.random_range(-1.0..1.0);
        center.iter().zip(spread).map(entry).collect()
    }

    /// The largest finite number.
    pub(super) fn largest(&self) -> f64 {
        no_limit(self.trace.precision)
    }

    /// The calls from here on may hold or cause a NaN, an infinity or an overflow.
    pub(super) fn begin_faults(&mut self) {
        self.trace.ordinary = self.trace.calls.len();
    }

    pub(super) fn finish(self) -> Trace {
        self.trace
    }
}

/// The same values, but for one.
pub(super) fn with_entry(mut values: Vec<f64>, index: usize, value: f64) -> Vec<f64> {
    values[index] = value;
    values
}

/// For each input, a change that stays within its limits, if the operating point does.
pub(super) fn input_spread(u_min: &[f64], u_max: &[f64]) -> Vec<f64> {
    let spread = |(low, high): (&f64, &f64)| (high / 8.0 - low / 8.0).min(1.0);
    u_min.iter().zip(u_max).map(spread).collect()
}
