//! Responses without noise, for either controller.

use super::chart::{self, Axes, Curve, Style};
use super::gallery::Gallery;
use super::loops::{Clock, limit};
use crate::error::Result;
use crate::linalg::{Col, Mat};
use crate::model::{Problem, StateSpace};
use crate::text::{label, rounded};
use plotters::style::RGBColor;
use serde_json::{Value, json};

/// The arithmetic, in steps × states², that one response may take: well under a second.
const WORK: f64 = 2e7;
const MAX_STEPS: usize = 200_000;
/// The most channels, and the most set points, that get a step each.
pub(super) const MAX_EXPERIMENTS: usize = 6;
const FEWEST_STEPS_SHOWN: usize = 12;
/// A signal has settled within this share of its largest excursion.
const SETTLED: f64 = 0.02;
/// A chart goes on for this many settling times.
const SHOWN_SETTLING_TIMES: f64 = 1.5;
/// A second signal is shown if it has this share of the first one's weighted energy.
const NOTABLE: f64 = 0.002;
/// Each of these many spans of a curve keeps its lowest and its highest point.
const SPANS: usize = 130;
/// A limit is drawn if it is within this many times the input's range.
const NEAR_LIMIT: f64 = 3.0;

/// Writes the input for the outputs y and the previous step's w, or fails. Outputs and inputs
/// include the operating point.
pub(super) type Law<'a> = Box<dyn FnMut(&Col, &Col, &mut Col) -> Option<()> + 'a>;

/// A plant, and what its signals are called and cost.
pub(super) struct Bench<'a> {
    pub(super) problem: &'a Problem,
    /// From u to the outputs, with any pending inputs as states.
    pub(super) plant: StateSpace,
    pub(super) xi: Mat,
    pub(super) y_ref: Col,
    pub(super) output_names: Vec<String>,
    /// What a unit of each output's square counts for, in choosing those to show.
    pub(super) output_weights: Col,
}

/// From `start`, `warm_up` steps that are not shown under the load `before`, then `steps` under
/// the load `after`.
pub(super) struct Experiment {
    pub(super) start: Col,
    pub(super) before: Col,
    pub(super) after: Col,
    pub(super) warm_up: usize,
    pub(super) steps: usize,
    /// An output whose set point steps, with its new value.
    pub(super) set_point: Option<(usize, f64)>,
}

/// One controller's response, with a column for each step.
pub(super) struct Trace {
    label: String,
    colour: RGBColor,
    outputs: Mat,
    inputs: Mat,
}

