//! The backward Lyapunov recursion that sums the regret, one stage at a time.

use super::stage::{Effects, Stage};
use crate::design::Design;
use crate::design::quadratic::Quadratic;
use crate::design::riccati::Settling;
use crate::linalg::{
    Col, Mat, View, Write, add, add_multiple, copy, mul, product, set, symmetric, symmetrise, t,
};
use crate::table::Stored;

/// The regret from some stage on: xᵀ xx x + 2 xᵀ xy y + yᵀ yy y + tr(spread Σ).
///
/// Only the symmetric parts of `yy` and `spread` count. The blocks of `yy` that pair w̄ − μ with
/// (z, 1) are left at zero, since w̄ − μ has no mean.
pub(super) struct RegretToCome {
    pub(super) xx: Mat,
    pub(super) xy: Mat,
    pub(super) yy: Mat,
    pub(super) spread: Mat,
}

impl RegretToCome {
    /// The regret of the whole episode, as a function of the law.
    pub(super) fn starting_from(self, x0: &Col) -> Quadratic {
        let d = self.spread.nrows();
        let (yy, through_x0) = (symmetric(self.yy), self.xy.tr_mul(x0));
        Quadratic {
            constant: x0.dot(&(self.xx * x0)) + 2.0 * through_x0[2 * d] + yy[(2 * d, 2 * d)],
            linear: through_x0.rows(d, d) + yy.column(2 * d).rows(d, d),
            mean: yy.view((d, d), (d, d)).into_owned(),
            spread: symmetric(self.spread),
        }
    }
}

pub(super) struct Recursion<'a> {
    pub(super) design: &'a Design,
    pub(super) policy: &'a Stored,
    pub(super) to_come: RegretToCome,
    pub(super) stage: Stage,
    pub(super) effects: Effects,
    /// Whether the gains and `xx` are the same in all earlier stages.
    pub(super) has_settled: bool,
    settling: Settling,
    /// Up to this stage, neither the stored nor the optimal K and H̄ change.
    steady: usize,
    /// Ξ in the ball's coordinates, and its transpose.
    xi: Mat,
    pub(super) xi_t: Mat,
    /// Ξᵀ xx Ξ: what a stage's noise costs through the state.
    noise_cost: Mat,
    scratch: Scratch,
}

/// Buffers, named by their shapes.
struct Scratch {
    lambda: Mat,
    m_by_d: Mat,
    n_by_d: Mat,
    d_by_d: Mat,
    n_by_n: Mat,
    n_by_y: Mat,
}

impl<'a> Recursion<'a> {
    pub(super) fn new(design: &'a Design, policy: &'a Stored) -> Self {
        let [n, m, d] = design.problem.sizes();
        let (zeros, y) = (Mat::zeros, 2 * d + 1);
        let xi = mul(&design.problem.xi, &design.ball.frame);
        Self {
            design,
            policy,
            to_come: RegretToCome {
                xx: zeros(n, n),
                xy: zeros(n, y),
                yy: zeros(y, y),
                spread: zeros(d, d),
            },
            stage: Stage::new(design, policy, design.problem.horizon - 1),
            effects: Effects::new(design, policy),
            has_settled: false,
            settling: Settling::new(&zeros(n, n)),
            steady: design.riccati.steady().min(policy.steady),
            xi_t: xi.transpose(),
            xi,
            noise_cost: zeros(d, d),
            scratch: Scratch {
                lambda: zeros(m, d),
                m_by_d: zeros(m, d),
                n_by_d: zeros(n, d),
                d_by_d: zeros(d, d),
                n_by_n: zeros(n, n),
                n_by_y: zeros(n, y),
            },
        }
    }

