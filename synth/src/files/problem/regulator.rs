//! The keys that only a regulator has.

use super::document::Node;
use super::keys::File;
use super::parts::{self, Overrides};
use crate::error::{Error, Result, nearest, quoted};
use crate::files::Array;
use crate::linalg::{Col, Mat};
use crate::model::regulator::builder::{RegulatorParts, check_delay, check_sensor_matrix};
use crate::model::regulator::{RegulatorBuilder, RegulatorProblem};
use crate::model::{Dynamics, Plant, checks};
use crate::text::label;

const REGULATOR_KEYS: [&str; 5] = [
    "drift",
    "margin",
    "plant.delay",
    "plant.du_max",
    "names.outputs",
];
/// Stands for `drift.steps` until a fit has found the size that goes with it.
const UNFITTED_DRIFT_STEPS: f64 = 1000.0;

/// Refuses what would be ignored without `[sensors]`.
pub(super) fn check_absent(file: &File<'_>, overrides: &Overrides) -> Result<()> {
    let fault = "is for a regulator, and this problem has no [sensors]. Add [sensors] and [drift] as in \
                 `drro example motor`, or leave this out";
    if overrides.margin.is_some() {
        return Err(Error::option("margin", fault));
    }
    match REGULATOR_KEYS
        .into_iter()
        .find(|key| file.get(key).is_some())
    {
        Some(key) => Err(Error::at(key, fault)),
        None => Ok(()),
    }
}

pub(super) fn problem(file: &File<'_>, overrides: &Overrides) -> Result<RegulatorProblem> {
    if overrides.horizon.is_some() {
        return Err(Error::option(
            "horizon",
            "a regulator runs for ever, and has none; leave it out",
        ));
    }
    let mut base = parts::whole(file, 1, overrides)?;
    base.horizon = file.steps("horizon", 1)?;
    let [n, m, d] = parts::sizes(&base);
    let c = sensor_matrix(file, n)?.unwrap_or_else(|| Mat::identity(n, n));
    check_sensor_matrix(&c, n)?;
    let (p, outputs) = (c.nrows(), file.names("names.outputs")?);
    let mut parts = RegulatorParts {
        delay: file.steps("plant.delay", 0)?.unwrap_or(0),
        du_max: file.vector("plant.du_max", m, true)?,
        drift_size: file.vector("drift.size", d, true)?,
        drift_steps: drift_steps(file, base.notes.dt)?,
        drift_seconds: file.number("drift.seconds")?,
        drift_delta: file.number("drift.delta")?.unwrap_or(0.0),
        covariance: file.matrix("sensors.covariance", p, p)?,
        sensor_delta: file.number("sensors.delta")?.unwrap_or(0.0),
        track: track(file, &outputs, p)?,
        period: file.vector("sensors.period", p, true)?,
        y_min: file.vector("sensors.y_min", p, true)?,
        y_max: file.vector("sensors.y_max", p, true)?,
        margin: file.number("margin.phase")?.unwrap_or(0.0),
        base,
        c,
        outputs,
    };
    if overrides.unknown_disturbance {
        fill_unknown_noise(&mut parts, d);
    }
    let problem = RegulatorBuilder(parts).build()?;
    match overrides.margin {
        Some(degrees) => problem
            .with_margin(degrees)
            .map_err(|error| error.in_option("margin")),
        None => Ok(problem),
    }
}

/// Puts ones where a figure that is about to be fitted is left out or unusable.
fn fill_unknown_noise(parts: &mut RegulatorParts, d: usize) {
    let p = parts.c.nrows();
    parts
        .base
        .covariance
        .get_or_insert_with(|| Mat::identity(d, d));
    parts.base.delta.get_or_insert(0.0);
    parts.drift_size.get_or_insert_with(|| Col::repeat(d, 1.0));
    parts.drift_steps.get_or_insert(UNFITTED_DRIFT_STEPS);
    parts
        .covariance
        .take_if(|given| given.shape() == (p, p) && !checks::is_definite(given));
    parts.covariance.get_or_insert_with(|| Mat::identity(p, p));
}

