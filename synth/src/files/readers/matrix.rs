//! A table as a matrix. Nothing that could be part of it is left out.

use crate::error::{Error, Result, quoted};
use crate::files::log::sheet::{Column, Content, Sheet};
use crate::files::log::{Aside, LogFinding};
use crate::linalg::Mat;

/// All the numbers, or the column called `name`.
pub(super) fn from_sheet(sheet: &Sheet, name: Option<&str>) -> Result<Mat> {
    sheet.findings.iter().try_for_each(check_left_out)?;
    let columns = match name.filter(|_| sheet.has_header()) {
        Some(name) => vec![sheet.find(name)?.ok_or_else(|| {
            let name = quoted(name);
            Error::input(format!(
                "has no column {name}; leave out name to take them all"
            ))
        })?],
        None => all_columns(sheet),
    };
    let matrix = sheet.numbers(&columns)?;
    for (row, values) in matrix.row_iter().enumerate() {
        if let Some(at) = values.iter().position(|value| value.is_nan()) {
            let fault = "the cell is empty; put a plain number there";
            return Err(sheet.cell_error(sheet.lines[row], columns[at], fault));
        }
    }
    if matrix.is_empty() {
        return Err(Error::input("holds no column of numbers"));
    }
    Ok(matrix)
}

fn check_left_out(finding: &LogFinding) -> Result<()> {
    let LogFinding::LeftOut {
        reason,
        place,
        text,
        ..
    } = finding
    else {
        return Ok(());
    };
    let is_figure = |word: &str| word.parse::<f64>().is_ok();
    let is_row = match reason {
        Aside::Summary | Aside::Repeated => true,
        Aside::Units | Aside::Closing => {
            text.split(' ').skip(1).all(is_figure) && text.contains(' ')
        }
        _ => false,
    };
    if is_row {
        return Err(Error::input(format!(
            "{place}: {} looks like {reason}, which a matrix cannot have; keep the matrix alone, \
             in one block",
            quoted(text)
        )));
    }
    Ok(())
}

/// From the first column with numbers to the last that holds anything, without an index that pandas
/// or R has added. Text before the numbers labels the rows, but text after them may be a formula.
fn all_columns(sheet: &Sheet) -> Vec<usize> {
    let first = &sheet.columns[0];
    let counts_from = |start: u32| {
        (start..)
            .zip(&first.values)
            .all(|(i, &value)| value == f64::from(i))
    };
    let has_index =
        sheet.has_header() && first.name.is_empty() && (counts_from(0) || counts_from(1));
    let mut kept = (usize::from(has_index)..sheet.columns.len()).filter(|&i| {
        let column = &sheet.columns[i];
        match column.content {
            Content::Numbers => true,
            // A named column without entries is not a margin.
            Content::Empty => i > 0 && !column.name.is_empty(),
            _ => false,
        }
    });
    let start = kept.next();
    let is_filled = |column: &Column| column.content != Content::Empty;
    let end = kept
        .next_back()
        .max(sheet.columns.iter().rposition(is_filled));
    let span = start.map(|start| start..=end.unwrap_or(start).max(start));
    span.into_iter().flatten().collect()
}
