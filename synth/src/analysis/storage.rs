//! Turns a solution into a table.

use crate::design::Solution;
use crate::error::Result;
use crate::table::{GainTable, TableOptions, encode};

impl Solution {
    /// The table with the default options.
    pub fn table(&self) -> Result<GainTable> {
        self.table_with(TableOptions::default())
    }

    /// The table. The same problem and options give the same bytes.
    /// [`Design::verify`](crate::Design::verify) tells what storage has cost.
    pub fn table_with(&self, options: TableOptions) -> Result<GainTable> {
        encode(self, options).map_err(|error| self.design.problem.locate(error))
    }
}
