//! What a regulator's design, rating or simulation has to point out.

use crate::analysis::Sign;
use crate::analysis::margins::{LOW_DISK_PHASE, Margins};
use crate::design::regulator::RegulatorSolution;
use crate::model::regulator::RegulatorProblem;
use crate::model::{Plant, READ_AS_DISCRETE};
use crate::text::{counted, figure, rounded};
use drro_runtime::Precision;
use std::fmt;

/// A certificate with a larger relative gap is warned of.
const LOOSE_GAP: f64 = 1e-6;

/// Something that the user should know, with its figures. It prints as a sentence with the remedy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum RegulatorFinding {
    /// The certificate's bounds are further apart than usual.
    LooseCertificate {
        /// The distance between the bounds, as a share of the upper one.
        relative_gap: f64,
    },
    /// Rounding the gains raises the regret.
    StorageLoss {
        /// The table's precision.
        precision: Precision,
        /// The worst-case regret of the exact gains.
        regret: f64,
        /// The worst-case regret as stored.
        stored_regret: f64,
    },
    /// f32 cannot resolve small deviations from the operating point.
    CoarseOperatingPoint {
        /// The output or input.
        signal: String,
        /// The steps in which f32 holds it.
        resolution: f64,
    },
    /// f32 cannot add so small a rate limit to so large an input.
    CoarseRateLimit {
        /// The input.
        input: String,
        /// The steps in which f32 holds it, at its largest.
        resolution: f64,
    },
    /// The disk phase margin is below 30°.
    LowMargin {
        /// In degrees.
        disk_phase: f64,
    },
    /// The problem asks for a margin, which this controller does not have.
    MarginNotKept {
        /// `margin.phase`.
        asked: f64,
        /// The controller's disk phase margin.
        disk_phase: f64,
    },
    /// At one point of a sweep, no regulator with the margin was found.
    MarginMissed {
        /// `margin.phase`.
        asked: f64,
        /// The best disk phase margin that was found.
        best: f64,
    },
    /// The table was made for another problem than the one on which it is rated.
    OtherProblem {
        /// Whether the plant or the sensors' matrix differs.
        other_plant: bool,
    },
    /// The loop is unstable.
    Unstable {
        /// The loop's spectral radius.
        spectral_radius: f64,
        /// For the user's own controller, the sign with which it would be stable.
        stable_with: Option<Sign>,
    },
    /// A drifting load leaves an offset, so the regret is infinite.
    Offset {
        /// The channels whose load does.
        channels: Vec<String>,
    },
    /// An input met a limit in a simulation.
    Saturated,
    /// Readings were outside their range in a simulation.
    ReadingsMissing {
        /// The largest share of a run's steps in which some reading was.
        share: f64,
    },
    /// Another plant does not give its delay, so it has none, although the design has.
    PlantWithoutDelay {
        /// The plant's name.
        plant: String,
        /// The design's delay, in steps.
        designed: usize,
    },
    /// Another plant does not give its kind of time, so it is discrete, although the design's is not.
    PlantReadAsDiscrete {
        /// The plant's name.
        plant: String,
    },
}

impl RegulatorFinding {
    /// Whether this is a warning, and not just a note. Every present kind is one.
    pub fn is_warning(&self) -> bool {
        true
    }

    /// Takes a solution without a margin, whose gap is the solver's own.
    pub(super) fn of_certificate(optimum: &RegulatorSolution) -> Option<Self> {
        let relative_gap = optimum.certificate()?.relative_gap;
        (relative_gap > LOOSE_GAP).then_some(Self::LooseCertificate { relative_gap })
    }

    /// What other plants leave out that the design has.
    pub(super) fn of_plants(problem: &RegulatorProblem, plants: &[Plant]) -> Vec<Self> {
        let mut findings = Vec::new();
        for other in plants {
            let plant = || other.name().to_owned();
            if other.omits_delay && problem.delay() > 0 {
                findings.push(Self::PlantWithoutDelay {
                    plant: plant(),
                    designed: problem.delay(),
                });
            }
            if other.may_be_continuous(problem.base()) {
                findings.push(Self::PlantReadAsDiscrete { plant: plant() });
            }
        }
        findings
    }