/// A flat list is one sensor, unless the plant has one state.
fn sensor_matrix(file: &File<'_>, n: usize) -> Result<Option<Mat>> {
    let matrix = |array: Array| match array {
        Array::Flat(values) if n == 1 => Ok(Mat::from_vec(values.len(), 1, values)),
        Array::Flat(values) => Ok(Mat::from_vec(1, values.len(), values)),
        other => other.matrix("sensors.C", n, Some(n)),
    };
    file.array("sensors.C")?.map(matrix).transpose()
}

fn drift_steps(file: &File<'_>, dt: Option<f64>) -> Result<Option<f64>> {
    let refuse = |fault: String| Err(Error::at("drift.seconds", fault));
    match (
        file.number("drift.steps")?,
        file.number("drift.seconds")?,
        dt,
    ) {
        (steps, None, _) => Ok(steps),
        (Some(_), Some(_), _) => refuse("is given beside drift.steps; keep one".into()),
        (None, Some(_), None) => {
            refuse("needs the sample time; add plant.dt, or give drift.steps".into())
        }
        (None, Some(seconds), Some(dt)) if seconds.is_normal() && seconds > 0.0 => {
            Ok(Some(seconds / dt))
        }
        (None, Some(seconds), _) => {
            refuse(format!("is {seconds:?}; give a positive, finite number"))
        }
    }
}

fn track(file: &File<'_>, names: &[String], p: usize) -> Result<Vec<usize>> {
    let output = |node: &Node| match node {
        Node::Number(number) if *number >= 0.0 && number.fract() == 0.0 => Ok(*number as usize),
        Node::Text(name) => output_called(name, names, p),
        other => Err(other.unexpected("sensors.track", "an output's name, or its number from 0")),
    };
    match file.get("sensors.track") {
        None => Ok(Vec::new()),
        Some(Node::List(outputs)) => outputs.iter().map(output).collect(),
        Some(one) => Ok(vec![output(one)?]),
    }
}

fn output_called(name: &str, names: &[String], p: usize) -> Result<usize> {
    crate::text::find_signal(name, names, 'y', p).ok_or_else(|| {
        let labels: Vec<String> = (0..p).map(|i| label(names, 'y', i)).collect();
        let guess = nearest(name, labels.iter().map(String::as_str)).unwrap_or_default();
        let fault = format!("{} is not the name of one output", quoted(name));
        Error::at(
            "sensors.track",
            format!("{fault}; did you mean {}? See names.outputs", quoted(guess)),
        )
    })
}

/// `[plant]` and `sensors.C`, from a file that may hold nothing else.
pub(super) fn plant(file: &File<'_>) -> Result<Plant> {
    let parts = parts::plant(file, file.array("cost.Q")?.as_ref())?;
    let dt = parts.notes.dt;
    let Dynamics {
        a,
        b,
        xi,
        fits: [fits_n, fits_m, _],
        ..
    } = Dynamics::new(parts.a, parts.b, parts.xi, dt, parts.continuous)?;
    let (n, m) = b.shape();
    let c = sensor_matrix(file, n)?;
    if let Some(c) = &c {
        check_sensor_matrix(c, n)?;
    }
    let checked = |key: &str, given: Option<Col>, length: usize, reason: &str| {
        given
            .map(|given| checks::vector(key, Some(given), length, 0.0, reason))
            .transpose()
    };
    let delay = file.steps("plant.delay", 0)?;
    Ok(Plant {
        delay: check_delay(delay.unwrap_or(0), n, m)?,
        omits_delay: delay.is_none(),
        omits_time: file.get("plant.time").is_none(),
        x0: checked("plant.x0", parts.x0, n, &fits_n)?,
        x_ref: checked("plant.x_ref", parts.x_ref, n, &fits_n)?,
        u_ref: checked("plant.u_ref", parts.u_ref, m, &fits_m)?,
        name: "the other plant".to_owned(),
        files: Vec::new(),
        a,
        b,
        xi,
        c,
        dt,
    })
}
