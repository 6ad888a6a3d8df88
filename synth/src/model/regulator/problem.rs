//! A checked regulator problem.

use crate::error::{Error, Result};
use crate::linalg::{Col, Mat};
use crate::model::hash::Hash;
use crate::model::{Law, Problem, StateSpace, checks};
use crate::text::label;
use nalgebra::{DMatrix, DVector};

/// A disk phase margin approaches this many degrees as the gains vanish.
const LARGEST_MARGIN: f64 = 90.0;

/// What a problem file holds: with `[sensors]`, it is a regulator's.
#[derive(Clone, Debug)]
#[allow(
    clippy::large_enum_variant,
    reason = "one is read, and matched at once"
)]
pub enum AnyProblem {
    /// For the paper's controller.
    Controller(Problem),
    /// For the regulator.
    Regulator(RegulatorProblem),
}

/// A plant with noisy sensors and loads that drift:
///
/// ```text
/// x⁺ = A x + B u + Ξ (μ + ε)        μ⁺ = μ + ν        y = C x + v
/// ```
///
/// The covariances of ε, ν and v each lie in a ball. Read one with `from_file`, or build one with
/// [`ProblemBuilder::sensors`](crate::ProblemBuilder::sensors).
#[derive(Clone, Debug)]
pub struct RegulatorProblem {
    /// The plant, the costs and the ball of ε, as a stationary problem.
    pub(crate) base: Problem,
    pub(crate) delay: usize,
    pub(crate) du_max: Col,
    pub(crate) drift: Drift,
    pub(crate) sensors: Sensors,
    /// The least disk phase margin, in degrees.
    pub(crate) margin: Option<f64>,
}

/// Each channel's mean moves by `size` in `steps` steps.
#[derive(Clone, Debug)]
pub(crate) struct Drift {
    pub(crate) size: Col,
    pub(crate) steps: f64,
    /// The same time in seconds, if it was given so.
    pub(crate) seconds: Option<f64>,
    pub(crate) delta: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Sensors {
    pub(crate) c: Mat,
    pub(crate) covariance: Mat,
    pub(crate) delta: f64,
    pub(crate) track: Vec<usize>,
    pub(crate) period: Col,
    pub(crate) y_min: Col,
    pub(crate) y_max: Col,
    /// None, or one for each output.
    pub(crate) names: Vec<String>,
}

impl Drift {
    /// The root mean square change of each channel's mean in one step.
    pub(crate) fn per_step(&self) -> Col {
        &self.size / self.steps.sqrt()
    }

    /// The channels that drift.
    pub(crate) fn channels(&self) -> Vec<usize> {
        (0..self.size.len())
            .filter(|&i| self.size[i] > 0.0)
            .collect()
    }
}

impl AnyProblem {
    /// The plant, the costs and the ball of the disturbance, which both kinds have.
    pub fn base(&self) -> &Problem {
        match self {
            Self::Controller(problem) => problem,
            Self::Regulator(problem) => &problem.base,
        }
    }
}

impl RegulatorProblem {
    /// The plant without its delay, the costs and the ball of ε, as a stationary problem.
    pub fn base(&self) -> &Problem {
        &self.base
    }

    /// The same problem with another `disturbance.delta`.
    pub fn with_delta(&self, delta: f64) -> Result<Self> {
        Ok(Self {
            base: self.base.with_delta(delta)?,
            ..self.clone()
        })
    }

    /// The same problem with `drift.size` multiplied by a positive factor.
    pub fn with_drift_factor(&self, factor: f64) -> Result<Self> {
        if !(factor.is_normal() && factor > 0.0) {
            return Err(Error::option(
                "drift",
                format!("is {factor:?}; give a positive factor"),
            ));
        }
        let size = &self.drift.size * factor;
        checks::finite("drift.size", &size)?;
        Ok(Self {
            drift: Drift { size, ..self.drift },
            ..self.clone()
        })
    }

