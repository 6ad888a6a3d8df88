//! The Kalman filter of given laws, and the lower bound that it proves.

use super::filter::{Errors, Filter, mixed};
use super::sources;
use crate::linalg::riccati;
use crate::linalg::{Mat, all_finite, cholesky, congruence, mul, t};

/// Hewer's iteration converges quadratically, and the regret is least at its limit. So after a
/// step of this relative size, the gain is right to its square.
const SMALL_STEP: f64 = 1e-6;
/// Below this size, a step that is no smaller than the last is rounding noise.
const NOISY_STEP: f64 = 1e-4;
/// A row of the gain that removes less than this share of a state's variance is rounding residue.
const IDLE_ROW: f64 = 1e-14;
/// Far from its limit the iteration only halves the error, and a fresh solution is quicker.
const MAX_STEPS: usize = 12;

/// The best filter for one law of each source.
pub(crate) struct Kalman {
    pub(crate) l: Mat,
    /// The covariance of the innovation.
    pub(crate) innovation: Mat,
    pub(crate) errors: Errors,
    /// Y.
    pub(crate) cost_to_go: Mat,
    /// For each source, the slope of the regret in its covariance.
    pub(crate) slopes: Vec<Mat>,
    /// φ: the least regret per step that any controller has under these laws.
    pub(crate) value: f64,
}

/// The covariances of what enters the state and of what enters the readings directly.
pub(crate) struct Covariances {
    pub(crate) process: Mat,
    pub(crate) sensors: Mat,
}

impl Filter {
    /// The filter for the laws with these factors. Any stable gain `near` it saves work.
    pub(crate) fn kalman(&self, factors: &[Mat], near: Option<&Mat>) -> Option<Kalman> {
        let noise = self.covariances(factors);
        let refined = near.and_then(|near| self.refine(near.clone(), factors, &noise));
        let (l, innovation) = refined.or_else(|| self.kalman_gain(&noise))?;
        let errors = self.errors(&l);
        let cost_to_go = errors.cost_to_go(&self.w);
        let slopes = errors.slopes(&cost_to_go);
        let value = sources::regret(&slopes, factors);
        value.is_finite().then_some(Kalman {
            l,
            innovation,
            errors,
            cost_to_go,
            slopes,
            value,
        })
    }

    pub(crate) fn covariances(&self, factors: &[Mat]) -> Covariances {
        Covariances {
            process: mixed(self.paths.iter().map(|path| &path.process), factors),
            sensors: mixed(self.paths.iter().map(|path| &path.direct), factors),
        }
    }

    /// The gain and the innovation's covariance, from the Riccati equation.
    pub(crate) fn kalman_gain(&self, noise: &Covariances) -> Option<(Mat, Mat)> {
        let (f, c) = (self.f.transpose(), self.c.transpose());
        let no_cross = Mat::zeros(c.nrows(), c.ncols());
        let predicted = riccati::solve(&f, &c, &noise.process, &noise.sensors, &no_cross)
            .ok()?
            .s;
        self.best_correction(&predicted, noise)
    }

    /// The best gain for a prediction whose error has this covariance, and the innovation's.
    fn best_correction(&self, predicted: &Mat, noise: &Covariances) -> Option<(Mat, Mat)> {
        let seen = mul(&self.c, predicted);
        let innovation = mul(&seen, t(&self.c)) + &noise.sensors;
        let l = cholesky::divide(innovation.clone(), seen)?.transpose();
        all_finite(&l).then_some((l, innovation))
    }

    /// Hewer's iteration: the best correction for the errors that the last gain makes.
    fn refine(&self, mut l: Mat, factors: &[Mat], noise: &Covariances) -> Option<(Mat, Mat)> {
        let mut last_step = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let corrected = self.errors(&l).covariance(factors);
            let predicted = congruence(&corrected, &self.f.transpose()) + &noise.process;
            let (next, innovation) = self.best_correction(&predicted, noise)?;
            let variances = |gain: &Mat| mul(gain, &innovation).component_mul(gain).column_sum();
            let sizes = variances(&next) + predicted.diagonal() * IDLE_ROW;
            let shares = variances(&(&next - &l))
                .zip_map(&sizes, |change, size| change / size.max(f64::MIN_POSITIVE));
            let step = shares.max().sqrt();
            if step < SMALL_STEP || (step < NOISY_STEP && step >= last_step) {
                return Some((next, innovation));
            }
            (l, last_step) = (next, step);
        }
        None
    }
}
