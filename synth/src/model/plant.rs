//! The plant alone.

use super::hash::Hash;
use super::problem::Problem;
use super::{checks, discretise};
use crate::error::{Error, Result};
use crate::limits::{MAX_DISTURBANCES, MAX_INPUTS, MAX_STATES};
use crate::linalg::{Col, Mat, mul};
use std::path::{Path, PathBuf};

/// An entry of A dt above this would take the exponential too many doublings.
const LARGEST_EXPONENT: f64 = 1e18;

pub(crate) const READ_AS_DISCRETE: &str = "plant.time is not given, so this plant is read as \
    discrete, although the design's is continuous. Say which it is";

/// A plant on which to try a design: the one that is really there, say. Any problem file is one,
/// and so is a file with only `[plant]` and `sensors.C`.
#[derive(Clone, Debug)]
pub struct Plant {
    /// A, B and Ξ, in discrete time.
    pub(crate) a: Mat,
    pub(crate) b: Mat,
    pub(crate) xi: Mat,
    pub(crate) delay: usize,
    pub(crate) dt: Option<f64>,
    /// Whether its file leaves out `plant.delay`, and `plant.time`.
    pub(crate) omits_delay: bool,
    pub(crate) omits_time: bool,
    /// What is not given is taken from the design, where the sizes allow.
    pub(crate) c: Option<Mat>,
    pub(crate) x0: Option<Col>,
    pub(crate) x_ref: Option<Col>,
    pub(crate) u_ref: Option<Col>,
    pub(crate) name: String,
    pub(crate) files: Vec<PathBuf>,
}

impl Plant {
    /// What results call the plant: by default its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The plant's file, and then the matrix files that it names.
    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// The same plant under another name.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    /// Whether it is discrete only by default, beside a design that is continuous.
    pub(crate) fn may_be_continuous(&self, design: &Problem) -> bool {
        self.omits_time && design.continuous.is_some()
    }

    /// Names the plant in an error.
    pub(crate) fn locate(&self, error: Error) -> Error {
        error.in_file(self.name.as_ref())
    }
}

/// Checked A, B and Ξ, in discrete time.
pub(crate) struct Dynamics {
    pub(crate) a: Mat,
    pub(crate) b: Mat,
    pub(crate) xi: Mat,
    /// A hash of the matrices as they were given.
    pub(super) hash: u64,
    /// What fixes n, m and d, for messages.
    pub(crate) fits: [String; 3],
}

impl Dynamics {
    pub(crate) fn new(
        a: Mat,
        b: Mat,
        xi: Option<Mat>,
        dt: Option<f64>,
        continuous: bool,
    ) -> Result<Self> {
        let n = a.nrows();
        checks::dimension("plant.A", "rows", n, MAX_STATES)?;
        if a.ncols() != n {
            return Err(Error::at(
                "plant.A",
                format!("is {n}×{}, but must be square", a.ncols()),
            ));
        }
        checks::finite("plant.A", &a)?;
        let xi_name = if xi.is_some() {
            "plant.Xi"
        } else {
            "the default plant.Xi, the identity"
        };
        let xi = xi.unwrap_or_else(|| Mat::identity(n, n));
        let fits = [("plant.A", &a), ("plant.B", &b), (xi_name, &xi)]
            .map(|(name, matrix)| format!("{name} ({}×{})", matrix.nrows(), matrix.ncols()));
        check_columns("plant.B", &b, n, MAX_INPUTS, &fits[0])?;
        check_columns("plant.Xi", &xi, n, MAX_DISTURBANCES, &fits[0])?;
        if let Some(dt) = dt.filter(|dt| !(dt.is_finite() && *dt > 0.0)) {
            return Err(Error::at(
                "plant.dt",
                format!("is {dt:?}; the sample time must be positive and finite"),
            ));
        }

        let mut hash = Hash::default();
        for matrix in [&a, &b, &xi] {
            hash.matrix(matrix);
        }
        let [a, b, xi] = if continuous {
            let missing = "is missing; a continuous plant needs its sample time";
            let dt = dt.ok_or_else(|| Error::at("plant.dt", missing))?;
            hash.numbers(&[dt]);
            sampled(&a, &b, &xi, dt)?
        } else {
            [a, b, xi]
        };
        Ok(Self {
            a,
            b,
            xi,
            hash: hash.finish(),
            fits,
        })
    }
}

/// Checks a matrix that acts on the n states.
fn check_columns(key: &str, matrix: &Mat, n: usize, limit: usize, reason: &str) -> Result<()> {
    let (rows, columns) = matrix.shape();
    if rows != n {
        let hint = if columns == n {
            ". Is it transposed?"
        } else {
            ""
        };
        let fault = format!("is {rows}×{columns}, but must have {n} rows to fit {reason}{hint}");
        return Err(Error::at(key, fault));
    }
    checks::dimension(key, "columns", columns, limit)?;
    checks::finite(key, matrix)
}

/// A, B and Ξ with u and w held for `dt`.
fn sampled(a: &Mat, b: &Mat, xi: &Mat, dt: f64) -> Result<[Mat; 3]> {
    let overflow = || {
        let fault = format!("the plant overflows within {dt:?}; choose a shorter sample time");
        Error::at("plant.dt", fault)
    };
    if discretise::stiffness(a, dt) > LARGEST_EXPONENT {
        return Err(overflow());
    }
    let (held, integral) = discretise::hold(a, dt);
    let matrices = [held, mul(&integral, b), mul(&integral, xi)];
    for matrix in &matrices {
        checks::finite("", matrix).map_err(|_| overflow())?;
    }
    Ok(matrices)
}
