//! Products of small matrices, without allocation.
//!
//! nalgebra's product packs its operands on the heap, and fuses multiply and add where the processor
//! can. This one sums every entry in index order, so a table has the same bytes on every machine.

use super::Mat;

/// A borrowed matrix with any strides.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    data: &'a [f64],
    rows: usize,
    columns: usize,
    row_step: usize,
    column_step: usize,
}

impl<'a> View<'a> {
    /// A matrix stored by columns.
    pub(crate) fn new(data: &'a [f64], rows: usize, columns: usize) -> Self {
        Self::strided(data, rows, columns, rows)
    }

    /// A block of a matrix whose columns are `column_step` apart.
    pub(crate) fn strided(
        data: &'a [f64],
        rows: usize,
        columns: usize,
        column_step: usize,
    ) -> Self {
        Self {
            data,
            rows,
            columns,
            row_step: 1,
            column_step,
        }
    }

    pub(crate) fn t(self) -> Self {
        Self {
            rows: self.columns,
            columns: self.rows,
            row_step: self.column_step,
            column_step: self.row_step,
            ..self
        }
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    #[inline(always)]
    pub(crate) fn at(&self, i: usize, j: usize) -> f64 {
        self.data[i * self.row_step + j * self.column_step]
    }

    pub(crate) fn copy_to(self, out: &mut Mat) {
        assert_eq!(out.shape(), (self.rows, self.columns));
        for (j, column) in out.as_mut_slice().chunks_exact_mut(self.rows).enumerate() {
            column
                .iter_mut()
                .enumerate()
                .for_each(|(i, value)| *value = self.at(i, j));
        }
    }

    pub(crate) fn to_matrix(self) -> Mat {
        Mat::from_fn(self.rows, self.columns, |i, j| self.at(i, j))
    }
}

impl<'a> From<&'a Mat> for View<'a> {
    fn from(matrix: &'a Mat) -> Self {
        Self::new(matrix.as_slice(), matrix.nrows(), matrix.ncols())
    }
}

/// The transpose, without a copy.
pub(crate) fn t(matrix: &Mat) -> View<'_> {
    View::from(matrix).t()
}

/// a b.
pub(crate) fn mul<'a, 'b>(a: impl Into<View<'a>>, b: impl Into<View<'b>>) -> Mat {
    let (a, b) = (a.into(), b.into());
    let mut c = Mat::zeros(a.rows, b.columns);
    set(&mut c, a, b);
    c
}

/// c = a b.
pub(crate) fn set<'a, 'b>(c: &mut Mat, a: impl Into<View<'a>>, b: impl Into<View<'b>>) {
    update(c, a.into(), b.into(), Write::Set);
}

/// c += a b.
pub(crate) fn add<'a, 'b>(c: &mut Mat, a: impl Into<View<'a>>, b: impl Into<View<'b>>) {
    update(c, a.into(), b.into(), Write::Add);
}

fn update(c: &mut Mat, a: View<'_>, b: View<'_>, write: Write) {
    assert_eq!(c.shape(), (a.rows, b.columns));
    product(c.as_mut_slice(), a.rows, a, b, write);
}

#[derive(Clone, Copy)]
pub(crate) enum Write {
    Set,
    Add,
    Subtract,
}

/// Writes a b to the matrix in `c`, whose columns are `step` apart.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn product<'a>(c: &mut [f64], step: usize, a: View<'a>, b: View<'a>, write: Write) {
    assert_eq!(a.columns, b.rows);
    let mut i = 0;
    while i < a.rows {
        i += match a.rows - i {
            12 => strip::<12>(c, step, a, b, write, i),
            8.. => strip::<8>(c, step, a, b, write, i),
            6.. => strip::<6>(c, step, a, b, write, i),
            4.. => strip::<4>(c, step, a, b, write, i),
            2.. => strip::<2>(c, step, a, b, write, i),
            _ => strip::<1>(c, step, a, b, write, i),
        };
    }
}

#[inline(always)]
fn strip<const R: usize>(
    c: &mut [f64],
    step: usize,
    a: View<'_>,
    b: View<'_>,
    write: Write,
    i: usize,
) -> usize {
    let mut j = 0;
    while j < b.columns {
        let c = &mut c[i + j * step..];
        j += match b.columns - j {
            1 => tile::<R, 1>(c, step, a, b, write, (i, j)),
            2 | 4 => tile::<R, 2>(c, step, a, b, write, (i, j)),
            _ => tile::<R, 3>(c, step, a, b, write, (i, j)),
        };
    }
    R
}

/// An R × C tile of the product, summed in registers.
#[inline(always)]
fn tile<const R: usize, const C: usize>(
    c: &mut [f64],
    step: usize,
    a: View<'_>,
    b: View<'_>,
    write: Write,
    (i, j): (usize, usize),
) -> usize {
    let mut sums = [[0.0; R]; C];
    if a.row_step == 1 {
        for k in 0..a.columns {
            accumulate(&mut sums, &a.data[i + k * a.column_step..][..R], b, (k, j));
        }
    } else {
        for k in 0..a.columns {
            let mut column = [0.0; R];
            for (r, value) in column.iter_mut().enumerate() {
                *value = a.at(i + r, k);
            }
            accumulate(&mut sums, &column, b, (k, j));
        }
    }
    for (offset, sums) in sums.iter().enumerate() {
        let out = &mut c[offset * step..][..R];
        match write {
            Write::Set => out.copy_from_slice(sums),
            Write::Add => (0..R).for_each(|r| out[r] += sums[r]),
            Write::Subtract => (0..R).for_each(|r| out[r] -= sums[r]),
        }
    }
    C
}

/// Not a closure, which would be compiled without the wider instructions.
#[inline(always)]
fn accumulate<const R: usize, const C: usize>(
    sums: &mut [[f64; R]; C],
    column: &[f64],
    b: View<'_>,
    (k, j): (usize, usize),
) {
    for (offset, sums) in sums.iter_mut().enumerate() {
        let factor = b.at(k, j + offset);
        for r in 0..R {
            sums[r] += column[r] * factor;
        }
    }
}
