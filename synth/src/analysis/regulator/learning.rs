//! How fast a regulator learns each load, and whether its outputs reach their set points.

use crate::design::blocks::identity;
use crate::design::regulator::RegulatorSolution;
use crate::design::regulator::filter::seen_part;
use crate::linalg::{Mat, mul, steady_state};
use crate::model::regulator::RegulatorProblem;
use crate::text::{counted, rounded};
use serde::Serialize;

/// A load counts as learned once its estimate has come this share of the way.
const LEARNED: f64 = 0.9;
/// The error is followed for this many strides, and then the stride doubles. So times are exact up
/// to this many steps, and good to 2 % beyond.
const STRIDES: usize = 64;
const MAX_DOUBLINGS: usize = 40;

/// What the regulator makes of one disturbance channel's mean.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum LoadLearning {
    /// It is estimated.
    #[non_exhaustive]
    Learned {
        /// The steps until 90 % of a jump is in the estimate.
        steps: f64,
        /// The steps by which the estimate lags behind a ramp.
        ramp_lag: f64,
    },
    /// It drifts, but the sensors cannot tell it from other channels, and the input need not.
    #[non_exhaustive]
    Unseen {
        /// The channels in whose estimates it shows.
        taken_for: Vec<usize>,
    },
    /// Its `drift.size` is 0, so it keeps the problem's mean.
    Constant,
}

/// Whether the tracked outputs settle on their set points, while the loop is stable and no input
/// is at a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ZeroOffset {
    /// Under any constant load, and whatever the model's error.
    Always,
    /// Only on the model, and under loads in the channels that drift.
    OnTheModel,
    /// No output is tracked.
    Untracked,
}

impl ZeroOffset {
    pub(super) fn new(tracked: usize, learned: usize, sensors: usize) -> Self {
        match tracked {
            0 => Self::Untracked,
            _ if learned == sensors => Self::Always,
            _ => Self::OnTheModel,
        }
    }

    pub(super) fn describe(self, tracked: &[String], learned: usize, sensors: usize) -> String {
        let tracked = tracked.join(", ");
        match self {
            Self::Always => format!(
                "zero for {tracked}, under any constant load and whatever the model's error"
            ),
            Self::OnTheModel => format!(
                "zero for {tracked} on the model only: the regulator learns {} with {}, \
                 so an error in the model, or another load, can leave an offset",
                counted(learned, "load"),
                counted(sensors, "sensor")
            ),
            Self::Untracked => {
                "no output follows a set point, so a load leaves the offset that costs least"
                    .to_owned()
            }
        }
    }
}

impl RegulatorSolution {
    /// How each channel's load is learned.
    pub fn learning(&self) -> Vec<LoadLearning> {
        let (problem, sight) = (self.design.problem(), self.design.sight());
        let mut learning = vec![LoadLearning::Constant; problem.d()];
        for unseen in &sight.unseen {
            learning[unseen.channel] = LoadLearning::Unseen {
                taken_for: unseen.partners.clone(),
            };
        }
        let transition = self.design.filter().errors(&self.l).transition;
        let jumps = seen_part(problem, sight).select_columns(&sight.learned);
        let lags = steady_state(&transition, &jumps).unwrap_or_else(|| &jumps * f64::INFINITY);
        let times = learning_times(transition, problem.n());
        for (i, &channel) in sight.learned.iter().enumerate() {
            learning[channel] = LoadLearning::Learned {
                steps: times[i],
                ramp_lag: lags[(problem.n() + i, i)],
            };
        }
        learning
    }

    /// Whether the tracked outputs settle on their set points.
    pub fn zero_offset(&self) -> ZeroOffset {
        let problem = self.design.problem();
        ZeroOffset::new(
            problem.track().len(),
            self.design.learned_channels().len(),
            problem.p(),
        )
    }
}

/// For each load after the n states, when the error of a unit jump in it first falls to a tenth.
fn learning_times(mut power: Mat, n: usize) -> Vec<f64> {
    let mut errors = identity(power.nrows()).columns_range(n..).into_owned();
    let mut times = vec![f64::INFINITY; errors.ncols()];
    let (mut now, mut stride) = (0.0, 1.0);
    for count in 1..STRIDES * MAX_DOUBLINGS {
        if times.iter().all(|time| time.is_finite()) {
            break;
        }
        (errors, now) = (mul(&power, &errors), now + stride);
        for (i, time) in times.iter_mut().enumerate() {
            if errors[(n + i, i)] <= 1.0 - LEARNED {
                *time = time.min(now);
            }
        }
        if count % STRIDES == 0 {
            (power, stride) = (mul(&power, &power), 2.0 * stride);
        }
    }
    times
}

impl LoadLearning {
    pub(crate) fn describe(&self, problem: &RegulatorProblem) -> String {
        let time = |steps: f64| match problem.base.dt() {
            Some(dt) => format!("{} steps ({} s)", rounded(steps, 3), rounded(steps * dt, 3)),
            None => format!("{} steps", rounded(steps, 3)),
        };
        match self {
            Self::Learned { steps, ramp_lag } => {
                format!(
                    "90 % of a jump in {}; a ramp is followed {} late",
                    time(*steps),
                    time(*ramp_lag)
                )
            }
            Self::Unseen { taken_for } if taken_for.is_empty() => {
                "no sensor sees it, and the input need not answer it".to_owned()
            }
            Self::Unseen { taken_for } => {
                let others: Vec<String> = taken_for
                    .iter()
                    .map(|&j| problem.channel_label(j))
                    .collect();
                format!(
                    "taken for {}, which the sensors cannot tell it from",
                    others.join(" and ")
                )
            }
            Self::Constant => "not learned, since its drift.size is 0".to_owned(),
        }
    }
}
