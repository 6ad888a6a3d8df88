//! For how long the model may carry a state that no sensor sees. Beyond that its variance would
//! outgrow the filter's arithmetic, and the filter starts again.

use crate::design::blocks::identity;
use crate::linalg::{Mat, riccati, spectral_radius};
use crate::model::regulator::RegulatorProblem;
use std::collections::BTreeMap;

/// Integrators may run this many periods unseen,
const LONGEST_PREDICTION: usize = 1000;
/// and an unstable mode until it has grown by this factor.
const LARGEST_GROWTH: f64 = 100.0;

/// In periods.
pub(super) fn longest_prediction(problem: &RegulatorProblem) -> usize {
    let growth = libm::log(spectral_radius(&problem.base.a)).max(f64::MIN_POSITIVE);
    LONGEST_PREDICTION.min((libm::log(LARGEST_GROWTH) / growth) as usize)
}

/// The rows at which a mode that does not decay has been unseen for too long, because the sensors
/// that see it are missing. `readings` has one column for each row.
pub(super) fn overdue_rows(problem: &RegulatorProblem, readings: &Mat) -> Vec<usize> {
    let (p, longest) = (problem.p(), longest_prediction(problem));
    let mut verdicts = BTreeMap::new();
    let mut last_read = vec![0; p];
    let mut rows = Vec::new();
    for (row, values) in readings.column_iter().enumerate() {
        for i in (0..p).filter(|&i| !values[i].is_nan()) {
            last_read[i] = row;
        }
        let is_recent = |&i: &usize| row - last_read[i] <= longest;
        if (0..p).all(|i| is_recent(&i)) {
            continue;
        }
        let working: Vec<usize> = (0..p).filter(is_recent).collect();
        let verdict = verdicts.entry(working);
        if !*verdict.or_insert_with_key(|working| is_detectable(problem, working)) {
            rows.push(row);
            last_read.fill(row);
        }
    }
    rows
}

/// Whether these sensors see every mode that does not decay.
fn is_detectable(problem: &RegulatorProblem, sensors: &[usize]) -> bool {
    let (n, p) = (problem.n(), sensors.len());
    let (a, c) = (&problem.base.a, problem.c().select_rows(sensors));
    let (noise, no_cross) = (identity(n), Mat::zeros(n, p));
    p > 0
        && riccati::solve(
            &a.transpose(),
            &c.transpose(),
            &noise,
            &identity(p),
            &no_cross,
        )
        .is_ok()
}
