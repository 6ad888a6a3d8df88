//! The keys that every problem has: the plant, the costs and the disturbance.

use super::keys::{File, vector};
use crate::error::Result;
use crate::files::Array;
use crate::limits::{MAX_DISTURBANCES, MAX_INPUTS, MAX_STATES};
use crate::linalg::Mat;
use crate::model::builder::{Parts, required};
use crate::model::{Notes, Problem, ProblemBuilder, checks};

/// Values to use in place of a problem file's.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Overrides {
    pub(crate) delta: Option<f64>,
    pub(crate) horizon: Option<usize>,
    pub(crate) margin: Option<f64>,
    pub(crate) unknown_disturbance: bool,
}

impl Overrides {
    /// `disturbance.delta`.
    pub fn delta(self, delta: impl Into<Option<f64>>) -> Self {
        Self {
            delta: delta.into(),
            ..self
        }
    }

    /// `horizon`, for the paper's controller.
    pub fn horizon(self, horizon: impl Into<Option<usize>>) -> Self {
        Self {
            horizon: horizon.into(),
            ..self
        }
    }

    /// `margin.phase`, for a regulator. Zero asks for none.
    pub fn margin(self, degrees: impl Into<Option<f64>>) -> Self {
        Self {
            margin: degrees.into(),
            ..self
        }
    }

    /// The noise figures are about to be fitted, so the file may leave them out.
    pub fn unknown_disturbance(self) -> Self {
        Self {
            unknown_disturbance: true,
            ..self
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Some(delta) = self.delta {
            checks::delta(delta).map_err(|error| error.in_option("delta"))?;
        }
        if let Some(horizon) = self.horizon {
            checks::horizon(horizon).map_err(|error| error.in_option("horizon"))?;
        }
        Ok(())
    }
}

/// A problem for the paper's controller.
pub(super) fn problem(file: &File<'_>, overrides: &Overrides) -> Result<Problem> {
    let horizon = required("horizon", overrides.horizon.or(file.steps("horizon", 1)?))?;
    let mut parts = whole(file, checks::horizon(horizon)?, overrides)?;
    parts.horizon = Some(horizon);
    if overrides.unknown_disturbance {
        let [.., d] = sizes(&parts);
        (parts.covariance, parts.delta) = (Some(Mat::zeros(d, d)), Some(0.0));
    }
    ProblemBuilder(parts).build()
}

/// n, m and d. Sizes past a limit are cut to one above it: `build` reports them, before it looks
/// at anything that they size.
pub(super) fn sizes(parts: &Parts) -> [usize; 3] {
    let n = parts.a.nrows();
    let d = parts.xi.as_ref().map_or(n, Mat::ncols);
    [
        n,
        parts.b.ncols().min(MAX_INPUTS + 1),
        d.min(MAX_DISTURBANCES + 1),
    ]
}

/// The plant, the costs for this many stages, the disturbance and the names.
pub(super) fn whole(file: &File<'_>, stages: usize, overrides: &Overrides) -> Result<Parts> {
    let q = file.array("cost.Q")?;
    let plant = plant(file, q.as_ref())?;
    let [n, m, d] = sizes(&plant);
    let r = file.array("cost.R")?;
    Ok(Parts {
        q: Some(required("cost.Q", q)?.weights("cost.Q", n, stages)?),
        r: r.map(|r| r.weights("cost.R", m, stages)).transpose()?,
        cross: file.matrix("cost.N", n, m)?,
        terminal: file.terminal(n)?,
        mean: file.vector("disturbance.mean", d, false)?,
        covariance: file.matrix("disturbance.covariance", d, d)?,
        delta: overrides.delta.or(file.number("disturbance.delta")?),
        scale: file.vector("disturbance.scale", d, true)?,
        notes: Notes {
            dt: plant.notes.dt,
            states: file.names("names.states")?,
            inputs: file.names("names.inputs")?,
            disturbances: file.names("names.disturbances")?,
        },
        ..plant
    })
}

/// `[plant]` alone. Where its own spellings leave n open, the state weight `q` may settle it.
pub(super) fn plant(file: &File<'_>, q: Option<&Array>) -> Result<Parts> {
    let a = required("plant.A", file.array("plant.A")?)?;
    let b = required("plant.B", file.array("plant.B")?)?;
    let (xi, x0) = (file.array("plant.Xi")?, file.array("plant.x0")?);
    let from_matrices = [Some(&a), Some(&b), xi.as_ref()]
        .into_iter()
        .flatten()
        .find_map(Array::rows);
    let from_x0 = match &x0 {
        Some(Array::Flat(values)) => Some(values.len()),
        _ => None,
    };
    let from_q = match q {
        Some(Array::Full(q)) => Some(q.ncols()),
        other => other.and_then(Array::rows),
    };
    let n = from_matrices.or(from_x0).or(from_q).unwrap_or(1);
    checks::dimension("plant.A", "rows", n, MAX_STATES)?;

    let mut parts = Parts {
        a: a.matrix("plant.A", n, Some(n))?,
        b: b.matrix("plant.B", n, None)?,
        xi: xi.map(|xi| xi.matrix("plant.Xi", n, None)).transpose()?,
        continuous: file.word("plant.time", &["discrete", "continuous"])? == Some("continuous"),
        x0: x0.map(|x0| vector("plant.x0", x0, n, false)).transpose()?,
        x_ref: file.vector("plant.x_ref", n, false)?,
        ..Parts::default()
    };
    let [_, m, _] = sizes(&parts);
    parts.u_ref = file.vector("plant.u_ref", m, true)?;
    parts.u_min = file.vector("plant.u_min", m, true)?;
    parts.u_max = file.vector("plant.u_max", m, true)?;
    parts.notes.dt = file.number("plant.dt")?;
    Ok(parts)
}