    /// The same problem with another `margin.phase`, in degrees. Zero asks for none.
    pub fn with_margin(&self, degrees: f64) -> Result<Self> {
        if !(0.0..LARGEST_MARGIN).contains(&degrees) {
            let mend = format!("give degrees from 0 to below {LARGEST_MARGIN}; 30 to 45 are usual");
            return Err(Error::at("margin.phase", format!("is {degrees:?}; {mend}")));
        }
        Ok(Self {
            margin: (degrees > 0.0).then_some(degrees),
            ..self.clone()
        })
    }

    /// The number of states, without pending inputs.
    pub fn n(&self) -> usize {
        self.base.n()
    }

    /// The number of inputs.
    pub fn m(&self) -> usize {
        self.base.m()
    }

    /// The number of disturbance channels.
    pub fn d(&self) -> usize {
        self.base.d()
    }

    /// The number of sensors.
    pub fn p(&self) -> usize {
        self.sensors.c.nrows()
    }

    /// The steps before an input acts.
    pub fn delay(&self) -> usize {
        self.delay
    }

    /// C.
    pub fn c(&self) -> &DMatrix<f64> {
        &self.sensors.c
    }

    /// V̂.
    pub fn sensor_covariance(&self) -> &DMatrix<f64> {
        &self.sensors.covariance
    }

    /// The outputs that follow a set point, in the order of the set points.
    pub fn track(&self) -> &[usize] {
        &self.sensors.track
    }

    /// Each output's period, or zero for one that does not wrap.
    pub fn period(&self) -> &DVector<f64> {
        &self.sensors.period
    }

    /// How far each channel's mean moves in [`drift_steps`](Self::drift_steps).
    pub fn drift_size(&self) -> &DVector<f64> {
        &self.drift.size
    }

    /// The steps in which the means move by [`drift_size`](Self::drift_size).
    pub fn drift_steps(&self) -> f64 {
        self.drift.steps
    }

    /// `disturbance.delta`, `drift.delta` and `sensors.delta`.
    pub fn radii(&self) -> [f64; 3] {
        [self.base.delta, self.drift.delta, self.sensors.delta]
    }

    /// The least disk phase margin that is asked for, in degrees.
    pub fn margin(&self) -> Option<f64> {
        self.margin
    }

    /// The outputs' names: none, or one for each.
    pub fn output_names(&self) -> &[String] {
        &self.sensors.names
    }

    /// The plant from u to y, in deviations. Pending inputs are its last states.
    pub fn plant(&self) -> StateSpace {
        let Problem { a, b, .. } = &self.base;
        StateSpace::plant(a.clone(), b.clone(), self.sensors.c.clone()).delayed(self.delay)
    }

    /// A hash of every number in the problem. Tables carry it.
    pub fn fingerprint(&self) -> u64 {
        let Self { drift, sensors, .. } = self;
        let mut hash = Hash::default();
        hash.word(self.base.fingerprint());
        hash.word(self.plant_hash());
        hash.matrix(&sensors.covariance);
        for vector in [
            &self.du_max,
            &drift.size,
            &sensors.period,
            &sensors.y_min,
            &sensors.y_max,
        ] {
            hash.numbers(vector.as_slice());
        }
        hash.numbers(&[
            drift.steps,
            drift.delta,
            sensors.delta,
            self.margin.unwrap_or(0.0),
        ]);
        for &output in &sensors.track {
            hash.word(output as u64);
        }
        hash.finish()
    }

    /// A hash of A, B, Ξ, C and the delay as they were given.
    pub(crate) fn plant_hash(&self) -> u64 {
        let mut hash = Hash::default();
        hash.word(self.base.plant);
        hash.matrix(&self.sensors.c);
        hash.word(self.delay as u64);
        hash.finish()
    }

    pub(crate) fn nominal(&self) -> &Law {
        &self.base.nominal
    }

    /// The outputs at the operating point.
    pub(crate) fn y_ref(&self) -> Col {
        &self.sensors.c * &self.base.x_ref
    }

    pub(crate) fn output_label(&self, output: usize) -> String {
        label(&self.sensors.names, 'y', output)
    }

    pub(crate) fn channel_label(&self, channel: usize) -> String {
        label(&self.base.notes.disturbances, 'w', channel)
    }

    /// Names the problem's file in an error.
    pub(crate) fn locate(&self, error: Error) -> Error {
        self.base.locate(error)
    }
}
