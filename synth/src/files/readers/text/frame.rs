//! Reads a table from its rows: the first of them show its pattern and its header.

use super::header::{Header, are_column_numbers, are_quoted_numbers, could_name};
use super::labels::Labels;
use super::pattern::Pattern;
use super::row::Row;
use super::setup::{KEPT_CELLS, PREVIEW_ROWS, Purpose, Setup};
use super::table::{Table, leave_out, no_numbers};
use super::vocabulary::{is_greeting, is_setting};
use crate::error::{Error, Result};
use crate::files::log::sheet::Sheet;
use crate::files::log::{Aside, LogFinding};

/// A setting that a device prints under its name has at most this many rows of numbers.
const SETTING_ROWS: usize = 3;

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
    let is_table_of_samples = setup.purpose == Purpose::Log && setup.names.is_none();
    let labels = if is_table_of_samples {
        Labels::find(&preview)
    } else {
        Labels::default()
    };
    preview.iter_mut().for_each(|row| labels.strip(row));

    let mut pattern = Pattern::new(&preview).ok_or_else(no_numbers)?;
    if is_table_of_samples
        && setup.header_row.is_none()
        && let Some(end) = end_of_settings(&preview, &pattern, &setup)
    {
        for row in preview.drain(..end).filter(|row| !row.is_blank()) {
            leave_out(&mut sheet, &row, Aside::Preamble);
        }
        pattern = Pattern::new(&preview).ok_or_else(no_numbers)?;
    }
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
        let mut row = row?;
        labels.strip(&mut row);
        table.take(row)?;
    }
    table.finish()
}

/// Where the preamble ends, if its numbers pass for the first samples: they stand under a setting's
/// name, and a greeting or the header follows them.
fn end_of_settings(preview: &[Row<'_>], pattern: &Pattern, setup: &Setup) -> Option<usize> {
    let is_words = |row: &Row<'_>| !row.is_comment && row.label().is_some() && !row.has_numbers();
    let is_name = |row: &Row<'_>| {
        is_words(row)
            && row.width() <= 2
            && is_setting(&row.excerpt())
            && (row.width() == 1 || setup.is_spaced)
    };
    let mut name = pattern
        .anchor
        .checked_sub(1)
        .filter(|&row| is_name(&preview[row]))?;
    loop {
        let mut rows = (name + 1..preview.len()).take(SETTING_ROWS + 1);
        let end = rows.find(|&row| is_words(&preview[row]))?;
        let next = &preview[end];
        let is_header = pattern.numeric.len() > 1 && could_name(next, pattern, setup.is_spaced);
        if is_header || is_greeting(&next.excerpt()) {
            return (preview.len() - end > SETTING_ROWS + 1).then_some(end);
        }
        name = Some(end).filter(|_| is_name(next))?;
    }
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
    let rows = &preview[pattern.anchor..];
    let are_quoted = are_quoted_numbers(rows, pattern);
    if !is_log || !(are_quoted || are_column_numbers(rows, pattern)) {
        return None;
    }
    // One signal often starts at 0, but several seldom start at 0, 1, 2.
    let is_header = are_quoted || pattern.numeric.len() > 1;
    let place = sheet.place(first.line);
    (sheet.findings).push(LogFinding::ColumnNumbers { place, is_header });
    is_header.then_some(Header {
        row: pattern.anchor,
        shift: 0,
    })
}
