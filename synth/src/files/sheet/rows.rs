//! Cuts text into rows of cells, each with its line number.

use super::dialect::{Cell, is_comment};
use crate::error::{Error, Result};
use crate::limits::MAX_COLUMNS;

pub(super) struct Row {
    pub(super) line: u32,
    pub(super) cells: csv::StringRecord,
    pub(super) comment: bool,
}

impl Row {
    /// The number of cells, without empty ones at the end.
    pub(super) fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&i| !self.cells[i].trim().is_empty())
            .map_or(0, |last| last + 1)
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells
            .as_slice()
            .chars()
            .all(|c| c.is_whitespace() || c == ';' || c == ',')
    }

    pub(super) fn cell(&self, column: usize) -> Cell {
        self.cells.get(column).map_or(Cell::Empty, Cell::new)
    }

    pub(super) fn name(&self, column: usize) -> String {
        let name = self.cells.get(column).unwrap_or_default();
        (if column == 0 {
            name.trim_start_matches(['#', '%', '/', ' '])
        } else {
            name
        })
        .trim()
        .trim_matches(['"', '\''])
        .to_owned()
    }
}

/// The rows of all lines that are not empty.
pub(super) fn rows(text: &str, separator: u8) -> impl Iterator<Item = Result<Row>> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut counted, mut line) = (0, 1);
    reader.into_records().map(move |record| {
        let mut cells = record.map_err(|error| Error::input(error.to_string()))?;
        let offset = cells
            .position()
            .map_or(0, |position| position.byte() as usize);
        let rest = text[offset..].trim_start_matches('\n');
        let start = text.len() - rest.len();
        line += text.as_bytes()[counted..start]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count() as u32;
        counted = start;
        if cells.len() > MAX_COLUMNS {
            return Err(Error::input(format!(
                "line {line} has {} columns; the limit is {MAX_COLUMNS}",
                cells.len()
            )));
        }
        let looks_like_row = |inner: &str| {
            inner
                .split(separator as char)
                .any(|cell| Cell::new(cell).is_number())
        };
        if cells.as_slice().contains('\n')
            && cells
                .iter()
                .any(|cell| cell.lines().skip(1).any(looks_like_row))
        {
            return Err(Error::input(format!(
                "line {line}: a quote is not closed, and swallows the rows after it; close it"
            )));
        }
        let comment = is_comment(rest.lines().next().unwrap_or_default());
        if comment && separator == b'\t' && cells.len() > 1 && matches!(&cells[0], "#" | "%" | "//")
        {
            cells = cells.iter().skip(1).collect();
        }
        Ok(Row {
            line,
            cells,
            comment,
        })
    })
}
