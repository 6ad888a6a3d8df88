//! A feasible prior: the lower bound that it proves, and the policy that answers it best.

use super::game::Game;
use super::sums::Moments;
use crate::design::quadratic::Quadratic;
use crate::linalg::{Col, Eigen, Mat, Svd, all_finite, congruence, mul, scale_columns, t};
use crate::model::Alignment;

/// The adversary draws the mean with centre e and covariance Z = V diag(s) V', and the noise has
/// covariance Σ = V V'. All of it is in the ball's coordinates, and on the ball's surface.
pub(crate) struct Prior {
    pub(crate) v: Mat,
    pub(crate) v_inverse: Mat,
    pub(crate) s: Col,
    pub(crate) e: Col,
    pub(super) moments: Moments,
    /// The least that any affine policy pays against this prior.
    pub(crate) value: f64,
    /// log det Z + log det Σ.
    pub(super) barrier: f64,
    /// V'(∇_Σ Bures²) V.
    pub(super) bures_slope: Mat,
    /// The rotations that take the factors of Z and Σ, as they were given, to V √s and V.
    pub(super) rotations: [Mat; 2],
}

impl Prior {
    /// Scales Z = Y Y', Σ = (C + D)(C + D)' and e onto the surface. Both factors must be regular.
    pub(super) fn new(game: &Game<'_>, y: Mat, d: Mat, e: Col) -> Option<Self> {
        let ball = game.ball;
        let stretch = ball.delta / (y.norm_squared() + d.norm_squared() + e.norm_squared()).sqrt();
        let (y, d, e) = (y * stretch, d * stretch, e * stretch);
        let f = ball.factor() + &d;
        let lu = f.clone().lu();
        let f_inverse = lu.try_inverse()?;
        let Svd {
            u,
            values,
            v: y_rotation,
        } = Svd::new(mul(&f_inverse, &y));
        let v = mul(&f, &u);
        // Where F is ill-conditioned, V √s is not quite Y. The bound must hold for the prior that is kept.
        let kept = scale_columns(v.clone(), &values);
        let correction = y.norm() / kept.norm();
        let (y, s) = (
            kept * correction,
            values.map(|value| (value * correction).powi(2)),
        );
        let moments = game.sums.moments(&v, &s);

        let base = &game.base;
        let learning = moments.mean().diagonal().dot(&s) + moments.spread(&s).trace();
        let known = e.dot(&(&base.mean * &e + &base.linear * 2.0))
            + mul(&base.mean, &y).dot(&y)
            + mul(&base.spread, &f).dot(&f);
        let value = base.constant + known + learning;
        let logarithms = |values: &Col| {
            values
                .iter()
                .map(|value| libm::log(value.abs()))
                .sum::<f64>()
        };
        let barrier = logarithms(&s) + 4.0 * logarithms(&lu.u().diagonal());
        let bures_slope = mul(t(&v), &mul(&d, &u));
        let v_inverse = mul(t(&u), &f_inverse);
        (value.is_finite() && barrier.is_finite() && all_finite(&v_inverse)).then_some(Self {
            v,
            v_inverse,
            s,
            e,
            moments,
            value,
            barrier,
            bures_slope,
            rotations: [y_rotation, u],
        })
    }

    /// As [`new`](Self::new), from any factor F of Σ.
    pub(super) fn from_factors(
        game: &Game<'_>,
        y: Mat,
        f: &Mat,
        e: Col,
    ) -> Option<(Self, Alignment)> {
        let alignment = Alignment::new(scale_columns(f.transpose(), &game.ball.sigma));
        let prior = Self::new(game, y, mul(f, &alignment.rotation) - game.ball.factor(), e)?;
        Some((prior, alignment))
    }

    /// Half the budget on the mean and half on the noise, alike in all directions.
    pub(super) fn round(game: &Game<'_>) -> Option<Self> {
        let d = game.ball.sigma.len();
        Self::new(
            game,
            Mat::identity(d, d),
            Mat::identity(d, d),
            Col::zeros(d),
        )
    }

    /// The whole budget on the mean's worst direction, which is best where δ is too small to learn anything.
    pub(super) fn without_learning(game: &Game<'_>) -> Option<Self> {
        let d = game.ball.sigma.len();
        let directions = Eigen::new(game.sums.total() + &game.base.mean).vectors;
        let y = scale_columns(
            directions,
            &Col::from_fn(d, |i, _| if i == 0 { 1.0 } else { 1e-7 }),
        );
        Self::new(game, y, Mat::identity(d, d) * 1e-7, Col::zeros(d))
    }

    /// The regret of the best reply, Λ_t = H̄_t V diag(t s / (1 + t s)) V⁻¹ with centre e.
    pub(crate) fn reply(&self) -> Quadratic {
        let in_ball = |matrix: Mat| congruence(&matrix, &self.v_inverse);
        Quadratic::regret(
            in_ball(self.moments.mean()),
            in_ball(self.moments.spread(&self.s)),
            &self.e,
        )
    }

    /// V √s, a factor of Z.
    pub(crate) fn mean_factor(&self) -> Mat {
        scale_columns(self.v.clone(), &self.s.map(f64::sqrt))
    }
}
