//! Local searches: BFGS for many unknowns, and golden sections for one.

use crate::linalg::{Col, Mat};

/// A step must gain this share of what the slope promises.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// A step is too short while the slope keeps more than this share of its first value.
const CURVATURE: f64 = 0.9;
/// Enough halvings to find the edge of a steep penalty.
const MAX_TRIALS: usize = 40;
/// The search has stalled once this many steps in a row gain less than the tolerance.
const SMALL_STEPS: usize = 3;

/// A function's value and gradient, or `None` outside its domain.
pub(crate) type Evaluation = Option<(f64, Col)>;

/// The BFGS method with a weak Wolfe line search, which also copes with kinks. It keeps its
/// estimate of the curvature from one run to the next, for functions that change little.
pub(crate) struct Bfgs {
    pub(crate) point: Col,
    inverse_hessian: Mat,
}

impl Bfgs {
    /// The unknowns should be scaled so that a step of length one is a large one.
    pub(crate) fn new(point: Col) -> Self {
        Self {
            inverse_hessian: Mat::identity(point.len(), point.len()),
            point,
        }
    }

    /// Descends until steps gain less than `tolerance`, and returns the value reached.
    pub(crate) fn run(
        &mut self,
        mut function: impl FnMut(&Col) -> Evaluation,
        max_steps: usize,
        tolerance: f64,
    ) -> Option<f64> {
        let (mut value, mut gradient) = function(&self.point)?;
        let mut small_steps = 0;
        for _ in 0..max_steps {
            let direction = -(&self.inverse_hessian * &gradient);
            let found = self.line_search(&mut function, value, &gradient, &direction);
            let Some((step, next_value, next_gradient)) = found else {
                self.inverse_hessian.fill_with_identity();
                break;
            };
            self.learn_curvature(&step, &(&next_gradient - gradient));
            self.point += step;
            small_steps = if value - next_value < tolerance {
                small_steps + 1
            } else {
                0
            };
            (value, gradient) = (next_value, next_gradient);
            if small_steps == SMALL_STEPS {
                break;
            }
        }
        Some(value)
    }

    /// A step that lowers the value, with the value and gradient after it.
    fn line_search(
        &self,
        function: &mut impl FnMut(&Col) -> Evaluation,
        value: f64,
        gradient: &Col,
        direction: &Col,
    ) -> Option<(Col, f64, Col)> {
        let slope = Some(gradient.dot(direction)).filter(|&slope| slope < 0.0)?;
        let (mut short, mut long) = (0.0, f64::INFINITY);
        let mut length = direction.norm().recip().min(1.0);
        let mut best = None;
        for _ in 0..MAX_TRIALS {
            let step = direction * length;
            match function(&(&self.point + &step)) {
                Some((next, gradient)) if next < value + SUFFICIENT_DECREASE * length * slope => {
                    let levelled = gradient.dot(direction) >= CURVATURE * slope;
                    best = Some((step, next, gradient));
                    if levelled {
                        break;
                    }
                    short = length;
                }
                _ => long = length,
            }
            length = if long.is_finite() {
                0.5 * (short + long)
            } else {
                2.0 * length
            };
        }
        best
    }

    fn learn_curvature(&mut self, step: &Col, change: &Col) {
        let curvature = step.dot(change);
        if !curvature.is_normal() || curvature < 0.0 {
            return;
        }
        let predicted = &self.inverse_hessian * change;
        let weight = (1.0 + change.dot(&predicted) / curvature) / curvature;
        self.inverse_hessian.ger(weight, step, step, 1.0);
        self.inverse_hessian
            .ger(-1.0 / curvature, step, &predicted, 1.0);
        self.inverse_hessian
            .ger(-1.0 / curvature, &predicted, step, 1.0);
    }
}

/// The place and value of the least of a function with one minimum in the interval. Each section
/// shortens the interval to 0.62 of its length.
pub(crate) fn golden_section(
    mut function: impl FnMut(f64) -> f64,
    [mut low, mut high]: [f64; 2],
    sections: usize,
) -> (f64, f64) {
    let share = 0.5 * (5.0_f64.sqrt() - 1.0);
    let mut probe = |at: f64| (at, function(at));
    let mut left = probe(high - share * (high - low));
    let mut right = probe(low + share * (high - low));
    for _ in 0..sections {
        if left.1 < right.1 {
            (high, right) = (right.0, left);
            left = probe(high - share * (high - low));
        } else {
            (low, left) = (left.0, right);
            right = probe(low + share * (high - low));
        }
    }
    if left.1 < right.1 { left } else { right }
}
