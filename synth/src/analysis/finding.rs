//! What a design, a rating or a simulation has to point out.

use super::describe::{MUST_MEASURE, percent};
use crate::model::{Plant, Problem, READ_AS_DISCRETE};
use crate::text::{figure, name, rounded};
use drro_runtime::{Layout, Policy, Precision};
use std::fmt;

/// How the problem that a table was made for differs from the one on which it is rated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Difference {
    /// Only in δ.
    Delta {
        /// The table's radius.
        table: f64,
        /// The problem's radius.
        problem: f64,
    },
    /// In A, B or Ξ.
    Plant,
    /// In something else.
    Other,
}

/// Something that the user should know, with its figures. It prints as a sentence with the remedy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// The certificate's bounds are further apart than usual.
    LooseCertificate {
        /// The policy that was solved for.
        policy: Policy,
        /// The radius.
        delta: f64,
        /// The distance between the bounds, as a share of the upper one.
        relative_gap: f64,
    },
    /// Rounding or compacting the gains raises the regret.
    StorageLoss {
        /// The table's policy.
        policy: Policy,
        /// The table's radius.
        delta: f64,
        /// The table's layout.
        layout: Layout,
        /// The table's precision.
        precision: Precision,
        /// The worst-case regret of the exact gains.
        regret: f64,
        /// The worst-case regret as stored.
        stored_regret: f64,
    },
    /// f32 cannot resolve small deviations from the operating point.
    CoarseOperatingPoint {
        /// Roughly what rounding on the device adds.
        extra_regret: f64,
        /// The worst-case regret without it.
        regret: f64,
    },
    /// Rounding on the device spoils the w that is recovered from the states.
    CoarseRecovery {
        /// The table's precision.
        precision: Precision,
        /// The channel whose error costs most.
        channel: String,
        /// A bound on the error of a sample of that channel, in the units of w.
        error: f64,
        /// Roughly what the errors add.
        extra_regret: f64,
        /// The worst-case regret without them.
        regret: f64,
    },
    /// The states do not reveal w.
    MustMeasureDisturbance,
    /// A stationary controller leaves most of a bias in these channels for ever.
    LittleLearning {
        /// Each such channel, with the share of a bias that is removed.
        channels: Vec<(String, f64)>,
    },
    /// The first stage's gain leaves the plant unstable.
    Unstable {
        /// That of A + B K_0.
        spectral_radius: f64,
    },
    /// The loop is unstable when w is recovered from the states.
    UnstableFromStates {
        /// That of the whole loop after T samples.
        spectral_radius: f64,
    },
    /// Within its horizon, the loop diverges when w is recovered from the states.
    GrowsFromStates {
        /// The factor by which a deviation grows.
        factor: f64,
        /// In how many steps.
        steps: usize,
    },
    /// The disk phase margin is below 30°.
    LowMargin {
        /// In degrees.
        disk_phase: f64,
        /// Whether recovering w from the states is the cause: K alone has enough margin.
        from_states: bool,
    },
    /// A static gain leaves the plant unstable.
    UnstableGain {
        /// Whether it was read as u = −K x.
        negated: bool,
        /// That of the closed loop.
        spectral_radius: f64,
        /// That with the other sign, if that loop is stable.
        other_sign_radius: Option<f64>,
    },
    /// The table was made for another problem.
    OtherProblem {
        /// What the table is called.
        table: String,
        /// How its problem differs.
        difference: Difference,
        /// Whether the rating has the recovery of w in the loop.
        from_states: bool,
    },
    /// A finding on a plant other than the model.
    OnOtherPlant {
        /// What the plant is called.
        plant: String,
        /// What was found there.
        finding: Box<Finding>,
    },
    /// Another plant does not give its kind of time, so it is discrete, although the design's is not.
    PlantReadAsDiscrete {
        /// What the plant is called.
        plant: String,
    },
    /// Inputs reached their limits in a simulation.
    Saturation {
        /// The largest share of steps, over the policies.
        share: f64,
    },
    /// The end of a record was not played.
    RowsNotPlayed {
        /// How many rows.
        rows: usize,
        /// The length of an episode.
        steps: usize,
    },
    /// A record holds fewer episodes than were asked for.
    FewerEpisodes {
        /// How many were asked for.
        asked: usize,
        /// How many ran.
        held: usize,
    },
}

impl Finding {
    /// What other plants leave out that the design has.
    pub(super) fn of_plants(problem: &Problem, plants: &[Plant]) -> Vec<Self> {
        let doubtful = plants
            .iter()
            .filter(|plant| plant.may_be_continuous(problem));
        let finding = |plant: &Plant| Self::PlantReadAsDiscrete {
            plant: plant.name().to_owned(),
        };
        doubtful.map(finding).collect()
    }

    /// Whether this calls for action. Otherwise it is a note.
    pub fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::MustMeasureDisturbance | Self::RowsNotPlayed { .. } | Self::FewerEpisodes { .. }
        )
    }
}

const MEND_RECOVERY: &str = "The controller takes the model's error for a disturbance. Design on \
                             a truer model, lower δ, lengthen a stationary horizon, or measure w";
const MEND_GAIN: &str = "Sample faster, or raise cost.R; or add [sensors] and [drift] for a \
                         regulator, which can be designed for a margin.phase";
