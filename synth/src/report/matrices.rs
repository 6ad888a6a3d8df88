//! The model and the gains, as tables.

use crate::linalg::{Col, Mat};
use crate::model::Problem;
use crate::text::{label, rounded};
use serde_json::{Value, json};

/// A matrix with more entries is named, but not shown.
const MAX_ENTRIES: usize = 1600;
const DIGITS: usize = 5;

/// The names of so many signals.
pub(super) fn labels(names: &[String], letter: char, count: usize) -> Vec<String> {
    (0..count).map(|i| label(names, letter, i)).collect()
}

/// The names of the states, the inputs and the disturbances.
pub(super) fn signal_names(problem: &Problem) -> [Vec<String>; 3] {
    let notes = &problem.notes;
    [
        labels(&notes.states, 'x', problem.n()),
        labels(&notes.inputs, 'u', problem.m()),
        labels(&notes.disturbances, 'w', problem.d()),
    ]
}

pub(super) fn matrix(title: &str, matrix: &Mat, rows: &[String], columns: &[String]) -> Value {
    let row = |(i, name): (usize, &String)| {
        let cells: Vec<_> = matrix
            .row(i)
            .iter()
            .map(|&entry| rounded(entry, DIGITS))
            .collect();
        json!({ "name": name, "cells": cells })
    };
    let shown = if matrix.len() <= MAX_ENTRIES {
        rows
    } else {
        &[]
    };
    json!({
        "title": title,
        "shape": format!("{} × {}", matrix.nrows(), matrix.ncols()),
        "columns": columns,
        "rows": shown.iter().enumerate().map(row).collect::<Value>(),
    })
}

pub(super) fn column(values: &Col) -> Mat {
    Mat::from_columns(&[values.column(0)])
}

/// What both kinds of problem have.
pub(super) fn model(problem: &Problem) -> Vec<Value> {
    let [x, u, w] = signal_names(problem);
    let (q, r) = problem.weights(0);
    let stage = if problem.has_constant_weights() {
        ""
    } else {
        " at step 0"
    };
    let mut matrices = vec![
        matrix("A", &problem.a, &x, &x),
        matrix("B", &problem.b, &x, &u),
        matrix("Ξ", &problem.xi, &x, &w),
        matrix(&format!("Q{stage}"), q, &x, &x),
        matrix(&format!("R{stage}"), r, &u, &u),
    ];
    if problem.cross.amax() > 0.0 {
        matrices.push(matrix("N", &problem.cross, &x, &u));
    }
    let law = &problem.nominal;
    matrices.push(matrix("μ̂", &column(&law.mean), &w, &["mean".to_owned()]));
    matrices.push(matrix("Σ̂", &law.covariance, &w, &w));
    matrices
}
