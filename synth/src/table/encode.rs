//! Writes a solution as a table.

use super::{GainTable, no_limit};
use crate::design::riccati::{Riccati, Stage};
use crate::design::{Solution, recovery};
use crate::error::{Error, Result};
use crate::limits::MAX_TABLE_BYTES;
use crate::linalg::{Col, Mat, View, mul};
use crate::model::Problem;
use drro_runtime::format::{self, CHECKSUM_BYTES, HEADER_BYTES, Header, Sizes};
use drro_runtime::{Layout, Precision};

/// Stages of an f64 table that differ by less than this share are alike: the recursion's own
/// rounding keeps them from agreeing to the last bit.
const ALIKE_IN_F64: f64 = 1e-13;
/// A gain that dies away towards stage 0 is measured against this share of its peak.
const SHARE_OF_PEAK: f64 = 1e-3;
/// Flash is written in words of up to this many bytes.
const FLASH_WORD: u64 = 8;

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

impl TableOptions {
    /// Sets the type of the table's numbers.
    #[must_use]
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// Insists on a layout.
    #[must_use]
    pub fn layout(self, layout: Layout) -> Self {
        Self {
            layout: Some(layout),
            ..self
        }
    }
}

impl Problem {
    /// Ξ⁺, unless Ξ is too near to losing rank for this precision, in any units of the states.
    pub(crate) fn xi_inverse(&self, precision: Precision) -> Option<Mat> {
        recovery::xi_inverse(&self.a, &self.xi, precision)
    }
}

/// The table's bytes, without any check of what storage costs.
pub(crate) fn encode(solution: &Solution, options: TableOptions) -> Result<GainTable> {
    let (problem, precision) = (&solution.design.problem, options.precision);
    let contents = Contents {
        solution,
        precision,
        xi_inverse: problem.xi_inverse(precision),
        steady: steady_stages(&solution.design.riccati, problem, precision),
    };
    let layout = options.layout.unwrap_or_else(|| contents.best_layout());
    let notes = contents.padded_notes(layout)?;
    let header = contents.header(layout, notes.len());

    let mut out = Writer {
        bytes: packed(&header)?,
        precision,
    };
    out.bytes.reserve(header.length as usize);
    out.common(solution)?;
    contents.write_learning(layout, &mut out)?;
    contents.write_recovery(&mut out)?;
    contents.write_stages(layout, &mut out)?;

    let mut bytes = out.bytes;
    bytes.extend(notes);
    bytes.extend(format::checksum(&bytes).to_le_bytes());
    GainTable::from_bytes(&bytes)
}

fn packed(value: &impl serde::Serialize) -> Result<Vec<u8>> {
    postcard::to_stdvec(value).map_err(|error| Error::failed(error.to_string()))
}

/// What a table holds, in either layout.
struct Contents<'s> {
    solution: &'s Solution,
    precision: Precision,
    xi_inverse: Option<Mat>,
    /// The last step that a compact table serves with its first stage.
    steady: usize,
}

