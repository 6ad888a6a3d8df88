//! The remedy for autocorrelation: make the last disturbance part of the state.

use crate::cli::console::figure;
use crate::error::{Error, Result};
use crate::fit::estimate::centre;
use crate::linalg::{Col, Mat, left_inverse, mul, spectral_radius, t};
use crate::model::{Problem, Terminal};

/// w_t = Φ w_{t−1} + ε_t. The innovation ε keeps the constant as its mean.
pub(super) struct Persistence {
    pub(super) phi: Mat,
    pub(super) innovations: Mat,
    last: Col,
}

impl Persistence {
    /// Least squares, with a constant.
    pub(super) fn fit(samples: &Mat) -> Result<Self> {
        let (count, d) = samples.shape();
        if count < 2 * d + 4 {
            return Err(Error::at(
                "--ar",
                format!(
                    "needs at least {} samples of {d} channels, and the log has {count}",
                    2 * d + 4
                ),
            ));
        }
        let (earlier, later) = (
            samples.rows(0, count - 1).into_owned(),
            samples.rows(1, count - 1).into_owned(),
        );
        let inverse = left_inverse(&centre(&earlier).1, 1e-7).ok_or_else(|| {
            Error::at("--ar", "a channel is constant or a combination of the others, so Φ is not determined; leave it out with --columns")
        })?;
        let phi = mul(&inverse, &centre(&later).1).transpose();
        let radius = spectral_radius(&phi);
        if radius >= 1.0 {
            let fault = format!(
                "the fitted persistence has the spectral radius {}, so the series drifts without bound",
                figure(radius)
            );
            return Err(Error::at(
                "--ar",
                format!("{fault}; remove its trend first"),
            ));
        }
        Ok(Self {
            innovations: later - mul(&earlier, t(&phi)),
            last: samples.row(count - 1).transpose(),
            phi,
        })
    }

    /// The problem on the state (x, w_{t−1}), whose disturbance is ε. It starts from the log's last sample.
    pub(super) fn augment(&self, problem: &Problem) -> Problem {
        let [n, m, d] = problem.sizes();
        let size = n + d;
        let padded = |matrix: &Mat, columns| matrix.clone().resize(size, columns, 0.0);
        let mut xi = padded(&problem.xi, d);
        xi.rows_mut(n, d).fill_with_identity();
        let mut a = padded(&problem.a, size);
        a.columns_mut(n, d).copy_from(&mul(&xi, &self.phi));
        let mut notes = problem.notes.clone();
        if !notes.states.is_empty() {
            let name = |i: usize| {
                notes
                    .disturbances
                    .get(i)
                    .map_or(format!("last w{i}"), |name| format!("last {name}"))
            };
            notes.states.extend((0..d).map(|i| {
                name(i)
                    .chars()
                    .take(crate::limits::MAX_NAME_CHARACTERS)
                    .collect::<String>()
            }));
        }
        Problem {
            b: padded(&problem.b, m),
            x0: Col::from_iterator(size, problem.x0.iter().chain(&self.last).copied()),
            x_ref: problem.x_ref.clone().resize_vertically(size, 0.0),
            q: problem.q.iter().map(|q| padded(q, size)).collect(),
            cross: padded(&problem.cross, m),
            terminal: match &problem.terminal {
                Terminal::Matrix(weight) => Terminal::Matrix(padded(weight, size)),
                named => named.clone(),
            },
            a,
            xi,
            notes,
            ..problem.clone()
        }
    }
}
