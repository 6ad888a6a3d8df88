//! What a user may say about a log, where the reader would otherwise judge for itself.

use crate::error::{Error, Result};

/// Overrides for reading a log. By default the reader finds each of these out.
#[derive(Clone, Debug, Default)]
pub struct LogOptions {
    pub(crate) separator: Option<char>,
    pub(crate) decimal: Option<char>,
    pub(crate) header_row: Option<usize>,
    pub(crate) time: Option<String>,
    pub(crate) sheet: Option<String>,
}

impl LogOptions {
    /// The character between cells. A space stands for any run of spaces and tabs.
    pub fn separator(mut self, separator: impl Into<Option<char>>) -> Self {
        self.separator = separator.into();
        self
    }

    /// The decimal mark: `'.'` or `','`. The other may then group thousands.
    pub fn decimal(mut self, decimal: impl Into<Option<char>>) -> Self {
        self.decimal = decimal.into();
        self
    }

    /// The line that names the columns, from 1, or 0 if none does. All above it is left out.
    pub fn header_row(mut self, line: impl Into<Option<usize>>) -> Self {
        self.header_row = line.into();
        self
    }

    /// The clock's column, by name or by number from 1. With `"none"`, the rows are taken in the
    /// file's order, one period apart.
    pub fn time(mut self, column: impl Into<String>) -> Self {
        self.time = Some(column.into());
        self
    }

    /// The sheet of a workbook, or the variable of a MAT-file or an `.npz`, that holds the log.
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.sheet = Some(name.into());
        self
    }

    pub(crate) fn check(&self) -> Result<()> {
        if let Some(mark) = self.decimal.filter(|mark| !".,".contains(*mark)) {
            let fault = format!("is {mark:?}; give a point or a comma");
            return Err(Error::option("decimal", fault));
        }
        let is_in_cells = |&c: &char| c.is_alphanumeric() || ".+-\"\n\r".contains(c);
        if let Some(separator) = self.separator.filter(is_in_cells) {
            let fault = format!("is {separator:?}, which cannot separate numbers");
            return Err(Error::option("separator", fault));
        }
        Ok(())
    }
}
