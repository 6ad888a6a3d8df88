//! The backward recursions for the controller that knows the disturbance's mean.

mod settle;

pub(crate) use settle::Settling;

use crate::error::{Error, Result};
use crate::limits::MAX_STAGE_NUMBERS;
use crate::linalg::riccati::{self, Failure, Stabilising};
use crate::linalg::{
    Mat, View, add, all_finite, cholesky, copy, mul, set, steady_state, symmetric, symmetrise, t,
};
use crate::model::{Problem, Terminal};

/// The optimal cost-to-go x'S x + 2 x'P μ + μ'N μ + tr(Γ Σ).
#[derive(Clone)]
pub(crate) struct Value {
    pub(crate) s: Mat,
    pub(crate) p: Mat,
    pub(crate) n: Mat,
    pub(crate) gamma: Mat,
}

/// The optimal input is K x + H̄ μ, and a departure η from it costs ‖L'η‖², where M = L L'.
pub(crate) struct Stage<'a> {
    pub(crate) k: View<'a>,
    pub(crate) h: View<'a>,
    pub(crate) l: View<'a>,
}

pub(crate) struct Riccati {
    sizes: [usize; 3],
    horizon: usize,
    /// K, H̄ and L from the last stage backwards. The last entry serves all earlier stages too.
    stages: Vec<f64>,
    pub(crate) first: Value,
    pub(crate) terminal: Value,
}

impl Riccati {
    pub(crate) fn new(problem: &Problem) -> Result<Self> {
        let terminal = terminal_value(problem)?;
        let mut pass = Pass::new(problem, terminal.clone());
        let mut stages = Vec::new();
        let (mut s_settling, mut p_settling) =
            (Settling::new(&terminal.s), Settling::new(&terminal.p));
        let constant = problem.has_constant_weights();
        let at_fixed_point = constant && !matches!(problem.terminal, Terminal::Matrix(_));
        let mut s_settled = false;
        for stage in (0..problem.horizon).rev() {
            if !s_settled {
                pass.feedback(stage)
                    .ok_or_else(|| breakdown(&pass, stage))?;
                s_settled = at_fixed_point
                    || (constant && s_settling.settled(&pass.value.s, &pass.value.s));
            }
            pass.feedforward();
            for part in [&pass.k, &pass.h, &pass.l] {
                stages.extend_from_slice(part.as_slice());
            }
            if !all_finite(pass.h.as_slice()) {
                return Err(overflow(stage));
            }
            if stages.len() > MAX_STAGE_NUMBERS {
                let kept = problem.horizon - stage;
                let message = format!(
                    "the gains still change after {kept} stages, the limit at this size; shorten it"
                );
                return Err(Error::at("horizon", message));
            }
            let steady = problem.is_stationary()
                || (s_settled && p_settling.settled(&pass.sum, &pass.value.s));
            pass.accumulate(if steady { stage + 1 } else { 1 });
            if steady {
                break;
            }
        }
        let Value { s, p, n, gamma } = pass.value;
        if ![&s, &p, &n, &gamma]
            .into_iter()
            .all(|matrix| matrix.iter().all(|value| value.abs() < 1e150))
        {
            return Err(overflow(0));
        }
        let first = Value {
            s,
            p,
            n: symmetric(n),
            gamma: symmetric(gamma),
        };
        Ok(Self {
            sizes: problem.sizes(),
            horizon: problem.horizon,
            stages,
            first,
            terminal,
        })
    }

    fn stage_length(&self) -> usize {
        let [n, m, d] = self.sizes;
        m * (n + d + m)
    }

    /// Stages 0 to this one, inclusive, are all alike.
    pub(crate) fn steady(&self) -> usize {
        self.horizon - self.stages.len() / self.stage_length()
    }

    /// Past the horizon, where only a stationary controller goes, this is the last stage.
    pub(crate) fn stage(&self, t: usize) -> Stage<'_> {
        let [n, m, d] = self.sizes;
        let index = (self.horizon - 1).saturating_sub(t.max(self.steady()));
        let (k, rest) = self.stages[index * self.stage_length()..].split_at(m * n);
        let (h, l) = rest.split_at(m * d);
        Stage {
            k: View::new(k, m, n),
            h: View::new(h, m, d),
            l: View::new(l, m, m),
        }
    }
}

fn overflow(stage: usize) -> Error {
    let cause =
        "plant.A has an unstable mode that plant.B cannot reach, or the numbers are too large";
    let mend = "Shorten the horizon, rescale, or mend the model";
    Error::at(
        "horizon",
        format!("the Riccati recursion overflows by stage {stage}: {cause}. {mend}"),
    )
}