impl Bench<'_> {
    /// The most steps that an experiment may take.
    pub(super) fn affordable_steps(&self) -> usize {
        let size = self.plant.order() + self.problem.m() + self.problem.d();
        MAX_STEPS.min((WORK / (size * size) as f64) as usize)
    }

    /// `None` if the controller stops, as it does when the loop overflows.
    pub(super) fn run(
        &self,
        experiment: &Experiment,
        (label, colour): (&str, RGBColor),
        mut law: Law<'_>,
    ) -> Option<Trace> {
        let (problem, StateSpace { a, b, c, .. }) = (self.problem, &self.plant);
        let mut outputs = Mat::zeros(c.nrows(), experiment.steps);
        let mut inputs = Mat::zeros(problem.m(), experiment.steps);
        let (mut x, mut u) = (experiment.start.clone(), problem.u_ref.clone());
        let mut w = &experiment.before;
        for step in 0..experiment.warm_up + experiment.steps {
            let y = c * &x + &self.y_ref;
            law(&y, w, &mut u)?;
            u = u.sup(&problem.u_min).inf(&problem.u_max);
            if let Some(shown) = step.checked_sub(experiment.warm_up) {
                outputs.set_column(shown, &y);
                inputs.set_column(shown, &u);
                w = &experiment.after;
            }
            x = a * x + b * (&u - &problem.u_ref) + &self.xi * w;
        }
        Some(Trace {
            label: label.to_owned(),
            colour,
            outputs,
            inputs,
        })
    }

    /// Charts of the outputs and inputs that move most, with a sentence on the last trace.
    pub(super) fn figure(
        &self,
        [name, title]: [&str; 2],
        experiment: &Experiment,
        traces: &[Trace],
        gallery: &mut Gallery,
    ) -> Result<Option<Value>> {
        let Some(ours) = traces.last() else {
            return Ok(None);
        };
        let (problem, clock) = (self.problem, Clock(self.problem.notes.dt));
        let mut outputs = most_moved(traces, |trace| &trace.outputs, &self.output_weights);
        if let Some((tracked, _)) = experiment.set_point {
            outputs.retain(|&output| output != tracked);
            outputs.insert(0, tracked);
        }
        let inputs = most_moved(
            traces,
            |trace| &trace.inputs,
            &problem.weights(0).1.diagonal(),
        );
        let settling = settling_steps(&ours.outputs, outputs[0]);
        let slowest = settling.max(settling_steps(&ours.inputs, inputs[0]));
        let wanted = (SHOWN_SETTLING_TIMES * slowest as f64) as usize;
        let steps = wanted.max(FEWEST_STEPS_SHOWN).min(experiment.steps);
        let span = [0.0, clock.time((steps - 1) as f64)];

        let mut charts = Vec::new();
        let mut draw = |kind: &str, rank: usize, y: &str, curves: &[Curve]| -> Result<()> {
            let axes = Axes {
                x: clock.axis(),
                y,
                logarithmic: false,
            };
            let suffix = if rank == 0 { "" } else { "-2" };
            let svg = gallery.add(
                format!("{name}-{kind}{suffix}"),
                chart::lines(&axes, curves, None)?,
            );
            charts.push(json!({ "svg": svg, "signal": y }));
            Ok(())
        };
        for rank in 0..2 {
            if let Some(&i) = outputs.get(rank) {
                let mut curves = curves(traces, |trace| &trace.outputs, i, steps, clock);
                let set_point = experiment.set_point.filter(|&(output, _)| output == i);
                curves.extend(set_point.map(|(_, value)| Curve::level("set point", value, span)));
                draw("output", rank, &self.output_names[i], &curves)?;
            }
            if let Some(&i) = inputs.get(rank) {
                let mut curves = curves(traces, |trace| &trace.inputs, i, steps, clock);
                let limits = self.near_limits(traces, i);
                curves.extend(limits.map(|value| Curve::level("limit", value, span)));
                draw(
                    "input",
                    rank,
                    &label(&problem.notes.inputs, 'u', i),
                    &curves,
                )?;
            }
        }
        let output = self.describe_output(ours, outputs[0], experiment);
        let caption = format!("{output} {}", self.describe_input(ours, inputs[0]));
        Ok(Some(
            json!({ "title": title, "charts": charts, "caption": caption }),
        ))
    }

    fn near_limits(&self, traces: &[Trace], i: usize) -> impl Iterator<Item = f64> {
        let rows = || traces.iter().map(|trace| trace.inputs.row(i));
        let low = rows().map(|row| row.min()).fold(f64::INFINITY, f64::min);
        let high = rows()
            .map(|row| row.max())
            .fold(f64::NEG_INFINITY, f64::max);
        let near = low - NEAR_LIMIT * (high - low)..=high + NEAR_LIMIT * (high - low);
        let limits = [self.problem.u_min[i], self.problem.u_max[i]];
        limits.into_iter().filter(move |limit| near.contains(limit))
    }

    fn describe_output(&self, trace: &Trace, i: usize, experiment: &Experiment) -> String {
        let (values, clock) = (trace.outputs.row(i), Clock(self.problem.notes.dt));
        let (first, last) = (values[0], values[experiment.steps - 1]);
        let peak = values.add_scalar(-first).amax();
        let motion = match experiment.set_point {
            Some((_, target)) => {
                let overshoot = (values.add_scalar(-target) / (target - first)).max();
                format!("overshoots by {:.1} %", 100.0 * overshoot.max(0.0))
            }
            None => format!("moves by up to {}", rounded(peak, 3)),
        };
        let settling = settling_steps(&trace.outputs, i);
        let goal = experiment.set_point.map_or(first, |(_, target)| target);
        let end = if SHOWN_SETTLING_TIMES * settling as f64 > experiment.steps as f64 {
            format!("ends at {}", beside(last, peak))
        } else if (last - goal).abs() > SETTLED * peak {
            format!(
                "settles at {} in {}",
                beside(last, peak),
                clock.duration(settling as f64)
            )
        } else {
            format!("settles to 2 % in {}", clock.duration(settling as f64))
        };
        format!(
            "Under {}, {} {motion}, and {end}.",
            trace.label, self.output_names[i]
        )
    }

    fn describe_input(&self, trace: &Trace, i: usize) -> String {
        let (low, high) = (trace.inputs.row(i).min(), trace.inputs.row(i).max());
        let (u_min, u_max) = (self.problem.u_min[i], self.problem.u_max[i]);
        let limits = if u_min.is_infinite() && u_max.is_infinite() {
            String::new()
        } else {
            let lower = if u_min.is_finite() {
                limit(u_min)
            } else {
                "−∞".into()
            };
            format!("; its limits are {lower} and {}", limit(u_max))
        };
        let shown = |value: f64| beside(value, high - low);
        let name = label(&self.problem.notes.inputs, 'u', i);
        format!(
            "The input {name} spans {} to {}{limits}.",
            shown(low),
            shown(high)
        )
    }
}

