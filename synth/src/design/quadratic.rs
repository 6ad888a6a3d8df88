//! The regret or cost of an affine policy as a function of the law, and its maximum over the ball.
//!
//! See "The worst case of a policy" in `docs/method.md`.

use crate::linalg::{Col, Eigen, Mat, all_finite, mul, scale_columns, t};
use crate::model::{Ball, Offset};

/// Laws whose value is within this share of the maximum count as maximisers. Rounding gains to f32
/// breaks an exact tie by 1e-8 to a few times 1e-6.
const TIE: f64 = 1e-5;

/// A share of δ that is rounding: the root of what a sum of squares near one can lose.
const NO_ROOM: f64 = 1e-6;
/// The secular equation takes about ten steps, and more only when it starts very near a pole.
const MAX_SECULAR_STEPS: usize = 200;

/// a + 2 cᵀz + zᵀ𝓑 z + tr(𝓐 Σ), in a ball's coordinates.
#[derive(Clone, Debug)]
pub(crate) struct Quadratic {
    pub(crate) constant: f64,
    pub(crate) linear: Col,
    /// 𝓑.
    pub(crate) mean: Mat,
    /// 𝓐.
    pub(crate) spread: Mat,
}

impl Quadratic {
    pub(crate) fn zero(d: usize) -> Self {
        Self {
            constant: 0.0,
            linear: Col::zeros(d),
            mean: Mat::zeros(d, d),
            spread: Mat::zeros(d, d),
        }
    }

    /// The regret of a policy whose centre is at `e`.
    pub(crate) fn regret(mean: Mat, spread: Mat, e: &Col) -> Self {
        let slope = &mean * e;
        Self {
            constant: slope.dot(e),
            linear: -slope,
            mean,
            spread,
        }
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self {
            constant: self.constant + other.constant,
            linear: &self.linear + &other.linear,
            mean: &self.mean + &other.mean,
            spread: &self.spread + &other.spread,
        }
    }

    /// The value at the centre of the ball.
    pub(crate) fn nominal(&self, ball: &Ball) -> f64 {
        self.constant
            + ball
                .sigma
                .iter()
                .enumerate()
                .map(|(i, sigma)| sigma * self.spread[(i, i)] * sigma)
                .sum::<f64>()
    }

    pub(crate) fn at(&self, ball: &Ball, Offset { z, d }: &Offset) -> f64 {
        let factor = ball.factor() + d;
        self.constant
            + z.dot(&(&self.mean * z + &self.linear * 2.0))
            + mul(&self.spread, &factor).dot(&factor)
    }

    /// The maximum over the ball, or infinity where the coefficients overflowed.
    pub(crate) fn worst(&self, ball: &Ball) -> f64 {
        if !self.is_finite() {
            return f64::INFINITY;
        }
        let rise = if ball.delta > 0.0 {
            TrustRegion::new(self, ball).rise()
        } else {
            0.0
        };
        let value = self.nominal(ball) + rise;
        if value.is_nan() {
            f64::INFINITY
        } else {
            value.max(0.0)
        }
    }

    fn is_finite(&self) -> bool {
        self.constant.is_finite()
            && all_finite(&self.linear)
            && all_finite(&self.mean)
            && all_finite(&self.spread)
    }

    /// Laws that attain the maximum, the exact maximiser first. Where a whole sphere of means does,
    /// these are two opposite points of it.
    pub(crate) fn maximisers(&self, ball: &Ball) -> Vec<Offset> {
        let d = self.linear.len();
        let worst = self.worst(ball);
        if !worst.is_finite() {
            return Vec::new();
        }
        if ball.delta == 0.0 {
            return vec![Offset {
                z: Col::zeros(d),
                d: Mat::zeros(d, d),
            }];
        }
        let region = TrustRegion::new(self, ball);
        let mut found = vec![region.maximiser()];
        for candidate in region.along_top_mean() {
            let apart = |other: &Offset| {
                (&other.z - &candidate.z).norm() > 0.5 * region.top_mean_part(&candidate)
            };
            if self.at(ball, &candidate) >= (1.0 - TIE) * worst && found.iter().all(apart) {
                found.push(candidate);
            }
        }
        found
    }
}

/// With Σ = (Σ̂^½ + D)(Σ̂^½ + D)ᵀ, the ball is ‖z‖² + ‖D‖² ≤ δ², and the maximum is a trust-region problem.
/// Its 2d modes are the eigenvectors of 𝓑, then those of 𝓐.
pub(crate) struct TrustRegion {
    delta: f64,
    mean: Eigen,
    spread: Eigen,
    /// Half the gradients in z and D at the centre, in those eigenbases.
    mean_slope: Col,
    spread_slope: Mat,
    modes: Vec<Mode>,
    /// The largest eigenvalue, or zero.
    top: f64,
    /// The multiplier γ minus the largest eigenvalue.
    shift: f64,
}

#[derive(Clone, Copy)]
struct Mode {
    /// The length of half the gradient along the mode, over δ.
    slope: f64,
    /// The largest eigenvalue minus the mode's own.
    gap: f64,
}

