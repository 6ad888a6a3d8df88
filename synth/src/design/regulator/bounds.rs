//! The certificate: the best filter and the worst laws that a solver has offered.

use super::filter::Filter;
use super::kalman::Kalman;
use super::sources::worst_regret;
use crate::linalg::Mat;

pub(super) struct Bounds {
    /// The worst-case regret of `l`, whose slopes are kept with it.
    pub(super) upper: f64,
    pub(super) l: Mat,
    pub(super) slopes: Vec<Mat>,
    /// No controller does better under the laws with these `factors`.
    pub(super) lower: f64,
    pub(super) factors: Vec<Mat>,
}

impl Bounds {
    pub(super) fn new(filter: &Filter, factors: &[Mat], kalman: &Kalman) -> Self {
        Self {
            upper: worst_regret(&filter.sources, &kalman.slopes),
            l: kalman.l.clone(),
            slopes: kalman.slopes.clone(),
            lower: kalman.value,
            factors: factors.to_vec(),
        }
    }

    /// Offers laws in the balls with their Kalman filter, and returns the gap between these two.
    pub(super) fn offer(&mut self, filter: &Filter, factors: &[Mat], kalman: &Kalman) -> f64 {
        if kalman.value > self.lower {
            (self.lower, self.factors) = (kalman.value, factors.to_vec());
        }
        self.offer_gain(filter, &kalman.l, &kalman.slopes) - kalman.value
    }

    /// Offers a stable gain, and returns its worst-case regret.
    pub(super) fn offer_gain(&mut self, filter: &Filter, l: &Mat, slopes: &[Mat]) -> f64 {
        let upper = worst_regret(&filter.sources, slopes);
        if upper < self.upper {
            (self.upper, self.l, self.slopes) = (upper, l.clone(), slopes.to_vec());
        }
        upper
    }

    pub(super) fn relative_gap(&self) -> f64 {
        relative_gap(self.upper, self.lower)
    }
}

pub(super) fn relative_gap(upper: f64, lower: f64) -> f64 {
    let gap = (upper - lower).abs();
    if gap == 0.0 {
        0.0
    } else {
        (gap / upper).min(1.0)
    }
}
