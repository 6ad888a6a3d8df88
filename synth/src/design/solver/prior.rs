//! A feasible prior: the lower bound that it proves, and the policy that answers it best.
//!
//! See "The least-favourable prior" in `docs/method.md`.

use super::game::Game;
use super::sums::Moments;
use crate::design::quadratic::Quadratic;
use crate::linalg::{Col, Eigen, Mat, Svd, all_finite, congruence, mul, scale_columns, t};
use crate::model::Alignment;

/// A share of the radius that keeps a covariance regular, and whose square is lost in the bound.
const NEARLY_NOTHING: f64 = 1e-7;

/// The adversary draws the mean with centre e and covariance Z = V diag(s) Vᵀ, and the noise has
/// covariance Σ = V Vᵀ. All of it is in the ball's coordinates, and on the ball's surface.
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
    /// Vᵀ(∇_Σ Bures²) V.
    pub(super) bures_slope: Mat,
    /// The rotations that take the factors of Z and Σ, as they were given, to V √s and V.
    pub(super) rotations: [Mat; 2],
}

impl Prior {
    /// Takes a factor of Z, the D of Σ = (Σ̂^½ + D)(Σ̂^½ + D)ᵀ, and e, and scales all three onto
    /// the ball's surface. Z and Σ must be regular.
    fn new(game: &Game<'_>, mean_factor: Mat, change: Mat, e: Col) -> Option<Self> {
        let square = mean_factor.norm_squared() + change.norm_squared() + e.norm_squared();
        let stretch = game.ball.delta / square.sqrt();
        let (mean_factor, change, e) = (mean_factor * stretch, change * stretch, e * stretch);

        // One basis V makes both Z and Σ diagonal.
        let noise_factor = game.ball.factor() + &change;
        let lu = noise_factor.clone().lu();
        let noise_inverse = lu.try_inverse()?;
        let ratio = Svd::new(mul(&noise_inverse, &mean_factor));
        let v = mul(&noise_factor, &ratio.u);
        let v_inverse = mul(t(&ratio.u), &noise_inverse);

        // Where Σ is ill-conditioned, V √s is not quite the given factor of Z. The bound must hold
        // for the prior that is kept, so that one is put on the surface.
        let kept = scale_columns(v.clone(), &ratio.values);
        let correction = mean_factor.norm() / kept.norm();
        let s = ratio.values.map(|value| (value * correction).powi(2));

        let moments = game.sums.moments(&v, &s);
        let phi = moments.mean().diagonal().dot(&s) + moments.spread(&s).trace();
        let value = average(&game.base, &e, &(kept * correction), &noise_factor) + phi;
        // det Z = det Σ × s_1 ⋯ s_d, and det Σ is the square of its factor's.
        let barrier = log_product(&s) + 4.0 * log_product(&lu.u().diagonal());
        let prior = Self {
            bures_slope: mul(t(&v), &mul(&change, &ratio.u)),
            rotations: [ratio.v, ratio.u],
            v,
            v_inverse,
            s,
            e,
            moments,
            value,
            barrier,
        };
        (value.is_finite() && barrier.is_finite() && all_finite(&prior.v_inverse)).then_some(prior)
    }

    /// As [`new`](Self::new), from any factor of Σ.
    pub(super) fn from_factors(
        game: &Game<'_>,
        mean_factor: Mat,
        noise_factor: &Mat,
        e: Col,
    ) -> Option<(Self, Alignment)> {
        let alignment = Alignment::new(scale_columns(noise_factor.transpose(), &game.ball.sigma));
        let change = mul(noise_factor, &alignment.rotation) - game.ball.factor();
        Some((Self::new(game, mean_factor, change, e)?, alignment))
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
        let mean_factor = scale_columns(
            directions,
            &Col::from_fn(d, |i, _| if i == 0 { 1.0 } else { NEARLY_NOTHING }),
        );
        Self::new(
            game,
            mean_factor,
            Mat::identity(d, d) * NEARLY_NOTHING,
            Col::zeros(d),
        )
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

/// The average of `base` over a prior with this centre and these factors of Z and Σ.
fn average(base: &Quadratic, e: &Col, mean_factor: &Mat, noise_factor: &Mat) -> f64 {
    let of_centre = e.dot(&(&base.mean * e + &base.linear * 2.0));
    let of_mean = mul(&base.mean, mean_factor).dot(mean_factor);
    let of_noise = mul(&base.spread, noise_factor).dot(noise_factor);
    base.constant + (of_centre + of_mean + of_noise)
}

fn log_product(values: &Col) -> f64 {
    values.iter().map(|value| libm::log(value.abs())).sum()
}
