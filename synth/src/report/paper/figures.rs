//! The paper's four figures, for any problem. Each gives the values for its part of the template.

use super::slice::Slice;
use super::states::{StateMoments, propagate};
use crate::analysis::{describe, policies};
use crate::design::Design;
use crate::design::Solution;
use crate::design::gains::Gains;
use crate::error::Result;
use crate::linalg::{Mat, mul};
use crate::model::Law;
use crate::progress::Progress;
use crate::report::chart::{self, Axes, Curve, GREY, Style, colour};
use crate::report::gallery::Gallery;
use crate::report::loops::Clock;
use crate::text::{figures, label, name, rounded};
use drro_runtime::Policy;
use rayon::prelude::*;
use serde_json::{Value, json};

const MAX_STATES_SHOWN: usize = 30;
const MAX_POINTS: usize = 90;
/// Policies whose costs differ by less than this share of the regret are one, but for rounding.
const SAME_COST: f64 = 1e-9;
/// Axes cannot label a ball that is smaller than this beside its centre.
const VISIBLE_BALL: f64 = 1e-3;
/// The arithmetic, in steps × (n + d)³, that the moments of one policy may take: about a second.
const MOMENT_WORK: f64 = 2e9;

/// The steps that a chart shows. A long span is drawn logarithmically, since things change at its start.
struct Timeline {
    steps: Vec<usize>,
    logarithmic: bool,
    clock: Clock,
}

impl Timeline {
    fn up_to(last: usize, clock: Clock) -> Self {
        let logarithmic = last > 300;
        let step = |i: usize| {
            if logarithmic {
                (last as f64).powf(i as f64 / MAX_POINTS as f64).round() as usize
            } else {
                i + i * i * last.saturating_sub(MAX_POINTS) / (MAX_POINTS * MAX_POINTS)
            }
        };
        let mut steps: Vec<usize> = (0..=last.min(MAX_POINTS)).map(step).collect();
        steps.dedup();
        Self {
            steps,
            logarithmic,
            clock,
        }
    }

    fn points(&self, value: impl Fn(usize) -> Option<f64>) -> Vec<(f64, f64)> {
        let x = |t: usize| {
            if self.logarithmic {
                self.clock.time(t as f64).log10()
            } else {
                self.clock.time(t as f64)
            }
        };
        self.steps
            .iter()
            .filter_map(|&t| Some((x(t), value(t)?)))
            .collect()
    }

    fn chart(&self, y: &str, curves: &[Curve]) -> Result<String> {
        chart::lines(
            &Axes {
                x: self.clock.axis(),
                y,
                logarithmic: self.logarithmic,
            },
            curves,
            None,
        )
    }
}

pub(super) fn regret_against_radius(
    design: &Design,
    gallery: &mut Gallery,
    progress: &Progress,
) -> Result<Value> {
    let delta = design.problem.delta;
    let end = [2.0 * delta, design.ball.sigma.norm(), 1.0]
        .into_iter()
        .find(|&end| end > 0.0)
        .unwrap_or(1.0);
    let count = if design.problem.d() > 16 { 8 } else { 24 };
    let radii: Vec<f64> = (0..=count)
        .map(|i| end * f64::from(i) / f64::from(count))
        .collect();
    let rows = policies::solve_at_radii(design, &radii, progress)?;
    let points = |column: usize| {
        radii
            .iter()
            .zip(&rows)
            .map(|(&delta, row)| (delta, row[column].rating().worst_case_regret()))
            .collect()
    };
    let curves: Vec<Curve> = rows[0]
        .iter()
        .enumerate()
        .map(|(column, solution)| Curve::of_policy(solution.policy(), points(column)))
        .collect();
    let axes = Axes {
        x: "radius δ",
        y: "worst-case regret",
        logarithmic: false,
    };
    let marker = Some((delta, "your δ"));
    let mut charts = vec![gallery.add("radius", chart::lines(&axes, &curves, marker)?)];
    // Curves that CE's dwarfs get a chart of their own.
    let height = |curve: &Curve| curve.points.last().map_or(0.0, |point| point.1);
    let dwarfed = curves
        .iter()
        .position(|curve| 10.0 * height(curve) < height(&curves[0]));
    if let Some(first) = dwarfed {
        let enlarged = chart::lines(&axes, &curves[first..], marker)?;
        charts.push(gallery.add("radius-enlarged", enlarged));
    }
    Ok(json!({ "charts": charts, "zoomed": dwarfed.is_some() }))
}

