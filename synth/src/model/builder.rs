//! Builds a problem from matrices, and checks it as a whole.

use super::plant::Dynamics;
use super::{Law, Notes, Problem, Terminal, checks};
use crate::error::{Error, Result};
use crate::limits::{MAX_NAME_CHARACTERS, MAX_WORK};
use crate::linalg::{Col, Mat};
use nalgebra::{Dim, Matrix, RawStorage};

/// Collects the parts of a [`Problem`]. Each method sets the problem file's key of that name, has the
/// same default, and takes any nalgebra matrix of `f64`.
///
/// ```
/// use drro_synth::{Problem, nalgebra::{Matrix1, Matrix2, Vector2}};
///
/// let problem = Problem::builder(&Matrix2::new(1.0, -0.7, 0.0, 0.7), &Vector2::new(1.0, 0.0))
///     .xi(&Vector2::new(-1.0, 1.0))
///     .x0(&[1.0, 0.0])
///     .horizon(20)
///     .q(&Matrix2::new(1.0, 0.0, 0.0, 0.0))
///     .r(&Matrix1::new(0.25))
///     .covariance(&Matrix1::new(0.25))
///     .delta(0.5)
///     .build()?;
/// assert_eq!((problem.n(), problem.m(), problem.d()), (2, 1, 1));
/// # Ok::<(), drro_synth::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ProblemBuilder(pub(crate) Parts);

#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    pub(crate) horizon: Option<usize>,
    pub(crate) a: Mat,
    pub(crate) b: Mat,
    pub(crate) xi: Option<Mat>,
    pub(crate) x0: Option<Col>,
    pub(crate) continuous: bool,
    pub(crate) x_ref: Option<Col>,
    pub(crate) u_ref: Option<Col>,
    pub(crate) u_min: Option<Col>,
    pub(crate) u_max: Option<Col>,
    pub(crate) q: Option<Weights>,
    pub(crate) r: Option<Weights>,
    pub(crate) cross: Option<Mat>,
    pub(crate) terminal: Option<Terminal>,
    pub(crate) mean: Option<Col>,
    pub(crate) covariance: Option<Mat>,
    pub(crate) delta: Option<f64>,
    pub(crate) scale: Option<Col>,
    pub(crate) notes: Notes,
}

#[derive(Clone, Debug)]
pub(crate) enum Weights {
    Constant(Mat),
    PerStage(Vec<Mat>),
}

pub(super) fn owned<R: Dim, C: Dim, S: RawStorage<f64, R, C>>(
    matrix: &Matrix<f64, R, C, S>,
) -> Mat {
    Mat::from_iterator(matrix.nrows(), matrix.ncols(), matrix.iter().copied())
}

pub(super) fn column(values: &[f64]) -> Option<Col> {
    Some(Col::from_column_slice(values))
}

impl Problem {
    /// Starts a problem from `plant.A` and `plant.B`.
    pub fn builder<R1: Dim, C1: Dim, R2: Dim, C2: Dim>(
        a: &Matrix<f64, R1, C1, impl RawStorage<f64, R1, C1>>,
        b: &Matrix<f64, R2, C2, impl RawStorage<f64, R2, C2>>,
    ) -> ProblemBuilder {
        ProblemBuilder(Parts {
            a: owned(a),
            b: owned(b),
            ..Parts::default()
        })
    }
}

impl ProblemBuilder {
    /// T. Required.
    pub fn horizon(self, horizon: usize) -> Self {
        Self(Parts {
            horizon: Some(horizon),
            ..self.0
        })
    }

    /// Ξ, n × d.
    pub fn xi<R: Dim, C: Dim>(self, xi: &Matrix<f64, R, C, impl RawStorage<f64, R, C>>) -> Self {
        Self(Parts {
            xi: Some(owned(xi)),
            ..self.0
        })
    }

    /// The initial state, as a deviation from the operating point.
    pub fn x0(self, x0: &[f64]) -> Self {
        Self(Parts {
            x0: column(x0),
            ..self.0
        })
    }

