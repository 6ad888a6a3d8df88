//! The cost-to-go, and where its recursion starts.

use crate::error::{Error, Result};
use crate::linalg::riccati::{self, Failure, Stabilising};
use crate::linalg::{Mat, mul, steady_state, t};
use crate::model::{Problem, Terminal};

/// The square of a larger entry comes near to overflow.
const LARGEST_ENTRY: f64 = 1e150;

/// The optimal cost-to-go xᵀS x + 2 xᵀP μ + μᵀΠ μ + tr(Γ Σ).
#[derive(Clone)]
pub(crate) struct Value {
    pub(crate) s: Mat,
    pub(crate) p: Mat,
    pub(crate) pi: Mat,
    pub(crate) gamma: Mat,
}

pub(super) fn is_in_range(matrix: &Mat) -> bool {
    matrix.iter().all(|value| value.abs() < LARGEST_ENTRY)
}

pub(super) fn overflow(stage: usize) -> Error {
    let cause =
        "plant.A has an unstable mode that plant.B cannot reach, or the numbers are too large";
    let mend = "Shorten the horizon, rescale, or mend the model";
    Error::at(
        "horizon",
        format!("the Riccati recursion overflows by stage {stage}: {cause}. {mend}"),
    )
}

fn no_fixed_point(failure: Failure) -> Error {
    let cause = match failure {
        Failure::Unstabilisable => {
            "the plant cannot be stabilised: plant.B does not reach a mode of plant.A that is \
             outside the unit circle, or on it to within rounding"
        }
        Failure::IgnoredMode => {
            "no gain is both optimal and stabilising: cost.Q ignores a mode of plant.A on the \
             unit circle, or leaves it within rounding of that circle"
        }
        Failure::IllConditioned => {
            "the Riccati equation is too ill-conditioned: the plant can barely be stabilised, \
             or cost.Q ignores a chain of integrators"
        }
    };
    Error::at(
        "cost.terminal",
        format!(
            "{cause}. Mend the model, or give a terminal matrix. A transfer function that is \
             sampled fast loses its poles to rounding: give it in continuous time"
        ),
    )
}

pub(super) fn terminal_value(problem: &Problem) -> Result<Value> {
    let [n, _, d] = problem.sizes();
    let value = |s, p| Value {
        s,
        p,
        pi: Mat::zeros(d, d),
        gamma: Mat::zeros(d, d),
    };
    if let Terminal::Matrix(s) = &problem.terminal {
        return Ok(value(s.clone(), Mat::zeros(n, d)));
    }
    let (q, r) = problem.weights(problem.horizon - 1);
    let Stabilising { s, k } =
        riccati::solve(&problem.a, &problem.b, q, r, &problem.cross).map_err(no_fixed_point)?;
    let closed = &problem.a + mul(&problem.b, &k);
    if !problem.is_stationary() {
        return Ok(value(s, Mat::zeros(n, d)));
    }
    let p = steady_state(&closed.transpose(), &mul(t(&closed), &mul(&s, &problem.xi)));
    Ok(value(s, p.ok_or_else(|| overflow(problem.horizon))?))
}