const MEND_LEARNING: &str = "Measure w, lengthen a stationary horizon, or raise cost.R; or add \
                             [sensors] and [drift] for a regulator, which can be designed for a \
                             margin.phase";

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LooseCertificate {
                policy,
                delta,
                relative_gap,
            } => write!(
                f,
                "{} at δ = {delta} is proved optimal only to a relative gap of \
                 {relative_gap:.1e}; its worst case is exact all the same",
                name(*policy)
            ),
            Self::StorageLoss {
                policy,
                delta,
                layout,
                precision,
                regret,
                stored_regret,
            } => write!(
                f,
                "storage as {layout} {precision} raises {}'s worst-case regret at δ = {delta} \
                 from {} to {}; {}",
                name(*policy),
                figure(*regret),
                figure(*stored_regret),
                match precision {
                    Precision::F32 => "use `precision = f64`",
                    _ => "try `layout = dense`, or rescale the units",
                }
            ),
            Self::CoarseOperatingPoint {
                extra_regret,
                regret,
            } => write!(
                f,
                "f32 is too coarse at this plant.x_ref and plant.u_ref: rounding on the device \
                 adds roughly {} to the regret of {}. Use `precision = f64`, or give the \
                 controller deviations and leave the operating point out",
                rounded(*extra_regret, 1),
                figure(*regret)
            ),
            Self::CoarseRecovery {
                precision,
                channel,
                error,
                extra_regret,
                regret,
            } => write!(
                f,
                "{precision} is too coarse to recover w from the states, which one step moves \
                 little beside their size: rounding on the device puts a sample of {channel} \
                 off by up to {}, and adds roughly {} to the regret of {}. {}",
                rounded(*error, 2),
                rounded(*extra_regret, 1),
                figure(*regret),
                match precision {
                    Precision::F32 => "Use `precision = f64`, or measure w",
                    _ => "Measure w, or sample more slowly",
                }
            ),
            Self::MustMeasureDisturbance => f.write_str(MUST_MEASURE),
            Self::LittleLearning { channels } => write_little_learning(f, channels),
            Self::Unstable { spectral_radius } => write!(
                f,
                "K_0 does not stabilise this plant: the closed loop's spectral radius is {}. \
                 Check that cost.Q sees and plant.B reaches every unstable mode, and that the \
                 horizon is long enough or cost.terminal is \"riccati\"",
                figure(*spectral_radius)
            ),
            Self::UnstableFromStates { spectral_radius } => write!(
                f,
                "with w recovered from the states the loop is unstable, and diverges: its \
                 spectral radius is {}. {MEND_RECOVERY}",
                figure(*spectral_radius)
            ),
            Self::GrowsFromStates { factor, steps } => write!(
                f,
                "with w recovered from the states the loop is unstable, and diverges: a deviation \
                 grows {} times in {steps} steps. {MEND_RECOVERY}",
                rounded(*factor, 2)
            ),
            Self::LowMargin {
                disk_phase,
                from_states,
            } => write!(
                f,
                "the disk phase margin is only {disk_phase:.1}°, so a little delay or gain error \
                 can destabilise the loop. {}",
                if *from_states {
                    MEND_LEARNING
                } else {
                    MEND_GAIN
                }
            ),
            Self::UnstableGain {
                negated,
                spectral_radius,
                other_sign_radius,
            } => write_unstable_gain(f, *negated, *spectral_radius, *other_sign_radius),
            Self::OtherProblem {
                table,
                difference,
                from_states,
            } => write_other_problem(f, table, *difference, *from_states),
            Self::OnOtherPlant { plant, finding } => write!(f, "on {plant}, {finding}"),
            Self::PlantReadAsDiscrete { plant } => write!(f, "{plant}: {READ_AS_DISCRETE}"),
            Self::Saturation { share } => write!(
                f,
                "inputs saturated in up to {} of the steps; the exact expectations and the \
                 guarantee assume that they do not",
                percent(*share)
            ),
            Self::RowsNotPlayed { rows, steps } => write!(
                f,
                "the last {rows} rows do not fill an episode of {steps} steps, and are not played"
            ),
            Self::FewerEpisodes { asked, held } => {
                write!(f, "the record holds only {held} of the {asked} episodes")
            }
        }
    }
}

fn write_little_learning(f: &mut fmt::Formatter<'_>, channels: &[(String, f64)]) -> fmt::Result {
    let shares: Vec<String> = channels
        .iter()
        .map(|(channel, share)| format!("{} of a bias in {channel}", percent(*share)))
        .collect();
    write!(
        f,
        "however long it runs, the controller learns only {}: within δ, such a bias costs less \
         than the noise of learning it. If it matters, raise that channel's disturbance.scale, \
         δ or the horizon; or add [sensors] and [drift] for a regulator, which removes all of it",
        shares.join(", and ")
    )
}

fn write_unstable_gain(
    f: &mut fmt::Formatter<'_>,
    negated: bool,
    radius: f64,
    other_radius: Option<f64>,
) -> fmt::Result {
    let (sign, other) = if negated {
        ('−', "plus")
    } else {
        ('+', "minus")
    };
    write!(
        f,
        "with the sign u = {sign}K x this gain destabilises the plant: the spectral radius is {}. ",
        figure(radius)
    )?;
    match other_radius {
        Some(radius) => write!(
            f,
            "With the other sign it is stable (radius {}): add `sign = {other}`",
            figure(radius)
        ),
        None => f.write_str("The other sign is unstable too"),
    }
}

fn write_other_problem(
    f: &mut fmt::Formatter<'_>,
    table: &str,
    difference: Difference,
    from_states: bool,
) -> fmt::Result {
    write!(f, "the fingerprint differs: {table} was made for ")?;
    match difference {
        Difference::Delta { table, problem } => write!(f, "δ = {table}, not {problem}"),
        Difference::Plant if from_states => f.write_str("another plant"),
        Difference::Plant => f.write_str(
            "another plant (so the figures hold only where w is measured; `from_states` rates \
             the loop that recovers it)",
        ),
        Difference::Other => {
            f.write_str("other weights, limits, operating point, horizon, start or disturbance")
        }
    }?;
    f.write_str(". It is rated on the problem given")
}