    /// Takes the plant as dx/dt = A x + B u + Ξ w, with u and w held for `dt`.
    pub fn continuous(self, dt: f64) -> Self {
        Self(Parts {
            continuous: true,
            notes: Notes {
                dt: Some(dt),
                ..self.0.notes
            },
            ..self.0
        })
    }

    /// `x_ref` and `u_ref`.
    pub fn operating_point(self, x_ref: &[f64], u_ref: &[f64]) -> Self {
        Self(Parts {
            x_ref: column(x_ref),
            u_ref: column(u_ref),
            ..self.0
        })
    }

    /// `u_min` and `u_max`, which include `u_ref`. An infinite entry is no limit.
    pub fn limits(self, u_min: &[f64], u_max: &[f64]) -> Self {
        Self(Parts {
            u_min: column(u_min),
            u_max: column(u_max),
            ..self.0
        })
    }

    /// The state weight of every stage. This or [`q_stages`](Self::q_stages) is required.
    pub fn q<R: Dim, C: Dim>(self, q: &Matrix<f64, R, C, impl RawStorage<f64, R, C>>) -> Self {
        Self(Parts {
            q: Some(Weights::Constant(owned(q))),
            ..self.0
        })
    }

    /// One state weight for each of the T stages.
    pub fn q_stages<R: Dim, C: Dim>(
        self,
        q: &[Matrix<f64, R, C, impl RawStorage<f64, R, C>>],
    ) -> Self {
        Self(Parts {
            q: Some(Weights::PerStage(q.iter().map(owned).collect())),
            ..self.0
        })
    }

    /// The input weight of every stage. This or [`r_stages`](Self::r_stages) is required.
    pub fn r<R: Dim, C: Dim>(self, r: &Matrix<f64, R, C, impl RawStorage<f64, R, C>>) -> Self {
        Self(Parts {
            r: Some(Weights::Constant(owned(r))),
            ..self.0
        })
    }

    /// One input weight for each of the T stages.
    pub fn r_stages<R: Dim, C: Dim>(
        self,
        r: &[Matrix<f64, R, C, impl RawStorage<f64, R, C>>],
    ) -> Self {
        Self(Parts {
            r: Some(Weights::PerStage(r.iter().map(owned).collect())),
            ..self.0
        })
    }

    /// `cost.N`, of the cross term 2 xᵀN u.
    pub fn cross<R: Dim, C: Dim>(self, n: &Matrix<f64, R, C, impl RawStorage<f64, R, C>>) -> Self {
        Self(Parts {
            cross: Some(owned(n)),
            ..self.0
        })
    }

    /// The weight of the last state.
    pub fn terminal<R: Dim, C: Dim>(
        self,
        weight: &Matrix<f64, R, C, impl RawStorage<f64, R, C>>,
    ) -> Self {
        Self(Parts {
            terminal: Some(Terminal::Matrix(owned(weight))),
            ..self.0
        })
    }

    /// Weighs the last state with the solution of the algebraic Riccati equation.
    pub fn riccati_terminal(self) -> Self {
        Self(Parts {
            terminal: Some(Terminal::Riccati),
            ..self.0
        })
    }

    /// Asks for a controller that runs for ever. The horizon becomes its averaging window.
    pub fn stationary(self) -> Self {
        Self(Parts {
            terminal: Some(Terminal::Stationary),
            ..self.0
        })
    }

    /// μ̂.
    pub fn mean(self, mean: &[f64]) -> Self {
        Self(Parts {
            mean: column(mean),
            ..self.0
        })
    }

    /// Σ̂. Required.
    pub fn covariance<R: Dim, C: Dim>(
        self,
        covariance: &Matrix<f64, R, C, impl RawStorage<f64, R, C>>,
    ) -> Self {
        Self(Parts {
            covariance: Some(owned(covariance)),
            ..self.0
        })
    }

    /// δ. Required.
    pub fn delta(self, delta: f64) -> Self {
        Self(Parts {
            delta: Some(delta),
            ..self.0
        })
    }

    /// The ball is measured on w_i / scale_i.
    pub fn scale(self, scale: &[f64]) -> Self {
        Self(Parts {
            scale: column(scale),
            ..self.0
        })
    }

