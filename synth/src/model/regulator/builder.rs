//! Builds a regulator problem from matrices, and checks it as a whole.

use super::problem::{Drift, RegulatorProblem, Sensors};
use crate::error::{Error, Result};
use crate::limits::MAX_STATES;
use crate::linalg::{Col, Mat};
use crate::model::builder::{Parts, Weights, check_names, column, limit, owned};
use crate::model::{Problem, ProblemBuilder, Terminal, checks};
use drro_runtime::{MAX_DELAY, MAX_OUTPUTS};
use nalgebra::{Dim, Matrix, RawStorage};

/// Collects what a regulator needs beyond a plant, costs and a disturbance. Each method sets the
/// problem file's key of that name, and has the same default.
///
/// ```
/// use drro_synth::{Problem, nalgebra::Matrix1};
///
/// let problem = Problem::builder(&Matrix1::new(0.99), &Matrix1::new(0.02))
///     .q(&Matrix1::new(1.0))
///     .r(&Matrix1::new(0.1))
///     .covariance(&Matrix1::new(1e-4))
///     .delta(0.01)
///     .sensors(&Matrix1::new(1.0), &Matrix1::new(0.01))
///     .drift(&[0.05], 1000.0)
///     .track(&[0])
///     .build()?;
/// assert_eq!((problem.n(), problem.p()), (1, 1));
/// # Ok::<(), drro_synth::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RegulatorBuilder(pub(crate) RegulatorParts);

#[derive(Clone, Debug, Default)]
pub(crate) struct RegulatorParts {
    pub(crate) base: Parts,
    pub(crate) delay: usize,
    pub(crate) du_max: Option<Col>,
    pub(crate) drift_size: Option<Col>,
    pub(crate) drift_steps: Option<f64>,
    pub(crate) drift_seconds: Option<f64>,
    pub(crate) drift_delta: f64,
    pub(crate) c: Mat,
    pub(crate) covariance: Option<Mat>,
    pub(crate) sensor_delta: f64,
    pub(crate) track: Vec<usize>,
    pub(crate) period: Option<Col>,
    pub(crate) y_min: Option<Col>,
    pub(crate) y_max: Option<Col>,
    pub(crate) outputs: Vec<String>,
    pub(crate) margin: f64,
}

impl ProblemBuilder {
    /// `sensors.C` and `sensors.covariance`, which make this a regulator's problem.
    pub fn sensors<R1: Dim, C1: Dim, R2: Dim, C2: Dim>(
        self,
        c: &Matrix<f64, R1, C1, impl RawStorage<f64, R1, C1>>,
        covariance: &Matrix<f64, R2, C2, impl RawStorage<f64, R2, C2>>,
    ) -> RegulatorBuilder {
        RegulatorBuilder(RegulatorParts {
            base: self.0,
            c: owned(c),
            covariance: Some(owned(covariance)),
            ..RegulatorParts::default()
        })
    }
}

impl RegulatorBuilder {
    /// `drift.size` and `drift.steps`. Required.
    pub fn drift(mut self, size: &[f64], steps: f64) -> Self {
        (self.0.drift_size, self.0.drift_steps) = (column(size), Some(steps));
        self
    }

    /// `drift.delta`, relative to the nominal size.
    pub fn drift_delta(mut self, delta: f64) -> Self {
        self.0.drift_delta = delta;
        self
    }

    /// `sensors.delta`, relative to the nominal noise.
    pub fn sensor_delta(mut self, delta: f64) -> Self {
        self.0.sensor_delta = delta;
        self
    }

    /// The outputs that follow a set point, counted from 0.
    pub fn track(mut self, outputs: &[usize]) -> Self {
        self.0.track = outputs.to_vec();
        self
    }

    /// The period of each output that wraps, and 0 for each that does not.
    pub fn period(mut self, period: &[f64]) -> Self {
        self.0.period = column(period);
        self
    }

    /// `y_min` and `y_max`: a reading outside counts as missing. An infinite entry is no limit.
    pub fn output_range(mut self, y_min: &[f64], y_max: &[f64]) -> Self {
        (self.0.y_min, self.0.y_max) = (column(y_min), column(y_max));
        self
    }

    /// The steps before an input acts.
    pub fn delay(mut self, steps: usize) -> Self {
        self.0.delay = steps;
        self
    }

