//! The gains of one step, and the prior from which Λ follows.

use crate::linalg::{Col, Mat, View, scale_columns, scale_rows, set};
use drro_runtime::format::MAX_RATIO;
use nalgebra::DMatrix;

/// The gains of one step of u = K x + H̄ θ + Λ (w̄ − θ). The sign is **+**K.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Gains {
    /// K, m × n.
    #[serde(rename = "K", serialize_with = "as_rows")]
    pub k: DMatrix<f64>,
    /// H̄, m × d.
    #[serde(rename = "H", serialize_with = "as_rows")]
    pub h: DMatrix<f64>,
    /// Λ, m × d.
    #[serde(rename = "Lambda", serialize_with = "as_rows")]
    pub lambda: DMatrix<f64>,
}

/// Serialises a matrix as a list of rows.
pub(crate) fn as_rows<S: serde::Serializer>(
    matrix: &Mat,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(crate::text::rows(matrix))
}

/// Λ = H̄ V diag(c s / (1 + c s)) V⁻¹ after c samples, in the units of w.
#[derive(Clone, Debug)]
pub(crate) struct Shrinkage {
    pub(crate) v: Mat,
    pub(crate) v_inverse: Mat,
    pub(crate) s: Col,
}

impl Shrinkage {
    /// Scales the columns of V to length one, so that f32 holds them.
    pub(crate) fn new(v: Mat, v_inverse: Mat, s: &Col) -> Self {
        let lengths = Col::from_iterator(s.len(), v.column_iter().map(|column| column.norm()));
        Self {
            v: scale_columns(v, &lengths.map(f64::recip)),
            v_inverse: scale_rows(v_inverse, &lengths),
            s: s.map(|s| s.min(MAX_RATIO)),
        }
    }

    pub(crate) fn none(d: usize) -> Self {
        Self {
            v: Mat::identity(d, d),
            v_inverse: Mat::identity(d, d),
            s: Col::zeros(d),
        }
    }

    /// Writes Λ to `out`. `scratch` has the same shape.
    pub(crate) fn lambda(&self, h: View<'_>, count: usize, out: &mut Mat, scratch: &mut Mat) {
        set(scratch, h, &self.v);
        let rows = scratch.nrows();
        for (column, s) in scratch
            .as_mut_slice()
            .chunks_exact_mut(rows)
            .zip(self.s.as_slice())
        {
            let evidence = count as f64 * s;
            let share = evidence / (1.0 + evidence);
            column.iter_mut().for_each(|value| *value *= share);
        }
        set(out, &*scratch, &self.v_inverse);
    }
}
