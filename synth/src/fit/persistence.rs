//! The remedy for autocorrelation: make the last disturbance part of the state.

use super::estimate::centre;
use super::series::Samples;
use super::toml;
use crate::error::{Error, Result};
use crate::limits::{MAX_NAME_CHARACTERS, MAX_PERSISTENT_NUMBERS};
use crate::linalg::{Col, Mat, left_inverse, mul, spectral_radius, t};
use crate::model::{Problem, Terminal};
use crate::text::{figure, label};

/// Channels that are independent by less than this, relatively, leave Φ to rounding errors.
const INDEPENDENCE: f64 = 1e-7;

/// w⁺ = Φ w + ε. The innovation ε keeps the constant as its mean.
pub(super) struct Persistence {
    pub(super) phi: Mat,
    pub(super) innovations: Samples,
    last: Col,
}

impl Persistence {
    /// Least squares with a constant, over the pairs of samples that are one period apart.
    pub(super) fn fit(samples: &Samples) -> Result<Self> {
        if samples.values.len() > MAX_PERSISTENT_NUMBERS {
            let fault = format!(
                "takes at most {MAX_PERSISTENT_NUMBERS} numbers, and the log has {}; keep a part of it",
                samples.values.len()
            );
            return Err(Error::option("ar", fault));
        }
        let later: Vec<usize> = (1..samples.count())
            .filter(|&i| samples.follows[i])
            .collect();
        let d = samples.values.ncols();
        let (count, needed) = (later.len() + 1, 2 * d + 4);
        if count < needed {
            let fault = format!(
                "needs at least {needed} successive samples of {d} channels, and the log has {}",
                count.min(samples.count())
            );
            return Err(Error::option("ar", fault));
        }
        let earlier: Vec<usize> = later.iter().map(|i| i - 1).collect();
        let w = samples.values.select_rows(&earlier);
        let next_w = samples.values.select_rows(&later);

        let inverse = left_inverse(&centre(&w).1, INDEPENDENCE).ok_or_else(|| {
            let fault = "a channel is constant or a combination of the others, so Φ is not \
                         determined; leave it out with `columns`";
            Error::option("ar", fault)
        })?;
        let phi = mul(&inverse, &centre(&next_w).1).transpose();
        let radius = spectral_radius(&phi);
        if radius >= 1.0 {
            let fault = format!(
                "the fitted persistence has the spectral radius {}, so the series drifts without \
                 bound; remove its trend first",
                figure(radius)
            );
            return Err(Error::option("ar", fault));
        }
        let innovations = Samples {
            values: next_w - mul(&w, t(&phi)),
            rows: later.iter().map(|&i| samples.rows[i]).collect(),
            follows: earlier.iter().map(|&i| samples.follows[i]).collect(),
        };
        Ok(Self {
            innovations,
            last: samples.values.row(samples.count() - 1).transpose(),
            phi,
        })
    }

    /// What stands before the innovation's `[disturbance]` block in a problem file.
    pub(super) fn introduce(&self, problem: Option<&Problem>) -> String {
        let model = format!(
            "# The disturbance persists: w_t = Phi w_(t-1) + e_t, with Phi = {}.\n\
             # The controller will feed w_(t-1) back, so check the margins of its loop.\n",
            toml::inline(&self.phi)
        );
        match problem {
            None => format!(
                "{model}# This block is for the plant \
                 A = [A, Xi Phi; 0, Phi], B = [B; 0], Xi = [Xi; I].\n"
            ),
            Some(problem) => format!(
                "{model}# The state is the {} original states, then the last disturbance \
                 w_(t-1), which the device must supply.\n\
                 # The disturbance is now the innovation e.\n\n{}\n",
                problem.n(),
                toml::without_disturbance(&self.augment(problem))
            ),
        }
    }

    /// The problem on the state (x, w_{t−1}), whose disturbance is ε. It starts from the log's last sample.
    fn augment(&self, problem: &Problem) -> Problem {
        let [n, m, d] = problem.sizes();
        let size = n + d;
        let padded = |matrix: &Mat, columns| matrix.clone().resize(size, columns, 0.0);
        let mut xi = padded(&problem.xi, d);
        xi.rows_mut(n, d).fill_with_identity();
        let mut a = padded(&problem.a, size);
        a.columns_mut(n, d).copy_from(&mul(&xi, &self.phi));
        let mut notes = problem.notes.clone();
        // The design recognises the new states by their names, and rates the loop that recovers them.
        notes.states = (0..n).map(|i| label(&notes.states, 'x', i)).collect();
        for i in 0..d {
            let name = format!("last {}", label(&notes.disturbances, 'w', i));
            let name = name.chars().take(MAX_NAME_CHARACTERS).collect();
            notes.states.push(name);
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
