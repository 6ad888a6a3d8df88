//! How often the fitted ball holds the true law.

use crate::moments::distance;
use crate::random::rng;
use crate::{Col, Mat};
use drro_synth::{Estimate, EstimateOptions, Law};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

/// The share of `trials` logs of `count` rows that the 95 % ball covers. Channels are correlated, and
/// are mixed from Gaussian or from exponential draws.
pub fn coverage(d: usize, count: usize, skewed: bool, trials: u64) -> f64 {
    let mix = Mat::from_fn(
        d,
        d,
        |i, j| if j <= i { 0.6_f64.powi(i as i32) } else { 0.0 },
    );
    let truth = Law::new(Col::zeros(d), &mix * mix.transpose()).unwrap();
    let covered = |&trial: &u64| {
        let rng = &mut rng(trial << 20 | (count << 4 | d) as u64);
        let draws = Mat::from_fn(count, d, |_, _| {
            if skewed {
                rng.sample::<f64, _>(Exp1) - 1.0
            } else {
                rng.sample(StandardNormal)
            }
        });
        let mut options = EstimateOptions::default();
        options.seed = trial;
        let estimate = Estimate::new(&(draws * mix.transpose()), &options).unwrap();
        distance(&estimate.law, &truth) <= estimate.delta
    };
    (0..trials).filter(covered).count() as f64 / trials as f64
}
