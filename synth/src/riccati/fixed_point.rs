//! The stabilising solution of the discrete algebraic Riccati equation.

use crate::error::{Error, Result};
use crate::linalg::{Mat, all_finite, cholesky, congruence, mul, radius_is_below, symmetric, t};
use crate::problem::Problem;

/// Closed-loop poles nearer than this to the unit circle count as on it.
const MARGIN: f64 = 1e-7;
const MAX_DOUBLINGS: usize = 60;

/// S, and the closed-loop matrix A + B K that goes with it.
///
/// Doubling on a cost that sees every state gives some stabilising gain, if there is one. From there
/// Hewer's iteration reaches the solution for the true cost, even where that ignores unstable modes.
pub(super) fn solve(problem: &Problem) -> Result<(Mat, Mat)> {
    let Problem { a, b, cross, .. } = problem;
    let (q, r) = problem.weights(problem.horizon - 1);
    let gain = |s: &Mat, cross: &Mat| {
        cholesky::divide(
            r + congruence(s, b),
            -(mul(t(b), &mul(s, a)) + cross.transpose()),
        )
    };
    let stable = |k: &Mat| radius_is_below(&(a + mul(b, k)), 1.0 - MARGIN);

    // Each state gets its extra weight in its own units, or the least weight where it has none.
    let least = q
        .diagonal()
        .iter()
        .copied()
        .filter(|&weight| weight > 0.0)
        .reduce(f64::min)
        .unwrap_or(1.0);
    let own = Mat::from_diagonal(&q.diagonal().map(|weight| weight.max(least)));
    let first = [1e-6, 1.0, 1e6, 1e12, 1e24].into_iter().find_map(|extra| {
        let seen = q + &own * extra;
        gain(&doubling(a, b, seen, r)?, &(cross * 0.0)).filter(stable)
    });
    let mut k = first.ok_or_else(|| {
        refusal(
            "the plant cannot be stabilised: plant.B does not reach a mode of plant.A on or outside the unit circle",
        )
    })?;

    let (mut s, mut change, mut floor) = (q * 0.0, f64::INFINITY, None);
    for _ in 0..100 {
        let (closed, stage) = (
            a + mul(b, &k),
            q + symmetric(mul(cross, &k)) * 2.0 + congruence(r, &k),
        );
        let next = lyapunov(closed.clone(), stage);
        let Some(next_k) = gain(&next, cross) else {
            break;
        };
        // Each entry is judged in the units of its two states. One that is rounding residue, or dies
        // away, is judged against the terms that cancel in it and against where it started.
        let floor = floor.get_or_insert_with(|| next.diagonal().abs() * 1e-20);
        let sizes = next.diagonal().abs()
            + congruence(&next.abs(), &closed.abs()).diagonal() * 1e-4
            + &*floor;
        let sizes = sizes.map(|size| size.sqrt().max(1e-150));
        let relative = (&next - &s).map_with_location(|i, j, change| change / sizes[i] / sizes[j]);
        let last = std::mem::replace(&mut change, relative.amax());
        (s, k) = (next, next_k);
        if change < 1e-15 || (change < 1e-8 && change >= last) {
            break;
        }
    }
    if !stable(&k) {
        return Err(refusal(
            "no gain is both optimal and stabilising: cost.Q ignores a mode of plant.A on the unit circle",
        ));
    }
    if change > 1e-8 {
        return Err(refusal(
            "the Riccati equation is too ill-conditioned: the plant can barely be stabilised",
        ));
    }
    Ok((s, a + mul(b, &k)))
}

fn refusal(cause: &str) -> Error {
    Error::at(
        "cost.terminal",
        format!("{cause}. Mend the model, or give a terminal matrix"),
    )
}

/// The structure-preserving doubling algorithm: step k covers 2^k stages of the recursion.
fn doubling(a: &Mat, b: &Mat, mut h: Mat, r: &Mat) -> Option<Mat> {
    let (mut a, mut g) = (
        a.clone(),
        symmetric(mul(b, &cholesky::divide(r.clone(), b.transpose())?)),
    );
    for _ in 0..MAX_DOUBLINGS {
        let w = (Mat::identity(a.nrows(), a.nrows()) + mul(&g, &h)).lu();
        let (wa, wg) = (w.solve(&a)?, w.solve(&g)?);
        let increase = symmetric(mul(t(&a), &mul(&h, &wa)));
        g += symmetric(mul(&mul(&a, &wg), t(&a)));
        a = mul(&a, &wa);
        h += &increase;
        if !all_finite(&h) {
            return None;
        }
        if negligible(&increase, &h) {
            return Some(h);
        }
    }
    None
}

/// Σ_k (F')^k W F^k for a stable F.
fn lyapunov(mut f: Mat, mut sum: Mat) -> Mat {
    for _ in 0..MAX_DOUBLINGS {
        let increase = congruence(&sum, &f);
        sum += &increase;
        if negligible(&increase, &sum) {
            break;
        }
        f = mul(&f, &f);
    }
    sum
}

fn negligible(increase: &Mat, sum: &Mat) -> bool {
    (0..sum.nrows()).all(|i| increase[(i, i)].abs() <= 1e-18 * sum[(i, i)].abs())
}
