mod chart;
mod figures;
mod slice;
mod states;

use super::arguments::{ProblemArguments, check_output};
use super::console::{self, figure, name, optional, rounded};
use super::soundness::checked_table;
use super::{inspect, sweep};
use crate::design::Solution;
use crate::error::{Error, Result};
use crate::files::write_atomically;
use crate::table::TableOptions;
use crate::template;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  drro report plant.toml -o report.html\n  drro report plant.toml -o wider.html --delta 1"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// Where to write the page
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let design = arguments.problem.design()?;
    let problem = &design.problem;
    check_output(&arguments.output, problem.sources())?;
    let solutions = sweep::solve_all(&design, &[problem.delta])?.concat();
    // CE comes first and DRRO last. The rival is DRO, or CE where there is no DRO.
    let ([ce, ..], [.., rival, ours]) = (&solutions[..], &solutions[..]) else {
        return Err(Error::failed("a policy is missing"));
    };
    let radius = figures::regret_against_radius(&design)?;

    let spinner = console::spinner("drawing");
    let (regret, ce_regret) = (
        ours.rating().worst_case_regret(),
        ce.rating().worst_case_regret(),
    );
    let nominal = |solution: &Solution| solution.rating().regret.nominal(&design.ball).max(0.0);
    let row = |solution: &Solution| {
        json!({
            "name": name(solution.policy()),
            "regret": figure(solution.rating().worst_case_regret()),
            "cost": optional(solution.rating().worst_case_cost()),
            "nominal": rounded(nominal(solution), 3),
        })
    };
    // The design is worth a report even if its gains overflow the default precision.
    let stored = checked_table(ours, TableOptions::default()).ok().map(|(table, stored)| {
        let info = table.info();
        json!({ "storage": inspect::storage(info), "regret": figure(stored.worst_case_regret()), "sensing": inspect::sensing(info) })
    });
    let certificate = ours.certificate().map(|certificate| {
        let (upper, lower) = (rounded(certificate.upper_bound, 10), rounded(certificate.lower_bound, 10));
        json!({ "upper": upper, "lower": lower, "gap": format!("{:.0e}", certificate.relative_gap) })
    });
    let page = json!({
        "title": arguments.problem.problem.file_name().unwrap_or_default().to_string_lossy(),
        "version": env!("CARGO_PKG_VERSION"),
        "fingerprint": inspect::fingerprint(problem.fingerprint()),
        "n": problem.n(),
        "m": problem.m(),
        "d": problem.d(),
        "horizon": problem.horizon,
        "stationary": problem.is_stationary(),
        "limited": problem.u_min.iter().chain(&problem.u_max).any(|limit| limit.is_finite()),
        "delta": figure(problem.delta),
        "regret": figure(regret),
        "ce_regret": figure(ce_regret),
        "ratio": (regret > 0.0 && ce_regret > 1.01 * regret).then(|| rounded(ce_regret / regret, 3)),
        "premium": rounded(nominal(ours), 3),
        "rival": name(rival.policy()),
        "rival_regret": figure(rival.rating().worst_case_regret()),
        "policies": solutions.iter().map(row).collect::<Value>(),
        "certificate": certificate,
        "stored": stored,
        "radius": radius,
        "map": figures::advantage_map(ours, rival)?,
        "moments": figures::states_under_worst_laws(&solutions)?,
        "learning": figures::learning(&solutions)?,
    });
    let html = template::render(
        "report.html",
        include_str!("../../../templates/report.html"),
        &page,
    )?;
    drop(spinner);
    write_atomically([(&arguments.output, &html)])?;
    console::print(format!(
        "{}: {} bytes",
        arguments.output.display(),
        html.len()
    ))
}
