//! What the search descends: the logarithm of the worst-case regret, plus a penalty wherever the
//! scaled sensitivity rises above a limit.

use super::separated::{Gains, Separated, Slopes, Structure};
use crate::analysis::margins::response::Response;
use crate::analysis::margins::{Grid, disk};
use crate::design::regulator::sources::regret;
use crate::linalg::spectrum::{Complex, ComplexCol};
use crate::linalg::{Col, Mat, gram, mul, t};

/// Every frequency whose response is above this share of the limit is watched.
const NEAR_LIMIT: f64 = 0.8;
/// Of the other frequencies, one in this many is watched.
const SPARSE: usize = 4;

pub(super) struct Penalty {
    /// The watched frequencies, each with its scaling D.
    points: Vec<(f64, Col)>,
    limit: f64,
    weight: f64,
}

impl Penalty {
    /// Watches the frequencies that matter to this loop, and its `peaks`.
    pub(super) fn new(
        response: &Response,
        grid: &Grid,
        peaks: &[(f64, f64)],
        limit: f64,
        weight: f64,
    ) -> Self {
        let at_peaks = peaks
            .iter()
            .map(|&(frequency, _)| (frequency, response.at(frequency)));
        let all = grid
            .frequencies
            .iter()
            .copied()
            .zip(grid.values.iter().cloned())
            .chain(at_peaks);
        let point = |(index, (frequency, x))| {
            let scales = disk::balancing_scales(&x);
            if disk::norm(&x, &scales) > NEAR_LIMIT * limit {
                return Some((frequency, disk::best_scales(&x, scales)));
            }
            usize::is_multiple_of(index, SPARSE).then_some((frequency, scales))
        };
        Self {
            points: all.enumerate().filter_map(point).collect(),
            limit,
            weight,
        }
    }

    /// The objective and its gradient, if the gains are stable.
    pub(super) fn objective(
        &self,
        structure: &Structure<'_>,
        gains: &Gains,
    ) -> Option<(f64, Gains)> {
        let closed = structure.close(gains);
        let response = structure.response(&closed)?;
        let (value, mut slopes) = log_regret(structure, &closed)?;
        let penalty = self.add_slopes(&response, &mut slopes)?;
        Some((value + penalty, structure.gradient(&slopes)))
    }

    /// Returns weight × Σ ln(σ / limit)², over all singular values σ above the limit.
    fn add_slopes(&self, response: &Response, slopes: &mut Slopes) -> Option<f64> {
        let mut penalty = 0.0;
        for (frequency, kept) in &self.points {
            let x = response.at(*frequency);
            // Up to two inputs have their best D in closed form. More keep theirs for a round.
            let scales = if x.nrows() == 2 {
                &disk::balancing_scales(&x)
            } else {
                kept
            };
            for singular in disk::singular_above(&disk::scaled(&x, scales), self.limit)? {
                let excess = libm::log(singular.value / self.limit);
                penalty += self.weight * excess * excess;
                // dσ = Re(leftᵀ dX right), with these two vectors.
                let left = singular
                    .left
                    .zip_map(scales, |entry, scale| entry.conj() * scale);
                let right = singular.right.zip_map(scales, |entry, scale| entry / scale);
                let (state, costate) = (
                    response.state(*frequency, &right),
                    response.costate(*frequency, &left),
                );
                let factor =
                    response.lag(*frequency) * (2.0 * self.weight * excess / singular.value);
                add_real_outer(&mut slopes.command, factor, &left, &state);
                add_real_outer(&mut slopes.transition, factor, &costate, &state);
                add_real_outer(&mut slopes.injection, factor, &costate, &right);
            }
        }
        Some(penalty)
    }
}

/// sum += Re(factor × column × rowᵀ).
fn add_real_outer(sum: &mut Mat, factor: Complex, column: &ComplexCol, row: &ComplexCol) {
    for (entries, across) in sum
        .as_mut_slice()
        .chunks_exact_mut(column.len())
        .zip(row.as_slice())
    {
        let across = factor * across;
        for (entry, down) in entries.iter_mut().zip(column.as_slice()) {
            *entry += across.re * down.re - across.im * down.im;
        }
    }
}

/// The logarithm of the worst-case regret. Its slopes are those of the regret under the worst laws.
fn log_regret(structure: &Structure<'_>, closed: &Separated) -> Option<(f64, Slopes)> {
    let (control, filter) = (structure.design.control(), structure.design.filter());
    let cost_to_go = closed.cost_to_go();
    let source_slopes = closed.source_slopes(&cost_to_go);
    let worst = filter
        .sources
        .iter()
        .zip(&source_slopes)
        .map(|(source, slope)| source.worst_factor(slope));
    let factors: Vec<Mat> = worst.collect();
    let value =
        Some(regret(&source_slopes, &factors)).filter(|value| value.is_normal() && *value > 0.0)?;

    let (covariance, scale) = (closed.covariance(&factors), 2.0 / value);
    let input =
        |(input, factor): (&Mat, &Mat)| mul(&cost_to_go, &mul(input, &gram(factor))) * scale;
    let slopes = Slopes {
        transition: mul(&cost_to_go, &mul(&closed.transition, &covariance)) * scale,
        command: mul(t(&control.weight), &mul(&closed.departure, &covariance)) * scale,
        inputs: closed.inputs.iter().zip(&factors).map(input).collect(),
        injection: Mat::zeros(covariance.nrows(), closed.command.nrows()),
    };
    Some((libm::log(value), slopes))
}
