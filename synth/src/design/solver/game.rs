//! The minimax problem that both solvers take.

use super::sums::Sums;
use crate::design::quadratic::Quadratic;
use crate::design::riccati::Riccati;
use crate::model::Ball;

/// A policy minimises, and a law in the ball maximises, the regret plus `base`.
pub(crate) struct Game<'a> {
    pub(crate) riccati: &'a Riccati,
    pub(crate) sums: &'a Sums,
    pub(crate) ball: &'a Ball,
    pub(crate) horizon: usize,
    pub(crate) m: usize,
    /// Zero for DRRO. For DRO, the cost of the controller that knows the law.
    pub(crate) base: Quadratic,
}
