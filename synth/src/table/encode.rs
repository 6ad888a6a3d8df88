//! Writes a solution as a table.

use super::{GainTable, no_limit};
use crate::design::Solution;
use crate::design::riccati::{Riccati, Stage};
use crate::error::{Error, Result};
use crate::limits::MAX_TABLE_BYTES;
use crate::linalg::{Col, Mat, View, left_inverse, mul, scale_rows};
use crate::model::Problem;
use drro_runtime::format::{self, CHECKSUM_BYTES, HEADER_BYTES, Header, Sizes};
use drro_runtime::{Layout, Precision};

/// How to store a solution.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TableOptions {
    /// f32 by default.
    pub precision: Precision,
    /// By default the smaller layout that holds this policy.
    pub layout: Option<Layout>,
}

impl Default for TableOptions {
    fn default() -> Self {
        Self {
            precision: Precision::F32,
            layout: None,
        }
    }
}

impl Problem {
    /// Ξ⁺, unless Ξ is too near to losing rank for this precision, in any units of the states.
    pub(crate) fn xi_inverse(&self, precision: Precision) -> Option<Mat> {
        let rows = Col::from_fn(self.n(), |i, _| 1.0 / self.xi.row(i).norm().max(1e-150));
        let suits_f32 = |xi: &Mat| left_inverse(xi, 1e-5).is_some();
        left_inverse(&self.xi, 1e-10).filter(|_| {
            precision != Precision::F32
                || suits_f32(&self.xi)
                || suits_f32(&scale_rows(self.xi.clone(), &rows))
        })
    }
}

pub(crate) fn encode(
    solution: &Solution,
    TableOptions { precision, layout }: TableOptions,
) -> Result<GainTable> {
    let (problem, riccati) = (&solution.design.problem, &solution.design.riccati);
    let ([n, m, d], horizon) = (problem.sizes(), problem.horizon);
    let xi_inverse = problem.xi_inverse(precision);
    let steady = steady_stages(riccati, problem, precision);
    let stages = |layout| {
        if layout == Layout::Dense {
            horizon + usize::from(problem.is_stationary())
        } else {
            horizon - steady
        }
    };
    let payload = |layout| {
        let sections =
            Sizes { n, m, d }.sections(layout, xi_inverse.is_some(), stages(layout) as u32);
        sections.map_or(u64::MAX, |sections| {
            sections.iter().sum::<usize>() as u64 * precision as u64
        })
    };
    let compact_is_better =
        payload(Layout::Compact) < payload(Layout::Dense) && !solution.is_explicit();
    let layout = layout.unwrap_or(if compact_is_better {
        Layout::Compact
    } else {
        Layout::Dense
    });

    let mut notes =
        postcard::to_stdvec(&problem.notes).map_err(|error| Error::failed(error.to_string()))?;
    let fixed = payload(layout).saturating_add((HEADER_BYTES + CHECKSUM_BYTES) as u64);
    let length = fixed.saturating_add(notes.len() as u64);
    if length > MAX_TABLE_BYTES - 8 {
        let mend = "use the compact layout, a shorter horizon, or cost.terminal = \"stationary\"";
        return Err(Error::at(
            "horizon",
            format!("the table would take {length} bytes, above the limit of 1 GiB; {mend}"),
        ));
    }
    // Flash is written in words of up to eight bytes.
    let length = length.next_multiple_of(8);
    notes.resize((length - fixed) as usize, 0);
    let flag = |on: bool, flag: u8| if on { flag } else { 0 };
    let header = Header {
        magic: format::MAGIC,
        version: format::VERSION,
        precision: precision as u8,
        policy: solution.policy() as u8,
        layout: layout as u8,
        flags: flag(problem.is_stationary(), format::FLAG_STATIONARY)
            | flag(xi_inverse.is_some(), format::FLAG_RECOVERY),
        n: n as u16,
        m: m as u16,
        d: d as u16,
        length: length as u32,
        horizon: horizon as u32,
        stages: stages(layout) as u32,
        notes: notes.len() as u32,
        delta: problem.delta,
        fingerprint: problem.fingerprint(),
        plant: problem.plant,
        reserved: 0,
    };
    let mut out = Writer {
        bytes: postcard::to_stdvec(&header).map_err(|error| Error::failed(error.to_string()))?,
        precision,
    };
    out.bytes.reserve(length as usize);

    out.common(solution)?;
    if layout == Layout::Dense {
        let (mut lambda, mut scratch) = (Mat::zeros(m, d), Mat::zeros(m, d));
        for t in 0..stages(layout) {
            solution.lambda(t, &mut lambda, &mut scratch);
            out.matrix("Lambda", (&lambda).into())?;
        }
    } else {
        out.matrix("Lambda", (&solution.shrinkage.v_inverse).into())?;
        out.vector("Lambda", &solution.shrinkage.s)?;
        out.matrix("Lambda", (&solution.shrinkage.v).into())?;
    }
    if let Some(inverse) = &xi_inverse {
        [
            inverse,
            &mul(inverse, &problem.a),
            &mul(inverse, &problem.b),
        ]
        .into_iter()
        .try_for_each(|part| out.matrix("plant.Xi", part.into()))?;
    }
    for index in 0..stages(layout) {
        let stage = riccati.stage(if layout == Layout::Dense || index == 0 {
            index
        } else {
            steady + index
        });
        out.matrix("K", stage.k)?;
        out.matrix("H", stage.h)?;
    }
    let mut bytes = out.bytes;
    bytes.extend(notes);
    bytes.extend(format::checksum(&bytes).to_le_bytes());
    GainTable::from_bytes(&bytes)
}

