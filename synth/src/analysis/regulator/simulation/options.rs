//! What to simulate.

use crate::analysis::Distribution;
use crate::design::regulator::Noise;
use crate::error::{Error, Result, quoted};
use crate::model::Plant;
use crate::model::regulator::RegulatorProblem;
use crate::table::RegulatorTable;
use crate::text::{find_signal, label};
use drro_runtime::{Policy, Precision};

/// The covariances under which to run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum NoiseLevel {
    /// The problem's estimates.
    #[default]
    Nominal,
    /// The laws that give this policy, or the stored table, its worst-case regret.
    Worst(Policy),
    /// No noise and no drift, which leaves the steps alone.
    Quiet,
    /// These covariances.
    Given(Noise),
}

/// How the loads move. Both kinds of drift have the same covariance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DriftShape {
    /// A little in every step.
    Wander,
    /// By `drift.size`, about once in `drift.steps`.
    Jumps,
    /// Not at all.
    None,
}

/// A change that comes at one step and stays.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    signal: Option<String>,
    size: f64,
    at: usize,
}

/// A [`Step`] with its channel or set point found.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) index: usize,
    pub(super) size: f64,
    pub(super) at: usize,
}

impl Step {
    /// A change by `size`, from step `at` on, of the only load or set point that there is.
    pub fn new(size: f64, at: usize) -> Self {
        Self {
            signal: None,
            size,
            at,
        }
    }

    /// Says which channel or output changes, by its name or by its number from 0.
    #[must_use]
    pub fn of(self, signal: impl ToString) -> Self {
        Self {
            signal: Some(signal.to_string()),
            ..self
        }
    }

    /// `choices` are the signals that may change, out of `count` that have these names.
    fn find(
        &self,
        option: &str,
        choices: &[usize],
        names: &[String],
        letter: char,
        count: usize,
    ) -> Result<Event> {
        if !self.size.is_finite() {
            return Err(Error::option(
                option,
                format!("has the size {}; give a finite number", self.size),
            ));
        }
        let signal = match &self.signal {
            Some(name) => {
                find_signal(name, names, letter, count).or_else(|| name.trim().parse().ok())
            }
            None => choices.first().copied().filter(|_| choices.len() == 1),
        };
        let Some(index) = choices.iter().position(|&choice| Some(choice) == signal) else {
            let listed: Vec<String> = choices
                .iter()
                .map(|&i| quoted(&label(names, letter, i)))
                .collect();
            let fault = match listed[..] {
                [] => "no output is tracked; add sensors.track".to_owned(),
                _ => format!(
                    "must name one of {}, as in NAME=SIZE@STEP",
                    listed.join(", ")
                ),
            };
            return Err(Error::option(option, fault));
        };
        Ok(Event {
            index,
            size: self.size,
            at: self.at,
        })
    }
}

impl std::str::FromStr for Step {
    type Err = Error;

    /// Reads `NAME=SIZE@STEP`. The name may be left out, and the step is 10 by default.
    fn from_str(text: &str) -> Result<Self> {
        let (signal, change) = text
            .rsplit_once('=')
            .map_or((None, text), |(name, rest)| (Some(name.to_owned()), rest));
        let (size, at) = change.split_once('@').unwrap_or((change, "10"));
        match (size.trim().parse(), at.trim().parse()) {
            (Ok(size), Ok(at)) => Ok(Self { signal, size, at }),
            _ => Err(Error::input(format!(
                "{} is not NAME=SIZE@STEP, as in w0=0.5@100",
                quoted(text)
            ))),
        }
    }
}

/// What to run, on which plants, and under which disturbances.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RegulatorSimulateOptions {
    pub(super) noise: NoiseLevel,
    pub(super) distribution: Distribution,
    drift: Option<DriftShape>,
    load_steps: Vec<Step>,
    set_point_steps: Vec<Step>,
    pub(super) steps: Option<usize>,
    pub(super) episodes: Option<usize>,
    pub(super) seed: u64,
    pub(super) precision: Option<Precision>,
    pub(super) table: Option<RegulatorTable>,
    pub(super) plants: Vec<Plant>,
    pub(super) trajectories: bool,
}

impl RegulatorSimulateOptions {
    /// Sets the covariances, which are the problem's by default.
    pub fn noise(self, noise: NoiseLevel) -> Self {
        Self { noise, ..self }
    }

    /// Sets the shape of the noise, which is Gaussian by default.
    pub fn distribution(self, distribution: Distribution) -> Self {
        Self {
            distribution,
            ..self
        }
    }

    /// Sets how the loads move. By default they wander, unless there are steps to watch.
    pub fn drift(self, shape: DriftShape) -> Self {
        Self {
            drift: Some(shape),
            ..self
        }
    }

    /// Adds a step in a channel's load.
    pub fn load_step(mut self, step: Step) -> Self {
        self.load_steps.push(step);
        self
    }

    /// Adds a step in a tracked output's set point, which starts at the operating point.
    pub fn set_point_step(mut self, step: Step) -> Self {
        self.set_point_steps.push(step);
        self
    }

    /// Sets an episode's length. By default it follows from the loop's slowest pole.
    pub fn steps(self, steps: usize) -> Self {
        Self {
            steps: Some(steps),
            ..self
        }
    }

    /// Sets the number of episodes. By default there are as many as make a million steps.
    pub fn episodes(self, episodes: usize) -> Self {
        Self {
            episodes: Some(episodes),
            ..self
        }
    }

    /// Sets the seed, which is 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the type in which the policies run, which is f32 by default.
    pub fn precision(self, precision: Precision) -> Self {
        Self {
            precision: Some(precision),
            ..self
        }
    }

    /// Runs this table in place of CE and DRRO.
    pub fn table(self, table: &RegulatorTable) -> Self {
        Self {
            table: Some(table.clone()),
            ..self
        }
    }

    /// Adds a plant on which to run too.
    pub fn plant(mut self, plant: Plant) -> Self {
        self.plants.push(plant);
        self
    }

    /// Whether to keep each run's first episode.
    pub fn trajectories(self, trajectories: bool) -> Self {
        Self {
            trajectories,
            ..self
        }
    }

    pub(super) fn has_steps(&self) -> bool {
        !(self.load_steps.is_empty() && self.set_point_steps.is_empty())
    }

    pub(super) fn drift_shape(&self) -> DriftShape {
        self.drift.unwrap_or(if self.has_steps() {
            DriftShape::None
        } else {
            DriftShape::Wander
        })
    }

    /// The steps in the loads, and those in the set points.
    pub(super) fn events(&self, problem: &RegulatorProblem) -> Result<[Vec<Event>; 2]> {
        let (d, p) = (problem.d(), problem.p());
        let channels: Vec<usize> = (0..d).collect();
        let load = |step: &Step| {
            step.find(
                "load_step",
                &channels,
                &problem.base.notes.disturbances,
                'w',
                d,
            )
        };
        let set_point = |step: &Step| {
            step.find(
                "set_point_step",
                problem.track(),
                problem.output_names(),
                'y',
                p,
            )
        };
        Ok([
            self.load_steps.iter().map(load).collect::<Result<_>>()?,
            self.set_point_steps
                .iter()
                .map(set_point)
                .collect::<Result<_>>()?,
        ])
    }
}
