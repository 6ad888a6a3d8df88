//! A Cholesky factorisation that works in place, in panels, on the product kernel.

use super::Mat;
use super::product::{View, Write, product};

/// Columns that are updated together: the product kernel's tallest strip.
const PANEL: usize = 12;

/// Overwrites the lower triangle of `a` with L, where a = L Lᵀ, and clears the rest. Returns `None`
/// unless `a` is positive definite.
pub(crate) fn factor(a: &mut Mat) -> Option<()> {
    factor_until_failure(a).ok()
}

/// As [`factor`]. The error is the index of the first pivot that is not positive.
pub(crate) fn factor_until_failure(a: &mut Mat) -> Result<(), usize> {
    let n = a.nrows();
    for start in (0..n).step_by(PANEL) {
        let width = PANEL.min(n - start);
        let (done, rest) = a.as_mut_slice().split_at_mut(start * n);
        if start > 0 {
            let rows = |count| View::strided(&done[start..], count, start, n);
            product(
                &mut rest[start..],
                n,
                rows(n - start),
                rows(width).t(),
                Write::Subtract,
            );
        }
        for offset in 0..width {
            let j = start + offset;
            let (panel, column) = rest.split_at_mut(offset * n);
            let (above, column) = column[..n].split_at_mut(j);
            above.fill(0.0);
            for earlier in panel.chunks_exact(n) {
                let factor = earlier[j];
                column
                    .iter_mut()
                    .zip(&earlier[j..])
                    .for_each(|(value, other)| *value -= factor * other);
            }
            if !(column[0] > 0.0 && column[0].is_finite()) {
                return Err(j);
            }
            let inverse = 1.0 / column[0].sqrt();
            column.iter_mut().for_each(|value| *value *= inverse);
        }
    }
    Ok(())
}

/// Overwrites each column b of `columns` with (L Lᵀ)⁻¹ b.
pub(crate) fn solve(l: &Mat, columns: &mut [f64]) {
    let (n, l) = (l.nrows(), l.as_slice());
    for j in 0..n {
        let (inverse, below) = (1.0 / l[j * n + j], &l[j * n + j + 1..(j + 1) * n]);
        for b in columns.chunks_exact_mut(n) {
            let value = b[j] * inverse;
            b[j] = value;
            b[j + 1..]
                .iter_mut()
                .zip(below)
                .for_each(|(b, l)| *b -= value * l);
        }
    }
    for j in (0..n).rev() {
        let (inverse, below) = (1.0 / l[j * n + j], &l[j * n + j + 1..(j + 1) * n]);
        for b in columns.chunks_exact_mut(n) {
            b[j] = b[j + 1..]
                .iter()
                .zip(below)
                .fold(b[j], |rest, (b, l)| rest - b * l)
                * inverse;
        }
    }
}

/// L, where a = L Lᵀ.
pub(crate) fn lower(mut a: Mat) -> Option<Mat> {
    factor(&mut a).map(|()| a)
}

/// a⁻¹ b for a positive definite `a`.
pub(crate) fn divide(a: Mat, mut b: Mat) -> Option<Mat> {
    solve(&lower(a)?, b.as_mut_slice());
    Some(b)
}