/// The signal that moves most in all the traces together, and the next if that is notable.
fn most_moved(traces: &[Trace], signals: fn(&Trace) -> &Mat, weights: &Col) -> Vec<usize> {
    let energy = |i: usize| -> f64 {
        let moved = |all: &Mat| all.row(i).add_scalar(-all[(i, 0)]).norm_squared();
        weights[i] * traces.iter().map(signals).map(moved).sum::<f64>()
    };
    let energies: Vec<f64> = (0..weights.len()).map(energy).collect();
    let mut order: Vec<usize> = (0..weights.len()).collect();
    order.sort_by(|&i, &j| energies[j].total_cmp(&energies[i]));
    let is_notable = |&i: &usize| energies[i] > NOTABLE * energies[order[0]];
    let shown = 1 + usize::from(order.get(1).is_some_and(is_notable));
    order[..shown].to_vec()
}

/// A value to the place of the third digit of `range`: 40.012, but 0 for 3e-15.
fn beside(value: f64, range: f64) -> String {
    let place = 10_f64.powf(range.log10().floor() - 2.0);
    if place.is_normal() {
        rounded((value / place).round() * place, 10)
    } else {
        rounded(value, 6)
    }
}

/// The first step from which a signal stays near its last value.
fn settling_steps(signals: &Mat, i: usize) -> usize {
    let distances = signals
        .row(i)
        .add_scalar(-signals[(i, signals.ncols() - 1)])
        .abs();
    let band = SETTLED * distances.max();
    let outside = distances
        .as_slice()
        .iter()
        .rposition(|&distance| distance > band);
    outside.map_or(0, |step| step + 1)
}

fn curves(
    traces: &[Trace],
    signals: fn(&Trace) -> &Mat,
    i: usize,
    steps: usize,
    clock: Clock,
) -> Vec<Curve> {
    let curve = |trace: &Trace| {
        let value = |step: usize| signals(trace)[(i, step)];
        let (all, mut kept): (Vec<usize>, _) = ((0..steps).collect(), vec![0, steps - 1]);
        for span in all.chunks(steps.div_ceil(SPANS)) {
            let by_value = |a: &&usize, b: &&usize| value(**a).total_cmp(&value(**b));
            kept.extend(span.iter().min_by(by_value));
            kept.extend(span.iter().max_by(by_value));
        }
        kept.sort_unstable();
        kept.dedup();
        Curve {
            label: trace.label.clone(),
            colour: trace.colour,
            style: Style::Line,
            points: kept
                .iter()
                .map(|&step| (clock.time(step as f64), value(step)))
                .collect(),
        }
    };
    traces.iter().map(curve).collect()
}
