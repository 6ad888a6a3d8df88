//! A regulator's problem as the text of a file that reads back with the same fingerprint.

use crate::fit::toml::{list, matrix, names, vector_unless};
use crate::linalg::Mat;
use crate::model::regulator::RegulatorProblem;

pub(super) fn problem(problem: &RegulatorProblem) -> String {
    let notes = &problem.base.notes;
    let margin = (problem.margin).map(|phase| format!("[margin]\nphase = {phase:?}\n"));
    let mut tables = [plant, cost, disturbance, drift, sensors]
        .map(|table| table(problem))
        .to_vec();
    tables.extend(margin);
    tables.join("\n")
        + &names(&[
            ("states", &notes.states),
            ("inputs", &notes.inputs),
            ("disturbances", &notes.disturbances),
            ("outputs", problem.output_names()),
        ])
}

/// A square matrix, by its diagonal if that is all there is.
fn square(values: &Mat) -> String {
    let diagonal = values.diagonal();
    if *values == Mat::from_diagonal(&diagonal) {
        format!("{{ diag = {} }}", list(&diagonal))
    } else {
        matrix(values)
    }
}

fn plant(problem: &RegulatorProblem) -> String {
    let base = &problem.base;
    let (time, [a, b, xi]) = match base.continuous.as_deref() {
        Some(given) => ("continuous", given.each_ref()),
        None => ("discrete", [&base.a, &base.b, &base.xi]),
    };
    let mut text = format!("[plant]\ntime = \"{time}\"\n");
    if let Some(dt) = base.notes.dt {
        text += &format!("dt = {dt:?}\n");
    }
    text += &format!(
        "A = {}\nB = {}\nXi = {}\n",
        matrix(a),
        matrix(b),
        matrix(xi)
    );
    if problem.delay > 0 {
        text += &format!("delay = {}\n", problem.delay);
    }
    for (key, values, default) in [
        ("x0", &base.x0, 0.0),
        ("x_ref", &base.x_ref, 0.0),
        ("u_ref", &base.u_ref, 0.0),
        ("u_min", &base.u_min, f64::NEG_INFINITY),
        ("u_max", &base.u_max, f64::INFINITY),
        ("du_max", &problem.du_max, f64::INFINITY),
    ] {
        text += &vector_unless(key, values, default);
    }
    text
}

fn cost(problem: &RegulatorProblem) -> String {
    let (q, r) = problem.base.weights(0);
    let mut text = format!("[cost]\nQ = {}\nR = {}\n", square(q), square(r));
    if problem.base.cross.amax() > 0.0 {
        text += &format!("N = {}\n", matrix(&problem.base.cross));
    }
    text
}

fn disturbance(problem: &RegulatorProblem) -> String {
    let base = &problem.base;
    format!(
        "[disturbance]\nmean = {}\ncovariance = {}\n{}delta = {:?}\n",
        list(&base.nominal.mean),
        square(&base.nominal.covariance),
        vector_unless("scale", &base.scale, 1.0),
        base.delta
    )
}

fn drift(problem: &RegulatorProblem) -> String {
    let drift = &problem.drift;
    let time = match drift.seconds {
        Some(seconds) => format!("seconds = {seconds:?}"),
        None => format!("steps = {:?}", drift.steps),
    };
    let size = list(&drift.size);
    format!(
        "[drift]\nsize = {size}\n{time}\ndelta = {:?}\n",
        drift.delta
    )
}

fn sensors(problem: &RegulatorProblem) -> String {
    let sensors = &problem.sensors;
    let mut text = format!(
        "[sensors]\nC = {}\ncovariance = {}\ndelta = {:?}\n",
        matrix(&sensors.c),
        square(&sensors.covariance),
        sensors.delta
    );
    if !sensors.track.is_empty() {
        text += &format!("track = {:?}\n", sensors.track);
    }
    text += &vector_unless("period", &sensors.period, 0.0);
    text += &vector_unless("y_min", &sensors.y_min, f64::NEG_INFINITY);
    text + &vector_unless("y_max", &sensors.y_max, f64::INFINITY)
}
