//! What the regulators do after a step of a load, and of a set point.

use super::rivals::{Code, Contender};
use crate::design::regulator::RegulatorDesign;
use crate::error::Result;
use crate::linalg::Col;
use crate::model::StateSpace;
use crate::model::regulator::RegulatorProblem;
use crate::report::gallery::Gallery;
use crate::report::matrices::labels;
use crate::report::response::{Bench, Experiment, Law, MAX_EXPERIMENTS, Trace};
use crate::table::{HostedRegulator, RegulatorTable};
use crate::text::rounded;
use serde_json::{Value, json};

/// A response is followed for this many time constants of the slowest pole, and at least so many
/// steps.
const TIME_CONSTANTS: f64 = 15.0;
const FEWEST_STEPS: usize = 100;
/// A set point whose output costs nothing steps by this many standard deviations of its sensor.
const FREE_STEP: f64 = 10.0;

/// The runtime, taking over a plant at rest with the input `start`.
fn runtime<'a>(table: &RegulatorTable, start: &Col, set_points: &Col) -> Option<Law<'a>> {
    let mut regulator = HostedRegulator::new(table, start.as_slice()).ok()?;
    if !set_points.is_empty() {
        regulator.track(set_points.as_slice()).ok()?;
    }
    Some(Box::new(move |y, _, u| {
        regulator
            .step(y.as_slice(), u.as_mut_slice())
            .ok()
            .map(drop)
    }))
}

/// A linear controller from (y, r) to u, about a plant at rest with the input `start`. The set
/// points have changed by `step`.
fn linear<'a>(system: &'a StateSpace, start: &'a Col, step: Col) -> Law<'a> {
    let (mut state, mut rest) = (Col::zeros(system.order()), None);
    Box::new(move |y, _, u| {
        let moved = y - &*rest.get_or_insert_with(|| y.clone());
        let given = Col::from_iterator(system.d.ncols(), moved.iter().chain(&step).copied());
        *u = &system.c * &state + &system.d * &given + start;
        state = &system.a * &state + &system.b * given;
        Some(())
    })
}

/// A round step whose state costs about one in each step.
fn set_point_size(design: &RegulatorDesign, index: usize) -> f64 {
    let problem = design.problem();
    let target = design.control().target_state.column(problem.d() + index);
    let (state, output) = (target.rows(0, problem.n()), problem.track()[index]);
    let cost = state.dot(&(problem.base.weights(0).0 * state));
    let noise = problem.sensors.covariance[(output, output)].sqrt();
    let mut size = if cost > 0.0 {
        cost.sqrt().recip()
    } else {
        FREE_STEP * noise
    };
    // A step of an angle stays well short of half a turn, and a reading within its range.
    let (period, room) = (
        problem.sensors.period[output],
        problem.sensors.y_max[output] - problem.y_ref()[output],
    );
    for most in [0.2 * period, 0.5 * room] {
        if most > 0.0 {
            size = size.min(most);
        }
    }
    rounded(size, 1).parse().unwrap_or(size)
}

fn bench(design: &RegulatorDesign) -> Bench<'_> {
    let problem: &RegulatorProblem = design.problem();
    let mut weights = problem.sensors.covariance.diagonal().map(f64::recip);
    if !problem.track().is_empty() {
        let tracked = |i: usize| f64::from(problem.track().contains(&i));
        weights = Col::from_fn(problem.p(), |i, _| weights[i] * tracked(i));
    }
    Bench {
        problem: &problem.base,
        plant: design.control().plant.clone(),
        xi: design.control().xi.clone(),
        y_ref: problem.y_ref(),
        output_names: labels(problem.output_names(), 'y', problem.p()),
        output_weights: weights,
    }
}

/// `contenders` ends with the design itself.
pub(super) fn responses(
    design: &RegulatorDesign,
    contenders: &[Contender],
    gallery: &mut Gallery,
) -> Result<Value> {
    let (problem, control, bench) = (design.problem(), design.control(), bench(design));
    let (mean, d) = (&problem.nominal().mean, problem.d());
    let radius = contenders
        .last()
        .map_or(0.0, |ours| ours.named.closed.spectral_radius());
    let steps = (TIME_CONSTANTS / (1.0 - radius)) as usize + 4 * problem.delay();
    let at_rest = || Experiment {
        start: control.target_state.columns(0, d) * mean,
        before: mean.clone(),
        after: mean.clone(),
        warm_up: 0,
        steps: steps.min(bench.affordable_steps()).max(FEWEST_STEPS),
        set_point: None,
    };
    let input = control.target_input.columns(0, d) * mean + &problem.base.u_ref;
    let usual = problem.y_ref().select_rows(problem.track());
    let traces = |experiment: &Experiment, set_points: &Col| -> Vec<Trace> {
        let run = |contender: &Contender| {
            let law = match &contender.code {
                Code::Table(table) => runtime(table, &input, set_points)?,
                Code::Linear(system) => linear(system, &input, set_points - &usual),
            };
            bench.run(
                experiment,
                (&contender.named.label, contender.named.colour),
                law,
            )
        };
        contenders.iter().filter_map(run).collect()
    };

    let mut loads = Vec::new();
    for j in problem.drift.channels().into_iter().take(MAX_EXPERIMENTS) {
        let (mut step, size) = (at_rest(), problem.drift.size[j]);
        step.after[j] += size;
        let title = format!("{} rises by {}", problem.channel_label(j), rounded(size, 3));
        let traces = traces(&step, &usual);
        loads.extend(bench.figure([&format!("load-{j}"), &title], &step, &traces, gallery)?);
    }
    let mut set_points = Vec::new();
    for (index, &output) in problem.track().iter().enumerate().take(MAX_EXPERIMENTS) {
        let (mut step, mut wanted, size) =
            (at_rest(), usual.clone(), set_point_size(design, index));
        wanted[index] += size;
        step.set_point = Some((output, wanted[index]));
        let label = problem.output_label(output);
        let title = format!("The set point of {label} rises by {}", rounded(size, 3));
        let (name, traces) = (format!("set-point-{index}"), traces(&step, &wanted));
        set_points.extend(bench.figure([&name, &title], &step, &traces, gallery)?);
    }
    Ok(json!({ "loads": loads, "set_points": set_points }))
}