fn breakdown(pass: &Pass<'_>, stage: usize) -> Error {
    if pass.value.s.iter().all(|value| value.abs() < 1e150) && all_finite(&pass.bs) {
        let cause = "R is negligible beside the cost-to-go, or plant.A has an unstable mode that plant.B cannot reach";
        Error::at(
            "cost.R",
            format!(
                "R + B'SB is lost in rounding at stage {stage}: {cause}. Raise R, shorten the horizon, or mend the model"
            ),
        )
    } else {
        overflow(stage)
    }
}

fn no_fixed_point(failure: Failure) -> Error {
    let cause = match failure {
        Failure::Unstabilisable => {
            "the plant cannot be stabilised: plant.B does not reach a mode of plant.A on or outside the unit circle"
        }
        Failure::IgnoredMode => {
            "no gain is both optimal and stabilising: cost.Q ignores a mode of plant.A on the unit circle"
        }
        Failure::IllConditioned => {
            "the Riccati equation is too ill-conditioned: the plant can barely be stabilised"
        }
    };
    Error::at(
        "cost.terminal",
        format!("{cause}. Mend the model, or give a terminal matrix"),
    )
}

fn terminal_value(problem: &Problem) -> Result<Value> {
    let [n, _, d] = problem.sizes();
    let value = |s, p| Value {
        s,
        p,
        n: Mat::zeros(d, d),
        gamma: Mat::zeros(d, d),
    };
    if let Terminal::Matrix(s) = &problem.terminal {
        return Ok(value(s.clone(), Mat::zeros(n, d)));
    }
    let (q, r) = problem.weights(problem.horizon - 1);
    let Stabilising { s, k } =
        riccati::solve(&problem.a, &problem.b, q, r, &problem.cross).map_err(no_fixed_point)?;
    let closed = &problem.a + mul(&problem.b, &k);
    if !problem.is_stationary() {
        return Ok(value(s, Mat::zeros(n, d)));
    }
    let p = steady_state(&closed.transpose(), &mul(t(&closed), &mul(&s, &problem.xi)));
    Ok(value(s, p.ok_or_else(|| overflow(problem.horizon))?))
}

/// One stage of the recursion, with every buffer that it needs.
struct Pass<'p> {
    problem: &'p Problem,
    value: Value,
    k: Mat,
    h: Mat,
    l: Mat,
    b_t: Mat,
    xi_t: Mat,
    closed: Mat,
    closed_t: Mat,
    /// B'S, S Ξ and Ξ'S Ξ, with the S of the next stage.
    bs: Mat,
    s_xi: Mat,
    noise: Mat,
    /// S Ξ + P.
    sum: Mat,
    /// This stage's addition to N, not yet symmetrised.
    bias: Mat,
    scratch_nn: Mat,
    scratch_nm: Mat,
    scratch_md: Mat,
}

impl<'p> Pass<'p> {
    fn new(problem: &'p Problem, value: Value) -> Self {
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
    fn feedback(&mut self, stage: usize) -> Option<()> {
        let Problem {
            a, b, xi, cross, ..
        } = self.problem;
        let (q, r) = self.problem.weights(stage);
        let s = &mut self.value.s;
        set(&mut self.bs, &self.b_t, &*s);
        set(&mut self.s_xi, &*s, xi);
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
        self.k.neg_mut();

        copy(&mut self.closed, a);
        add(&mut self.closed, b, &self.k);
        t(&self.closed).copy_to(&mut self.closed_t);
        // S = sym(Q + (2N + K'R) K + F'S F), a sum of squares that rounding cannot make indefinite.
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
        Some(())
    }

    /// Updates H̄ and P.
    fn feedforward(&mut self) {
        copy(&mut self.sum, &self.s_xi);
        self.sum += &self.value.p;
        set(&mut self.scratch_md, &self.b_t, &self.sum);
        copy(&mut self.h, &self.scratch_md);
        cholesky::solve(&self.l, self.h.as_mut_slice());
        self.h.neg_mut();
        // Ξ'S Ξ + 2 Ξ'P − H̄'M H̄, where M H̄ = −B'(S Ξ + P).
        self.value.p += &self.sum;
        set(&mut self.bias, &self.xi_t, &self.value.p);
        add(&mut self.bias, t(&self.h), &self.scratch_md);
        set(&mut self.value.p, &self.closed_t, &self.sum);
    }

    /// Adds `count` stages like this one to N and Γ.
    fn accumulate(&mut self, count: usize) {
        for (total, part) in [
            (&mut self.value.n, &self.bias),
            (&mut self.value.gamma, &self.noise),
        ] {
            total
                .as_mut_slice()
                .iter_mut()
                .zip(part.as_slice())
                .for_each(|(total, part)| *total += count as f64 * part);
        }
    }
}

/// Whether a pivot of R + B'S B is what cancellation left over, which would make the gains noise.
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
            l[(i, i)] * l[(i, i)] < 1e-11 * terms
        })
}
