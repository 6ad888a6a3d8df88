//! Excel's `.xlsx`. Its rows go through the same account as those of text.

use super::text::frame;
use super::text::row::Row;
use super::text::setup::{Purpose, Setup};
use crate::error::{Error, Result, quoted};
use crate::files::input::too_large;
use crate::files::log::sheet::Sheet;
use crate::files::log::{LogFinding, LogOptions};
use crate::limits::{MAX_LOG_BYTES, check_log_size};
use calamine::{DataRef, ExcelDateTime, Reader, Xlsx};
use std::borrow::Cow;
use std::io::{Cursor, Read};

/// Shared strings and styles are held in memory, at several times their size.
const MAX_SHARED_BYTES: u64 = 64 << 20;
/// Whole numbers below this are exact in a double.
const EXACT_WHOLE: f64 = 9e15;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(error: impl std::fmt::Display) -> Error {
    let cause = quoted(&error.to_string());
    Error::input(format!(
        "is a damaged workbook ({cause}); save it again, or as CSV"
    ))
}

/// calamine trusts the archive, so its true unpacked size is measured first.
fn open(bytes: &[u8]) -> Result<Workbook<'_>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut sheet_bytes, mut shared_bytes) = (0, 0);
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(damaged)?;
        let name = member.name().map_err(damaged)?.to_lowercase();
        let (total, limit) = if name.contains("worksheets/") || !name.contains(".xml") {
            (&mut sheet_bytes, MAX_LOG_BYTES)
        } else {
            (&mut shared_bytes, MAX_SHARED_BYTES)
        };
        let mut bounded = member.take(limit - *total + 1);
        *total += std::io::copy(&mut bounded, &mut std::io::sink()).map_err(damaged)?;
        if *total > limit {
            return Err(Error::input(format!("unpacked, {}", too_large(limit))));
        }
    }
    Xlsx::new(Cursor::new(bytes)).map_err(damaged)
}

/// The sheets that hold anything.
fn filled_sheets(workbook: &mut Workbook<'_>) -> Vec<String> {
    let mut names = workbook.sheet_names();
    names.retain(|name| {
        workbook
            .worksheet_cells_reader(name)
            .is_ok_and(|mut cells| {
                let next = || cells.next_cell_with_formula_metadata().ok().flatten();
                std::iter::from_fn(next)
                    .any(|cell| cell.value != DataRef::Empty || cell.formula.is_some())
            })
    });
    names
}

pub(super) fn sheet_names(bytes: &[u8]) -> Result<Vec<String>> {
    Ok(filled_sheets(&mut open(bytes)?))
}

/// Reads the sheet that the options name, or else the longest table.
pub(super) fn read(bytes: &[u8], options: &LogOptions, purpose: Purpose) -> Result<Sheet> {
    let mut workbook = open(bytes)?;
    let names = filled_sheets(&mut workbook);
    let listed = |names: &[String]| {
        names
            .iter()
            .map(|name| quoted(name))
            .collect::<Vec<_>>()
            .join(", ")
    };
    if let Some(wanted) = &options.sheet {
        let name = names
            .iter()
            .find(|name| name.to_lowercase() == wanted.to_lowercase());
        let name = name.ok_or_else(|| {
            let fault = format!(
                "is {}, but the sheets are {}",
                quoted(wanted),
                listed(&names)
            );
            Error::option("sheet", fault)
        })?;
        return read_sheet(&mut workbook, name, options, purpose);
    }

    // A cover or a sheet of notes may come first, and may hold a few numbers.
    let mut length = |name: &String| {
        let mut cells = workbook.worksheet_cells_reader(name).ok()?;
        let all = std::iter::from_fn(|| cells.next_cell().ok().flatten());
        Some(
            all.filter(|cell| matches!(cell.get_value(), DataRef::Float(_) | DataRef::Int(_)))
                .count(),
        )
    };
    let chosen = match names.len() {
        0 => return Err(Error::input("is a workbook without any cells")),
        1 => 0,
        count => (0..count)
            .rev()
            .max_by_key(|&i| length(&names[i]))
            .unwrap_or(0),
    };
    let mut others = names;
    let mut sheet = read_sheet(&mut workbook, &others.remove(chosen), options, purpose)?;
    if !others.is_empty() {
        let names = format!("the sheets {}", listed(&others));
        sheet.findings.push(LogFinding::PartsLeftOut { names });
    }
    Ok(sheet)
}