    pub(super) fn of_margins(margins: &Margins, asked: Option<f64>) -> Option<Self> {
        let disk_phase = margins.disk_phase;
        match asked {
            Some(asked) if disk_phase < asked => Some(Self::MarginNotKept { asked, disk_phase }),
            _ => (disk_phase < LOW_DISK_PHASE).then_some(Self::LowMargin { disk_phase }),
        }
    }
}

pub(super) fn margin_missed(asked: f64, best: f64) -> String {
    // Rounded down, so that it can be asked for.
    let best = (best * 10.0).floor() / 10.0;
    format!(
        "no regulator with a disk phase margin of {asked}° was found; the best had {best:.1}°. \
         Ask for less, or add a sensor, shorten the delay or sample faster"
    )
}

impl fmt::Display for RegulatorFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LooseCertificate { relative_gap } => write!(
                f,
                "the regulator is proved optimal only to a relative gap of {relative_gap:.1e}; \
                 its worst case is exact all the same"
            ),
            Self::StorageLoss {
                precision,
                regret,
                stored_regret,
            } => write!(
                f,
                "storage as {precision} raises the worst-case regret from {} to {}; \
                 use `precision = f64`, or give the plant in better conditioned states",
                figure(*regret),
                figure(*stored_regret)
            ),
            Self::CoarseOperatingPoint { signal, resolution } => write!(
                f,
                "at the operating point, f32 holds {signal} only in steps of {}, which adds to its noise; \
                 use `precision = f64`, or give the regulator deviations \
                 and leave the operating point out",
                rounded(*resolution, 2)
            ),
            Self::CoarseRateLimit { input, resolution } => write!(
                f,
                "f32 holds {input} only in steps of {}, so its changes can miss plant.du_max \
                 or vanish; use `precision = f64`",
                rounded(*resolution, 2)
            ),
            Self::ReadingsMissing { share } => write!(
                f,
                "in up to {} % of the steps a reading was outside sensors.y_min and y_max, and was \
                 left out. The exact regret and the guarantee assume that none is",
                rounded(100.0 * share, 2)
            ),
            Self::PlantWithoutDelay { plant, designed } => write!(
                f,
                "{plant}: plant.delay is not given, so this plant has none, although the design \
                 has {}. Give its delay, even if that is 0",
                counted(*designed, "step")
            ),
            Self::PlantReadAsDiscrete { plant } => write!(f, "{plant}: {READ_AS_DISCRETE}"),
            Self::LowMargin { disk_phase } => write!(
                f,
                "the disk phase margin is {disk_phase:.1}°, below {LOW_DISK_PHASE}°, \
                 so a modest error in the model can make the loop ring or diverge. \
                 Design for more with margin.phase or `margin = 40`"
            ),
            Self::MarginNotKept { asked, disk_phase } => write!(
                f,
                "the disk phase margin is {disk_phase:.1}°, not the {asked}° of margin.phase. \
                 Only the policy drro designs for a margin"
            ),
            Self::MarginMissed { asked, best } => f.write_str(&margin_missed(*asked, *best)),
            Self::OtherProblem { other_plant } => write!(
                f,
                "the fingerprint differs: the table was made for {}. It is rated on the problem given",
                if *other_plant {
                    "another plant"
                } else {
                    "other weights, noise, limits or margin"
                }
            ),
            Self::Unstable {
                spectral_radius,
                stable_with,
            } => {
                write!(
                    f,
                    "the loop is unstable: its spectral radius is {}",
                    figure(*spectral_radius)
                )?;
                match stable_with {
                    Some(Sign::Plus) => {
                        f.write_str(". With the other sign it is stable: add `sign = plus`")
                    }
                    Some(_) => {
                        f.write_str(". With the other sign it is stable: add `sign = minus`")
                    }
                    None => Ok(()),
                }
            }
            Self::Offset { channels } => write!(
                f,
                "under a constant load on {} the input settles away from the best one, \
                 so the regret of a drift is infinite. \
                 The controller needs integral action on the tracked outputs",
                channels.join(", ")
            ),
            Self::Saturated => f.write_str(
                "inputs met their limits; \
                 the exact regret and the guarantee assume that they do not",
            ),
        }
    }
}
