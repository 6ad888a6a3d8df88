//! The options that only a regulator has.

use crate::error::{Error, Result};
use crate::regulator::{DriftShape, RegulatorSimulateOptions, Step};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Drift {
    /// A little in every step
    Wander,
    /// By drift.size, about once in drift.steps
    Jumps,
    None,
}

#[derive(clap::Args)]
#[command(next_help_heading = "For a regulator")]
pub(super) struct ScenarioArguments {
    /// Change a channel's load by SIZE from that step on; may be repeated
    #[arg(long, value_name = "NAME=SIZE@STEP", allow_hyphen_values = true)]
    load_step: Vec<Step>,
    /// Change a tracked output's set point likewise
    #[arg(long, value_name = "NAME=SIZE@STEP", allow_hyphen_values = true)]
    set_point_step: Vec<Step>,
    /// How the loads move [default: wander, or none beside steps]
    #[arg(long, ignore_case = true)]
    drift: Option<Drift>,
    /// An episode's length [default: from the slowest pole]
    #[arg(long)]
    steps: Option<usize>,
}

impl ScenarioArguments {
    pub(super) fn options(&self) -> RegulatorSimulateOptions {
        let mut options = RegulatorSimulateOptions::default();
        options = self
            .load_step
            .iter()
            .cloned()
            .fold(options, RegulatorSimulateOptions::load_step);
        options = self
            .set_point_step
            .iter()
            .cloned()
            .fold(options, RegulatorSimulateOptions::set_point_step);
        options = self
            .steps
            .into_iter()
            .fold(options, RegulatorSimulateOptions::steps);
        match self.drift {
            Some(Drift::Wander) => options.drift(DriftShape::Wander),
            Some(Drift::Jumps) => options.drift(DriftShape::Jumps),
            Some(Drift::None) => options.drift(DriftShape::None),
            None => options,
        }
    }

    pub(super) fn check_absent(&self) -> Result<()> {
        only_for_regulators([
            ("load_step", !self.load_step.is_empty()),
            ("set_point_step", !self.set_point_step.is_empty()),
            ("drift", self.drift.is_some()),
            ("steps", self.steps.is_some()),
        ])
    }
}

/// Takes options with whether each was given.
pub(super) fn only_for_regulators<const N: usize>(options: [(&str, bool); N]) -> Result<()> {
    refuse_any(
        options,
        "is for a regulator, and this problem has no [sensors]; leave it out",
    )
}

pub(super) fn not_for_regulators<const N: usize>(options: [(&str, bool); N]) -> Result<()> {
    refuse_any(
        options,
        "is not for a regulator, which a problem with [sensors] is; leave it out",
    )
}

fn refuse_any<const N: usize>(options: [(&str, bool); N], fault: &str) -> Result<()> {
    match options.into_iter().find(|(_, given)| *given) {
        Some((option, _)) => Err(Error::option(option, fault)),
        None => Ok(()),
    }
}
