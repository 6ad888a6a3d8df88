//! The exact mean and spread of the states under a law.

use crate::design::Solution;
use crate::linalg::{Col, Mat, congruence, mul};
use crate::model::Law;

/// Column t holds the figures at step t. Means are deviations from the operating point.
pub(super) struct StateMoments {
    pub(super) means: Mat,
    pub(super) deviations: Mat,
}

/// Propagates the moments of (x, w̄) through `steps` steps of the unsaturated closed loop.
pub(super) fn propagate(solution: &Solution, law: &Law, steps: usize) -> StateMoments {
    let problem = &solution.design.problem;
    let [n, _, d] = problem.sizes();
    let (mut mean, mut covariance) = (problem.x0.clone(), Mat::zeros(n + d, n + d));
    let mut moments = StateMoments {
        means: Mat::zeros(n, steps + 1),
        deviations: Mat::zeros(n, steps + 1),
    };
    moments.means.set_column(0, &mean);
    for (t, gains) in (0..steps).map_while(|t| solution.gains(t)).enumerate() {
        let fresh = 1.0 / (t + 1) as f64;
        let input = &gains.k * &mean
            + &gains.h * &solution.center
            + &gains.lambda * (&law.mean - &solution.center);
        mean = &problem.a * mean + &problem.b * input + &problem.xi * &law.mean;
        let mut transition = (&problem.a + mul(&problem.b, &gains.k)).resize(n + d, n + d, 0.0);
        transition
            .view_mut((0, n), (n, d))
            .copy_from(&mul(&problem.b, &gains.lambda));
        transition
            .view_mut((n, n), (d, d))
            .fill_diagonal(1.0 - fresh);
        let mut entry = problem.xi.clone().resize(n + d, d, 0.0);
        entry.rows_mut(n, d).fill_diagonal(fresh);
        covariance = congruence(&covariance, &transition.transpose())
            + congruence(&law.covariance, &entry.transpose());
        moments.means.set_column(t + 1, &mean);
        moments.deviations.set_column(
            t + 1,
            &Col::from_fn(n, |i, _| covariance[(i, i)].abs().sqrt()),
        );
    }
    moments
}
