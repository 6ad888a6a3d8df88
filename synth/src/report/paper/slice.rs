//! A disc of laws in the ball, on which two policies are compared.

use crate::design::Rating;
use crate::linalg::{Col, Mat};
use crate::model::{Ball, Offset};

/// A worst law that moves by less than this share of δ gives no direction: that is rounding.
const NO_DIRECTION: f64 = 1e-9;

/// The laws with mean μ̂ + a × `mean` and covariance factor C + b × `spread`, for a² + b² ≤ δ².
/// With one channel this is the whole ball.
pub(super) struct Slice {
    delta: f64,
    /// The mean's direction, in the units of w.
    pub(super) direction: Col,
    /// The noise along the direction of b, which b cannot take below zero.
    pub(super) noise: f64,
    /// The advantage is c + c_a a + c_aa a² + c_b b + c_bb b², with a and b as shares of δ.
    coefficients: [f64; 5],
}

/// The advantage over the disc.
pub(super) struct Summary {
    pub(super) share_ahead: f64,
    pub(super) average: f64,
    pub(super) best: f64,
    pub(super) worst: f64,
}

impl Slice {
    /// The slice through the mean that is worst for `rival` and the covariance that is worst for `ours`.
    pub(super) fn new(ball: &Ball, ours: &Rating, rival: &Rating) -> Self {
        let d = ball.sigma.len();
        let worst = |rating: &Rating| rating.regret.maximisers(ball).into_iter().next();
        let tiny = NO_DIRECTION * ball.delta;
        let mean = worst(rival)
            .and_then(|worst| worst.z.try_normalize(tiny))
            .unwrap_or_else(|| Col::from_fn(d, |i, _| f64::from(i == 0)));
        let direction = &ball.frame * &mean;
        let sign = direction[direction.iamax()].signum();
        let spread = worst(ours)
            .and_then(|worst| worst.d.try_normalize(tiny))
            .filter(|_| d > 1);
        let spread: Mat = spread.unwrap_or_else(|| &mean * mean.transpose());
        // Under one law, the difference of two costs is the difference of their regrets.
        let advantage = |a: f64, b: f64| {
            let offset = Offset {
                z: &mean * (sign * a * ball.delta),
                d: &spread * (b * ball.delta),
            };
            rival.regret.at(ball, &offset) - ours.regret.at(ball, &offset)
        };
        let centre = advantage(0.0, 0.0);
        let parabola =
            |plus: f64, minus: f64| (0.5 * (plus - minus), 0.5 * (plus + minus) - centre);
        let (along_a, along_b) = (
            parabola(advantage(1.0, 0.0), advantage(-1.0, 0.0)),
            parabola(advantage(0.0, 1.0), advantage(0.0, -1.0)),
        );
        Self {
            delta: ball.delta,
            direction: direction * sign,
            noise: ball.factor().dot(&spread).max(0.0),
            coefficients: [centre, along_a.0, along_a.1, along_b.0, along_b.1],
        }
    }

    /// J(rival) − J(ours), where (a, b) stands for a law in the ball.
    pub(super) fn advantage(&self, a: f64, b: f64) -> Option<f64> {
        let ([c, c_a, c_aa, c_b, c_bb], x, y) = (self.coefficients, a / self.delta, b / self.delta);
        (x * x + y * y <= 1.0 && b >= -self.noise)
            .then_some(c + x * (c_a + x * c_aa) + y * (c_b + y * c_bb))
    }

    pub(super) fn summary(&self) -> Summary {
        let grid = || (0..400).map(|i| self.delta * (f64::from(i) - 199.5) / 200.0);
        let values: Vec<f64> = grid()
            .flat_map(|a| grid().filter_map(move |b| self.advantage(a, b)))
            .collect();
        let count = values.len() as f64;
        Summary {
            share_ahead: values.iter().filter(|&&value| value > 0.0).count() as f64 / count,
            average: values.iter().sum::<f64>() / count,
            best: values.iter().copied().fold(0.0, f64::max),
            worst: values.iter().copied().fold(0.0, f64::min),
        }
    }
}
