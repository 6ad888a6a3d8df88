//! Turns a solution into a table, and checks what its certificate does not cover.

use super::finding::Finding;
use super::{rounding, stability};
use crate::design::{Rating, Solution};
use crate::error::{Error, Result};
use crate::table::{GainTable, TableOptions, encode};
use drro_runtime::Layout;

/// Storage that adds more than this share to the regret is warned of. f32 usually adds 1e-7.
const STORAGE_LOSS: f64 = 1e-4;
/// A regret below this share of the cost is zero to rounding, since it is a square.
const ZERO_REGRET: f64 = 1e-24;
/// Storage may add this share of the cost to a regret of zero.
const LOSS_BESIDE_COST: f64 = 1e-9;
/// Past this horizon a dense table is too large to choose unasked.
const LONGEST_DENSE: usize = 10_000;

/// A table, with the rating of its gains as stored and what the checks on it found.
#[derive(Clone, Debug)]
pub struct CheckedTable {
    pub(crate) table: GainTable,
    pub(crate) rating: Rating,
    pub(crate) findings: Vec<Finding>,
}

impl CheckedTable {
    /// The table.
    pub fn table(&self) -> &GainTable {
        &self.table
    }

    /// The regret and cost of the gains as stored.
    pub fn rating(&self) -> &Rating {
        &self.rating
    }

    /// What storage, the device's arithmetic or instability may cost. Show them to the user.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }
}

impl Solution {
    /// The table with the default options.
    pub fn table(&self) -> Result<GainTable> {
        self.table_with(TableOptions::default())
    }

    /// The table, with the bytes and the refusals of `drro synth`. The same problem and options
    /// give the same bytes. [`checked_table`](Self::checked_table) gives the warnings too.
    pub fn table_with(&self, options: TableOptions) -> Result<GainTable> {
        self.store(options).map(|(table, _)| table)
    }

    /// The table, with its rating as stored and the findings on it.
    pub fn checked_table(&self, options: TableOptions) -> Result<CheckedTable> {
        let (table, rating) = self.store(options)?;
        let (design, regret) = (&self.design, self.rating().worst_case_regret());
        let findings = [
            rounding::coarse_operating_point(design, &table, regret),
            rounding::coarse_recovery(design, &table, regret),
            self.storage_loss(&table, &rating),
            stability::unstable_on_its_model(&design.problem, &table)?,
        ];
        Ok(CheckedTable {
            table,
            rating,
            findings: findings.into_iter().flatten().collect(),
        })
    }

    /// Unless a layout is asked for, the dense one stands in where compaction loses accuracy.
    fn store(&self, options: TableOptions) -> Result<(GainTable, Rating)> {
        let (table, rating) = self.encode_and_rate(options)?;
        let could_be_dense = options.layout.is_none()
            && table.info().layout == Layout::Compact
            && self.design.problem.horizon <= LONGEST_DENSE;
        if could_be_dense
            && self.loses_too_much(&rating)
            && let Ok((dense, rating)) = self.encode_and_rate(options.layout(Layout::Dense))
            && !self.loses_too_much(&rating)
        {
            return Ok((dense, rating));
        }
        if !rating.worst_case_regret().is_finite() {
            return Err(Error::failed(
                "the gains as stored make the closed loop overflow; use `precision = f64`",
            ));
        }
        Ok((table, rating))
    }

    fn encode_and_rate(&self, options: TableOptions) -> Result<(GainTable, Rating)> {
        let table = encode(self, options).map_err(|error| self.design.problem.locate(error))?;
        let rating = self.design.verify(&table)?;
        Ok((table, rating))
    }

    fn loses_too_much(&self, stored: &Rating) -> bool {
        let regret = self.rating().worst_case_regret();
        let cost = self.design.oracle.worst(&self.design.ball);
        let allowed = if regret > ZERO_REGRET * cost {
            STORAGE_LOSS * regret
        } else {
            LOSS_BESIDE_COST * cost
        };
        stored.worst_case_regret() - regret > allowed
    }

    fn storage_loss(&self, table: &GainTable, stored: &Rating) -> Option<Finding> {
        let info = table.info();
        self.loses_too_much(stored).then(|| Finding::StorageLoss {
            policy: info.policy,
            delta: info.delta,
            layout: info.layout,
            precision: info.precision,
            regret: self.rating().worst_case_regret(),
            stored_regret: stored.worst_case_regret(),
        })
    }
}
