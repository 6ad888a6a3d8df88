//! Tells whether the disturbance's mean has left the ball that the table was designed for.

use crate::Real;
use crate::format::Common;

/// How many standard errors the allowance spans.
const STANDARD_ERRORS: u32 = 3;

/// The learned mean, set against the radius δ. Distances are measured on w_i / scale_i.
///
/// While the disturbances are independent and their law is in the ball, [`left_ball`](Self::left_ball)
/// is wrong in at most 0.27 % of queries if their mean is Gaussian, which it nearly is after a few dozen
/// samples, and in at most 1 of 9 for any law whatever. The monitor watches the mean alone: a
/// covariance that grows can leave the ball unnoticed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Guarantee<F> {
    /// ‖w̄ − μ̂‖.
    pub distance: F,
    /// The table's radius.
    pub delta: F,
    /// How far sampling error can carry `distance` beyond `delta`.
    pub allowance: F,
}

impl<F: Real> Guarantee<F> {
    /// Whether the disturbance has left the ball. If so, regenerate the table with a larger δ.
    pub fn left_ball(&self) -> bool {
        self.distance > self.delta + self.allowance
    }

    pub(crate) fn assess(common: &Common<'_, F>, mean: &[F], count: u32) -> Option<Self> {
        let &[delta, noise] = common.ball else {
            return None;
        };
        let (mut distance, mut size) = (F::ZERO, F::ZERO);
        for ((&mean, &nominal), &scale) in mean.iter().zip(common.mean).zip(common.scale) {
            let (offset, nominal) = ((mean - nominal) / scale, nominal / scale);
            distance = distance + offset * offset;
            size = size + nominal * nominal;
        }
        // A law whose mean is z away has √tr Σ ≤ noise + √(δ² − z²). The largest value over z of
        // z + k √(tr Σ / count) is δ √(1 + k²/count) + k noise / √count.
        let reach = F::from_count(STANDARD_ERRORS) / F::from_count(count).root();
        let sampling = reach * noise + delta * ((F::ONE + reach * reach).root() - F::ONE);
        let rounding = F::from_count(4) * F::EPSILON * (size.root() + delta);
        Some(Self {
            distance: distance.root(),
            delta,
            allowance: sampling + rounding,
        })
    }
}