    /// The most that each input may change in a step. An infinite entry is no limit.
    pub fn du_max(mut self, du_max: &[f64]) -> Self {
        self.0.du_max = column(du_max);
        self
    }

    /// `margin.phase`: the least disk phase margin, in degrees.
    pub fn margin(mut self, degrees: f64) -> Self {
        self.0.margin = degrees;
        self
    }

    /// `names.outputs`.
    pub fn output_names(mut self, names: &[&str]) -> Self {
        self.0.outputs = names.iter().map(|&name| name.to_owned()).collect();
        self
    }

    /// Checks everything. An error names the problem file's key.
    pub fn build(self) -> Result<RegulatorProblem> {
        let mut parts = self.0;
        let base = stationary(std::mem::take(&mut parts.base))?;
        let fits_m = format!("the {} columns of plant.B", base.m());
        let du_max = limit(
            "plant.du_max",
            parts.du_max.take(),
            base.m(),
            f64::INFINITY,
            &fits_m,
        )?;
        if du_max.min() <= 0.0 {
            let fault = format!(
                "holds {:?}; a rate limit must be positive, or inf",
                du_max.min()
            );
            return Err(Error::at("plant.du_max", fault));
        }
        let margin = parts.margin;
        let mut problem = RegulatorProblem {
            delay: check_delay(parts.delay, base.n(), base.m())?,
            drift: drift(&parts, base.d())?,
            sensors: sensors(parts, base.n())?,
            margin: None,
            du_max,
            base,
        };
        let unreadable = unreadable_operating_point(&problem);
        problem.base.warnings.extend(unreadable);
        problem.with_margin(margin)
    }
}

/// A warning for each sensor whose reading at the operating point would count as missing.
fn unreadable_operating_point(problem: &RegulatorProblem) -> Vec<String> {
    let (sensors, y_ref) = (&problem.sensors, problem.y_ref());
    let warning = |i: usize| {
        let (low, high) = (sensors.y_min[i], sensors.y_max[i]);
        let key = if y_ref[i] < low { "y_min" } else { "y_max" };
        (sensors.period[i] == 0.0 && !(low..=high).contains(&y_ref[i])).then(|| {
            format!(
                "sensors.{key}: at the operating point {} reads {:?}, outside {low:?} to {high:?}, \
                 so it counts as missing there. The range applies to y with C x_ref included",
                problem.output_label(i),
                y_ref[i]
            )
        })
    };
    (0..problem.p()).filter_map(warning).collect()
}

fn required<T>(key: &str, value: Option<T>) -> Result<T> {
    let mend = "A problem with [sensors] needs it; `drro example motor` prints a complete one";
    value.ok_or_else(|| Error::at(key, format!("is missing; add it. {mend}")))
}

/// A regulator runs for ever, with constant weights.
fn stationary(parts: Parts) -> Result<Problem> {
    let reason = "a problem with [sensors] is a regulator, which runs for ever";
    if parts.horizon.is_some() {
        return Err(Error::at(
            "horizon",
            format!("{reason}; remove the horizon"),
        ));
    }
    if !matches!(parts.terminal, None | Some(Terminal::Stationary)) {
        return Err(Error::at(
            "cost.terminal",
            format!("{reason}; remove the terminal cost"),
        ));
    }
    for (key, weights) in [("cost.Q", &parts.q), ("cost.R", &parts.r)] {
        if matches!(weights, Some(Weights::PerStage(_))) {
            return Err(Error::at(
                key,
                format!("{reason}; give one matrix, not one for each stage"),
            ));
        }
    }
    ProblemBuilder(parts).horizon(1).stationary().build()
}

pub(crate) fn check_delay(delay: usize, n: usize, m: usize) -> Result<usize> {
    let longest = MAX_DELAY.min((MAX_STATES - n) / m);
    if delay <= longest {
        return Ok(delay);
    }
    let limit = format!("with n = {n} and m = {m} the limit is {longest} steps");
    Err(Error::at(
        "plant.delay",
        format!("is {delay}; {limit}. Sample more slowly"),
    ))
}

