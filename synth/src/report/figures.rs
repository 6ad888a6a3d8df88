//! The paper's four figures, for any problem. Each gives the values for its part of the template.

use super::chart::{self, Axes, Curve, GREY, colour};
use super::slice::Slice;
use super::states::{StateMoments, propagate};
use crate::analysis::policies;
use crate::design::Design;
use crate::design::Solution;
use crate::design::gains::Gains;
use crate::error::Result;
use crate::linalg::{Mat, mul};
use crate::progress::Progress;
use crate::text::{figures, name, rounded};
use drro_runtime::Policy;
use rayon::prelude::*;
use serde_json::{Value, json};

const MAX_STATES_SHOWN: usize = 30;
const MAX_POINTS: usize = 90;

fn curve(policy: Policy, points: Vec<(f64, f64)>) -> Curve {
    Curve {
        label: name(policy),
        colour: colour(policy),
        points,
    }
}

fn label(names: &[String], letter: char, index: usize) -> String {
    names
        .get(index)
        .cloned()
        .unwrap_or_else(|| format!("{letter}{index}"))
}

/// The steps that a chart shows. A long span is drawn logarithmically, since things change at its start.
struct Timeline {
    steps: Vec<usize>,
    logarithmic: bool,
}

impl Timeline {
    fn up_to(last: usize) -> Self {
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
        Self { steps, logarithmic }
    }

    fn points(&self, value: impl Fn(usize) -> Option<f64>) -> Vec<(f64, f64)> {
        let x = |t: usize| {
            if self.logarithmic {
                (t as f64).log10()
            } else {
                t as f64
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
                x: "step t",
                y,
                logarithmic: self.logarithmic,
            },
            curves,
            None,
        )
    }
}

pub(super) fn regret_against_radius(design: &Design, progress: &Progress) -> Result<Value> {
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
        .map(|(column, solution)| curve(solution.policy(), points(column)))
        .collect();
    let axes = Axes {
        x: "radius δ",
        y: "worst-case regret",
        logarithmic: false,
    };
    let mut charts = vec![chart::lines(&axes, &curves, Some((delta, "your δ")))?];
    // Curves that CE's dwarfs get a chart of their own.
    let height = |curve: &Curve| curve.points.last().map_or(0.0, |point| point.1);
    let dwarfed = curves
        .iter()
        .position(|curve| 10.0 * height(curve) < height(&curves[0]));
    if let Some(first) = dwarfed {
        charts.push(chart::lines(
            &axes,
            &curves[first..],
            Some((delta, "your δ")),
        )?);
    }
    Ok(json!({ "charts": charts, "zoomed": dwarfed.is_some() }))
}

/// Null where there is nothing to map.
pub(super) fn advantage_map(ours: &Solution, rival: &Solution) -> Result<Value> {
    let Design { problem, ball, .. } = &ours.design;
    let (delta, single) = (ball.delta, problem.d() == 1);
    let slice = Slice::new(ball, ours.rating(), rival.rating());
    let summary = slice.summary();
    let largest = summary.best.max(-summary.worst);
    if largest <= 1e-9 * rival.rating().worst_case_regret() || delta == 0.0 {
        return Ok(Value::Null);
    }
    let channel = label(&problem.notes.disturbances, 'w', 0);
    let titles = [
        format!("mean of {channel}"),
        format!("standard deviation of {channel}"),
    ];
    // One channel is shown in its own units, unless the ball is too small to see among them.
    let absolute = single
        && delta * problem.scale[0] > 1e-3 * (ball.mean[0].abs() + slice.noise * problem.scale[0]);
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
    Ok(json!({
        "chart": chart::map(&axes, square, legend, largest, |a, b| slice.advantage((a - x) / unit, (b - y) / unit))?,
        "whole_ball": single,
        "direction": figures(&slice.direction.map(|value| (value / slice.direction.amax() * 100.0).round() / 100.0)),
        "share": format!("{:.0}", 100.0 * summary.share_ahead),
        "ahead": summary.average >= 0.0,
        "average": rounded(summary.average.abs(), 2),
        "best": rounded(summary.best, 3),
        "worst": rounded(-summary.worst, 3),
    }))
}

pub(super) fn states_under_worst_laws(solutions: &[Solution]) -> Result<Value> {
    let problem = &solutions[0].design.problem;
    let affordable = 2e9 / ((problem.n() + problem.d()) as f64).powi(3);
    let steps = problem.horizon.min(5000).min(affordable as usize);
    let laws = |solution: &Solution| solution.rating().worst_laws().into_iter().take(2);
    let cases: Vec<_> = solutions
        .iter()
        .flat_map(|solution| laws(solution).map(move |law| (solution, law)))
        .collect();
    let runs: Vec<(Policy, StateMoments)> = cases
        .par_iter()
        .map(|(solution, law)| (solution.policy(), propagate(solution, law, steps)))
        .collect();

    let energy = |i: usize| {
        runs.iter()
            .map(|(_, run)| run.means.row(i).norm_squared() + run.deviations.row(i).norm_squared())
            .sum::<f64>()
    };
    let costs: Vec<f64> = (0..problem.n())
        .map(|i| problem.weights(0).0[(i, i)] * energy(i))
        .collect();
    let mut order: Vec<usize> = (0..problem.n()).collect();
    order.sort_by(|&i, &j| costs[j].total_cmp(&costs[i]));
    let timeline = Timeline::up_to(steps);
    let state = |&i: &usize| -> Result<Value> {
        let chart = |y: &str, value: &dyn Fn(&StateMoments, usize) -> f64| {
            let points = |run| timeline.points(|t| Some(value(run, t)));
            let curves: Vec<Curve> = runs
                .iter()
                .map(|(policy, run)| curve(*policy, points(run)))
                .collect();
            timeline.chart(y, &curves)
        };
        let name = label(&problem.notes.states, 'x', i);
        Ok(json!({
            "mean": chart(&format!("mean of {name}"), &|run, t| run.means[(i, t)] + problem.x_ref[i])?,
            "spread": chart(&format!("std. dev. of {name}"), &|run, t| run.deviations[(i, t)])?,
            "name": name,
        }))
    };
    Ok(
        json!({ "steps": steps, "states": order.iter().take(MAX_STATES_SHOWN).map(state).collect::<Result<Value>>()? }),
    )
}

pub(super) fn learning(solutions: &[Solution]) -> Result<Value> {
    let Design {
        problem,
        riccati,
        ball,
        ..
    } = &solutions[0].design;
    let timeline = Timeline::up_to(problem.horizon - 1);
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
        .map(|solution| curve(solution.policy(), points(solution, &share)))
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
        points: points(&solutions[0], &|_, gains| gains.h[(i, j)]),
    }];
    curves.extend(learners.iter().map(|solution| Curve {
        label: format!("Λ of {}", name(solution.policy())),
        ..curve(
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
        "shares": shares,
        "entry": timeline.chart("gain", &curves)?,
        "input": label(&problem.notes.inputs, 'u', i),
        "channel": label(&problem.notes.disturbances, 'w', j),
        "middle": middle,
        "halfway": learners.iter().filter_map(halfway).collect::<Vec<_>>().join(" and "),
    }))
}