/// Null where there is nothing to map.
pub(super) fn advantage_map(
    ours: &Solution,
    rival: &Solution,
    gallery: &mut Gallery,
) -> Result<Value> {
    let Design { problem, ball, .. } = &ours.design;
    let (delta, single) = (ball.delta, problem.d() == 1);
    let slice = Slice::new(ball, ours.rating(), rival.rating());
    let summary = slice.summary();
    let largest = summary.best.max(-summary.worst);
    if largest <= SAME_COST * rival.rating().worst_case_regret() || delta == 0.0 {
        return Ok(Value::Null);
    }
    let channel = label(&problem.notes.disturbances, 'w', 0);
    let titles = [
        format!("mean of {channel}"),
        format!("standard deviation of {channel}"),
    ];
    // One channel is shown in its own units, unless the ball is too small to see among them.
    let absolute = single
        && delta * problem.scale[0]
            > VISIBLE_BALL * (ball.mean[0].abs() + slice.noise * problem.scale[0]);
    let (axes, unit, [x, y]) = if absolute {
        (
            Axes {
                x: &titles[0],
                y: &titles[1],
                logarithmic: false,
            },
            problem.scale[0],
            [ball.mean[0], slice.noise * problem.scale[0]],
        )
    } else {
        (
            Axes {
                x: "shift of the mean",
                y: "change of the spread",
                logarithmic: false,
            },
            1.0,
            [0.0, 0.0],
        )
    };
    let legend = [ours, rival].map(|solution| {
        (
            format!("{} costs less", name(solution.policy())),
            colour(solution.policy()),
        )
    });
    let square = [x, y].map(|centre| [centre - unit * delta, centre + unit * delta]);
    let advantage = |a: f64, b: f64| slice.advantage((a - x) / unit, (b - y) / unit);
    let map = chart::map(&axes, square, legend, largest, advantage)?;
    let in_hundredths = |value: f64| (value / slice.direction.amax() * 100.0).round() / 100.0;
    Ok(json!({
        "chart": gallery.add("map", map),
        "whole_ball": single,
        "direction": figures(&slice.direction.map(in_hundredths)),
        "share": format!("{:.0}", 100.0 * summary.share_ahead),
        "ahead": summary.average >= 0.0,
        "average": rounded(summary.average.abs(), 2),
        "best": rounded(summary.best, 3),
        "worst": rounded(-summary.worst, 3),
    }))
}

