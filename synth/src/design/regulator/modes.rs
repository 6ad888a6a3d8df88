//! Which state, output or channel is at fault when a matrix loses rank.

use crate::design::blocks::{beside, identity};
use crate::linalg::balance::{balancing_scales, rescaled};
use crate::linalg::spectrum::{Complex, ComplexCol, complex, modulus, poles};
use crate::linalg::{Col, Mat};
use crate::model::Problem;
use crate::text::{label, rounded};

/// A column is a combination of others if less than this share of it is left. A regulator that
/// leant on such a remainder would not survive rounding to f32.
const DEPENDENT: f64 = 1e-7;
/// Rounding moves a triple pole by about this much.
const NEAR_CIRCLE: f64 = 1e-4;
/// Keeps the Gram matrix definite, as a share of its trace.
const GRAM_SHIFT: f64 = 1e-14;

/// The largest set of independent columns, each given as a share of its natural size. Among
/// columns that are about equally good, the one with the highest `preference` is taken.
pub(super) fn independent_columns(mut columns: Mat, preference: &Col) -> Vec<usize> {
    let mut chosen = Vec::new();
    while chosen.len() < columns.nrows().min(columns.ncols()) {
        let lengths: Vec<f64> = columns.column_iter().map(|column| column.norm()).collect();
        let longest = lengths.iter().copied().fold(0.0, f64::max);
        let good = (0..lengths.len()).filter(|&j| lengths[j] > DEPENDENT.max(0.5 * longest));
        let Some(next) = good
            .rev()
            .max_by(|&i, &j| preference[i].total_cmp(&preference[j]))
        else {
            break;
        };
        let direction = columns.column(next) / lengths[next];
        for mut column in columns.column_iter_mut() {
            column.axpy(-direction.dot(&column), &direction, 1.0);
        }
        chosen.push(next);
    }
    chosen.sort_unstable();
    chosen
}

/// Each column as a share of its own length or of `sizes`, whichever is larger.
pub(super) fn as_shares(mut columns: Mat, sizes: &Col) -> Mat {
    for (mut column, size) in columns.column_iter_mut().zip(sizes) {
        column /= column.norm().max(*size).max(f64::MIN_POSITIVE);
    }
    columns
}

/// Where the modes in question lie.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    OnCircle,
    OnOrOutsideCircle,
}

/// The mode of `a` that `b` reaches least, in words: "the mode at 1, mostly of the state x0".
/// With Aᵀ and Cᵀ, it is the mode that C sees least.
pub(super) fn least_reached(problem: &Problem, a: &Mat, b: &Mat, place: Place) -> String {
    let scales = balancing_scales(a, 1.0);
    let a = rescaled(a, &scales);
    let b = as_shares(
        b.map_with_location(|i, _, value| value / scales[i]),
        &Col::zeros(b.ncols()),
    );
    let in_place = |pole: &Complex| {
        let beyond = modulus(*pole) - 1.0;
        let outside = place == Place::OnOrOutsideCircle && beyond > 0.0;
        pole.im > -NEAR_CIRCLE && (outside || beyond.abs() < NEAR_CIRCLE)
    };
    let candidates = poles(&a).unwrap_or_default().into_iter().filter(in_place);
    let tested = candidates.filter_map(|pole| Some((pole, hautus_test(&a, &b, pole)?)));
    let Some((pole, (_, state))) = tested.min_by(|x, y| x.1.0.total_cmp(&y.1.0)) else {
        return "a mode of plant.A near the unit circle".to_owned();
    };
    let imaginary = if pole.im > NEAR_CIRCLE {
        format!(" ± {}i", rounded(pole.im, 4))
    } else {
        String::new()
    };
    format!(
        "the mode at {}{imaginary} (mostly the state {})",
        rounded(pole.re, 4),
        label(&problem.notes.states, 'x', state)
    )
}

/// How near [A − pole I, B] is to losing rank, and the largest entry of the direction that it misses.
fn hautus_test(a: &Mat, b: &Mat, pole: Complex) -> Option<(f64, usize)> {
    let n = a.nrows();
    let shift = complex(&beside(&identity(n), &Mat::zeros(n, b.ncols()))) * pole;
    let pencil = complex(&beside(a, b)) - shift;
    let gram = &pencil * pencil.adjoint();
    let floor = GRAM_SHIFT * (1.0 + gram.trace().re);
    let factor = (gram + complex(&(identity(n) * floor))).cholesky()?;
    // Inverse iteration, from a vector that no symmetry of the plant is orthogonal to.
    let mut direction = ComplexCol::from_fn(n, |i, _| Complex::from(1.0 / (1.0 + i as f64).sqrt()));
    for _ in 0..3 {
        direction = factor.solve(&direction).normalize();
    }
    Some((
        pencil.ad_mul(&direction).norm(),
        direction.map(modulus).imax(),
    ))
}
