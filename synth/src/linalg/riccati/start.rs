//! A first gain that stabilises the plant, if any does.

use super::equation::Equation;
use crate::linalg::balance::{balancing_scales, rescaled};
use crate::linalg::lyapunov::negligible;
use crate::linalg::stability::MAX_DOUBLINGS;
use crate::linalg::{Col, Mat, all_finite, cholesky, mul, scale_columns, scale_rows, symmetric, t};

/// Weights that are added to every state in turn, as multiples of its own. The first stays near
/// the true cost; the later ones move poles that an input barely reaches.
const EXTRA_WEIGHTS: [f64; 5] = [1e-6, 1.0, 1e6, 1e12, 1e24];
/// Couplings between states, per step, that balancing need not shrink further.
const WEAK_COUPLING: f64 = 1e-6;

/// Tries the given units, then balanced ones, then no feedback at all.
pub(super) fn stabilising_gain(equation: Equation<'_>) -> Option<Mat> {
    let none = || Mat::zeros(equation.b.ncols(), equation.b.nrows());
    by_doubling(equation)
        .or_else(|| in_balanced_units(equation))
        .or_else(|| equation.surely_stable(&none()).map(|_| none()))
}

/// The optimal gain for a cost that sees every state and has no cross term.
fn by_doubling(equation: Equation<'_>) -> Option<Mat> {
    let no_cross = equation.cross * 0.0;
    let plain = Equation {
        cross: &no_cross,
        ..equation
    };
    // Each state gets its extra weight in its own units, or the least weight where it has none.
    let weights = equation.q.diagonal();
    let positive = weights.iter().copied().filter(|&weight| weight > 0.0);
    let least = positive.reduce(f64::min).unwrap_or(1.0);
    let own = Mat::from_diagonal(&weights.map(|weight| weight.max(least)));
    let authority = authority(equation)?;
    EXTRA_WEIGHTS.into_iter().find_map(|extra| {
        let s = doubling(equation.a, &authority, equation.q + &own * extra)?;
        plain.gain(&s).filter(|k| plain.surely_stable(k).is_some())
    })
}

/// G = B R⁻¹Bᵀ: how far a unit of cost moves the states.
fn authority(equation: Equation<'_>) -> Option<Mat> {
    let cheapest = cholesky::divide(equation.r.clone(), equation.b.transpose())?;
    Some(symmetric(mul(equation.b, &cheapest)))
}

fn in_balanced_units(equation: Equation<'_>) -> Option<Mat> {
    let scales = state_scales(equation)?;
    let inverse = scales.map(f64::recip);
    let balanced = Equation {
        a: &rescaled(equation.a, &scales),
        b: &scale_rows(equation.b.clone(), &inverse),
        q: &scale_rows(scale_columns(equation.q.clone(), &scales), &scales),
        ..equation
    };
    by_doubling(balanced).map(|k| scale_columns(k, &inverse))
}

/// Balances A together with the cost, as one more state that √Q feeds and that acts through √G.
fn state_scales(equation: Equation<'_>) -> Option<Col> {
    let (n, authority) = (equation.a.nrows(), authority(equation)?);
    let mut system = equation.a.clone().resize(n + 1, n + 1, 0.0);
    for i in 0..n {
        system[(i, n)] = authority[(i, i)].abs().sqrt();
        system[(n, i)] = equation.q[(i, i)].abs().sqrt();
    }
    let scales = balancing_scales(&system, WEAK_COUPLING);
    Some(scales.rows(0, n) / scales[n])
}

/// The structure-preserving doubling algorithm: step k covers 2ᵏ stages of the recursion, whose
/// state weight is `s` at first.
fn doubling(a: &Mat, authority: &Mat, mut s: Mat) -> Option<Mat> {
    let (mut a, mut g) = (a.clone(), authority.clone());
    for _ in 0..MAX_DOUBLINGS {
        let w = (Mat::identity(a.nrows(), a.nrows()) + mul(&g, &s)).lu();
        let (wa, wg) = (w.solve(&a)?, w.solve(&g)?);
        let increase = symmetric(mul(t(&a), &mul(&s, &wa)));
        g += symmetric(mul(&mul(&a, &wg), t(&a)));
        a = mul(&a, &wa);
        s += &increase;
        if !all_finite(&s) {
            return None;
        }
        if negligible(&increase, &s) {
            return Some(s);
        }
    }
    None
}
