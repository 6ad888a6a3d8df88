//! One stage of the backward recursion. See "Regret" in `docs/method.md`.

use super::value::{Value, is_in_range, overflow};
use crate::error::{Error, Result};
use crate::linalg::{Mat, add, add_multiple, all_finite, cholesky, copy, set, symmetrise, t};
use crate::model::Problem;

/// A pivot below this share of its terms has fewer than five digits left.
const LEAST_PIVOT: f64 = 1e-11;

/// One stage of the recursion, with every buffer that it needs.
pub(super) struct Pass<'p> {
    problem: &'p Problem,
    pub(super) value: Value,
    pub(super) k: Mat,
    pub(super) h: Mat,
    /// M^½, lower triangular.
    pub(super) l: Mat,
    b_t: Mat,
    xi_t: Mat,
    closed: Mat,
    closed_t: Mat,
    /// BᵀS, S Ξ and ΞᵀS Ξ, with the S of the next stage.
    bs: Mat,
    s_xi: Mat,
    noise: Mat,
    /// S Ξ + P.
    pub(super) sum: Mat,
    /// This stage's addition to Π, not yet symmetrised.
    bias: Mat,
    scratch_nn: Mat,
    scratch_nm: Mat,
    scratch_md: Mat,
}

impl<'p> Pass<'p> {
    pub(super) fn new(problem: &'p Problem, value: Value) -> Self {
        let [n, m, d] = problem.sizes();
        let zeros = Mat::zeros;
        Self {
            problem,
            value,
            k: zeros(m, n),
            h: zeros(m, d),
            l: zeros(m, m),
            b_t: problem.b.transpose(),
            xi_t: problem.xi.transpose(),
            closed: zeros(n, n),
            closed_t: zeros(n, n),
            bs: zeros(m, n),
            s_xi: zeros(n, d),
            noise: zeros(d, d),
            sum: zeros(n, d),
            bias: zeros(d, d),
            scratch_nn: zeros(n, n),
            scratch_nm: zeros(n, m),
            scratch_md: zeros(m, d),
        }
    }

    /// Updates M, K and S.
    pub(super) fn feedback(&mut self, stage: usize) -> Result<()> {
        let (q, r) = self.problem.weights(stage);
        self.update_gain(r).ok_or_else(|| self.breakdown(stage))?;
        self.update_cost(q, r);
        Ok(())
    }

    fn breakdown(&self, stage: usize) -> Error {
        if !(is_in_range(&self.value.s) && all_finite(&self.bs)) {
            return overflow(stage);
        }
        let message = format!(
            "R + B'SB is lost in rounding at stage {stage}: R is negligible beside the cost-to-go, \
             or plant.A has an unstable mode that plant.B cannot reach. Raise R, shorten the \
             horizon, or mend the model"
        );
        Error::at("cost.R", message)
    }

    /// M = R + BᵀS B and K = −M⁻¹(BᵀS A + Nᵀ). `None` if M is lost in rounding.
    fn update_gain(&mut self, r: &Mat) -> Option<()> {
        let Problem {
            a, b, xi, cross, ..
        } = self.problem;
        let s = &self.value.s;
        set(&mut self.bs, &self.b_t, s);
        set(&mut self.s_xi, s, xi);
        set(&mut self.noise, &self.xi_t, &self.s_xi);

        copy(&mut self.l, r);
        add(&mut self.l, &self.bs, b);
        cholesky::factor(&mut self.l)?;
        if has_lost_pivot(&self.l, b, s) {
            return None;
        }
        t(cross).copy_to(&mut self.k);
        add(&mut self.k, &self.bs, a);
        cholesky::solve(&self.l, self.k.as_mut_slice());
        negate(&mut self.k);
        Some(())
    }

    /// Steps S back under the gain K.
    fn update_cost(&mut self, q: &Mat, r: &Mat) {
        let Problem { a, b, cross, .. } = self.problem;
        let s = &mut self.value.s;
        copy(&mut self.closed, a);
        add(&mut self.closed, b, &self.k);
        t(&self.closed).copy_to(&mut self.closed_t);
        // S = sym(Q + (2N + KᵀR) K + FᵀS F), a sum of squares that rounding cannot make indefinite.
        set(&mut self.scratch_nn, &*s, &self.closed);
        copy(s, q);
        add(s, &self.closed_t, &self.scratch_nn);
        self.scratch_nm
            .iter_mut()
            .zip(cross.as_slice())
            .for_each(|(out, value)| *out = 2.0 * value);
        add(&mut self.scratch_nm, t(&self.k), r);
        add(s, &self.scratch_nm, &self.k);
        symmetrise(s);
    }

    /// Updates H̄ and P.
    pub(super) fn feedforward(&mut self) {
        copy(&mut self.sum, &self.s_xi);
        add_multiple(self.sum.as_mut_slice(), 1.0, self.value.p.as_slice());
        set(&mut self.scratch_md, &self.b_t, &self.sum);
        copy(&mut self.h, &self.scratch_md);
        cholesky::solve(&self.l, self.h.as_mut_slice());
        negate(&mut self.h);
        // ΞᵀS Ξ + 2 ΞᵀP − H̄ᵀM H̄, where M H̄ = −Bᵀ(S Ξ + P).
        add_multiple(self.value.p.as_mut_slice(), 1.0, self.sum.as_slice());
        set(&mut self.bias, &self.xi_t, &self.value.p);
        add(&mut self.bias, t(&self.h), &self.scratch_md);
        set(&mut self.value.p, &self.closed_t, &self.sum);
    }

    /// Adds `count` stages like this one to Π and Γ.
    pub(super) fn accumulate(&mut self, count: usize) {
        let Value { pi, gamma, .. } = &mut self.value;
        add_multiple(pi.as_mut_slice(), count as f64, self.bias.as_slice());
        add_multiple(gamma.as_mut_slice(), count as f64, self.noise.as_slice());
    }
}

/// On a small matrix, a plain slice is several times quicker than nalgebra's iterators.
fn negate(matrix: &mut Mat) {
    for value in matrix.as_mut_slice() {
        *value = -*value;
    }
}

/// Whether a pivot of R + BᵀS B is what cancellation left over, which would make the gains noise.
fn has_lost_pivot(l: &Mat, b: &Mat, s: &Mat) -> bool {
    b.as_slice()
        .chunks_exact(b.nrows())
        .enumerate()
        .any(|(i, column)| {
            let terms: f64 = column
                .iter()
                .enumerate()
                .map(|(j, b)| b * b * s[(j, j)])
                .sum();
            l[(i, i)] * l[(i, i)] < LEAST_PIVOT * terms
        })
}
