//! Division by the Hessian with conjugate gradients, for many channels.
//!
//! A product with the Hessian costs d³, and factoring it d⁶. See "Many channels" in
//! `docs/method.md`. A vector here is the pair of symmetric matrices [X, Y], side by side.

use super::iterate::Iterate;
use crate::linalg::{
    Col, Mat, add_multiple, congruence, mul, packed_length, packed_weight, symmetric, t, triangle,
    unpack,
};

/// The residual at which to stop, relative to the first. Newton's next step corrects the rest.
const TOLERANCE: f64 = 1e-4;
/// Keeps each block of the preconditioner definite where φ's curvature, of rank one, dominates it.
const DAMPING: f64 = 1e-12;

/// Hessian⁻¹ times packed `columns`. `None` if factoring the Hessian would be the quicker way.
pub(super) fn divide(iterate: &Iterate, columns: &Mat) -> Option<Mat> {
    let hessian = Hessian::new(iterate);
    let preconditioner = Preconditioner::new(&hessian);
    let d = iterate.prior.s.len();
    let mut steps = columns.clone();
    for column in steps.as_mut_slice().chunks_exact_mut(2 * packed_length(d)) {
        let (x, y) = column.split_at_mut(packed_length(d));
        let right = Pair([unpack(x, d), unpack(y, d)]);
        let Pair(step) = solve(&hessian, &preconditioner, right)?;
        for (packed, matrix) in [x, y].into_iter().zip(step) {
            for (value, (i, j)) in packed.iter_mut().zip(triangle(d)) {
                *value = packed_weight(i, j) * matrix[(i, j)];
            }
        }
    }
    Some(steps)
}

/// As many products as take the time of one factorisation.
fn max_products(d: usize) -> usize {
    d.pow(3) / 20
}

fn solve(hessian: &Hessian<'_>, preconditioner: &Preconditioner, right: Pair) -> Option<Pair> {
    let d = right.0[0].nrows();
    let mut solution = Pair([Mat::zeros(d, d), Mat::zeros(d, d)]);
    let mut residual = right;
    let mut search = preconditioner.divide(&residual);
    let mut square = residual.dot(&search);
    let aim = TOLERANCE * TOLERANCE * square;
    for _ in 0..max_products(d) {
        if square <= aim {
            return Some(solution);
        }
        let product = hessian.times(&search);
        let length = square / search.dot(&product);
        if !(length > 0.0 && length.is_finite()) {
            return None;
        }
        solution.add(length, &search);
        residual.add(-length, &product);
        let mut next = preconditioner.divide(&residual);
        let next_square = residual.dot(&next);
        next.add(next_square / square, &search);
        (search, square) = (next, next_square);
    }
    None
}

/// [X, Y].
struct Pair([Mat; 2]);

impl Pair {
    fn dot(&self, other: &Self) -> f64 {
        self.0[0].dot(&other.0[0]) + self.0[1].dot(&other.0[1])
    }

    fn add(&mut self, factor: f64, other: &Self) {
        for (part, other) in self.0.iter_mut().zip(&other.0) {
            add_multiple(part.as_mut_slice(), factor, other.as_slice());
        }
    }
}

/// The matrix of `hessian.rs`, as a map.
struct Hessian<'a> {
    iterate: &'a Iterate,
    /// √s.
    roots: Col,
    /// The Bures curvature of each pair of axes.
    bures: Mat,
}

impl<'a> Hessian<'a> {
    fn new(iterate: &'a Iterate) -> Self {
        let d = iterate.prior.s.len();
        Self {
            iterate,
            roots: iterate.prior.s.map(f64::sqrt),
            bures: Mat::from_fn(d, d, |a, b| iterate.bures_curvature(a, b)),
        }
    }

    fn times(&self, Pair([x, y]): &Pair) -> Pair {
        let [mean_multiplier, noise_multiplier] = &self.iterate.multipliers;
        let Pair([objective_x, objective_y]) = self.objective_times(x, y);
        Pair([
            symmetric(objective_x + mul(mean_multiplier, x)),
            symmetric(objective_y + mul(noise_multiplier, y) + self.bures_times(y)),
        ])
    }

