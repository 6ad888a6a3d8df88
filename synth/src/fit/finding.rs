//! What a user should know about a fitted disturbance.

use crate::text::rounded;
use serde::Serialize;
use std::fmt;

/// A sign that the samples do not suit the guarantee, or a remark on the fit.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum FitFinding {
    /// A channel depends on its last value.
    Autocorrelated {
        /// The channel.
        channel: String,
        /// The autocorrelation at lag 1.
        lag_one: f64,
        /// What would remove it.
        remedy: Remedy,
    },
    /// A channel looks like the differences of a sensor's noise.
    SensorNoise {
        /// The channel.
        channel: String,
        /// The autocorrelation at lag 1, which is negative.
        lag_one: f64,
        /// The autocorrelation at lag 2. Persistence would make it the square of `lag_one`.
        lag_two: f64,
    },
    /// A channel's mean changes within the log.
    LevelShift {
        /// The channel.
        channel: String,
        /// The first row after the change.
        place: String,
        /// The mean before it.
        before: f64,
        /// The mean from there on.
        after: f64,
    },
    /// One radius cannot suit all channels.
    UnevenChannels {
        /// The channel that varies most.
        largest: String,
        /// The channel that varies least.
        smallest: String,
        /// The ratio of their scaled standard deviations.
        ratio: f64,
        /// A scale that evens them.
        scale: Vec<f64>,
    },
    /// There are fewer samples than the coverage of δ has been measured for.
    FewSamples {
        /// How many there are.
        samples: usize,
    },
    /// A few extreme rows make δ several times the usual.
    ExtremeRows,
    /// All samples are equal, so δ is 0.
    EqualSamples,
    /// Part of x⁺ − A x − B u lies outside the range of Ξ.
    Unexplained {
        /// That part's share, from 0 to 1.
        share: f64,
    },
    /// Persistence was fitted without a problem to build it into.
    InnovationOnly,
}

/// What to do about autocorrelation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Remedy {
    /// Make the last disturbance part of the state.
    FitPersistence,
    /// One lag has been fitted and is not enough.
    ModelMore,
    /// The states are noisy, which a regulator handles along with a moving load.
    UseSensors,
}

impl FitFinding {
    /// Whether the result may mislead. Otherwise this is a note.
    pub fn is_warning(&self) -> bool {
        *self != Self::InnovationOnly
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FitPersistence => {
                "Add `ar = 1` to fit the persistence and make it part of the plant. That feeds \
                 the last disturbance back, so check the margins that the new design reports"
            }
            Self::ModelMore => {
                "One lag does not remove it: look for a season or a trend, and model it in the plant"
            }
            Self::UseSensors => "With noisy states, describe it by a regulator's [drift]",
        })
    }
}

impl fmt::Display for FitFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Autocorrelated {
                channel,
                lag_one,
                remedy,
            } => write!(
                f,
                "{channel} is autocorrelated ({lag_one:.2} at lag 1), but δ and the guarantee \
                 assume independent disturbances. {remedy}"
            ),
            Self::SensorNoise {
                channel,
                lag_one,
                lag_two,
            } => write!(
                f,
                "{channel} looks like differenced sensor noise (correlation {lag_one:.2} at lag 1, \
                 {lag_two:.2} at lag 2). It is not persistence, and feeding it back can \
                 destabilise the loop. Add [sensors] and [drift] to the problem, and fit this log \
                 with the states as the outputs y0,…"
            ),
            Self::LevelShift {
                channel,
                place,
                before,
                after,
            } => write!(
                f,
                "{channel} has a level shift or a trend: its mean is {} before {place} and {} \
                 from there on. δ does not cover such change; fit the later rows alone, or raise \
                 δ by the shift",
                rounded(*before, 4),
                rounded(*after, 4)
            ),
            Self::UnevenChannels {
                largest,
                smallest,
                ratio,
                scale,
            } => {
                let scale: Vec<String> = scale.iter().map(|&size| rounded(size, 2)).collect();
                write!(
                    f,
                    "{largest} varies {} times as much as {smallest}, so one δ is far too wide \
                     for the smaller. Give disturbance.scale: add `scale = {}`",
                    rounded(*ratio, 3),
                    scale.join(",")
                )
            }
            Self::FewSamples { samples } => write!(
                f,
                "{samples} samples are few; the coverage of δ has been measured from 30 up"
            ),
            Self::ExtremeRows => f.write_str(
                "a few extreme rows decide δ, and make it several times the usual; check them, \
                 or log for longer",
            ),
            Self::EqualSamples => f.write_str(
                "the samples are all equal, so δ is 0 and the controller will not learn; choose \
                 δ by judgement",
            ),
            Self::Unexplained { share } => write!(
                f,
                "{:.0} % of what the model leaves over lies outside the range of plant.Xi, and no \
                 w explains it; check the model, the sample time and the operating point. If the \
                 states are noisy, describe that in [sensors]",
                100.0 * share
            ),
            Self::InnovationOnly => f.write_str(
                "this block describes the innovation, and suits only the augmented plant; add \
                 `problem = FILE` to have that written",
            ),
        }
    }
}
