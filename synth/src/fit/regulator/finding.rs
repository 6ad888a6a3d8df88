//! What a user should know about a regulator's fitted noise.

use crate::text::rounded;
use serde::Serialize;
use std::fmt;

/// One source of noise, by the name of its channel or sensor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", content = "name", rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoiseSource {
    /// ε in one channel. Its size is its standard deviation.
    Disturbance(String),
    /// ν in one channel. Its size is `drift.size`.
    Drift(String),
    /// v in one sensor. Its size is its standard deviation.
    Sensor(String),
}

/// A sign that the model does not suit the log, or that the log leaves a figure open.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum RegulatorFitFinding {
    /// An output's innovations depend on their own past.
    NotWhite {
        /// The output.
        output: String,
        /// The share of their variance that their past explains.
        share: f64,
    },
    /// An output's innovations depend on earlier changes of an input.
    FollowsInput {
        /// The output.
        output: String,
        /// The input.
        input: String,
        /// The share of their variance that it explains.
        share: f64,
    },
    /// An output's innovations are not white or follow an input, and its reading often stays the
    /// same. The steps of such a sensor can be the whole cause.
    CoarseSensor {
        /// The output.
        output: String,
        /// The largest share of the innovations' variance that their past or an input explains.
        share: f64,
        /// The share of its readings that equal the one before.
        repeats: f64,
    },
    /// Two outputs have noise in common that diagonal covariances do not describe.
    Correlated {
        /// The outputs.
        outputs: [String; 2],
        /// The share of the variance of the second's innovations that the first's explain.
        share: f64,
    },
    /// A few readings are so far from their predictions that they decide the fit.
    ExtremeReadings {
        /// The output.
        output: String,
        /// How many there are.
        count: usize,
        /// The row of the largest.
        place: String,
        /// Its innovation, in standard deviations.
        largest: f64,
    },
    /// The log leaves the size of a source open.
    Undetermined {
        /// The source.
        source: NoiseSource,
        /// Another source that the log cannot tell from it, if there is one.
        alike: Option<NoiseSource>,
        /// The size that the fitted problem has.
        size: f64,
        /// The largest size that the log allows, at the fit's confidence.
        at_most: f64,
    },
    /// A source never reaches a sensor. No filter could act on it, and its figure is set to 0.
    Hidden {
        /// The source.
        source: NoiseSource,
    },
    /// With drift in these channels there is no regulator, so their `drift.size` is set to 0.
    DriftLeftOut {
        /// The channels.
        channels: Vec<String>,
    },
    /// An input goes beyond the problem's limits.
    InputBeyondLimits {
        /// The input.
        input: String,
        /// In how many rows.
        rows: usize,
    },
    /// Readings outside the sensor's range count as missing.
    OutOfRange {
        /// The output.
        output: String,
        /// How many.
        readings: usize,
    },
    /// A sensor has fewer readings than the coverage of the radii has been measured for.
    FewReadings {
        /// The output.
        output: String,
        /// How many it has.
        readings: usize,
    },
}

impl RegulatorFitFinding {
    /// Whether the result may mislead. Otherwise this is a note.
    pub fn is_warning(&self) -> bool {
        !matches!(self, Self::OutOfRange { .. })
    }
}

impl fmt::Display for NoiseSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Disturbance(name) => write!(f, "the disturbance {name}"),
            Self::Drift(name) => write!(f, "the drift of {name}"),
            Self::Sensor(name) => write!(f, "the noise of the sensor {name}"),
        }
    }
}

impl fmt::Display for RegulatorFitFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = |share: &f64| rounded(100.0 * share, 2);
        match self {
            Self::NotWhite { output, share } => write!(
                f,
                "the innovations of {output} are not white: their own past explains {} % of their \
                 variance. The model is wrong, and the radii do not cover that. Check plant.A, \
                 plant.Xi and the sample time, and look for a filter in the sensor or a periodic load",
                percent(share)
            ),
            Self::FollowsInput {
                output,
                input,
                share,
            } => write!(
                f,
                "the innovations of {output} follow the input {input}, which explains {} % of \
                 their variance. The model is wrong, and its error has been fitted as noise. Check \
                 plant.B, plant.A and plant.delay, and that each row holds the input applied after \
                 its reading. A controller with sensors that the log lacks has the same effect, and \
                 does no harm",
                percent(share)
            ),
            Self::CoarseSensor {
                output,
                share,
                repeats,
            } => write!(
                f,
                "the innovations of {output} are not white: the past explains {} % of their \
                 variance. {} % of its readings repeat the last, and a sensor that coarse does this \
                 by itself. Its steps are partly fitted as disturbance, and may hide a wrong model. \
                 Log while the output moves by several steps, or empty the cells of a slow sensor \
                 between its samples",
                percent(share),
                percent(repeats)
            ),
            Self::Correlated {
                outputs: [first, second],
                share,
            } => write!(
                f,
                "the innovations of {first} and {second} are correlated ({} % of the variance), \
                 which the fitted diagonal covariances and their radii do not cover. If one load \
                 acts on both, give it a column of plant.Xi; otherwise check the model",
                percent(share)
            ),
            Self::ExtremeReadings {
                output,
                count,
                place,
                largest,
            } => write!(
                f,
                "a few readings of {output} decide the fit: {count} far from the prediction, the \
                 worst by {} standard deviations at {place}. If they are faults, leave their cells \
                 empty, or exclude them with sensors.y_min and sensors.y_max",
                rounded(*largest, 2)
            ),
            Self::Undetermined {
                source,
                alike,
                size,
                at_most,
            } => {
                match alike {
                    Some(other) => write!(f, "the log cannot tell {source} apart from {other}")?,
                    None => write!(f, "the log does not determine {source}")?,
                }
                write!(
                    f,
                    ": its size is fitted as {}, but may be far smaller, or as much as {}. The \
                     radius is wide to match; a longer log or another sensor may narrow it",
                    rounded(*size, 2),
                    rounded(*at_most, 2)
                )
            }
            Self::Hidden { source } => write!(
                f,
                "{source} reaches no sensor, so the log does not determine it. It is set to 0, \
                 which leaves its part out of the regret; if it is real, set it by judgement"
            ),
            Self::DriftLeftOut { channels } => write!(
                f,
                "drift.size is set to 0 for {}: at rest the sensors cannot tell that drift from \
                 another channel's or from none, and no regulator would have a finite regret. If \
                 it is real, add a sensor that sees it, or track one output for each input",
                channels.join(", ")
            ),
            Self::InputBeyondLimits { input, rows } => write!(
                f,
                "{input} is beyond plant.u_min or plant.u_max in {rows} of the rows, and is taken \
                 as applied. If the log holds what the controller asked for, clamp it first"
            ),
            Self::OutOfRange { output, readings } => write!(
                f,
                "{output} is outside sensors.y_min and sensors.y_max in {readings} of the rows, \
                 where it counts as missing"
            ),
            Self::FewReadings { output, readings } => write!(
                f,
                "{readings} readings of {output} are few; the coverage of the radii has been \
                 measured from 500 up"
            ),
        }
    }
}