impl Contents<'_> {
    fn problem(&self) -> &Problem {
        &self.solution.design.problem
    }

    fn stages(&self, layout: Layout) -> usize {
        let problem = self.problem();
        if layout == Layout::Dense {
            problem.horizon + usize::from(problem.is_stationary())
        } else {
            problem.horizon - self.steady
        }
    }

    /// The table's length without its notes.
    fn fixed_bytes(&self, layout: Layout) -> u64 {
        let [n, m, d] = self.problem().sizes();
        let stages = self.stages(layout) as u32;
        match (Sizes { n, m, d }).sections(layout, self.xi_inverse.is_some(), stages) {
            Some(sections) => {
                let numbers = sections.iter().sum::<usize>() as u64;
                numbers * self.precision as u64 + (HEADER_BYTES + CHECKSUM_BYTES) as u64
            }
            None => u64::MAX,
        }
    }

    fn best_layout(&self) -> Layout {
        let is_smaller = self.fixed_bytes(Layout::Compact) < self.fixed_bytes(Layout::Dense);
        if is_smaller && !self.solution.is_explicit() {
            Layout::Compact
        } else {
            Layout::Dense
        }
    }

    /// The notes, with the zeros that end the table on a whole word of flash.
    fn padded_notes(&self, layout: Layout) -> Result<Vec<u8>> {
        let mut notes = packed(&self.problem().notes)?;
        let fixed = self.fixed_bytes(layout);
        let length = fixed.saturating_add(notes.len() as u64);
        if length > MAX_TABLE_BYTES - FLASH_WORD {
            let message = format!(
                "the table would take {length} bytes, above the limit of 1 GiB; use the compact \
                 layout, a shorter horizon, or cost.terminal = \"stationary\""
            );
            return Err(Error::at("horizon", message));
        }
        notes.resize((length.next_multiple_of(FLASH_WORD) - fixed) as usize, 0);
        Ok(notes)
    }

    fn header(&self, layout: Layout, notes: usize) -> Header {
        let problem = self.problem();
        let flag = |on: bool, flag: u8| if on { flag } else { 0 };
        Header {
            magic: format::MAGIC,
            version: format::VERSION,
            precision: self.precision as u8,
            policy: self.solution.policy() as u8,
            layout: layout as u8,
            flags: flag(problem.is_stationary(), format::FLAG_STATIONARY)
                | flag(self.xi_inverse.is_some(), format::FLAG_RECOVERY),
            n: problem.n() as u16,
            m: problem.m() as u16,
            d: problem.d() as u16,
            length: (self.fixed_bytes(layout) + notes as u64) as u32,
            horizon: problem.horizon as u32,
            stages: self.stages(layout) as u32,
            notes: notes as u32,
            delta: problem.delta,
            fingerprint: problem.fingerprint(),
            plant: problem.plant,
            reserved: 0,
        }
    }

    /// Every Λ, or the prior from which they follow.
    fn write_learning(&self, layout: Layout, out: &mut Writer) -> Result<()> {
        if layout != Layout::Dense {
            let prior = &self.solution.shrinkage;
            out.matrix("Lambda", (&prior.v_inverse).into())?;
            out.vector("Lambda", &prior.s)?;
            return out.matrix("Lambda", (&prior.v).into());
        }
        let mut lambda = Mat::zeros(self.problem().m(), self.problem().d());
        let mut scratch = lambda.clone();
        for t in 0..self.stages(layout) {
            self.solution.lambda(t, &mut lambda, &mut scratch);
            out.matrix("Lambda", (&lambda).into())?;
        }
        Ok(())
    }

    /// Ξ⁺, Ξ⁺A and Ξ⁺B.
    fn write_recovery(&self, out: &mut Writer) -> Result<()> {
        let Some(inverse) = &self.xi_inverse else {
            return Ok(());
        };
        let Problem { a, b, .. } = self.problem();
        for part in [inverse, &mul(inverse, a), &mul(inverse, b)] {
            out.matrix("plant.Xi", part.into())?;
        }
        Ok(())
    }

    fn write_stages(&self, layout: Layout, out: &mut Writer) -> Result<()> {
        for index in 0..self.stages(layout) {
            let in_tail = layout != Layout::Dense && index > 0;
            let t = if in_tail { self.steady + index } else { index };
            let stage = self.solution.design.riccati.stage(t);
            out.matrix("K", stage.k)?;
            out.matrix("H", stage.h)?;
        }
        Ok(())
    }
}

/// The last stage up to which K_t and H̄_t equal K_0 and H̄_0 to the table's precision. Inputs are
/// weighed by their cost and each column by its own size, so that units do not matter.
fn steady_stages(riccati: &Riccati, problem: &Problem, precision: Precision) -> usize {
    let [n, m, d] = problem.sizes();
    let tolerance = if precision == Precision::F32 {
        f64::from(f32::EPSILON) / 2.0
    } else {
        ALIKE_IN_F64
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
    let peak = |j| {
        varying
            .clone()
            .fold(0.0, |most: f64, t| most.max(size(&riccati.stage(t), j)))
    };
    let allowed: Vec<f64> = (0..n + d)
        .map(|j| tolerance * size(&first, j).max(SHARE_OF_PEAK * peak(j)))
        .collect();
    let differs = |&t: &usize| {
        let stage = riccati.stage(t);
        (0..n + d)
            .any(|j| (0..m).any(|i| (entry(&stage, i, j) - entry(&first, i, j)).abs() > allowed[j]))
    };
    varying.clone().find(differs).unwrap_or(problem.horizon) - 1
}

/// `key` is a key of the problem file, or the name of a gain.
fn overflow(key: &str, value: f64, precision: Precision) -> Error {
    let mend = "Rescale the units, or use `precision = f64`";
    if key.contains('.') {
        let message = format!(
            "needs the number {value:.3e} in the table, which overflows {precision}. {mend}"
        );
        return Error::at(key, message);
    }
    let message = format!(
        "the gain {key} holds {value:.3e}, which overflows {precision}: plant.B is tiny beside \
         plant.A or plant.Xi, and cost.R with it. {mend}"
    );
    Error::at("precision", message)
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
            precision => return Err(overflow(key, value, precision)),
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
