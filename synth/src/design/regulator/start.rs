//! The first estimate: the steady state that best explains the first reading and the input then
//! applied. See "On the device" in `docs/regulator-method.md`.

use super::plan::RegulatorDesign;
use crate::design::blocks::{above, beside, identity, padded};
use crate::linalg::{
    Col, Eigen, Mat, congruence, gram, left_inverse, lyapunov, mul, scale_columns, scale_rows, t,
};
use crate::model::StateSpace;

/// The input is known exactly, so a misfit in it weighs this much more than one in the reading.
const INPUT_WEIGHT: f64 = 1e4;
/// Sensors whose rows of C agree to this share, squared, measure the same thing.
const SAME_SENSOR: f64 = 1e-12;

/// The estimate (x̂, μ̂) as a map of (y, u, the problem's mean), in deviations.
pub(super) fn start_map(design: &RegulatorDesign) -> Option<Mat> {
    let (problem, control) = (design.problem(), design.control());
    let (n, m, d, p) = (problem.n(), problem.m(), problem.d(), problem.p());
    // Every steady state is that of u = K x + v, for some v and load.
    let rest = &control.rest;
    let readings = mul(&design.observer().whitening, &mul(&control.plant.c, rest));
    let inputs = mul(
        &control.weight,
        &(mul(&control.k, rest) + padded(&identity(m), m, m + d)),
    );
    let weight = INPUT_WEIGHT * reading_per_input(design, &readings);
    let seen = above(&readings, &(inputs * weight));

    let measured = above(
        &padded(&design.observer().whitening, p, p + m),
        &beside(&Mat::zeros(m, p), &(&control.weight * weight)),
    );
    let given = beside(&measured, &-seen.columns(m, d).into_owned());
    let unknown: Vec<usize> = (0..m)
        .chain(design.learned_channels().iter().map(|channel| m + channel))
        .collect();
    let fitted = mul(&left_inverse(&seen.select_columns(&unknown), 0.0)?, &given);
    let mut causes = mul(&identity(m + d).select_columns(&unknown), &fitted);
    let mut mean = causes.view_mut((m, p + m), (d, d));
    mean += identity(d);

    let state = mul(&rest.rows(0, n).into_owned(), &causes);
    let unexplained = padded(&identity(p), p, p + m + d) - mul(&problem.sensors.c, &state);
    let state = state + mul(&nearest_state(design), &unexplained);
    Some(above(&state, &causes.rows(m, d).into_owned()))
}

/// How far a unit of input moves the readings, at rest or in a transient. A sensor of speed or of
/// acceleration sees only the transient.
fn reading_per_input(design: &RegulatorDesign, readings_at_rest: &Mat) -> f64 {
    let (control, m) = (design.control(), design.problem().m());
    let StateSpace { a, b, c, .. } = &control.plant;
    let seen = mul(&design.observer().whitening, c);
    let energy = lyapunov(a + mul(b, &control.k), mul(t(&seen), &seen));
    let in_transient = congruence(&energy, b).trace().abs().sqrt();
    let moved = readings_at_rest.columns(0, m).norm().max(in_transient);
    if moved > 0.0 {
        moved / control.weight.norm()
    } else {
        1.0
    }
}

/// The least change of state that explains a change of the readings, with each state counted by how
/// much the sensors see of it. States that no sensor measures stay as they are.
fn nearest_state(design: &RegulatorDesign) -> Mat {
    let whitening = &design.observer().whitening;
    let seen = mul(whitening, &design.problem().sensors.c);
    let inverse = |size: f64| if size > 0.0 { size.recip() } else { 0.0 };
    let units = Col::from_iterator(
        seen.ncols(),
        seen.column_iter().map(|column| inverse(column.norm())),
    );
    let seen = scale_columns(seen, &units);
    let Eigen { values, vectors } = Eigen::new(gram(&seen));
    let inverses = values.map(|value| {
        if value > SAME_SENSOR {
            value.recip()
        } else {
            0.0
        }
    });
    let undone = mul(&scale_columns(vectors.clone(), &inverses), t(&vectors));
    scale_rows(mul(t(&seen), &mul(&undone, whitening)), &units)
}
