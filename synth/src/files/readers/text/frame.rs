//! Reads a table from its rows: the first of them show its pattern and its header.

use super::header::{Header, are_column_numbers};
use super::pattern::Pattern;
use super::row::Row;
use super::setup::{KEPT_CELLS, PREVIEW_ROWS, Purpose, Setup};
use super::table::{Table, leave_out, no_numbers};
use crate::error::{Error, Result};
use crate::files::log::sheet::Sheet;
use crate::files::log::{Aside, LogFinding};

pub(crate) fn read<'a>(
    mut rows: impl Iterator<Item = Result<Row<'a>>>,
    setup: Setup,
    format: &str,
) -> Result<Sheet> {
    let mut sheet = Sheet {
        is_text: setup.is_text,
        format: format.to_owned(),
        ..Sheet::default()
    };
    let given_header = match setup.header_row {
        None | Some(0) => None,
        Some(line) => Some(skip_to_header(&mut rows, line, &mut sheet)?),
    };
    let (mut preview, mut cells) = (Vec::new(), 0);
    while preview.len() < PREVIEW_ROWS
        && cells < KEPT_CELLS
        && let Some(row) = rows.next().transpose()?
    {
        cells += row.cells().len();
        preview.push(row);
    }
    let mut pattern = Pattern::new(&preview).ok_or_else(no_numbers)?;
    let header = match given_header {
        Some(row) => {
            preview.insert(0, row);
            pattern.anchor += 1;
            Some(Header { row: 0, shift: 0 })
        }
        None if setup.header_row.is_some() || setup.names.is_some() => None,
        None => find_header(&preview, &pattern, &setup, &mut sheet),
    };

    let mut table = Table::new(sheet, pattern, setup, &preview);
    let start = table.take_head(&preview, header)?;
    for row in preview.into_iter().skip(start).map(Ok).chain(rows) {
        table.take(row?)?;
    }
    table.finish()
}

fn skip_to_header<'a>(
    rows: &mut impl Iterator<Item = Result<Row<'a>>>,
    line: usize,
    sheet: &mut Sheet,
) -> Result<Row<'a>> {
    while let Some(row) = rows.next().transpose()? {
        if row.line as usize >= line {
            if row.line as usize == line && !row.is_blank() {
                return Ok(row);
            }
            break;
        }
        leave_out(sheet, &row, Aside::Preamble);
    }
    let fault = format!("is {line}, but there is nothing on that line");
    Err(Error::option("header_row", fault))
}

fn find_header(
    preview: &[Row<'_>],
    pattern: &Pattern,
    setup: &Setup,
    sheet: &mut Sheet,
) -> Option<Header> {
    let (is_log, first) = (setup.purpose == Purpose::Log, &preview[pattern.anchor]);
    let named = Header::find(preview, pattern, setup.is_spaced);
    // R quotes its row numbers. A matrix's own first column may well be 1, 2, 3.
    let short = || Header::short(preview, pattern).filter(|_| is_log || first.is_quoted(0));
    if let Some(header) = named.or_else(short) {
        return Some(header);
    }
    if !is_log || !are_column_numbers(&preview[pattern.anchor..], pattern) {
        return None;
    }
    // One signal often starts at 0, but several seldom start at 0, 1, 2.
    let is_header = pattern.numeric.len() > 1;
    let place = sheet.place(first.line);
    (sheet.findings).push(LogFinding::ColumnNumbers { place, is_header });
    is_header.then_some(Header {
        row: pattern.anchor,
        shift: 0,
    })
}
