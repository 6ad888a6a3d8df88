//! Frequencies at which to look at a loop, chosen so that no peak lies between them.
//!
//! A response is analytic up to its nearest pole, so it can change quickly only near one. Steps
//! are a share of the distance to that pole, and are halved where the response still moves far.

use super::response::Response;
use crate::design::minimise::golden_section;
use crate::linalg::spectrum::{Complex, ComplexMat, modulus, on_unit_circle};
use std::f64::consts::PI;

/// A step's length, as a share of the distance to the nearest pole.
const STEP_SHARE: f64 = 0.15;
/// Keeps the grid finite beside a pole that rounding has put on the unit circle.
const SHORTEST_STEP: f64 = 1e-13;
/// A chain of delays turns the response by one radian for each state and radian, with no pole near.
/// So there is a point for each state, up to twice the longest chain.
const MAX_POINTS_FOR_DELAYS: usize = 256;
/// Between neighbours, no input's response moves by more than this share of its size.
const LARGEST_CHANGE: f64 = 0.35;
/// A smaller response stands for a gain margin above 1,000, which need not be located finely.
const SMALLEST_RESPONSE: f64 = 1e-3;
const MAX_HALVINGS: usize = 5;
/// On this grid a sample is within this share of the peak beside it.
pub(super) const PEAK_SLACK: f64 = 0.03;
/// These leave 1e-3 of the interval, and so 1e-8 of a peak's height.
const SECTIONS: usize = 14;
/// A response with more peaks than this of one height is flat.
const MAX_PEAKS: usize = 6;

/// The response from 0 to π radians per step, both included.
pub(crate) struct Grid {
    pub(crate) frequencies: Vec<f64>,
    pub(crate) values: Vec<ComplexMat>,
}

impl Grid {
    pub(crate) fn new(response: &Response) -> Self {
        let poles = response.poles();
        let longest = PI / (poles.len() + 16).min(MAX_POINTS_FOR_DELAYS) as f64;
        let mut grid = Self {
            frequencies: vec![0.0],
            values: vec![response.at(0.0)],
        };
        let mut frequency = 0.0;
        while frequency < PI {
            let z = on_unit_circle(frequency);
            let nearest = poles
                .iter()
                .map(|pole| modulus(z - pole))
                .fold(1.0, f64::min);
            frequency = PI.min(frequency + (STEP_SHARE * nearest).clamp(SHORTEST_STEP, longest));
            grid.extend_to(response, frequency, response.at(frequency), MAX_HALVINGS);
        }
        grid
    }

    fn extend_to(&mut self, response: &Response, end: f64, value: ComplexMat, halvings: usize) {
        let last = self.values.len() - 1;
        let moves_far = |i: usize| is_far(self.values[last][(i, i)], value[(i, i)]);
        if halvings > 0 && (0..value.nrows()).any(moves_far) {
            let middle = 0.5 * (self.frequencies[last] + end);
            self.extend_to(response, middle, response.at(middle), halvings - 1);
            self.extend_to(response, end, value, halvings - 1);
        } else {
            self.frequencies.push(end);
            self.values.push(value);
        }
    }

    /// The frequency and height of each peak that may be the highest, highest first. `samples` are
    /// the function's values on the grid; it is also told which sample it is near.
    pub(super) fn peaks(
        &self,
        samples: &[f64],
        mut function: impl FnMut(f64, usize) -> f64,
    ) -> Vec<(f64, f64)> {
        let highest = samples.iter().copied().fold(0.0, f64::max);
        let beside = |i: usize| [i.saturating_sub(1), (i + 1).min(samples.len() - 1)];
        let is_candidate = |&i: &usize| {
            samples[i] >= (1.0 - PEAK_SLACK) * highest
                && beside(i).iter().all(|&other| samples[other] <= samples[i])
        };
        let mut candidates: Vec<usize> = (0..samples.len()).filter(is_candidate).collect();
        candidates.sort_by(|&i, &j| samples[j].total_cmp(&samples[i]));
        let refine = |&i: &usize| {
            let interval = beside(i).map(|other| self.frequencies[other]);
            let (at, depth) = golden_section(|at| -function(at, i), interval, SECTIONS);
            (at, samples[i].max(-depth))
        };
        let mut peaks: Vec<_> = candidates.iter().take(MAX_PEAKS).map(refine).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks
    }
}

fn is_far(from: Complex, to: Complex) -> bool {
    modulus(to - from) > LARGEST_CHANGE * modulus(from).max(modulus(to)).max(SMALLEST_RESPONSE)
}
