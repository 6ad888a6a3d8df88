use super::arguments::{ProblemArguments, StorageArguments, check_output, choice};
use super::console;
use crate::analysis::policies::POLICIES;
use crate::analysis::{Finding, SynthOptions, synthesise};
use crate::design::{SolveOptions, Solver};
use crate::error::Result;
use drro_runtime::Policy;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro synth plant.toml -o gains.drro
  drro synth plant.toml -o wider.drro --delta 0.8
  drro synth plant.toml -o check.drro --solver sdp --precision f64 --json")]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// Where to write the table
    #[arg(short, long, value_name = "TABLE")]
    output: PathBuf,
    /// drro minimises the worst-case regret, dro the worst-case cost; ce is plain LQR that trusts the mean
    #[arg(long, default_value = "drro", ignore_case = true, value_parser = choice(&POLICIES))]
    policy: Policy,
    /// newton is fast; sdp solves the paper's semidefinite program as an independent check
    #[arg(long, default_value = "newton", ignore_case = true, value_parser = choice(&[Solver::Newton, Solver::Sdp]))]
    solver: Solver,
    /// The relative gap at which Newton stops
    #[arg(long, default_value = "1e-8", value_name = "GAP")]
    tolerance: f64,
    #[command(flatten)]
    storage: StorageArguments,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let problem = arguments.problem.read()?;
    check_output(&arguments.output, problem.sources())?;
    let solve = SolveOptions::default()
        .solver(arguments.solver)
        .tolerance(arguments.tolerance);
    let options = SynthOptions::default()
        .policy(arguments.policy)
        .solve(solve)
        .storage(arguments.storage.options());
    let synthesis = synthesise(&problem, &options, &console::progress())?;
    console::tell_findings(synthesis.findings(), Finding::is_warning);
    synthesis.table().write(&arguments.output)?;
    console::show(
        &synthesis.named(arguments.output.to_string_lossy()),
        arguments.json,
    )
}
