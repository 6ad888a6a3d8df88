//! The values of the page's template.

use super::{price, responses, rivals};
use crate::analysis::SynthOptions;
use crate::analysis::regulator::synthesis::synthesise;
use crate::analysis::regulator::{RegulatorFinding, describe};
use crate::error::Result;
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;
use crate::report::gallery::Gallery;
use crate::report::loops::{self, Clock};
use crate::report::matrices::{self, labels, matrix, signal_names};
use crate::table::{RegulatorTable, TableOptions};
use crate::text::{figure, fingerprint};
use drro_runtime::Precision;
use serde_json::{Value, json};

pub(in crate::report) fn values(
    problem: &RegulatorProblem,
    gallery: &mut Gallery,
    progress: &Progress,
) -> Result<(Value, Vec<RegulatorFinding>)> {
    // The design is worth a report even if the default precision cannot hold its gains.
    let wide = SynthOptions::default().storage(TableOptions::default().precision(Precision::F64));
    let synthesis = match synthesise(problem, &SynthOptions::default(), progress) {
        Err(error) if error.to_string().contains("`precision") => {
            synthesise(problem, &wide, progress)
        }
        result => result,
    }?;
    let (solution, table) = (synthesis.solution(), synthesis.table());
    let (design, notes) = (solution.design(), &problem.base.notes);
    let bound = solution
        .certificate()
        .map_or(0.0, |proof| proof.lower_bound);
    let all = rivals::contenders(&synthesis, progress)?;
    let (others, ours) = (&all[..all.len() - 1], &all[all.len() - 1]);

    let price = price::regret_against_margin(problem, &all, bound, gallery, progress)?;
    progress.task("drawing")?;
    let closed: Vec<_> = all.iter().map(|contender| &contender.named).collect();
    let delay = problem.delay();
    let page = json!({
        "fingerprint": fingerprint(problem.fingerprint()),
        "n": problem.n(),
        "m": problem.m(),
        "p": problem.p(),
        "d": problem.d(),
        "delay": (delay > 0).then(|| Clock(notes.dt).duration(delay as f64)),
        "dt": notes.dt.map(figure),
        "regret": figure(solution.rating().worst_case_regret()),
        "bound": figure(bound),
        "disk_phase": format!("{:.1}", ours.disk_phase),
        "offset": describe::zero_offset(table).1,
        "storage": describe::storage(table.info()),
        "responses": responses::responses(design, &all, gallery)?,
        "loop_figures": loops::section(&closed, notes, gallery)?,
        "rivals": rivals::comparison(others, ours),
        "spreads": rivals::spreads(design, &all, &solution.rating().worst_laws()),
        "price": price,
        "gains": gains(problem, table),
        "model": model(problem),
    });
    Ok((page, synthesis.findings().to_vec()))
}

fn gains(problem: &RegulatorProblem, table: &RegulatorTable) -> Vec<Value> {
    let ([x, u, w], law) = (signal_names(&problem.base), table.law());
    let y = labels(problem.output_names(), 'y', problem.p());
    let (n, d) = (problem.n(), problem.d());
    let mut gains = vec![
        matrix("K", &law.k.columns(0, n).into_owned(), &u, &x),
        matrix("H̄", &law.k.columns(n, d).into_owned(), &u, &w),
    ];
    if !law.track.is_empty() {
        let tracked: Vec<String> = law.track.iter().map(|&i| y[i].clone()).collect();
        gains.push(matrix("G", &law.g, &u, &tracked));
    }
    gains.push(matrix("L", &law.l, &[x, w].concat(), &y));
    if problem.delay() > 0 {
        let ages = (1..=problem.delay()).rev();
        let pending = ages.flat_map(|age| u.iter().map(move |name| format!("{name}, {age} back")));
        gains.push(matrix(
            "K on the pending inputs",
            &law.k_pending,
            &u,
            &pending.collect::<Vec<_>>(),
        ));
    }
    gains
}

fn model(problem: &RegulatorProblem) -> Vec<Value> {
    let [x, _, w] = signal_names(&problem.base);
    let y = labels(problem.output_names(), 'y', problem.p());
    let steps = [format!("in {} steps", figure(problem.drift_steps()))];
    let mut model = matrices::model(&problem.base);
    model.insert(3, matrix("C", problem.c(), &y, &x));
    model.push(matrix("V̂", problem.sensor_covariance(), &y, &y));
    model.push(matrix(
        "Drift",
        &matrices::column(problem.drift_size()),
        &w,
        &steps,
    ));
    model
}
