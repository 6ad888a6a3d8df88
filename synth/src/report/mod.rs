//! Charts, and the page that holds them.

mod chart;
mod figures;
mod slice;
mod states;

use crate::analysis::{describe, policies};
use crate::design::Solution;
use crate::error::{Error, Result};
use crate::model::Problem;
use crate::progress::Progress;
use crate::table::TableOptions;
use crate::template;
use crate::text::{figure, fingerprint, name, optional, rounded};
use serde_json::{Value, json};

/// The page.
pub fn report(problem: &Problem, title: &str, progress: &Progress) -> Result<String> {
    let design = policies::design(problem, progress)?;
    let solutions = policies::solve_all(&design, progress)?;
    // CE comes first and DRRO last. The rival is DRO, or CE where there is no DRO.
    let ([ce, ..], [.., rival, ours]) = (&solutions[..], &solutions[..]) else {
        return Err(Error::failed("a policy is missing"));
    };
    let radius = figures::regret_against_radius(&design, progress)?;

    progress.task("drawing")?;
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
    let stored = ours.checked_table(TableOptions::default()).ok().map(|checked| {
let (table, stored) = (checked.table(), checked.rating());
        let info = table.info();
        json!({ "storage": describe::storage(info), "regret": figure(stored.worst_case_regret()), "sensing": describe::sensing(info) })
    });
    let certificate = ours.certificate().map(|certificate| {
        let (upper, lower) = (rounded(certificate.upper_bound, 10), rounded(certificate.lower_bound, 10));
        json!({ "upper": upper, "lower": lower, "gap": format!("{:.0e}", certificate.relative_gap) })
    });
    let page = json!({
        "title": title,
        "version": env!("CARGO_PKG_VERSION"),
        "fingerprint": fingerprint(problem.fingerprint()),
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
        include_str!("../../templates/report.html"),
        &page,
    )?;
    Ok(html)
}