pub(crate) fn check_sensor_matrix(c: &Mat, n: usize) -> Result<()> {
    if c.ncols() != n {
        let (rows, columns) = c.shape();
        let hint = if rows == n { ". Is it transposed?" } else { "" };
        let fault = format!("is {rows}×{columns}, but must have {n} columns to fit plant.A{hint}");
        return Err(Error::at("sensors.C", fault));
    }
    checks::dimension("sensors.C", "rows", c.nrows(), MAX_OUTPUTS)?;
    checks::finite("sensors.C", c)
}

fn not_negative(key: &str, values: Col, meaning_of_zero: &str) -> Result<Col> {
    if values.min() >= 0.0 {
        return Ok(values);
    }
    let mend = format!("give positive numbers, or 0 for {meaning_of_zero}");
    Err(Error::at(key, format!("holds {:?}; {mend}", values.min())))
}

fn drift(parts: &RegulatorParts, d: usize) -> Result<Drift> {
    let size = required("drift.size", parts.drift_size.clone())?;
    let fits = format!("the {d} columns of plant.Xi");
    let size = checks::vector("drift.size", Some(size), d, 0.0, &fits)?;
    let missing =
        "is missing; say in how many steps the load moves by drift.size, or give drift.seconds";
    let steps = parts
        .drift_steps
        .ok_or_else(|| Error::at("drift.steps", missing))?;
    if !(steps.is_normal() && steps > 0.0) {
        return Err(Error::at(
            "drift.steps",
            format!("is {steps:?}; give a positive, finite number"),
        ));
    }
    let drift = Drift {
        size: not_negative("drift.size", size, "a channel that does not drift")?,
        delta: checks::radius("drift.delta", parts.drift_delta)?,
        seconds: parts.drift_seconds,
        steps,
    };
    checks::finite("drift.size", &drift.per_step())?;
    Ok(drift)
}

fn sensors(parts: RegulatorParts, n: usize) -> Result<Sensors> {
    check_sensor_matrix(&parts.c, n)?;
    let p = parts.c.nrows();
    let fits = format!("sensors.C ({p}×{n})");
    check_names("names.outputs", &parts.outputs, p, &fits)?;
    check_track(&parts.track, p)?;
    let period = checks::vector("sensors.period", parts.period, p, 0.0, &fits)?;
    let y_min = limit("sensors.y_min", parts.y_min, p, f64::NEG_INFINITY, &fits)?;
    let y_max = limit("sensors.y_max", parts.y_max, p, f64::INFINITY, &fits)?;
    if let Some(i) = (0..p).find(|&i| y_min[i] >= y_max[i]) {
        let (low, high) = (y_min[i], y_max[i]);
        let fault = format!(
            "entry {} is {low:?}, not below sensors.y_max's {high:?}; swap them",
            i + 1
        );
        return Err(Error::at("sensors.y_min", fault));
    }
    let covariance = required("sensors.covariance", parts.covariance)?;
    let mend = singular_sensors(&covariance, &parts.outputs);
    Ok(Sensors {
        covariance: checks::definite("sensors.covariance", covariance, p, &fits, &mend)?,
        delta: checks::radius("sensors.delta", parts.sensor_delta)?,
        period: not_negative("sensors.period", period, "an output that does not wrap")?,
        c: parts.c,
        track: parts.track,
        names: parts.outputs,
        y_min,
        y_max,
    })
}

/// The mend for a singular covariance, with the first output that has no noise of its own.
fn singular_sensors(covariance: &Mat, names: &[String]) -> String {
    let leading = |count: usize| covariance.view((0, 0), (count, count)).into_owned();
    let order = covariance.nrows().min(covariance.ncols());
    let output = (0..order)
        .find(|&i| !checks::is_definite(&leading(i + 1)))
        .unwrap_or(0);
    format!(
        "give {} some noise of its own: a sensor that resolves steps of q has the variance q²/12",
        crate::text::label(names, 'y', output)
    )
}

fn check_track(track: &[usize], p: usize) -> Result<()> {
    for (i, output) in track.iter().enumerate() {
        if *output >= p {
            let fault = format!(
                "names output {output}, but the outputs are 0 to {}; count from 0",
                p - 1
            );
            return Err(Error::at("sensors.track", fault));
        }
        if track[..i].contains(output) {
            return Err(Error::at(
                "sensors.track",
                format!("names output {output} twice; name each once"),
            ));
        }
    }
    Ok(())
}
