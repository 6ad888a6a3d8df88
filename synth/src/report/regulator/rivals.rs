//! The regulator beside the offset-free LQG and the best LQI.

use crate::analysis::margins::Loop;
use crate::analysis::regulator::synthesis::RegulatorSynthesis;
use crate::design::blocks::{above, padded};
use crate::design::regulator::{Noise, RegulatorDesign, RegulatorRating};
use crate::error::Result;
use crate::linalg::{Col, Mat, congruence, lyapunov, mul, steady_state};
use crate::model::StateSpace;
use crate::progress::Progress;
use crate::report::chart::{PURPLE, colour};
use crate::report::loops::{Named, TIE};
use crate::report::matrices::{labels, signal_names};
use crate::table::RegulatorTable;
use crate::text::{figure, rounded};
use drro_runtime::{Policy, Precision};
use plotters::style::RGBColor;
use serde_json::{Value, json};

/// Margins within this many degrees are alike.
const ALIKE_MARGIN: f64 = 2.0;

/// What runs in a response.
pub(super) enum Code {
    Table(RegulatorTable),
    /// From (y, r) to u.
    Linear(StateSpace),
}

pub(super) struct Contender {
    pub(super) named: Named,
    /// What the text calls it.
    title: &'static str,
    pub(super) code: Code,
    /// From y to u.
    system: StateSpace,
    pub(super) rating: RegulatorRating,
    pub(super) disk_phase: f64,
}

impl Contender {
    fn new(
        design: &RegulatorDesign,
        (label, title, colour): (&str, &'static str, RGBColor),
        code: Code,
        rating: &RegulatorRating,
    ) -> Result<Self> {
        let system = match &code {
            Code::Table(table) => table.law().state_space(),
            Code::Linear(system) => system.with_inputs(0..design.problem().p()),
        };
        let closed = Loop::new(&design.control().plant, &system)?;
        Ok(Self {
            disk_phase: closed.disk_phase(),
            named: Named {
                label: label.to_owned(),
                colour,
                closed,
            },
            title,
            code,
            system,
            rating: rating.clone(),
        })
    }
}

/// Those rivals that exist for this problem, then the design itself.
pub(super) fn contenders(
    synthesis: &RegulatorSynthesis,
    progress: &Progress,
) -> Result<Vec<Contender>> {
    let (ours, mut all) = (synthesis.solution(), Vec::new());
    let design = ours.design();
    if let Some(lqi) = design.best_lqi(progress)? {
        let code = Code::Linear(lqi.with_set_points);
        all.push(Contender::new(
            design,
            ("LQI", "best LQI", PURPLE),
            code,
            &lqi.rating,
        )?);
    }
    if let Ok(lqg) = design.solve(Policy::Ce)
        && let Ok(table) = lqg.table_with(Precision::F64)
    {
        let names = ("LQG", "offset-free LQG", colour(Policy::Ce));
        all.push(Contender::new(
            design,
            names,
            Code::Table(table),
            lqg.rating(),
        )?);
    }
    let (names, code) = (
        ("DRRO", "DRRO", colour(Policy::Drro)),
        Code::Table(synthesis.table().clone()),
    );
    all.push(Contender::new(design, names, code, ours.rating())?);
    Ok(all)
}

/// What a rival's regret and margin come to.
fn verdict(rival: &Contender, ours: &Contender) -> Value {
    let ratio = rival.rating.worst_case_regret() / ours.rating.worst_case_regret();
    let more_margin = ours.disk_phase > rival.disk_phase + ALIKE_MARGIN;
    let less_margin = ours.disk_phase < rival.disk_phase - ALIKE_MARGIN;
    let conclusion = match (ratio >= TIE, ratio * TIE <= 1.0) {
        (true, _) if more_margin => "DRRO has both less regret and more margin.",
        (true, _) if less_margin => "DRRO has less regret, but less margin too.",
        (true, _) => "DRRO has less regret, for a like margin.",
        (_, true) if more_margin => "DRRO pays in regret for its larger margin.",
        (_, true) => "That rival does better here.",
        _ if more_margin => "DRRO ties in regret, with more margin.",
        _ if less_margin => "DRRO only ties in regret, and has less margin.",
        _ => "DRRO only ties with it.",
    };
    let text = format!(
        "The {} risks {} times as much, with {:.0}°.",
        rival.title,
        rounded(ratio, 3),
        rival.disk_phase
    );
    json!({ "text": text, "conclusion": conclusion })
}

pub(super) fn comparison(rivals: &[Contender], ours: &Contender) -> Value {
    let row = |contender: &Contender| {
        json!({
            "name": contender.title,
            "regret": figure(contender.rating.worst_case_regret()),
            "nominal": figure(contender.rating.nominal_regret()),
            "margin": format!("{:.1}°", contender.disk_phase),
        })
    };
    let judged = rivals
        .iter()
        .rev()
        .filter(|_| ours.rating.worst_case_regret() > 0.0);
    json!({
        "rows": rivals.iter().chain([ours]).map(row).collect::<Value>(),
        "verdicts": judged.map(|rival| verdict(rival, ours)).collect::<Value>(),
        "has_lqi": rivals.iter().any(|rival| matches!(rival.code, Code::Linear(_))),
    })
}

/// The standard deviations of C x and of u, about where the present load would leave them.
fn deviations(design: &RegulatorDesign, contender: &Contender, noise: &Noise) -> Option<Col> {
    let (control, closed, system) = (design.control(), &contender.named.closed, &contender.system);
    let order = closed.transition.nrows();
    let load = padded(&control.xi, order, control.xi.ncols());
    // A change of the load moves the point of rest, and so counts as a departure from it.
    let rest = steady_state(&closed.transition, &load)?;
    let reading = above(&mul(&control.plant.b, &system.d), &system.b);
    let through = |covariance: &Mat, entry: &Mat| congruence(covariance, &entry.transpose());
    let added = through(&noise.disturbance, &load)
        + through(&noise.drift, &rest)
        + through(&noise.sensors, &reading);
    let covariance = lyapunov(closed.transition.transpose(), added);

    let outputs = through(
        &covariance,
        &padded(&control.plant.c, system.d.ncols(), order),
    );
    let inputs = through(&covariance, &closed.command) + through(&noise.sensors, &system.d);
    let variances = [outputs.diagonal(), inputs.diagonal()];
    let deviations = variances
        .iter()
        .flatten()
        .map(|variance| variance.abs().sqrt());
    Some(deviations.collect::<Vec<_>>().into())
}

/// Every contender's spreads under the same laws.
pub(super) fn spreads(design: &RegulatorDesign, all: &[Contender], noise: &Noise) -> Value {
    let problem = design.problem();
    let columns: Vec<_> = all
        .iter()
        .map(|contender| deviations(design, contender, noise))
        .collect();
    let [_, inputs, _] = signal_names(&problem.base);
    let signals = labels(problem.output_names(), 'y', problem.p())
        .into_iter()
        .chain(inputs);
    let row = |(i, name): (usize, String)| {
        let cell =
            |column: &Option<Col>| column.as_ref().map_or("–".into(), |all| rounded(all[i], 3));
        json!({ "name": name, "cells": columns.iter().map(cell).collect::<Vec<_>>() })
    };
    json!({
        "names": all.iter().map(|contender| contender.title).collect::<Vec<_>>(),
        "rows": signals.enumerate().map(row).collect::<Value>(),
    })
}
