//! The text of problem files, with numbers that read back exactly.

use super::estimate::Estimate;
use crate::linalg::{Col, Mat};
use crate::model::{Problem, Terminal};

/// `[1.0, 2.0]`
pub(crate) fn list<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    let entries: Vec<String> = (values.into_iter())
        .map(|value| format!("{value:?}"))
        .collect();
    format!("[{}]", entries.join(", "))
}

/// A matrix on one line.
pub(crate) fn inline(matrix: &Mat) -> String {
    let rows: Vec<String> = matrix.row_iter().map(list).collect();
    format!("[{}]", rows.join(", "))
}

fn block(items: impl Iterator<Item = String>) -> String {
    let lines: String = items.map(|item| format!("  {item},\n")).collect();
    format!("[\n{lines}]")
}

/// A matrix with one row on each line.
pub(crate) fn matrix(matrix: &Mat) -> String {
    if matrix.nrows() == 1 {
        inline(matrix)
    } else {
        block(matrix.row_iter().map(list))
    }
}

/// The line of a vector, or nothing if all its entries are the key's default.
pub(crate) fn vector_unless(key: &str, values: &Col, default: f64) -> String {
    if values.iter().all(|&value| value == default) {
        String::new()
    } else {
        format!("{key} = {}\n", list(values))
    }
}

/// The `[names]` table after a blank line, or nothing if every list is empty.
pub(crate) fn names(lists: &[(&str, &[String])]) -> String {
    // A JSON string is a TOML string, once DEL is escaped too.
    let line = |(key, names): &(&str, &[String])| {
        format!("{key} = {}\n", serde_json::json!(names)).replace('\u{7f}', "\\u007f")
    };
    let given = lists.iter().filter(|(_, names)| !names.is_empty());
    let lines: String = given.map(line).collect();
    if lines.is_empty() {
        lines
    } else {
        format!("\n[names]\n{lines}")
    }
}

pub(super) fn disturbance(estimate: &Estimate, scale: Option<&[f64]>) -> String {
    let Estimate { law, delta } = estimate;
    let scale = scale
        .map(|scale| format!("scale = {}\n", list(scale)))
        .unwrap_or_default();
    format!(
        "[disturbance]\nmean = {}\ncovariance = {}\n{scale}delta = {delta:?}\n",
        list(&law.mean),
        matrix(&law.covariance)
    )
}

/// Everything but the `[disturbance]` block, in discrete time.
pub(super) fn without_disturbance(problem: &Problem) -> String {
    let notes = &problem.notes;
    let names = names(&[
        ("states", &notes.states),
        ("inputs", &notes.inputs),
        ("disturbances", &notes.disturbances),
    ]);
    let (plant, cost) = (plant(problem), cost(problem));
    format!("horizon = {}\n\n{plant}\n{cost}{names}", problem.horizon)
}

fn plant(problem: &Problem) -> String {
    let mut text = "[plant]\ntime = \"discrete\"\n".to_owned();
    if let Some(dt) = problem.notes.dt {
        text += &format!("dt = {dt:?}\n");
    }
    for (key, value) in [("A", &problem.a), ("B", &problem.b), ("Xi", &problem.xi)] {
        text += &format!("{key} = {}\n", matrix(value));
    }
    text += &vector_unless("x0", &problem.x0, 0.0);
    text += &vector_unless("x_ref", &problem.x_ref, 0.0);
    text += &vector_unless("u_ref", &problem.u_ref, 0.0);
    text += &vector_unless("u_min", &problem.u_min, f64::NEG_INFINITY);
    text += &vector_unless("u_max", &problem.u_max, f64::INFINITY);
    text
}

fn cost(problem: &Problem) -> String {
    let weights = |stages: &[Mat]| match stages {
        [only] => matrix(only),
        _ => block(stages.iter().map(inline)),
    };
    let (q, r) = (weights(&problem.q), weights(&problem.r));
    let mut text = format!("[cost]\nQ = {q}\nR = {r}\n");
    if problem.cross.amax() > 0.0 {
        text += &format!("N = {}\n", matrix(&problem.cross));
    }
    let terminal = match &problem.terminal {
        Terminal::Matrix(weight) => matrix(weight),
        Terminal::Riccati => "\"riccati\"".to_owned(),
        Terminal::Stationary => "\"stationary\"".to_owned(),
    };
    text + &format!("terminal = {terminal}\n")
}
