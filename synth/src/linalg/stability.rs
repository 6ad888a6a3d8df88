//! The stability of x⁺ = F x, judged from the powers F, F², F⁴, … in any units of the states.

use super::balance::power_of_two;
use super::wide::{Arithmetic, Wide};
use super::{Mat, all_finite};

/// 2⁶⁰ steps outlast any pole that a double can tell from 1.
pub(super) const MAX_DOUBLINGS: usize = 60;
/// ‖Fᵏ‖^(1/k) is within 1e-12 of the spectral radius by k = 2⁴⁷.
const RADIUS_DOUBLINGS: usize = 48;
/// A square whose terms are this much larger than their sum has lost six digits of its poles.
const LARGEST_CANCELLATION: f64 = 1e6;

/// Whether squaring `power` needs a wider precision. Close poles in companion form do that.
pub(super) fn must_widen<M: Arithmetic>(power: &M) -> bool {
    let (n, entries) = (power.rounded().nrows(), power.rounded().as_slice());
    // The terms of tr(P²) depend neither on the units nor on the order of the states.
    let (mut trace, mut terms) = (0.0, 0.0);
    for j in 0..n {
        let (mut sum, mut size) = (0.0, 0.0);
        for i in 0..j {
            let term = entries[i + j * n] * entries[j + i * n];
            (sum, size) = (sum + term, size + term.abs());
        }
        let square = entries[j + j * n] * entries[j + j * n];
        trace += square + 2.0 * sum;
        terms += square + 2.0 * size;
    }
    M::CAN_WIDEN && terms > LARGEST_CANCELLATION * f64::abs(trace)
}

/// The largest modulus of an eigenvalue. It is NaN unless the matrix is finite.
pub(crate) fn spectral_radius(matrix: &Mat) -> f64 {
    if !all_finite(matrix) {
        return f64::NAN;
    }
    let radius = |states: &Vec<usize>| {
        let block = matrix.select_rows(states).select_columns(states);
        block_radius(block.clone())
            .or_else(|| block_radius(Wide::from(block)))
            .unwrap_or(f64::NAN)
    };
    feedback_groups(matrix)
        .iter()
        .map(radius)
        .fold(0.0, f64::max)
}

/// The groups of states that all act on each other. Each pole belongs to one group, so chains of
/// delays, lags and integrators fall into single states, whose poles are exact.
fn feedback_groups(matrix: &Mat) -> Vec<Vec<usize>> {
    let n = matrix.nrows();
    let mut acts_on: Vec<Vec<bool>> = (0..n)
        .map(|j| (0..n).map(|i| i == j || matrix[(i, j)] != 0.0).collect())
        .collect();
    for via in 0..n {
        let onward = acts_on[via].clone();
        for reached in acts_on.iter_mut().filter(|reached| reached[via]) {
            for (reached, onward) in reached.iter_mut().zip(&onward) {
                *reached |= onward;
            }
        }
    }
    let group_of =
        |i: usize| -> Vec<usize> { (0..n).filter(|&j| acts_on[i][j] && acts_on[j][i]).collect() };
    (0..n)
        .filter_map(|i| Some(group_of(i)).filter(|group| group[0] == i))
        .collect()
}

/// The limit of ‖Fᵏ‖^(1/k), or `None` if it needs a wider precision.
fn block_radius<M: Arithmetic>(mut power: M) -> Option<f64> {
    if power.rounded().len() == 1 {
        return Some(power.rounded()[0].abs());
    }
    let (mut exponent, mut weight) = (0.0, 1.0);
    for _ in 0..RADIUS_DOUBLINGS {
        let size = power.rounded().amax();
        if size < f64::MIN_POSITIVE {
            return Some(0.0);
        }
        let scale = power_of_two(size);
        exponent += weight * libm::log2(scale);
        power = power.scaled(scale.recip());
        if must_widen(&power) {
            return None;
        }
        power = power.times(&power);
        weight /= 2.0;
    }
    Some(libm::exp2(exponent))
}

/// Whether the spectral radius is below a positive `limit`. A clear answer comes early.
pub(crate) fn radius_is_below(matrix: &Mat, limit: f64) -> bool {
    Sensitivity::new(&(matrix / limit)).is_some()
}

/// How far changes to the entries of a stable F can move its poles towards the unit circle.
///
/// A change E moves the sum of the k-th powers of the poles by about k tr(Fᵏ E), and a pole at a
/// distance 1/k from the circle is still alive in Fᵏ. So this holds k (Fᵏ)ᵀ for k = 1, 2, 4, ….
pub(super) struct Sensitivity(Vec<Mat>);

/// What became of the powers of a matrix.
enum Powers {
    Decay(Sensitivity),
    Persist,
    NeedWiderPrecision,
}

impl Sensitivity {
    /// `None` unless F is stable.
    pub(super) fn new(f: &Mat) -> Option<Self> {
        let mut powers = Self::follow(f.clone());
        if matches!(powers, Powers::NeedWiderPrecision) {
            powers = Self::follow(Wide::from(f.clone()));
        }
        match powers {
            Powers::Decay(sensitivity) => Some(sensitivity),
            _ => None,
        }
    }

    fn follow<M: Arithmetic>(mut power: M) -> Powers {
        let (mut slopes, mut steps) = (Vec::new(), 1.0);
        for _ in 0..MAX_DOUBLINGS {
            slopes.push(power.rounded().transpose() * steps);
            let size: f64 = power
                .rounded()
                .as_slice()
                .iter()
                .map(|entry| entry.abs())
                .sum();
            // A norm below one proves stability, and no later power adds much.
            if size < 0.5 {
                return Powers::Decay(Self(slopes));
            }
            if !size.is_finite() {
                break;
            }
            if must_widen(&power) {
                return Powers::NeedWiderPrecision;
            }
            power = power.times(&power);
            steps *= 2.0;
        }
        Powers::Persist
    }

    /// The share of the poles' distance from the unit circle that a change to F uses up, to first
    /// order.
    pub(super) fn share_used_by(&self, change: &Mat) -> f64 {
        self.0.iter().map(|slope| slope.dot(change).abs()).sum()
    }

    /// Likewise, for the worst change whose entries have these magnitudes.
    pub(super) fn worst_share(&self, magnitudes: &Mat) -> f64 {
        self.0.iter().map(|slope| slope.abs().dot(magnitudes)).sum()
    }
}
