//! What a margin costs in regret.

use super::rivals::Contender;
use crate::analysis::regulator::sweeps::{RegulatorSweepOptions, sweep};
use crate::error::{ErrorKind, Result};
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;
use crate::report::chart::{self, Axes, Curve, Style};
use crate::report::gallery::Gallery;
use crate::text::{figure, rounded};
use serde_json::{Value, json};

/// The margins that are tried, in degrees: finely for a small loop, whose search takes a moment.
const FINE: [f64; 9] = [20.0, 25.0, 30.0, 35.0, 40.0, 45.0, 50.0, 55.0, 60.0];
const COARSE: [f64; 3] = [30.0, 40.0, 50.0];
/// A loop with up to this many gains in K and L is small.
const FEW_GAINS: usize = 60;
/// A margin within this many degrees of one that is on the line already adds nothing to it.
const APART: f64 = 1.5;

/// `contenders` ends with the design itself, and `bound` is the least regret of any controller.
pub(super) fn regret_against_margin(
    problem: &RegulatorProblem,
    contenders: &[Contender],
    bound: f64,
    gallery: &mut Gallery,
    progress: &Progress,
) -> Result<Value> {
    let at = |margins: &[f64]| {
        sweep(
            problem,
            &RegulatorSweepOptions::default().margins(margins),
            progress,
        )
    };
    let ratio = |regret: f64| if bound > 0.0 { regret / bound } else { 1.0 };
    let placed = |contender: &Contender| {
        (
            contender.disk_phase,
            ratio(contender.rating.worst_case_regret()),
        )
    };
    let own = placed(&contenders[contenders.len() - 1]);
    let free = at(&[0.0])?.points()[0].drro;
    let free = free.map_or(own, |free| (free.disk_phase, ratio(free.worst_case_regret)));

    let gains = problem.plant().order() * problem.m() + (problem.n() + problem.d()) * problem.p();
    let tried = if gains <= FEW_GAINS {
        &FINE[..]
    } else {
        &COARSE
    };
    let is_new = |margin: &f64| *margin > free.0 + APART && (margin - own.0).abs() > APART;
    let margins: Vec<f64> = tried.iter().copied().filter(is_new).collect();
    let (mut line, mut missed, mut refusal) = (vec![free, own], Vec::new(), None);
    match (!margins.is_empty()).then(|| at(&margins)).transpose() {
        Ok(swept) => {
            for point in swept.iter().flat_map(|swept| swept.points()) {
                match point.drro {
                    Some(found) => line.push((found.disk_phase, ratio(found.worst_case_regret))),
                    None => missed.extend(point.margin.map(figure)),
                }
            }
        }
        // The loop is too large for the search. The rest of the page stands without it.
        Err(error) if error.kind() == ErrorKind::Input => refusal = Some(error.to_string()),
        Err(error) => return Err(error),
    }
    line.sort_by(|a, b| a.0.total_cmp(&b.0));
    line.dedup();

    let dot = |contender: &Contender| Curve {
        label: contender.named.label.clone(),
        colour: contender.named.colour,
        style: Style::Dots,
        points: vec![placed(contender)],
    };
    let mut curves: Vec<Curve> = contenders.iter().map(dot).collect();
    curves.push(Curve::of_policy(drro_runtime::Policy::Drro, line));
    let axes = Axes {
        x: "disk phase margin (°)",
        y: "regret / bound",
        logarithmic: false,
    };
    Ok(json!({
        "chart": gallery.add("margin", chart::lines(&axes, &curves, None)?),
        "free": format!("{:.0}", free.0),
        "asked": problem.margin().map(figure),
        "ratio": rounded(own.1, 3),
        "missed": missed.join("° or "),
        "refusal": refusal,
    }))
}
