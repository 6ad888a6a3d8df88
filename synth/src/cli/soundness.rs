//! Checks on a table that its certificate does not cover: storage, the device's arithmetic, and stability.

use super::console::{self, figure, name, rounded};
use crate::design::Rating;
use crate::design::Solution;
use crate::error::{Error, Result};
use crate::linalg::{Mat, mul, spectral_radius};
use crate::model::Problem;
use crate::table::{GainTable, TableOptions};
use drro_runtime::{Layout, Precision};

/// Storage that adds more than this share to the regret is warned of.
const STORAGE_LOSS: f64 = 1e-4;
/// A larger spectral radius is instability, not rounding.
pub(super) const UNSTABLE: f64 = 1.0 + 1e-7;

fn loses_too_much(solution: &Solution, stored: &Rating) -> bool {
    let regret = solution.rating().worst_case_regret();
    // Where the regret is zero to rounding, the cost of knowing the law sets the scale.
    let cost = solution.design.oracle.worst(&solution.design.ball);
    let allowed = if regret > 1e-24 * cost {
        STORAGE_LOSS * regret
    } else {
        1e-9 * cost
    };
    stored.worst_case_regret() - regret > allowed
}

/// The table, with the rating of its gains as stored. Unless a layout is asked for, the dense one
/// stands in where compaction is what loses accuracy.
pub(super) fn checked_table(
    solution: &Solution,
    options: TableOptions,
) -> Result<(GainTable, Rating)> {
    let checked = |options| -> Result<_> {
        let table = solution.table_with(options)?;
        solution.design.verify(&table).map(|stored| (table, stored))
    };
    let (table, stored) = checked(options)?;
    let could_be_dense = options.layout.is_none()
        && table.info().layout == Layout::Compact
        && solution.design.problem.horizon <= 10_000;
    if could_be_dense
        && loses_too_much(solution, &stored)
        && let Ok(dense) = checked(TableOptions {
            layout: Some(Layout::Dense),
            ..options
        })
        && !loses_too_much(solution, &dense.1)
    {
        return Ok(dense);
    }
    if !stored.worst_case_regret().is_finite() {
        return Err(Error::failed(
            "the gains as stored make the closed loop overflow; use --precision f64",
        ));
    }
    Ok((table, stored))
}

pub(super) fn warn_of_storage(solution: &Solution, table: &GainTable, stored: &Rating) {
    if table.info().precision == Precision::F32 {
        warn_of_resolution(solution);
    }
    if loses_too_much(solution, stored) {
        let info = table.info();
        let mend = if info.precision == Precision::F32 {
            "use --precision f64"
        } else {
            "try --layout dense, or rescale the units"
        };
        console::warn(format!(
            "storage as {} {} raises {}'s worst-case regret at δ = {} from {} to {}, by more than {STORAGE_LOSS:e} of it; {mend}",
            info.layout,
            info.precision,
            name(info.policy),
            info.delta,
            figure(solution.rating().worst_case_regret()),
            figure(stored.worst_case_regret()),
        ));
    }
}

/// f32 resolves a state only to about 1e-7 of its operating point, and the gains amplify that as noise.
fn warn_of_resolution(solution: &Solution) {
    let (problem, stage) = (&solution.design.problem, solution.design.riccati.stage(0));
    let variance = |reference: f64| (reference * f64::from(f32::EPSILON)).powi(2) / 12.0;
    let noise = |gain: Mat, references: &[f64]| -> f64 {
        gain.column_iter()
            .zip(references)
            .map(|(column, &reference)| column.norm_squared() * variance(reference))
            .sum()
    };
    let per_step = noise(mul(stage.l.t(), stage.k), problem.x_ref.as_slice())
        + noise(stage.l.t().to_matrix(), problem.u_ref.as_slice());
    let (extra, regret) = (
        per_step * problem.horizon as f64,
        solution.rating().worst_case_regret(),
    );
    if regret > 0.0 && extra > 0.01 * regret {
        console::warn(format!(
            "f32 is too coarse at this plant.x_ref and plant.u_ref: rounding on the device adds roughly {} to the regret of {}. \
             Use --precision f64, or give the controller deviations and leave the operating point out",
            rounded(extra, 1),
            figure(regret)
        ));
    }
}

pub(super) fn closed_loop_radius(problem: &Problem, k: &Mat) -> f64 {
    spectral_radius(&(&problem.a + mul(&problem.b, k)))
}

/// Returns the spectral radius under the first stage's gain. Growth that an episode has no time for is no fault.
pub(super) fn warn_of_instability(problem: &Problem, table: &GainTable) -> f64 {
    let radius = closed_loop_radius(problem, &table.stored.stage(0).0.to_matrix());
    if radius > UNSTABLE && (table.info().stationary || radius.powf(problem.horizon as f64) > 10.0)
    {
        console::warn(format!(
            "K_0 does not stabilise this plant: the closed loop's spectral radius is {}. Check that cost.Q sees and plant.B \
             reaches every unstable mode, and that the horizon is long enough or cost.terminal is \"riccati\"",
            figure(radius)
        ));
    }
    radius
}
