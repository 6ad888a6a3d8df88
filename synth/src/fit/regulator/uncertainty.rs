//! How far the true variances may be from the fitted ones.

use super::likelihood::{PRIOR_WEIGHT, Point};
use crate::design::blocks::identity;
use crate::linalg::{Col, Mat, cholesky, congruence, mul, psd_factor};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Enough to find the quantile at 0.95 to about a hundredth.
const DRAWS: usize = 10_000;
/// The variance of the logarithm of an estimate that rests on a single event. None can be less sure.
const LARGEST_EXCESS: f64 = 2.0;
/// A variance whose logarithm has a larger standard error is not determined: at 95 % its standard
/// deviation may be half as large again.
const UNDETERMINED: f64 = 0.42;
/// Two estimates whose errors have a correlation below this trade off against each other.
const TRADE_OFF: f64 = -0.3;

pub(super) struct Uncertainty {
    /// The covariance of the errors of the variances' logarithms, if the noise is Gaussian.
    covariance: Mat,
    /// unknowns × draws: plausible true standard deviations, over the fitted ones.
    ratios: Mat,
    confidence: f64,
}

impl Uncertainty {
    pub(super) fn new(minimum: &Point, confidence: f64, seed: u64) -> Option<Self> {
        let count = minimum.variances.len();
        let covariance = cholesky::divide(minimum.curvature(), identity(count))?;
        // Heavy tails and rare jumps scatter the gradient more than its curvature accounts for.
        let excess = congruence(&(&minimum.scatter - &minimum.information), &covariance);
        let excess = excess.diagonal().map(|v| v.clamp(0.0, LARGEST_EXCESS));
        let widened = &covariance + Mat::from_diagonal(&excess);

        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let normal = Mat::from_fn(count, DRAWS, |_, _| rng.sample(StandardNormal));
        // How far the prior has raised each variance above the most likely one.
        let raised = covariance
            .column_sum()
            .map(|sum| PRIOR_WEIGHT * sum.max(0.0));
        let errors = mul(&psd_factor(&widened), &normal);
        Some(Self {
            ratios: errors.map_with_location(|k, _, error| ratio_of_deviations(error, raised[k])),
            covariance,
            confidence,
        })
    }

    /// The radius about the fit that holds the truth, on the standard deviations relative to the
    /// fitted ones and times these weights. Between diagonal covariances that is the Bures distance.
    pub(super) fn radius(&self, weights: &Col) -> f64 {
        let draws = self.ratios.column_iter();
        self.quantile(draws.map(|draw| draw.add_scalar(-1.0).component_mul(weights).norm()))
    }

    /// The factor by which a true standard deviation may exceed the fitted one.
    pub(super) fn upper_factor(&self, unknown: usize) -> f64 {
        self.quantile(self.ratios.row(unknown).iter().copied())
    }

    /// The standard error of a variance's logarithm.
    pub(super) fn standard_error(&self, unknown: usize) -> f64 {
        self.covariance[(unknown, unknown)].sqrt()
    }

    pub(super) fn is_determined(&self, unknown: usize) -> bool {
        self.standard_error(unknown) <= UNDETERMINED
    }

    /// The source that could best take this one's place, if any could.
    pub(super) fn alike(&self, unknown: usize) -> Option<usize> {
        let correlation = |other: usize| {
            let errors = self.standard_error(unknown) * self.standard_error(other);
            self.covariance[(unknown, other)] / errors
        };
        (0..self.covariance.nrows())
            .filter(|&other| correlation(other) < TRADE_OFF)
            .min_by(|&a, &b| correlation(a).total_cmp(&correlation(b)))
    }

    fn quantile(&self, draws: impl Iterator<Item = f64>) -> f64 {
        let mut draws: Vec<f64> = draws.collect();
        let rank = (self.confidence * DRAWS as f64) as usize;
        *draws.select_nth_unstable_by(rank, f64::total_cmp).1
    }
}

/// The ratio of standard deviations for a relative error of a variance. The error is about normal
/// in the logarithm where few events decide the variance, and in the variance itself where other
/// noise covers it. Each side takes the wider of the two.
fn ratio_of_deviations(error: f64, raised: f64) -> f64 {
    if error > 0.0 {
        libm::exp(0.5 * error)
    } else {
        (1.0 + error - raised).max(0.0).sqrt()
    }
}