    /// φ's part, not yet symmetric. φ bends only with the change of Z relative to Σ.
    fn objective_times(&self, x: &Mat, y: &Mat) -> Pair {
        let (prior, roots) = (&*self.iterate.prior, self.roots.as_slice());
        let (s, d) = (prior.s.as_slice(), roots.len());
        let mut relative = Mat::zeros(d, d);
        for j in 0..d {
            let (x, y) = (column(x, j), column(y, j));
            for (k, value) in column_mut(&mut relative, j).iter_mut().enumerate() {
                *value = 2.0 * (roots[k] * roots[j] * x[k] - s[j] * y[k]);
            }
        }
        let mut in_x = Mat::zeros(d, d);
        for i in 0..d {
            let sums = column_mut(&mut in_x, i);
            for j in 0..d {
                let terms = prior
                    .moments
                    .curvature(i, j)
                    .iter()
                    .zip(column(&relative, j));
                for (sum, (curvature, relative)) in sums.iter_mut().zip(terms) {
                    *sum += curvature * relative;
                }
            }
        }
        let mut in_y = Mat::zeros(d, d);
        for i in 0..d {
            add_multiple(column_mut(&mut in_y, i), -s[i], column(&in_x, i));
            for (value, root) in column_mut(&mut in_x, i).iter_mut().zip(roots) {
                *value *= root * roots[i];
            }
        }
        Pair([in_x, in_y])
    }

    /// The ball's part, which is diagonal in the Bures axes.
    fn bures_times(&self, y: &Mat) -> Mat {
        let axes = &self.iterate.bures_axes;
        let weighted = congruence(y, axes).component_mul(&self.bures);
        mul(&mul(axes, &weighted), t(axes))
    }
}

fn column(matrix: &Mat, j: usize) -> &[f64] {
    &matrix.as_slice()[j * matrix.nrows()..][..matrix.nrows()]
}

fn column_mut(matrix: &mut Mat, j: usize) -> &mut [f64] {
    let rows = matrix.nrows();
    &mut matrix.as_mut_slice()[j * rows..][..rows]
}

/// For each entry (i, j), the inverse of the 2 × 2 block of the Hessian that joins X_ij and Y_ij.
struct Preconditioner {
    xx: Mat,
    xy: Mat,
    yy: Mat,
}

impl Preconditioner {
    fn new(hessian: &Hessian<'_>) -> Self {
        let (iterate, roots) = (hessian.iterate, &hessian.roots);
        let (s, d) = (&iterate.prior.s, roots.len());
        let [mean_multiplier, noise_multiplier] = &iterate.multipliers;
        let squares = iterate.bures_axes.map(|value| value * value);
        let bures = congruence(&hessian.bures, &squares.transpose());
        let curvature = |i: usize, k: usize| 2.0 * iterate.prior.moments.curvature(i, i)[k];
        // Entries (i, k) and (k, i) are one unknown, so each block is the mean of two.
        let blocks = |entry: &dyn Fn(usize, usize) -> f64| symmetric(Mat::from_fn(d, d, entry));
        let xx = blocks(&|i, k| curvature(i, k) * s[i] * s[k] + mean_multiplier[(i, i)]);
        let xy = blocks(&|i, k| -curvature(i, k) * s[i] * roots[i] * roots[k]);
        let yy = blocks(&|i, k| curvature(i, k) * s[i] * s[i] + noise_multiplier[(i, i)]) + bures;
        let (xx, yy) = (xx * (1.0 + DAMPING), yy * (1.0 + DAMPING));
        let determinants = xx.component_mul(&yy) - xy.component_mul(&xy);
        Self {
            xx: yy.component_div(&determinants),
            xy: -xy.component_div(&determinants),
            yy: xx.component_div(&determinants),
        }
    }

    fn divide(&self, Pair([x, y]): &Pair) -> Pair {
        Pair([
            self.xx.component_mul(x) + self.xy.component_mul(y),
            self.xy.component_mul(x) + self.yy.component_mul(y),
        ])
    }
}
