use super::arguments::{ProblemArguments, StorageArguments, check_output, choice};
use super::console;
use crate::analysis::policies::POLICIES;
use crate::analysis::{Finding, SynthOptions, synthesise};
use crate::design::{SolveOptions, Solver};
use crate::error::Result;
use crate::model::AnyProblem;
use crate::regulator::{self, RegulatorFinding};
use drro_runtime::Policy;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro synth plant.toml -o gains.drro
  drro synth plant.toml -o wider.drro --delta 0.8
  drro synth motor.toml -o motor.drro --margin 45
  drro synth plant.toml -o check.drro --solver sdp --precision f64 --json")]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// Where to write the table
    #[arg(short, long, value_name = "TABLE")]
    output: PathBuf,
    /// drro minimises the worst-case regret, dro the worst-case cost; ce is plain LQR or LQG, which trusts the estimate
    #[arg(long, default_value = "drro", ignore_case = true, value_parser = choice(&POLICIES))]
    policy: Policy,
    /// newton is fast; sdp solves a semidefinite program as an independent check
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
    check_output(&arguments.output, problem.base().sources())?;
    let solve = SolveOptions::default()
        .solver(arguments.solver)
        .tolerance(arguments.tolerance);
    let options = SynthOptions::default()
        .policy(arguments.policy)
        .solve(solve)
        .storage(arguments.storage.options());
    let name = arguments.output.to_string_lossy();
    match problem {
        AnyProblem::Controller(problem) => {
            let synthesis = synthesise(&problem, &options, &console::progress())?;
            console::tell_findings(synthesis.findings(), Finding::is_warning);
            synthesis.table().write(&arguments.output)?;
            console::show(&synthesis.named(name), arguments.json)
        }
        AnyProblem::Regulator(problem) => {
            let synthesis = regulator::synthesise(&problem, &options, &console::progress())?;
            console::tell_findings(synthesis.findings(), RegulatorFinding::is_warning);
            synthesis.table().write(&arguments.output)?;
            console::show(&synthesis.named(name), arguments.json)
        }
    }
}
