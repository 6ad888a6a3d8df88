//! The stabilising solution of the discrete algebraic Riccati equation.

use super::lyapunov::{MAX_DOUBLINGS, lyapunov, negligible};
use super::{Mat, all_finite, cholesky, congruence, mul, radius_is_below, symmetric, t};

/// Closed-loop poles nearer than this to the unit circle count as on it.
const MARGIN: f64 = 1e-7;

/// Why an equation has no stabilising solution that can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// B does not reach a mode on or outside the unit circle.
    Unstabilisable,
    /// Q ignores a mode on the unit circle.
    IgnoredMode,
    IllConditioned,
}

/// The cost-to-go x'S x, and the gain of u = +K x.
pub(crate) struct Stabilising {
    pub(crate) s: Mat,
    pub(crate) k: Mat,
}

/// Solves the equation of the stage cost x'Q x + 2 x'N u + u'R u, where `cross` is N.
///
/// Doubling on a cost that sees every state gives some stabilising gain, if there is one. From there
/// Hewer's iteration reaches the solution for the true cost, even where that ignores unstable modes.
pub(crate) fn solve(
    a: &Mat,
    b: &Mat,
    q: &Mat,
    r: &Mat,
    cross: &Mat,
) -> Result<Stabilising, Failure> {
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
    let mut k = first.ok_or(Failure::Unstabilisable)?;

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
        return Err(Failure::IgnoredMode);
    }
    if change > 1e-8 {
        return Err(Failure::IllConditioned);
    }
    Ok(Stabilising { s, k })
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