impl TrustRegion {
    pub(crate) fn new(quadratic: &Quadratic, ball: &Ball) -> Self {
        let (mean, spread) = (
            Eigen::new(quadratic.mean.clone()),
            Eigen::new(quadratic.spread.clone()),
        );
        let mean_slope = mean.vectors.tr_mul(&quadratic.linear);
        let spread_slope = mul(
            t(&spread.vectors),
            &scale_columns(quadratic.spread.clone(), &ball.sigma),
        );
        let top = mean.values[0].max(spread.values[0]).max(0.0);
        let size = spread_slope.amax().max(f64::MIN_POSITIVE);
        let row_length = |i| {
            size * spread_slope
                .row(i)
                .iter()
                .map(|value| (value / size).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let slopes = mean_slope
            .iter()
            .map(|slope| slope.abs())
            .chain((0..mean_slope.len()).map(row_length));
        let values = mean.values.iter().chain(&spread.values);
        let modes: Vec<_> = slopes
            .zip(values)
            .map(|(slope, value)| Mode {
                slope: slope / ball.delta,
                gap: top - value,
            })
            .collect();
        let shift = secular(&modes);
        Self {
            delta: ball.delta,
            mean,
            spread,
            mean_slope,
            spread_slope,
            modes,
            top,
            shift,
        }
    }

    /// The dual function, which is an upper bound for every shift and the maximum for the right one.
    pub(crate) fn rise(&self) -> f64 {
        let from_slopes: f64 = (0..self.modes.len())
            .map(|i| self.modes[i].slope * self.share(i))
            .sum();
        (self.top + self.shift + from_slopes) * self.delta * self.delta
    }

    /// How far the maximiser moves along a mode, as a share of δ.
    fn share(&self, mode: usize) -> f64 {
        let Mode { slope, gap } = self.modes[mode];
        if slope > 0.0 {
            slope / (gap + self.shift)
        } else {
            0.0
        }
    }

    /// The stationary point's part in the chosen modes, and the length that this leaves unspent.
    fn stationary(&self, keep: impl Fn(usize) -> bool) -> (Offset, f64) {
        let d = self.mean_slope.len();
        let kept = |mode: usize| keep(mode) && self.modes[mode].slope > 0.0;
        let along = |mode: usize, slope: f64| {
            if kept(mode) {
                slope / (self.modes[mode].gap + self.shift)
            } else {
                0.0
            }
        };
        let z = &self.mean.vectors * Col::from_fn(d, |i, _| along(i, self.mean_slope[i]));
        let change = mul(
            &self.spread.vectors,
            &Mat::from_fn(d, d, |i, j| along(d + i, self.spread_slope[(i, j)])),
        );
        let spent: f64 = (0..2 * d)
            .filter(|&mode| kept(mode))
            .map(|mode| self.share(mode).powi(2))
            .sum();
        (
            Offset { z, d: change },
            self.delta * (1.0 - spent).max(0.0).sqrt(),
        )
    }

    pub(crate) fn maximiser(&self) -> Offset {
        let (mut offset, rest) = self.stationary(|_| true);
        if self.shift == 0.0 {
            // The boundary case: the top mode has no slope, and takes what is left of the budget.
            if self.mean.values[0] >= self.spread.values[0] {
                offset.z += self.mean.vectors.column(0) * rest;
            } else {
                let last = offset.d.ncols() - 1;
                offset
                    .d
                    .column_mut(last)
                    .axpy(rest, &self.spread.vectors.column(0), 1.0);
            }
        }
        offset
    }

    /// The two laws that spend the budget of all modes near the top on the mean's top direction.
    fn along_top_mean(&self) -> impl Iterator<Item = Offset> {
        let (offset, rest) =
            self.stationary(|mode| mode != 0 && self.modes[mode].gap + self.shift > TIE * self.top);
        let step = self.mean.vectors.column(0) * rest;
        let signs = if rest > NO_ROOM * self.delta {
            &[1.0, -1.0][..]
        } else {
            &[]
        };
        signs.iter().map(move |&sign| Offset {
            z: &offset.z + &step * sign,
            d: offset.d.clone(),
        })
    }

    fn top_mean_part(&self, offset: &Offset) -> f64 {
        self.mean.vectors.column(0).dot(&offset.z).abs()
    }
}

/// The least shift ≥ 0 with Σ (slope / (gap + shift))² ≤ 1. Newton's method on the reciprocal of that
/// length rises to it monotonically from the left.
fn secular(modes: &[Mode]) -> f64 {
    let active = || modes.iter().filter(|mode| mode.slope > 0.0);
    let mut shift = active().fold(0.0, |most: f64, mode| most.max(mode.slope - mode.gap));
    for _ in 0..MAX_SECULAR_STEPS {
        let (mut square, mut derivative) = (0.0, 0.0);
        for Mode { slope, gap } in active() {
            let share = slope / (gap + shift);
            square += share * share;
            derivative += share * share / (gap + shift);
        }
        let next = shift + (f64::sqrt(square) - 1.0) * square / derivative;
        if square <= 1.0 || next <= shift || next.is_nan() {
            break;
        }
        shift = next;
    }
    shift
}
