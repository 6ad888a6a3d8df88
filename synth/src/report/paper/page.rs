//! The values of the page's template.

use super::rivals::{self, Integrator};
use super::{figures, responses};
use crate::analysis::steady_loop::{SteadyLaw, SteadyLoop};
use crate::analysis::{CheckedTable, Finding, describe, learning, policies};
use crate::design::Solution;
use crate::error::{Error, Result};
use crate::model::Problem;
use crate::progress::Progress;
use crate::report::chart::{PURPLE, colour};
use crate::report::gallery::Gallery;
use crate::report::loops::{self, Clock, Named};
use crate::report::matrices::{self, column, matrix, signal_names};
use crate::table::{GainTable, TableOptions};
use crate::text::{figure, fingerprint, name, optional, rounded};
use drro_runtime::{Policy, Precision};
use serde_json::{Value, json};

/// Learning that gains less than this factor over CE gains next to nothing.
const WORTHWHILE: f64 = 1.01;

pub(in crate::report) fn values(
    problem: &Problem,
    gallery: &mut Gallery,
    progress: &Progress,
) -> Result<(Value, Vec<Finding>)> {
    let design = policies::design(problem, progress)?;
    let solutions = policies::solve_all(&design, progress)?;
    // CE comes first and DRRO last. The rival is DRO, or CE where there is no DRO.
    let ([ce, ..], [.., rival, ours]) = (&solutions[..], &solutions[..]) else {
        return Err(Error::failed("a policy is missing"));
    };
    // The design is worth a report even if its gains overflow the default precision.
    let wide = TableOptions::default().precision(Precision::F64);
    let checked = ours
        .checked_table(TableOptions::default())
        .or_else(|_| ours.checked_table(wide))?;
    let table = checked.table();
    let shares = learning::learned_shares(ours);
    let mut findings: Vec<Finding> = solutions
        .iter()
        .filter_map(policies::loose_certificate)
        .collect();
    findings.extend_from_slice(checked.findings());
    findings.extend(learning::little_learning(ours, &shares));
    let steady = SteadyLoop::of_table(problem, table);
    findings.extend(steady.low_margin(problem));

    let mut page = summary(&solutions, [ce, rival, ours], &checked);
    page["radius"] = figures::regret_against_radius(&design, gallery, progress)?;
    progress.task("drawing")?;
    let integrator = problem.is_stationary().then(|| Integrator::best(&design));
    let integrator = integrator.as_ref();
    page["responses"] = responses::responses(&solutions, integrator, gallery)?;
    let closed = closed_loops(problem, table, integrator);
    page["loop_figures"] = loops::section(&Vec::from_iter(&closed), &problem.notes, gallery)?;
    page["basis"] = steady.basis.into();
    page["rivals"] = integrator
        .and_then(|integrator| rivals::comparison([ce, ours], table, integrator))
        .into();
    progress.task("drawing")?;
    page["map"] = figures::advantage_map(ours, rival, gallery)?;
    page["moments"] = figures::states(&solutions, gallery)?;
    page["learning"] = figures::learning(&solutions, gallery)?;
    page["learned"] = learning::describe(problem, &shares).into();
    page["model"] = matrices::model(problem).into();
    page["gains"] = gains(problem, table).into();
    Ok((page, findings))
}

fn summary(
    solutions: &[Solution],
    [ce, rival, ours]: [&Solution; 3],
    checked: &CheckedTable,
) -> Value {
    let (problem, ball) = (&ours.design.problem, &ours.design.ball);
    let worst = |solution: &Solution| solution.rating().worst_case_regret();
    let nominal = |solution: &Solution| rounded(solution.rating().regret.nominal(ball).max(0.0), 3);
    let row = |solution: &Solution| {
        json!({
            "name": name(solution.policy()),
            "regret": figure(worst(solution)),
            "cost": optional(solution.rating().worst_case_cost()),
            "nominal": nominal(solution),
        })
    };
    let certificate = ours.certificate().map(|certificate| {
        json!({
            "upper": rounded(certificate.upper_bound, 10),
            "lower": rounded(certificate.lower_bound, 10),
            "gap": format!("{:.0e}", certificate.relative_gap),
        })
    });
    let gains_much = worst(ours) > 0.0 && worst(ce) > WORTHWHILE * worst(ours);
    let mut limits = problem.u_min.iter().chain(&problem.u_max);
    let (info, dt) = (checked.table().info(), problem.notes.dt);
    json!({
        "fingerprint": fingerprint(problem.fingerprint()),
        "n": problem.n(),
        "m": problem.m(),
        "d": problem.d(),
        "horizon": problem.horizon,
        "duration": dt.map(|_| Clock(dt).duration(problem.horizon as f64)),
        "dt": dt.map(figure),
        "stationary": problem.is_stationary(),
        "limited": limits.any(|limit| limit.is_finite()),
        "delta": figure(problem.delta),
        "regret": figure(worst(ours)),
        "ce_regret": figure(worst(ce)),
        "ratio": gains_much.then(|| rounded(worst(ce) / worst(ours), 3)),
        "premium": nominal(ours),
        "rival": name(rival.policy()),
        "rival_regret": figure(worst(rival)),
        "policies": solutions.iter().map(row).collect::<Value>(),
        "certificate": certificate,
        "storage": describe::storage(info),
        "stored_regret": figure(checked.rating().worst_case_regret()),
        "sensing": describe::sensing(info),
    })
}

/// The rivals' loops, then the table's. Empty if that overflows.
fn closed_loops(
    problem: &Problem,
    table: &GainTable,
    integrator: Option<&Integrator>,
) -> Vec<Named> {
    let close = |label: &str, colour, law: SteadyLaw| {
        Some(Named {
            label: label.to_owned(),
            colour,
            closed: law.close(problem).ok()?,
        })
    };
    let law = SteadyLaw::of_table(problem, table, true);
    let Some(ours) = close("DRRO", colour(Policy::Drro), law) else {
        return Vec::new();
    };
    let mut loops = Vec::new();
    if let Some(integrator) = integrator {
        let lqr = SteadyLaw::of_gain(&table.stored.gains(0).k, "");
        loops.extend(close("integrator", PURPLE, integrator.law(table)));
        loops.extend(close("CE", colour(Policy::Ce), lqr));
    }
    loops.push(ours);
    loops
}

fn gains(problem: &Problem, table: &GainTable) -> Vec<Value> {
    let [x, u, w] = signal_names(problem);
    let time = if problem.is_stationary() {
        problem.horizon
    } else {
        problem.horizon / 2
    };
    let (first, lambda) = (table.stored.gains(0), table.stored.gains(time).lambda);
    vec![
        matrix("K at step 0", &first.k, &u, &x),
        matrix("H̄ at step 0", &first.h, &u, &w),
        matrix(&format!("Λ at step {time}"), &lambda, &u, &w),
        matrix("θ", &column(table.center()), &w, &["centre".to_owned()]),
    ]
}
