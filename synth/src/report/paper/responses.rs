//! What the tables do after a change of the load, and from x0.

use super::rivals::Integrator;
use crate::analysis::Hosted;
use crate::design::Solution;
use crate::design::blocks::identity;
use crate::error::Result;
use crate::linalg::Col;
use crate::model::{Problem, StateSpace};
use crate::report::chart::{PURPLE, colour};
use crate::report::gallery::Gallery;
use crate::report::matrices::signal_names;
use crate::report::response::{Bench, Experiment, Law, MAX_EXPERIMENTS, Trace};
use crate::table::{GainTable, TableOptions, encode};
use crate::text::{name, rounded};
use drro_runtime::Precision;
use serde_json::{Value, json};

/// A stationary controller is followed for this many windows after a step, and at least so many
/// steps. Its average has then moved to within 1 %.
const WINDOWS_SHOWN: usize = 8;
const FEWEST_STEPS: usize = 200;

/// The runtime, with w measured. On the model, a recovered w is the same.
fn runtime(table: &GainTable) -> Option<Law<'_>> {
    let mut controller = Hosted::new(table, false).ok()?;
    Some(Box::new(move |x, w, u| {
        if controller.steps() > 0 {
            controller.observe(w.as_slice()).ok()?;
        }
        controller
            .step(x.as_slice(), u.as_mut_slice())
            .ok()
            .map(drop)
    }))
}

fn integral_action<'a>(ours: &'a Solution, integrator: &Integrator) -> Option<Law<'a>> {
    let (problem, gains, gain) = (&ours.design.problem, ours.gains(0)?, integrator.gain);
    let mut average = problem.nominal.mean.clone();
    Some(Box::new(move |x, w, u| {
        average += (w - &average) * gain;
        *u = &gains.k * (x - &problem.x_ref) + &gains.h * &average + &problem.u_ref;
        Some(())
    }))
}

/// A bias of δ in one channel; or, without a ball, of one standard deviation or one unit.
fn load_step(problem: &Problem, channel: usize, affordable: usize) -> Experiment {
    let deviation = problem.nominal.covariance[(channel, channel)].sqrt();
    let sizes = [problem.delta * problem.scale[channel], deviation];
    let mut after = problem.nominal.mean.clone();
    after[channel] += sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
    let horizon = problem.horizon;
    let can_warm_up = problem.is_stationary() && (WINDOWS_SHOWN + 1) * horizon <= affordable;
    let (warm_up, steps) = if can_warm_up {
        (
            horizon.max(FEWEST_STEPS),
            (WINDOWS_SHOWN * horizon).max(FEWEST_STEPS),
        )
    } else {
        (0, horizon.min(affordable))
    };
    Experiment {
        start: Col::zeros(problem.n()),
        before: problem.nominal.mean.clone(),
        after,
        warm_up,
        steps,
        set_point: None,
    }
}

/// `solutions` ends with DRRO.
pub(super) fn responses(
    solutions: &[Solution],
    integrator: Option<&Integrator>,
    gallery: &mut Gallery,
) -> Result<Value> {
    let ours = &solutions[solutions.len() - 1];
    let problem = &ours.design.problem;
    let [states, _, channels] = signal_names(problem);
    let weights = problem.weights(0).0.diagonal();
    let bench = Bench {
        problem,
        plant: StateSpace::plant(problem.a.clone(), problem.b.clone(), identity(problem.n())),
        xi: problem.xi.clone(),
        y_ref: problem.x_ref.clone(),
        output_names: states,
        output_weights: if weights.amax() > 0.0 {
            weights
        } else {
            weights.add_scalar(1.0)
        },
    };
    let exact = TableOptions::default().precision(Precision::F64);
    let tables: Vec<GainTable> = solutions
        .iter()
        .filter_map(|solution| encode(solution, exact).ok())
        .collect();
    let traces = |experiment: &Experiment| -> Vec<Trace> {
        let rival = integrator.and_then(|integrator| integral_action(ours, integrator));
        let rival = rival.and_then(|law| bench.run(experiment, ("integrator", PURPLE), law));
        let run = |table: &GainTable| {
            let policy = table.info().policy;
            bench.run(experiment, (&name(policy), colour(policy)), runtime(table)?)
        };
        rival
            .into_iter()
            .chain(tables.iter().filter_map(run))
            .collect()
    };

    let (mut loads, mut warm) = (Vec::new(), false);
    for (j, channel) in channels.iter().enumerate().take(MAX_EXPERIMENTS) {
        let step = load_step(problem, j, bench.affordable_steps());
        let title = format!(
            "{channel} rises by {}",
            rounded(step.after[j] - step.before[j], 3)
        );
        loads.extend(bench.figure(
            [&format!("load-{j}"), &title],
            &step,
            &traces(&step),
            gallery,
        )?);
        warm = step.warm_up > 0;
    }
    let mut start = None;
    if problem.x0.amax() > 0.0 {
        let experiment = Experiment {
            start: problem.x0.clone(),
            after: problem.nominal.mean.clone(),
            warm_up: 0,
            ..load_step(problem, 0, bench.affordable_steps())
        };
        start = bench.figure(
            ["start", "From x0"],
            &experiment,
            &traces(&experiment),
            gallery,
        )?;
    }
    Ok(json!({ "loads": loads, "warm": warm, "start": start }))
}