    /// Labels for reports and generated code. An empty list keeps the default labels.
    pub fn names(self, states: &[&str], inputs: &[&str], disturbances: &[&str]) -> Self {
        let [states, inputs, disturbances] = [states, inputs, disturbances]
            .map(|names| names.iter().map(|&name| name.to_owned()).collect());
        Self(Parts {
            notes: Notes {
                states,
                inputs,
                disturbances,
                ..self.0.notes
            },
            ..self.0
        })
    }

    /// Checks everything. An error names the problem file's key.
    pub fn build(self) -> Result<Problem> {
        let parts = self.0;
        let horizon = checks::horizon(required("horizon", parts.horizon)?)?;
        let given = |xi: Option<Mat>| {
            [
                parts.a.clone(),
                parts.b.clone(),
                xi.unwrap_or_else(|| Mat::identity(parts.a.nrows(), parts.a.nrows())),
            ]
        };
        let continuous = parts.continuous.then(|| given(parts.xi.clone()).into());
        let Dynamics {
            a,
            b,
            xi,
            hash,
            fits: [fits_n, fits_m, fits_d],
        } = Dynamics::new(parts.a, parts.b, parts.xi, parts.notes.dt, parts.continuous)?;
        let (n, m, d) = (a.nrows(), b.ncols(), xi.ncols());
        let longest = MAX_WORK / ((n + 2 * d) as f64).powi(3);
        if horizon as f64 > longest {
            return Err(Error::at(
                "horizon",
                format!("is {horizon}; with n = {n} and d = {d} the limit is {longest:.0}"),
            ));
        }

        let q = stages("cost.Q", parts.q, horizon, |key, q| {
            checks::semidefinite(key, q, n, &fits_n)
        })?;
        let r = stages("cost.R", parts.r, horizon, |key, r| {
            checks::definite(key, r, m, &fits_m, "give every input a cost")
        })?;
        let cross = parts.cross.unwrap_or_else(|| Mat::zeros(n, m));
        checks::shape("cost.N", &cross, (n, m), &fits_m)?;
        check_cross_term(&q, &r, &cross)?;
        let terminal = match parts.terminal {
            None => Terminal::Matrix(q[q.len() - 1].clone()),
            Some(Terminal::Matrix(weight)) => {
                Terminal::Matrix(checks::semidefinite("cost.terminal", weight, n, &fits_n)?)
            }
            Some(Terminal::Stationary) if q.len() > 1 || r.len() > 1 => {
                return Err(Error::at(
                    "cost.terminal",
                    "\"stationary\" needs one Q and one R, not one for each stage",
                ));
            }
            Some(named) => named,
        };

        let covariance = required("disturbance.covariance", parts.covariance)?;
        let nominal = Law {
            covariance: checks::semidefinite("disturbance.covariance", covariance, d, &fits_d)?,
            mean: checks::vector("disturbance.mean", parts.mean, d, 0.0, &fits_d)?,
        };
        let scale = checks::scale("disturbance.scale", parts.scale, d, &fits_d)?;

        let u_ref = checks::vector("plant.u_ref", parts.u_ref, m, 0.0, &fits_m)?;
        let u_min = limit("plant.u_min", parts.u_min, m, f64::NEG_INFINITY, &fits_m)?;
        let u_max = limit("plant.u_max", parts.u_max, m, f64::INFINITY, &fits_m)?;
        let warnings = check_limits(&u_ref, &u_min, &u_max)?;
        check_names("names.states", &parts.notes.states, n, &fits_n)?;
        check_names("names.inputs", &parts.notes.inputs, m, &fits_m)?;
        check_names("names.disturbances", &parts.notes.disturbances, d, &fits_d)?;
        Ok(Problem {
            x0: checks::vector("plant.x0", parts.x0, n, 0.0, &fits_n)?,
            x_ref: checks::vector("plant.x_ref", parts.x_ref, n, 0.0, &fits_n)?,
            delta: checks::delta(required("disturbance.delta", parts.delta)?)?,
            q: q.into(),
            r: r.into(),
            notes: parts.notes,
            plant: hash,
            continuous,
            files: Vec::new(),
            horizon,
            a,
            b,
            xi,
            u_ref,
            u_min,
            u_max,
            cross,
            terminal,
            nominal,
            scale,
            warnings,
        })
    }
}

