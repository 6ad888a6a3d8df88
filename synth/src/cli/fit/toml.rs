//! Writes problem files, with numbers that read back exactly.

use crate::fit::estimate::Estimate;
use crate::linalg::Mat;
use crate::model::{Problem, Terminal};

pub(super) fn list<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    format!(
        "[{}]",
        values
            .into_iter()
            .map(|value| format!("{value:?}"))
            .collect::<Vec<_>>()
            .join(", ")
    )
}

pub(super) fn inline(matrix: &Mat) -> String {
    format!(
        "[{}]",
        matrix.row_iter().map(list).collect::<Vec<_>>().join(", ")
    )
}

fn block(items: impl Iterator<Item = String>) -> String {
    format!(
        "[\n{}]",
        items.map(|item| format!("  {item},\n")).collect::<String>()
    )
}

fn matrix(matrix: &Mat) -> String {
    if matrix.nrows() == 1 {
        inline(matrix)
    } else {
        block(matrix.row_iter().map(list))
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
    let weights = |stages: &[Mat]| {
        if let [only] = stages {
            matrix(only)
        } else {
            block(stages.iter().map(inline))
        }
    };
    let mut lines = vec![format!(
        "horizon = {}\n\n[plant]\ntime = \"discrete\"",
        problem.horizon
    )];
    lines.extend(problem.notes.dt.map(|dt| format!("dt = {dt:?}")));
    lines.extend(
        [("A", &problem.a), ("B", &problem.b), ("Xi", &problem.xi)]
            .map(|(key, value)| format!("{key} = {}", matrix(value))),
    );
    for (key, values, default) in [
        ("x0", &problem.x0, 0.0),
        ("x_ref", &problem.x_ref, 0.0),
        ("u_ref", &problem.u_ref, 0.0),
        ("u_min", &problem.u_min, f64::NEG_INFINITY),
        ("u_max", &problem.u_max, f64::INFINITY),
    ] {
        lines.extend(
            values
                .iter()
                .any(|&value| value != default)
                .then(|| format!("{key} = {}", list(values))),
        );
    }
    lines.push(format!(
        "\n[cost]\nQ = {}\nR = {}",
        weights(&problem.q),
        weights(&problem.r)
    ));
    lines.extend((problem.cross.amax() > 0.0).then(|| format!("N = {}", matrix(&problem.cross))));
    lines.push(match &problem.terminal {
        Terminal::Matrix(weight) => format!("terminal = {}", matrix(weight)),
        Terminal::Riccati => "terminal = \"riccati\"".to_owned(),
        Terminal::Stationary => "terminal = \"stationary\"".to_owned(),
    });
    let notes = &problem.notes;
    let groups = [
        ("states", &notes.states),
        ("inputs", &notes.inputs),
        ("disturbances", &notes.disturbances),
    ];
    // A JSON string is a TOML string, once DEL is escaped too.
    let line = |(key, names): &(&str, &Vec<String>)| {
        format!("{key} = {}", serde_json::json!(names)).replace('\u{7f}', "\\u007f")
    };
    let names: Vec<String> = groups
        .iter()
        .filter(|(_, names)| !names.is_empty())
        .map(line)
        .collect();
    lines.extend((!names.is_empty()).then(|| format!("\n[names]\n{}", names.join("\n"))));
    lines.join("\n") + "\n"
}