/// A workbook stores no empty cells, so the left margin and the width take a pass of their own.
fn margin_and_width(
    workbook: &mut Workbook<'_>,
    name: &str,
    purpose: Purpose,
) -> Result<(u32, usize)> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut left, mut right) = (u32::MAX, 0);
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let (row, column) = cell.pos;
        if cell.value != DataRef::Empty {
            (left, right) = (left.min(column), right.max(column));
        } else if cell.formula.is_some() && purpose == Purpose::Matrix {
            // Libraries such as openpyxl write formulas, and do not compute them.
            return Err(Error::input(format!(
                "has a formula without its value in row {}, column {} of the sheet {}; \
                 open the workbook in a spreadsheet program, and save it again",
                u64::from(row) + 1,
                u64::from(column) + 1,
                quoted(name)
            )));
        }
    }
    Ok((left, right.saturating_sub(left) as usize + 1))
}

fn read_sheet(
    workbook: &mut Workbook<'_>,
    name: &str,
    options: &LogOptions,
    purpose: Purpose,
) -> Result<Sheet> {
    let (left, width) = margin_and_width(workbook, name, purpose)?;
    check_log_size(0, width)?;

    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut cells = std::iter::from_fn(|| reader.next_cell().ok().flatten())
        .filter(|cell| *cell.get_value() != DataRef::Empty)
        .peekable();
    let mut last_line = None;
    let rows = std::iter::from_fn(|| {
        // Rows without any cell are rows of empty cells, as they would be in the sheet's CSV.
        let next_line = cells.peek()?.get_position().0;
        let line = last_line.map_or(next_line, |last: u32| next_line.min(last.saturating_add(1)));
        last_line = Some(line);
        if let Err(error) = check_log_size(line as usize, width) {
            return Some(Err(error));
        }
        let mut texts = vec![Cow::from(""); width];
        while let Some(cell) = cells.next_if(|cell| cell.get_position().0 == line) {
            texts[(cell.get_position().1 - left) as usize] = text(cell.get_value()).into();
        }
        let is_comment =
            super::text::is_comment(&texts[0]) && !texts[0].ends_with(char::is_numeric);
        Some(Ok(Row::new(line + 1, texts, is_comment)))
    });
    let mut setup = Setup::new(options, purpose);
    setup.is_text = false;
    frame::read(rows, setup, &format!("the sheet {}", quoted(name)))
}

/// A cell as text that reads back exactly, with no mark that could group thousands.
fn text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(value) if value.fract() == 0.0 && value.abs() < EXACT_WHOLE => {
            value.to_string()
        }
        DataRef::Float(value) => format!("{value:e}"),
        DataRef::SharedString(text) => typed_as_text(text),
        DataRef::String(text) => typed_as_text(text),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(stamp) => date_and_time(stamp),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// Digits that were typed as text get quotes, as in a CSV, since they may be a column's name.
fn typed_as_text(text: &str) -> String {
    match text.parse::<u64>() {
        Ok(_) => format!("\"{text}\""),
        Err(_) => text.to_owned(),
    }
}

fn date_and_time(stamp: &ExcelDateTime) -> String {
    /// Excel's last day is in the year 9999.
    const LAST_DAY: f64 = 2_958_466.0;
    let days = stamp.as_f64();
    if !(0.0..LAST_DAY).contains(&days) {
        return format!("{days:e}");
    }
    if stamp.is_duration() || days < 1.0 {
        let milliseconds = (days * 86_400_000.0).round() as u64;
        let (minutes, seconds) = (milliseconds / 60_000, (milliseconds % 60_000) as f64 / 1e3);
        return format!("{}:{:02}:{seconds:06.3}", minutes / 60, minutes % 60);
    }
    let (year, month, day, hour, minute, second, millisecond) = stamp.to_ymd_hms_milli();
    let date = format!("{year}-{month:02}-{day:02}");
    if days.fract() == 0.0 {
        return date;
    }
    format!("{date} {hour}:{minute:02}:{second:02}.{millisecond:03}")
}
