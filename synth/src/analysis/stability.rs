//! Whether a table keeps a plant stable.

use super::finding::Finding;
use super::whole_loop::WholeLoop;
use crate::error::Result;
use crate::linalg::{Mat, all_finite, mul, spectral_radius};
use crate::model::Problem;
use crate::progress::Progress;
use crate::table::GainTable;

/// A larger spectral radius is instability, not rounding.
pub(crate) const UNSTABLE: f64 = 1.0 + 1e-7;
/// Within an episode, a deviation that grows by more than this factor diverges. Less is growth
/// that the episode has no time for.
const DIVERGENCE: f64 = 10.0;

/// The spectral radius of A + B K. K may see only the first states.
pub(crate) fn closed_loop_radius(problem: &Problem, k: &Mat) -> f64 {
    let widened = k.clone().resize(problem.m(), problem.n(), 0.0);
    spectral_radius(&(&problem.a + mul(&problem.b, &widened)))
}

/// The spectral radius under K_0, which is the loop's where w is measured.
pub(crate) fn first_stage_radius(problem: &Problem, table: &GainTable) -> f64 {
    closed_loop_radius(problem, &table.stored.stage(0).0.to_matrix())
}

pub(crate) fn unstable_first_stage(problem: &Problem, table: &GainTable) -> Option<Finding> {
    let spectral_radius = first_stage_radius(problem, table);
    let has_time =
        table.info().stationary || spectral_radius.powf(problem.horizon as f64) > DIVERGENCE;
    (spectral_radius > UNSTABLE && has_time).then_some(Finding::Unstable { spectral_radius })
}

/// On the table's own plant the recovery closes a loop only through the rounding of Ξ⁺A and Ξ⁺B.
/// That is slow, but a stationary controller has time for it.
pub(crate) fn unstable_on_its_model(
    problem: &Problem,
    table: &GainTable,
) -> Result<Option<Finding>> {
    let (info, unstable) = (table.info(), unstable_first_stage(problem, table));
    if unstable.is_some() || !(info.stationary && info.recovers_disturbance) {
        return Ok(unstable);
    }
    Ok(FromStates::new(problem, table, &Progress::default())?.divergence)
}

/// The loop with w recovered from the states.
pub(crate) struct FromStates {
    /// That of a stationary table after T samples, or that of K_0 for a table with a horizon.
    pub(crate) spectral_radius: f64,
    /// `None` if the loop is stable.
    pub(crate) divergence: Option<Finding>,
}

impl FromStates {
    pub(crate) fn new(problem: &Problem, table: &GainTable, progress: &Progress) -> Result<Self> {
        let whole = WholeLoop::new(problem, &table.stored, true);
        if table.info().stationary {
            let order = whole.order();
            let steady = whole.step(table.stored.window).transition;
            let spectral_radius = spectral_radius(&steady.resize(order, order, 0.0));
            let finding = Finding::UnstableFromStates { spectral_radius };
            return Ok(Self {
                spectral_radius,
                divergence: (spectral_radius > UNSTABLE).then_some(finding),
            });
        }
        Ok(Self {
            spectral_radius: first_stage_radius(problem, table),
            divergence: growth(problem, &whole, progress)?,
        })
    }
}

/// A loop that changes with every step has no poles. This follows all initial deviations through
/// the episode instead, and looks at their growth whenever the time has doubled.
fn growth(
    problem: &Problem,
    whole: &WholeLoop<'_>,
    progress: &Progress,
) -> Result<Option<Finding>> {
    let (n, order) = (problem.n(), whole.order());
    let mut deviations = Mat::identity(order, n);
    for steps in 1..=problem.horizon {
        let transition = whole.step(steps - 1).transition.resize(order, order, 0.0);
        deviations = mul(&transition, &deviations);
        if steps.is_power_of_two() || steps == problem.horizon {
            progress.count("following the whole loop", steps, problem.horizon)?;
            let factor = if all_finite(&deviations) {
                spectral_radius(&deviations.rows(0, n).into_owned())
            } else {
                f64::INFINITY
            };
            if factor > DIVERGENCE {
                return Ok(Some(Finding::GrowsFromStates { factor, steps }));
            }
        }
    }
    Ok(None)
}
