//! Dense linear algebra on nalgebra's matrices. Multiply two matrices with [`mul`], not with `*`.

pub(crate) mod balance;
pub(crate) mod cholesky;
mod jacobi;
mod lyapunov;
mod product;
pub(crate) mod riccati;
pub(crate) mod spectrum;
mod stability;
#[cfg(test)]
pub(crate) mod tests;
mod wide;

pub(crate) use jacobi::{Eigen, Svd};
pub(crate) use lyapunov::{lyapunov, steady_state};
pub(crate) use product::{View, Write, add, mul, product, set, t};
pub(crate) use stability::{radius_is_below, spectral_radius};

pub(crate) type Mat = nalgebra::DMatrix<f64>;
pub(crate) type Col = nalgebra::DVector<f64>;

/// Stands in for a size of zero. Dividing by it twice does not overflow.
pub(crate) const TINY: f64 = 1e-150;

/// No rounding of a correlation matrix's entries makes an eigenvalue more negative than this.
const CORRELATION_ROUNDING: f64 = 1e-9;
/// An eigenvalue below this share of the largest is what rounding leaves of a zero.
const ZERO_EIGENVALUE: f64 = 1e-14;

pub(crate) fn all_finite<'a>(values: impl IntoIterator<Item = &'a f64>) -> bool {
    values.into_iter().all(|value| value.is_finite())
}

/// For matrices of one shape, in one block move.
pub(crate) fn copy(to: &mut Mat, from: &Mat) {
    to.as_mut_slice().copy_from_slice(from.as_slice());
}

/// sums += factor × values.
#[inline]
pub(crate) fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

pub(crate) fn symmetrise(matrix: &mut Mat) {
    let (n, values) = (matrix.nrows(), matrix.as_mut_slice());
    for j in 0..n {
        for i in 0..j {
            let mean = 0.5 * values[i + j * n] + 0.5 * values[j + i * n];
            (values[i + j * n], values[j + i * n]) = (mean, mean);
        }
    }
}

pub(crate) fn symmetric(mut matrix: Mat) -> Mat {
    symmetrise(&mut matrix);
    matrix
}

/// xᵀ a x for a symmetric `a`.
pub(crate) fn congruence(a: &Mat, x: &Mat) -> Mat {
    symmetric(mul(t(x), &mul(a, x)))
}

/// x xᵀ.
pub(crate) fn gram(x: &Mat) -> Mat {
    mul(x, t(x))
}

/// matrix diag(factors).
pub(crate) fn scale_columns(mut matrix: Mat, factors: &Col) -> Mat {
    for (mut column, &factor) in matrix.column_iter_mut().zip(factors) {
        column *= factor;
    }
    matrix
}

/// diag(factors) matrix.
pub(crate) fn scale_rows(mut matrix: Mat, factors: &Col) -> Mat {
    for mut column in matrix.column_iter_mut() {
        column.component_mul_assign(factors);
    }
    matrix
}

/// The pairs i ≤ j, by columns: the order in which symmetric matrices are packed.
pub(crate) fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..order).flat_map(|j| (0..=j).map(move |i| (i, j)))
}

/// The number of entries in a packed symmetric matrix.
pub(crate) fn packed_length(order: usize) -> usize {
    order * (order + 1) / 2
}

/// The position of entry (i, j) in a packed symmetric matrix.
pub(crate) fn packed_index(i: usize, j: usize) -> usize {
    let (i, j) = (i.min(j), i.max(j));
    j * (j + 1) / 2 + i
}

/// The factor on a packed entry that makes packing keep inner products.
pub(crate) fn packed_weight(i: usize, j: usize) -> f64 {
    if i == j {
        1.0
    } else {
        std::f64::consts::SQRT_2
    }
}

pub(crate) fn unpack(values: &[f64], order: usize) -> Mat {
    Mat::from_fn(order, order, |i, j| {
        values[packed_index(i, j)] / packed_weight(i, j)
    })
}

/// A symmetric matrix with its diagonal scaled to one, and the square roots of that diagonal.
/// A diagonal entry that is not positive gives a zero row and column.
pub(crate) fn correlation(matrix: &Mat) -> (Mat, Col) {
    let roots = matrix.diagonal().map(|value| value.max(0.0).sqrt());
    let inverse = roots.map(|root| if root > 0.0 { 1.0 / root } else { 0.0 });
    (
        scale_rows(scale_columns(matrix.clone(), &inverse), &inverse),
        roots,
    )
}

/// A square X with X Xᵀ = matrix, for a positive semidefinite matrix. Directions at rounding level,
/// judged whatever the units of the rows, give columns that are exactly zero.
pub(crate) fn psd_factor(matrix: &Mat) -> Mat {
    let (unit, roots) = correlation(matrix);
    let Eigen { values, vectors } = Eigen::new(unit);
    if values.min() < -CORRELATION_ROUNDING {
        // Some diagonal entry is itself rounding residue, so scaling by it means nothing.
        return positive_part_factor(matrix.clone());
    }
    let floor = ZERO_EIGENVALUE * values[0];
    scale_rows(
        scale_columns(
            vectors,
            &values.map(|value| if value > floor { value.sqrt() } else { 0.0 }),
        ),
        &roots,
    )
}

/// A square X such that X Xᵀ is the symmetric matrix without its negative eigenvalues.
pub(crate) fn positive_part_factor(matrix: Mat) -> Mat {
    let Eigen { values, vectors } = Eigen::new(matrix);
    scale_columns(vectors, &values.map(|value| value.max(0.0).sqrt()))
}

/// The eigenvalues of a symmetric matrix, in no order. They are NaN unless the matrix is finite.
pub(crate) fn eigenvalues(matrix: &Mat) -> Col {
    if all_finite(matrix) {
        matrix.symmetric_eigenvalues()
    } else {
        Col::repeat(matrix.nrows(), f64::NAN)
    }
}

/// The pseudo-inverse, if the columns, scaled to length one, are independent to within `tolerance`.
pub(crate) fn left_inverse(matrix: &Mat, tolerance: f64) -> Option<Mat> {
    let lengths = Col::from_iterator(
        matrix.ncols(),
        matrix.column_iter().map(|column| 1.0 / column.norm()),
    );
    if matrix.ncols() > matrix.nrows() || !all_finite(&lengths) {
        return None;
    }
    let Svd { u, values, v } = Svd::new(scale_columns(matrix.clone(), &lengths));
    (values.min() > tolerance).then(|| {
        scale_rows(
            mul(&scale_columns(v, &values.map(f64::recip)), t(&u)),
            &lengths,
        )
    })
}
