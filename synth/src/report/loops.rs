//! Margins, sensitivity and poles, for either controller.

use super::chart::{self, Axes, Curve, Style};
use super::gallery::Gallery;
use crate::analysis::margins::{InputMargins, Loop, Margins, Pole};
use crate::error::Result;
use crate::model::Notes;
use crate::text::{label, rounded};
use plotters::style::RGBColor;
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// A rival within this factor of the regret ties.
pub(super) const TIE: f64 = 1.0 + crate::analysis::regulator::synthesis::TIE;
const MAX_POLES_LISTED: usize = 8;
/// Sensitivities below this many decibels are left out, so that the peak stays visible.
const LOWEST_DECIBELS: f64 = -40.0;
/// A pole this near to the origin is a pure delay, but for rounding.
const DELAY_POLE: f64 = 1e-4;

/// A closed loop, as the charts call it.
pub(super) struct Named {
    pub(super) label: String,
    pub(super) colour: RGBColor,
    pub(super) closed: Loop,
}

/// Seconds and hertz where the sample time is known, and otherwise steps.
#[derive(Clone, Copy)]
pub(super) struct Clock(pub(super) Option<f64>);

impl Clock {
    pub(super) fn time(self, steps: f64) -> f64 {
        steps * self.0.unwrap_or(1.0)
    }

    pub(super) fn unit(self) -> &'static str {
        if self.0.is_some() { "s" } else { "steps" }
    }

    pub(super) fn axis(self) -> &'static str {
        if self.0.is_some() {
            "time (s)"
        } else {
            "step t"
        }
    }

    pub(super) fn duration(self, steps: f64) -> String {
        format!("{} {}", limit(self.time(steps)), self.unit())
    }

    fn frequency(self, radians_per_step: f64) -> f64 {
        radians_per_step / TAU / self.time(1.0)
    }

    fn frequency_unit(self) -> &'static str {
        if self.0.is_some() { "Hz" } else { "per step" }
    }
}

/// Three digits of a figure that may have no limit.
pub(super) fn limit(value: f64) -> String {
    if value.is_finite() {
        rounded(value, 3)
    } else {
        "∞".to_owned()
    }
}

/// A loop's disk phase margin, for a table of rivals.
pub(super) fn disk_phase(closed: &Loop) -> String {
    if closed.is_stable() {
        format!("{:.0}°", closed.disk_phase())
    } else {
        "not stable".to_owned()
    }
}

/// The figures of the last loop, with the others' sensitivity beside its own.
pub(super) fn section(loops: &[&Named], notes: &Notes, gallery: &mut Gallery) -> Result<Value> {
    let Some(ours) = loops.last() else {
        return Ok(Value::Null);
    };
    let (clock, poles) = (Clock(notes.dt), ours.closed.poles());
    let margins = ours.closed.margins();
    let sensitivity = margins
        .as_ref()
        .map(|_| sensitivity(loops, clock))
        .transpose()?;
    let upper: Vec<&Pole> = poles.iter().filter(|pole| pole.im >= 0.0).collect();
    let listed = upper
        .iter()
        .take(MAX_POLES_LISTED)
        .map(|pole| pole_row(pole, clock));
    let points: Vec<_> = poles.iter().map(|pole| (pole.re, pole.im)).collect();
    Ok(json!({
        "margins": margins.map(|margins| margin_table(&margins, notes)),
        "sensitivity": sensitivity.map(|svg| gallery.add("sensitivity", svg)),
        "plane": gallery.add("poles", chart::z_plane(&points, &ours.label, ours.colour)?),
        "poles": listed.collect::<Value>(),
        "more_poles": upper.len() > MAX_POLES_LISTED,
        "order": poles.len(),
        "time_unit": clock.unit(),
        "frequency_unit": clock.frequency_unit(),
    }))
}

fn margin_table(margins: &Margins, notes: &Notes) -> Value {
    let row = |(i, input): (usize, &InputMargins)| {
        // Below a thousandth, the lower limit is the rounding of an integrator's zero.
        let down = (input.gain_down * 1e3).round() / 1e3;
        json!({
            "name": label(&notes.inputs, 'u', i),
            "gain": format!("×{} to ×{}", limit(down), limit(input.gain_up)),
            "phase": limit(input.phase),
            "delay": Clock(notes.dt).duration(input.delay),
            "sensitivity": limit(input.sensitivity),
        })
    };
    json!({
        "disk_phase": format!("{:.1}", margins.disk_phase),
        "disk_gain": limit(margins.disk_gain),
        "inputs": margins.inputs.iter().enumerate().map(row).collect::<Value>(),
    })
}

fn pole_row(pole: &Pole, clock: Clock) -> Value {
    if pole.radius() < DELAY_POLE {
        return json!({ "z": "0", "frequency": "–", "damping": "–", "decay": "0" });
    }
    let decays = pole.radius() < 1.0;
    json!({
        "z": Pole::describe(&[*pole]),
        "frequency": limit(clock.frequency(pole.frequency())),
        "damping": if pole.frequency() > 0.0 { rounded(pole.damping(), 2) } else { "–".into() },
        "decay": if decays { limit(clock.time(-1.0 / pole.radius().ln())) } else { "∞".into() },
    })
}

/// For each loop, the largest of its inputs' sensitivities.
fn sensitivity(loops: &[&Named], clock: Clock) -> Result<String> {
    let curve = |named: &&Named| {
        let sensitivity = named.closed.sensitivity()?;
        let point = |(k, &frequency): (usize, &f64)| {
            let largest = sensitivity
                .inputs
                .iter()
                .map(|input| input[k])
                .fold(0.0, f64::max);
            (clock.frequency(frequency).log10(), 20.0 * largest.log10())
        };
        let points = sensitivity.frequencies.iter().enumerate().map(point);
        Some(Curve {
            label: named.label.clone(),
            colour: named.colour,
            style: Style::Line,
            points: points.filter(|point| point.1 >= LOWEST_DECIBELS).collect(),
        })
    };
    let curves: Vec<Curve> = loops.iter().filter_map(curve).collect();
    let axes = Axes {
        x: &format!("frequency ({})", clock.frequency_unit()),
        y: "sensitivity (dB)",
        logarithmic: true,
    };
    chart::lines(&axes, &curves, None)
}
