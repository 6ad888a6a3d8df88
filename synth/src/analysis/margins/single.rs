//! The classical margins of one input, with the other loops closed.
//!
//! With X that input's own response, the sensitivity is 1 + X and the loop gain is −X / (1 + X).
//! A factor k at the input puts a pole on the unit circle where k = 1 + 1/X.

use super::figures::InputMargins;
use super::grid::Grid;
use super::response::Response;
use crate::linalg::spectrum::{Complex, angle, modulus};
use std::f64::consts::TAU;

/// These leave 1e-10 of a grid step.
const BISECTIONS: usize = 33;
/// A factor below this, or above its inverse, is rounding residue of no gain or of no limit.
const LEAST_FACTOR: f64 = 1e-9;

pub(super) fn margins(response: &Response, grid: &Grid, input: usize) -> InputMargins {
    let own = |frequency: f64| response.own(frequency, input);
    let samples: Vec<Complex> = grid.values.iter().map(|x| x[(input, input)]).collect();
    let crossings = |side: fn(Complex) -> bool| -> Vec<f64> {
        let changes = (1..samples.len()).filter(|&i| side(samples[i - 1]) != side(samples[i]));
        let interval = |i: usize| [grid.frequencies[i - 1], grid.frequencies[i]];
        changes
            .map(|i| bisect(|at| side(own(at)) == side(samples[i]), interval(i)))
            .collect()
    };

    let ends = [samples[0], samples[samples.len() - 1]];
    let real_values = crossings(|x| x.im > 0.0).into_iter().map(own).chain(ends);
    let factors: Vec<f64> = real_values
        .map(|x| 1.0 + 1.0 / x.re)
        .filter(|factor| (LEAST_FACTOR..LEAST_FACTOR.recip()).contains(factor))
        .collect();

    // The loop gain has modulus one where the real part of X is −1/2.
    let crossovers = crossings(|x| x.re > -0.5);
    let turn = |frequency: f64| angle(own(frequency) / (own(frequency) + 1.0));
    let phase = crossovers.iter().map(|&at| turn(at).abs().to_degrees());
    let delay = crossovers.iter().map(|&at| turn(at).rem_euclid(TAU) / at);

    let sensitivities: Vec<f64> = samples.iter().map(|x| modulus(x + 1.0)).collect();
    let peaks = grid.peaks(&sensitivities, |at, _| modulus(own(at) + 1.0));
    InputMargins {
        gain_down: factors
            .iter()
            .copied()
            .filter(|&k| k < 1.0)
            .fold(0.0, f64::max),
        gain_up: least(factors.iter().copied().filter(|&k| k > 1.0)),
        phase: least(phase),
        delay: least(delay),
        sensitivity: peaks.first().map_or(f64::INFINITY, |peak| peak.1),
    }
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

/// Where `is_past` turns from false to true.
fn bisect(is_past: impl Fn(f64) -> bool, [mut low, mut high]: [f64; 2]) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        if is_past(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    0.5 * (low + high)
}