pub(crate) fn required<T>(key: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| {
        Error::at(
            key,
            "is missing; add it. `drro example inventory` prints a complete problem",
        )
    })
}

/// The checked weights: one matrix if all stages are alike.
fn stages(
    key: &str,
    given: Option<Weights>,
    horizon: usize,
    check: impl Fn(&str, Mat) -> Result<Mat>,
) -> Result<Vec<Mat>> {
    let list = match required(key, given)? {
        Weights::Constant(matrix) => return Ok(vec![check(key, matrix)?]),
        Weights::PerStage(list) => list,
    };
    if list.len() != horizon {
        let mend =
            "give one matrix, or one for each stage. The last state's weight is cost.terminal";
        return Err(Error::at(
            key,
            format!(
                "lists {} matrices, but the horizon is {horizon}; {mend}",
                list.len()
            ),
        ));
    }
    let checked = list
        .into_iter()
        .enumerate()
        .map(|(t, matrix)| check(&format!("{key}[{t}]"), matrix));
    let mut list = checked.collect::<Result<Vec<_>>>()?;
    if list.windows(2).all(|pair| pair[0] == pair[1]) {
        list.truncate(1);
    }
    Ok(list)
}

fn check_cross_term(q: &[Mat], r: &[Mat], cross: &Mat) -> Result<()> {
    if cross.amax() == 0.0 {
        return Ok(());
    }
    let (n, m) = cross.shape();
    let count = q.len().max(r.len());
    for t in 0..count {
        let mut whole = q[t.min(q.len() - 1)].clone().resize(n + m, n + m, 0.0);
        whole
            .view_mut((n, n), (m, m))
            .copy_from(&r[t.min(r.len() - 1)]);
        whole.view_mut((0, n), (n, m)).copy_from(cross);
        whole.fill_lower_triangle_with_upper_triangle();
        if let Some(least) = checks::negative_eigenvalue(&whole) {
            let stage = if count > 1 {
                format!(" at stage {t}")
            } else {
                String::new()
            };
            let fault = format!(
                "[Q N; N' R] must be positive semidefinite, but has the eigenvalue {least:.3e}{stage}"
            );
            return Err(Error::at(
                "cost.N",
                format!("{fault}; make N smaller, or Q and R larger"),
            ));
        }
    }
    Ok(())
}

pub(super) fn limit(
    key: &str,
    given: Option<Col>,
    m: usize,
    none: f64,
    reason: &str,
) -> Result<Col> {
    let limit = given.unwrap_or_else(|| Col::repeat(m, none));
    checks::length(key, limit.len(), m, reason)?;
    checks::finite(
        key,
        &limit.map(|value| if value == none { 0.0 } else { value }),
    )?;
    Ok(limit)
}

fn check_limits(u_ref: &Col, u_min: &Col, u_max: &Col) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for (i, ((rest, low), high)) in (1..).zip(u_ref.iter().zip(u_min).zip(u_max)) {
        if low > high {
            return Err(Error::at(
                "plant.u_min",
                format!("entry {i} is {low:?}, above plant.u_max's {high:?}; swap them"),
            ));
        }
        if !(low..=high).contains(&rest) {
            warnings.push(format!(
                "plant.u_ref: entry {i} is {rest:?}, outside the limits {low:?} to {high:?}, \
                 so the input saturates at the operating point. The limits apply to u with u_ref included"
            ));
        }
    }
    Ok(warnings)
}

pub(super) fn check_names(key: &str, names: &[String], count: usize, reason: &str) -> Result<()> {
    if names
        .iter()
        .any(|name| name.chars().count() > MAX_NAME_CHARACTERS)
    {
        return Err(Error::at(
            key,
            format!("a name is longer than the limit of {MAX_NAME_CHARACTERS} characters"),
        ));
    }
    if names.is_empty() {
        Ok(())
    } else {
        checks::length(key, names.len(), count, reason)
    }
}
