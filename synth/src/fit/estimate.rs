//! μ̂, Σ̂ and δ from samples.

use crate::error::{Error, Result};
use crate::limits::MAX_DISTURBANCES;
use crate::linalg::{Col, Mat, congruence, mul, packed_index, psd_factor, t, triangle};
use crate::model::checks;
use crate::model::{Alignment, Law};
use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RESAMPLES: usize = 2000;
/// Longer logs are dealt at random into this many groups, and the groups are resampled. Their sums
/// vary as the rows' do, and the work no longer grows with the log.
const GROUPS: usize = 2000;
const MIN_SAMPLES: usize = 3;

/// How to choose δ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EstimateOptions {
    /// How likely the ball is to hold the true law: 0.95 by default, and from 0.5 to 0.999.
    pub confidence: f64,
    /// The seed of the bootstrap: 0 by default.
    pub seed: u64,
    /// `disturbance.scale`: ones by default.
    pub scale: Option<Vec<f64>>,
}

impl Default for EstimateOptions {
    fn default() -> Self {
        Self {
            confidence: 0.95,
            seed: 0,
            scale: None,
        }
    }
}

impl EstimateOptions {
    /// Checks the options for the `d` channels that `reason` names, and gives the scale.
    pub(super) fn check(&self, d: usize, reason: &str) -> Result<Col> {
        if !(0.5..=0.999).contains(&self.confidence) {
            return Err(Error::at(
                "confidence",
                format!(
                    "is {}; give a share from 0.5 to 0.999, such as 0.95",
                    self.confidence
                ),
            ));
        }
        checks::scale("scale", self.scale.clone().map(Col::from), d, reason)
    }
}

/// A ball that holds the law of the samples with the chosen confidence, if they are independent.
/// It covers the error of estimation, not any later change of the law.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The sample mean and the unbiased sample covariance.
    pub law: Law,
    /// The radius, from a studentised bootstrap of the Gelbrich distance.
    pub delta: f64,
}

impl Estimate {
    /// Takes one row for each sample.
    pub fn new(samples: &DMatrix<f64>, options: &EstimateOptions) -> Result<Self> {
        let (count, d) = samples.shape();
        checks::dimension("samples", "columns", d, MAX_DISTURBANCES)?;
        checks::finite("samples", samples)?;
        let scale = options.check(d, "the samples' columns")?;
        if count < MIN_SAMPLES {
            return Err(Error::input(format!(
                "holds {count} samples; a fit needs at least {MIN_SAMPLES}, and should have 30"
            )));
        }
        let (mean, centred) = centre(samples);
        let covariance = mul(t(&centred), &centred) / (count - 1) as f64;

        let rng = &mut ChaCha8Rng::seed_from_u64(options.seed);
        let inverse = scale.map(f64::recip);
        let scaled = congruence(&covariance, &Mat::from_diagonal(&inverse));
        let noise = scaled.trace().sqrt();
        let mut delta = 0.0;
        if noise > 0.0 {
            let groups = group_sums(&centred, &(inverse / noise), rng);
            let factor =
                psd_factor(&(scaled * ((count - 1) as f64 / count as f64 / (noise * noise))));
            let mut ratios: Vec<f64> = (0..RESAMPLES)
                .map(|_| resample(&groups, &factor, count, rng))
                .collect();
            ratios.sort_by(f64::total_cmp);
            delta = noise
                * ratios[(options.confidence * RESAMPLES as f64) as usize]
                * small_sample_margin(count);
        }
        Ok(Self {
            law: Law { mean, covariance },
            delta,
        })
    }
}

/// The column means, and the samples less these.
pub(crate) fn centre(samples: &Mat) -> (Col, Mat) {
    // Measured from the first row, a constant column has exactly its value as its mean.
    let mean = |column: &[f64]| {
        column[0] + column.iter().map(|value| value - column[0]).sum::<f64>() / column.len() as f64
    };
    let means = Col::from_iterator(
        samples.ncols(),
        samples.as_slice().chunks_exact(samples.nrows()).map(mean),
    );
    let centred = samples.map_with_location(|_, j, value| value - means[j]);
    (means, centred)
}

/// A sample understates its law's tails, so even the studentised bootstrap falls short by a share of
/// order 1/n. `docs/fitting.md` gives the coverage with this margin.
fn small_sample_margin(count: usize) -> f64 {
    1.0 + 2.0 / count as f64
}

/// One column for each group: the packed sum of v v' over its rows, where v = (row × weights, 1).
fn group_sums(centred: &Mat, weights: &Col, rng: &mut ChaCha8Rng) -> Mat {
    let (count, d) = centred.shape();
    let mut sums = Mat::zeros((d + 1) * (d + 2) / 2, count.min(GROUPS));
    let mut v = vec![1.0; d + 1];
    for (index, row) in centred.row_iter().enumerate() {
        (0..d).for_each(|j| v[j] = row[j] * weights[j]);
        let mut sum = sums.column_mut(if index < GROUPS {
            index
        } else {
            rng.random_range(0..GROUPS)
        });
        triangle(d + 1).for_each(|(i, j)| sum[packed_index(i, j)] += v[i] * v[j]);
    }
    sums
}

/// A resample's distance from the sample, over its own noise level. The sample's noise level is one.
fn resample(groups: &Mat, factor: &Mat, samples: usize, rng: &mut ChaCha8Rng) -> f64 {
    let (d, length) = (factor.nrows(), groups.nrows());
    let mut sum = vec![0.0; length];
    for _ in 0..groups.ncols() {
        let group = &groups.as_slice()[rng.random_range(0..groups.ncols()) * length..][..length];
        sum.iter_mut()
            .zip(group)
            .for_each(|(sum, part)| *sum += part);
    }
    let count = sum[packed_index(d, d)];
    let mean = Col::from_fn(d, |i, _| sum[packed_index(i, d)] / count);
    let covariance = Mat::from_fn(d, d, |i, j| {
        (sum[packed_index(i, j)] - count * mean[i] * mean[j]) / (count - 1.0)
    });
    let other = psd_factor(&covariance);
    let bures =
        (mul(&other, &Alignment::new(mul(t(&other), factor)).rotation) - factor).norm_squared();
    // A resample of equal rows has no noise at all; the floor keeps its ratio finite.
    ((mean.norm_squared() + bures) / covariance.trace().max(1.0 / samples.min(25) as f64)).sqrt()
}