/// Each policy's mean under its own worst laws, and every policy's spread under DRRO's worst law.
pub(super) fn states(solutions: &[Solution], gallery: &mut Gallery) -> Result<Value> {
    let problem = &solutions[0].design.problem;
    let affordable = MOMENT_WORK / ((problem.n() + problem.d()) as f64).powi(3);
    let steps = problem.horizon.min(5000).min(affordable as usize);
    let run = |cases: Vec<(&Solution, Law)>| -> Vec<(Policy, StateMoments)> {
        let moments = |(solution, law): &(&Solution, Law)| {
            (solution.policy(), propagate(solution, law, steps))
        };
        cases.par_iter().map(moments).collect()
    };
    let laws = |solution: &Solution| solution.rating().worst_laws().into_iter().take(2);
    let own_laws = solutions
        .iter()
        .flat_map(|solution| laws(solution).map(move |law| (solution, law)));
    let own = run(own_laws.collect());
    let worst = solutions.last().and_then(|ours| laws(ours).next());
    let common = worst.unwrap_or_else(|| problem.nominal.clone());
    let same = run(solutions
        .iter()
        .map(|solution| (solution, common.clone()))
        .collect());

    let cost = |i: usize| {
        let energy = |run: &StateMoments| {
            run.means.row(i).norm_squared() + run.deviations.row(i).norm_squared()
        };
        problem.weights(0).0[(i, i)] * own.iter().map(|(_, run)| energy(run)).sum::<f64>()
    };
    let costs: Vec<f64> = (0..problem.n()).map(cost).collect();
    let mut order: Vec<usize> = (0..problem.n()).collect();
    order.sort_by(|&i, &j| costs[j].total_cmp(&costs[i]));

    let timeline = Timeline::up_to(steps, Clock(problem.notes.dt));
    let chart = |y: String,
                 runs: &[(Policy, StateMoments)],
                 value: &dyn Fn(&StateMoments, usize) -> f64| {
        let curve = |(policy, run): &(Policy, StateMoments)| {
            Curve::of_policy(*policy, timeline.points(|t| Some(value(run, t))))
        };
        timeline.chart(&y, &runs.iter().map(curve).collect::<Vec<_>>())
    };
    let mut states = Vec::new();
    for &i in order.iter().take(MAX_STATES_SHOWN) {
        let (name, reference) = (label(&problem.notes.states, 'x', i), problem.x_ref[i]);
        let mean = chart(format!("mean of {name}"), &own, &|run, t| {
            run.means[(i, t)] + reference
        })?;
        let spread = chart(format!("std. dev. of {name}"), &same, &|run, t| {
            run.deviations[(i, t)]
        })?;
        states.push(json!({
            "name": name,
            "mean": gallery.add(format!("state-{i}-mean"), mean),
            "spread": gallery.add(format!("state-{i}-spread"), spread),
        }));
    }
    Ok(json!({ "steps": steps, "states": states, "law": describe::law(&common) }))
}

pub(super) fn learning(solutions: &[Solution], gallery: &mut Gallery) -> Result<Value> {
    let Design {
        problem,
        riccati,
        ball,
        ..
    } = &solutions[0].design;
    let timeline = Timeline::up_to(problem.horizon - 1, Clock(problem.notes.dt));
    let learners: Vec<&Solution> = solutions
        .iter()
        .filter(|solution| solution.policy() != Policy::Ce)
        .collect();
    let points = |solution: &Solution, value: &dyn Fn(usize, &Gains) -> f64| {
        timeline.points(|t| Some(value(t, &solution.gains(t)?)))
    };
    let weighed = |t: usize, gain: &Mat| mul(riccati.stage(t).l.t(), &mul(gain, &ball.frame));
    let share = |t: usize, gains: &Gains| {
        weighed(t, &gains.lambda).dot(&weighed(t, &gains.h)) / weighed(t, &gains.h).norm_squared()
    };
    let curves: Vec<Curve> = learners
        .iter()
        .map(|solution| Curve::of_policy(solution.policy(), points(solution, &share)))
        .collect();
    let shares = timeline.chart("Λ as a share of H̄", &curves)?;

    let first = riccati.stage(0);
    let weights = first.l.to_matrix();
    let (i, j) = first
        .h
        .to_matrix()
        .map_with_location(|i, j, h| h * weights.row(i).norm() * problem.scale[j])
        .iamax_full();
    let mut curves = vec![Curve {
        label: "H̄".to_owned(),
        colour: GREY,
        style: Style::Line,
        points: points(&solutions[0], &|_, gains| gains.h[(i, j)]),
    }];
    curves.extend(learners.iter().map(|solution| Curve {
        label: format!("Λ of {}", name(solution.policy())),
        ..Curve::of_policy(
            solution.policy(),
            points(solution, &|_, gains| gains.lambda[(i, j)]),
        )
    }));
    let middle = problem.horizon / 2;
    let halfway = |solution: &&Solution| {
        let share =
            Some(share(middle, &solution.gains(middle)?)).filter(|share| share.is_finite())?;
        Some(format!("{share:.3} for {}", name(solution.policy())))
    };
    Ok(json!({
        "shares": gallery.add("learning", shares),
        "entry": gallery.add("learning-gain", timeline.chart("gain", &curves)?),
        "input": label(&problem.notes.inputs, 'u', i),
        "channel": label(&problem.notes.disturbances, 'w', j),
        "middle": middle,
        "halfway": learners.iter().filter_map(halfway).collect::<Vec<_>>().join(" and "),
    }))
}