/// The last stage up to which K_t and H̄_t equal K_0 and H̄_0 to the table's precision. Inputs are
/// weighed by their cost and each column by its own size, so that units do not matter.
fn steady_stages(riccati: &Riccati, problem: &Problem, precision: Precision) -> usize {
    let [n, m, d] = problem.sizes();
    let tolerance = if precision == Precision::F32 {
        f64::from(f32::EPSILON) / 2.0
    } else {
        1e-13
    };
    let first = riccati.stage(0);
    let weights = Col::from_iterator(m, first.l.to_matrix().row_iter().map(|row| row.norm()));
    let entry = |stage: &Stage<'_>, i, j| {
        weights[i]
            * if j < n {
                stage.k.at(i, j)
            } else {
                stage.h.at(i, j - n)
            }
    };
    let size =
        |stage: &Stage<'_>, j| (0..m).fold(0.0, |most: f64, i| most.max(entry(stage, i, j).abs()));
    let varying = riccati.steady() + 1..problem.horizon;
    // A column that dies away towards stage 0 is measured against its peak.
    let peak = |j| {
        varying
            .clone()
            .fold(0.0, |most: f64, t| most.max(size(&riccati.stage(t), j)))
    };
    let allowed: Vec<f64> = (0..n + d)
        .map(|j| tolerance * size(&first, j).max(1e-3 * peak(j)))
        .collect();
    let differs = |&t: &usize| {
        let stage = riccati.stage(t);
        (0..n + d)
            .any(|j| (0..m).any(|i| (entry(&stage, i, j) - entry(&first, i, j)).abs() > allowed[j]))
    };
    varying.clone().find(differs).unwrap_or(problem.horizon) - 1
}

struct Writer {
    bytes: Vec<u8>,
    precision: Precision,
}

impl Writer {
    fn number(&mut self, key: &str, value: f64) -> Result<()> {
        // Adding zero turns −0 into 0.
        let (wide, narrow) = (value + 0.0, value as f32 + 0.0);
        match self.precision {
            Precision::F32 if narrow.is_finite() => self.bytes.extend(narrow.to_le_bytes()),
            Precision::F64 if wide.is_finite() => self.bytes.extend(wide.to_le_bytes()),
            precision => {
                let mend = "Rescale the units, or use --precision f64";
                return Err(if key.contains('.') {
                    Error::at(
                        key,
                        format!(
                            "needs the number {value:.3e} in the table, which overflows {precision}. {mend}"
                        ),
                    )
                } else {
                    let cause = "plant.B is tiny beside plant.A or plant.Xi, and cost.R with it";
                    Error::at(
                        "precision",
                        format!(
                            "the gain {key} holds {value:.3e}, which overflows {precision}: {cause}. {mend}"
                        ),
                    )
                });
            }
        }
        Ok(())
    }

    fn vector(&mut self, key: &str, values: &Col) -> Result<()> {
        values.iter().try_for_each(|&value| self.number(key, value))
    }

    fn matrix(&mut self, key: &str, matrix: View<'_>) -> Result<()> {
        let (rows, columns) = matrix.shape();
        (0..rows).try_for_each(|i| (0..columns).try_for_each(|j| self.number(key, matrix.at(i, j))))
    }

    fn common(&mut self, solution: &Solution) -> Result<()> {
        let problem = &solution.design.problem;
        let largest = no_limit(self.precision);
        self.vector("plant.x_ref", &problem.x_ref)?;
        self.vector("plant.u_ref", &problem.u_ref)?;
        self.vector(
            "plant.u_min",
            &problem.u_min.map(|limit| limit.max(-largest)),
        )?;
        self.vector(
            "plant.u_max",
            &problem.u_max.map(|limit| limit.min(largest)),
        )?;
        self.vector("disturbance.mean", &solution.center)?;
        self.vector("disturbance.mean", &problem.nominal.mean)?;
        self.vector("disturbance.scale", &problem.scale)?;
        self.number("disturbance.delta", problem.delta)?;
        self.number("disturbance.covariance", solution.design.ball.sigma.norm())
    }
}
