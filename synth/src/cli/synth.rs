use super::arguments::{self, POLICIES, ProblemArguments, StorageArguments, check_output, choice};
use super::console::{self, figure, optional, rounded};
use super::inspect;
use super::soundness::{checked_table, warn_of_instability, warn_of_storage};
use crate::design::SolveOptions;
use crate::design::solver::{Progress, Solver};
use crate::error::Result;
use drro_runtime::Policy;
use serde_json::json;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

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
    let start = Instant::now();
    let design = arguments::design(&problem)?;
    let solution = {
        let spinner = console::spinner("solving");
        let progress: Progress = Arc::new(move |step, gap| {
            spinner.set_message(format!("solving: iteration {step}, gap {gap:.1e}"))
        });
        let options = SolveOptions {
            solver: arguments.solver,
            tolerance: arguments.tolerance,
        };
        design.solve_reporting(arguments.policy, options, &progress)?
    };
    let seconds = start.elapsed().as_secs_f64();
    console::warn_of_gap(&solution);
    let (table, stored) = {
        let _spinner = console::spinner("checking the gains as stored");
        checked_table(&solution, arguments.storage.options())?
    };
    warn_of_storage(&solution, &table, &stored);
    warn_of_instability(&problem, &table);
    let lqr = design.solve(Policy::Ce)?.rating().worst_case_regret();
    table.write(&arguments.output)?;

    let (rating, certificate, info) = (solution.rating(), solution.certificate(), table.info());
    if arguments.json {
        if !info.recovers_disturbance {
            console::note(inspect::sensing(info));
        }
        return console::print(json!({
            "policy": info.policy.to_string(),
            "solver": certificate.map_or(arguments.solver, |certificate| certificate.solver).to_string(),
            "delta": info.delta,
            "horizon": info.horizon,
            "worst_case_regret": rating.worst_case_regret(),
            "worst_case_cost": rating.worst_case_cost(),
            "lower_bound": certificate.map(|certificate| certificate.lower_bound),
            "relative_gap": certificate.map(|certificate| certificate.relative_gap),
            "solve_seconds": seconds,
            "table_bytes": info.bytes,
            "stored_regret": stored.worst_case_regret(),
            "ce_regret": lqr,
            "precision": info.precision.to_string(),
            "layout": info.layout.to_string(),
            "recovers_disturbance": info.recovers_disturbance,
            "fingerprint": inspect::fingerprint(info.fingerprint),
        }));
    }
    let regret = rating.worst_case_regret();
    let beside = match arguments.policy {
        Policy::Ce => "this is plain LQR, with feedforward of the mean".to_owned(),
        _ if regret > 0.0 => format!(
            "plain LQR: {}, {} times as much",
            figure(lqr),
            rounded(lqr / regret, 3)
        ),
        _ => format!("plain LQR: {}", figure(lqr)),
    };
    let mut lines = vec![
        ("controller", inspect::headline(info)),
        (
            "worst-case regret",
            format!("{}   ({beside})", figure(regret)),
        ),
        ("worst-case cost", optional(rating.worst_case_cost())),
    ];
    lines.extend(certificate.map(|certificate| {
        let measure = if arguments.policy == Policy::Dro { "cost" } else { "regret" };
        let (lower, gap, solver) = (figure(certificate.lower_bound), certificate.relative_gap, certificate.solver);
        let time = if seconds < 1.0 { format!("{} ms", rounded(seconds * 1e3, 2)) } else { format!("{seconds:.1} s") };
        (
            "certificate",
            format!("no affine policy has a worst-case {measure} below {lower} (gap {gap:.0e}; {solver}, {time})"),
        )
    }));
    lines.extend([
        ("holds for", console::SCOPE.to_owned()),
        (
            "table",
            format!("{}: {}", arguments.output.display(), inspect::storage(info)),
        ),
        ("disturbance", inspect::sensing(info).to_owned()),
        ("sign", console::LAW.to_owned()),
    ]);
    console::print_pairs(&lines)
}