    /// From the regret after stage `time` to the regret before it.
    pub(super) fn step_back(&mut self, time: usize) {
        if time >= self.steady {
            self.stage = Stage::new(self.design, self.policy, time);
        }
        // This stage's sample enters the running mean with this weight.
        let sample_weight = 1.0 / (time + 1).min(self.policy.window) as f64;
        self.add_noise(sample_weight);
        self.discount_old_mean(1.0 - sample_weight);

        let Scratch { lambda, m_by_d, .. } = &mut self.scratch;
        self.policy.lambda(time, lambda, m_by_d);
        self.effects.update(self.design, &self.stage, lambda);
        self.step_y_terms();
        if !self.has_settled {
            self.step_xx();
            let xx = &self.to_come.xx;
            self.has_settled =
                time <= self.steady && !self.has_overflowed() && self.settling.settled(xx, xx);
        }
    }

    pub(super) fn has_overflowed(&self) -> bool {
        !self.has_settled && !self.to_come.xx.trace().is_finite()
    }

    /// The stage's noise enters x through Ξ, and w̄ with the sample's weight.
    fn add_noise(&mut self, weight: f64) {
        let RegretToCome { xy, yy, spread, .. } = &mut self.to_come;
        let (d, crossed) = (spread.nrows(), &mut self.scratch.d_by_d);
        set(crossed, &self.xi_t, columns_of(xy, 0, d));
        add_multiple(spread.as_mut_slice(), 1.0, self.noise_cost.as_slice());
        add_multiple(spread.as_mut_slice(), 2.0 * weight, crossed.as_slice());
        let yy_columns = yy.as_slice().chunks_exact(yy.nrows());
        for (sums, column) in spread.as_mut_slice().chunks_exact_mut(d).zip(yy_columns) {
            add_multiple(sums, weight * weight, &column[..d]);
        }
    }

    /// The old w̄ − μ lives on in the new one with the share `kept`.
    fn discount_old_mean(&mut self, kept: f64) {
        let RegretToCome { xy, yy, spread, .. } = &mut self.to_come;
        let (n, y, d) = (xy.nrows(), yy.nrows(), spread.nrows());
        for value in &mut xy.as_mut_slice()[..n * d] {
            *value *= kept;
        }
        for column in yy.as_mut_slice().chunks_exact_mut(y).take(d) {
            for value in &mut column[..d] {
                *value *= kept * kept;
            }
        }
    }

    /// Puts x⁺ = F x + drive y into `xy` and `yy`, and adds the stage's own departure.
    fn step_y_terms(&mut self) {
        let RegretToCome { xx, xy, yy, spread } = &mut self.to_come;
        let Effects {
            drive, departure, ..
        } = &self.effects;
        let (y, d) = (yy.nrows(), spread.nrows());
        // Half the gradient of the later regret in x⁺, at x = 0.
        let gradient = &mut self.scratch.n_by_y;
        copy(gradient, xy);
        add(gradient, &*xx, drive);

        // yy gains driveᵀ (2 xy + xx drive) + departureᵀ departure, in its two diagonal blocks.
        add_multiple(xy.as_mut_slice(), 1.0, gradient.as_slice());
        for (start, size) in [(0, d), (d, d + 1)] {
            let block = &mut yy.as_mut_slice()[start + start * y..];
            for (left, right) in [(drive, &*xy), (departure, departure)] {
                let left = columns_of(left, start, size).t();
                product(block, y, left, columns_of(right, start, size), Write::Add);
            }
        }
        set(xy, &self.stage.closed_t, &*gradient);
        add(xy, &self.stage.state_departure_t, departure);
    }

    /// xx ← Fᵀ xx F, plus the departure that x causes.
    fn step_xx(&mut self) {
        let (xx, stage, scratch) = (&mut self.to_come.xx, &self.stage, &mut self.scratch);
        set(&mut scratch.n_by_n, &*xx, &stage.closed);
        set(xx, &stage.closed_t, &scratch.n_by_n);
        add(xx, &stage.state_departure_t, t(&stage.state_departure_t));
        symmetrise(xx);
        set(&mut scratch.n_by_d, &*xx, &self.xi);
        set(&mut self.noise_cost, &self.xi_t, &scratch.n_by_d);
    }
}

fn columns_of(matrix: &Mat, start: usize, count: usize) -> View<'_> {
    let rows = matrix.nrows();
    View::new(&matrix.as_slice()[start * rows..], rows, count)
}
