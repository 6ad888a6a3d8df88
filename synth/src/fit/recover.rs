//! The disturbance that a log of states and inputs implies.

use super::finding::FitFinding;
use super::series::{Record, Samples};
use crate::linalg::{Col, Mat, mul, t};
use crate::model::Problem;

/// Rounding and a little sensor noise leave less than this share outside the range of Ξ.
const UNEXPLAINED_SHARE: f64 = 0.05;

/// w = Ξ⁺(x⁺ − A x − B u) for each step whose two ends are known and one period apart.
/// The record's outputs are the states, and `xi_inverse` is Ξ⁺.
pub(crate) fn recover(
    problem: &Problem,
    xi_inverse: &Mat,
    record: Record,
) -> (Samples, Option<FitFinding>) {
    let steps = record.outputs.nrows().saturating_sub(1);
    let x = deviations(record.outputs, &problem.x_ref);
    // The last row's input acts after the last state, so it is not needed.
    let u = deviations(record.inputs, &problem.u_ref).remove_row(steps);

    let mut residual = x.rows(1, steps).into_owned();
    residual -= mul(&x.remove_row(steps), t(&problem.a));
    residual -= mul(&u, t(&problem.b));
    for gap in &record.gaps {
        residual.row_mut(gap.row - 1).fill(f64::NAN);
    }
    let residual = Samples::new(residual, &[]);

    let w = mul(&residual.values, t(xi_inverse));
    let share = (mul(&w, t(&problem.xi)) - &residual.values).norm() / residual.values.norm();
    let finding = (share > UNEXPLAINED_SHARE).then_some(FitFinding::Unexplained { share });
    let samples = Samples {
        values: w,
        ..residual
    };
    (samples, finding)
}

fn deviations(mut values: Mat, reference: &Col) -> Mat {
    for (mut column, level) in values.column_iter_mut().zip(reference) {
        column.add_scalar_mut(-level);
    }
    values
}
