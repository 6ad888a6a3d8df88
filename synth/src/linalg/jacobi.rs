//! Singular values and symmetric eigenvalues by Jacobi rotations, which keep the small values of a
//! graded matrix accurate. Both end after a bounded number of sweeps, whatever the input holds.

use super::{Col, Mat};

/// Sweeps converge quadratically, so about ten are usual.
const MAX_SWEEPS: usize = 40;
/// The square of a larger number comes near to overflow.
const HUGE: f64 = 1e100;
/// Beside entries of one, a column with a smaller squared length is rounding residue, and the
/// product of two such squares would underflow.
const NEGLIGIBLE_SQUARE: f64 = 1e-140;
/// An entry below this share of the largest moves no eigenvalue by more than rounding squared.
const NEGLIGIBLE_COUPLING: f64 = 1e-30;

/// The cosine, sine and tangent that diagonalise [[a, c], [c, b]].
fn rotation(a: f64, b: f64, c: f64) -> (f64, f64, f64) {
    let zeta = (b - a) / (2.0 * c);
    let tangent = if zeta.abs() > HUGE {
        0.5 / zeta
    } else {
        zeta.signum() / (zeta.abs() + (1.0 + zeta * zeta).sqrt())
    };
    let cosine = 1.0 / (1.0 + tangent * tangent).sqrt();
    (cosine, cosine * tangent, tangent)
}

/// Columns p < q.
fn pair(matrix: &mut Mat, p: usize, q: usize) -> (&mut [f64], &mut [f64]) {
    let rows = matrix.nrows();
    let (left, right) = matrix.as_mut_slice().split_at_mut(q * rows);
    (&mut left[p * rows..][..rows], &mut right[..rows])
}

fn rotate(matrix: &mut Mat, p: usize, q: usize, cosine: f64, sine: f64) {
    let (x, y) = pair(matrix, p, q);
    for (x, y) in x.iter_mut().zip(y) {
        (*x, *y) = (cosine * *x - sine * *y, sine * *x + cosine * *y);
    }
}

/// Visits all pairs p < q until a sweep changes nothing. Consecutive pairs share no index, so the
/// processor can overlap their divisions and square roots.
fn sweep(order: usize, mut visit: impl FnMut(usize, usize) -> bool) {
    for _ in 0..MAX_SWEEPS {
        let mut changed = false;
        for sum in 0..order {
            for p in 0..order {
                let q = if sum >= p { sum - p } else { sum + order - p };
                if p < q {
                    changed |= visit(p, q);
                }
            }
        }
        if !changed {
            return;
        }
    }
}

fn descending(values: &Col) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&i, &j| values[j].total_cmp(&values[i]));
    order
}

/// A = U diag(values) Vᵀ for a matrix with no more columns than rows. The values descend, and the
/// columns of U are orthonormal even where a value is zero.
pub(crate) struct Svd {
    pub(crate) u: Mat,
    pub(crate) values: Col,
    pub(crate) v: Mat,
}

impl Svd {
    pub(crate) fn new(mut a: Mat) -> Self {
        let (rows, columns) = a.shape();
        let scale = a.amax().max(f64::MIN_POSITIVE);
        a /= scale;
        let mut v = Mat::identity(columns, columns);
        let tolerance = rows as f64 * f64::EPSILON * f64::EPSILON;
        sweep(columns, |p, q| {
            let (x, y) = pair(&mut a, p, q);
            let (xx, yy, xy) = x.iter().zip(&*y).fold((0.0, 0.0, 0.0), |s, (x, y)| {
                (s.0 + x * x, s.1 + y * y, s.2 + x * y)
            });
            let coupled = xy * xy > tolerance * xx * yy && xx.min(yy) > NEGLIGIBLE_SQUARE;
            if coupled {
                let (cosine, sine, _) = rotation(xx, yy, xy);
                rotate(&mut a, p, q, cosine, sine);
                rotate(&mut v, p, q, cosine, sine);
            }
            coupled
        });
        let norms = Col::from_iterator(columns, a.column_iter().map(|column| column.norm()));
        let order = descending(&norms);
        let (mut u, mut values) = (a.select_columns(&order), norms.select_rows(&order));
        for j in 0..columns {
            if values[j] * values[j] <= NEGLIGIBLE_SQUARE {
                values[j] = 0.0;
                complete(&mut u, j);
            } else {
                u.column_mut(j).unscale_mut(values[j]);
            }
        }
        Self {
            u,
            values: values * scale,
            v: v.select_columns(&order),
        }
    }
}

/// Makes column j a unit vector that is orthogonal to those before it.
fn complete(u: &mut Mat, j: usize) {
    let basis = u.columns(0, j);
    let free = Col::from_fn(u.nrows(), |i, _| -basis.row(i).norm_squared()).imax();
    let mut column = Col::from_fn(u.nrows(), |i, _| f64::from(i == free));
    for _ in 0..2 {
        for other in basis.column_iter() {
            column.axpy(-other.dot(&column), &other, 1.0);
        }
    }
    u.set_column(j, &column.normalize());
}

/// A = vectors diag(values) vectorsᵀ for a symmetric matrix. The values descend.
pub(crate) struct Eigen {
    pub(crate) values: Col,
    pub(crate) vectors: Mat,
}

impl Eigen {
    pub(crate) fn new(mut a: Mat) -> Self {
        let order = a.nrows();
        let mut vectors = Mat::identity(order, order);
        let floor = NEGLIGIBLE_COUPLING * a.amax();
        sweep(order, |p, q| {
            let (pp, qq, pq) = (a[(p, p)], a[(q, q)], a[(p, q)]);
            let coupled = pq.abs() > (f64::EPSILON * pp.abs().min(qq.abs())).max(floor);
            if coupled {
                let (cosine, sine, tangent) = rotation(pp, qq, pq);
                rotate(&mut a, p, q, cosine, sine);
                rotate(&mut vectors, p, q, cosine, sine);
                let a = a.as_mut_slice();
                for k in 0..order {
                    (a[p + k * order], a[q + k * order]) = (a[k + p * order], a[k + q * order]);
                }
                (a[p + p * order], a[q + q * order]) = (pp - tangent * pq, qq + tangent * pq);
                (a[p + q * order], a[q + p * order]) = (0.0, 0.0);
            }
            coupled
        });
        let values = a.diagonal();
        let order = descending(&values);
        Self {
            values: values.select_rows(&order),
            vectors: vectors.select_columns(&order),
        }
    }
}
