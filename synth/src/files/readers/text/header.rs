//! Finds the names of the columns among the rows above the samples.

use super::cell::{Cell, Mark};
use super::pattern::{Kind, Pattern};
use super::row::Row;
use super::vocabulary::{is_greeting, is_setting, is_unit};
use crate::files::log::clock::{ROWS_TO_JUDGE, is_signal_name, named_as};
use std::collections::BTreeSet;

/// A first row this many times the other rows' range away from them is not one of them.
const FAR_OFF: f64 = 3.0;

/// The row that names the columns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    /// Its place in the preview.
    pub(super) row: usize,
    /// 1 where R has left its column of row numbers without a name.
    pub(super) shift: usize,
}

/// What speaks for a row as the header. Later fields only break ties.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_not_comment: bool,
    /// A logger's own label for the row: TwinCAT's `Name` or LabVIEW's `X_Value`.
    is_labelled: bool,
    is_not_mistyped: bool,
    signs: i32,
}

/// Whether the row could name every column of numbers.
pub(super) fn could_name(row: &Row<'_>, pattern: &Pattern, is_spaced: bool) -> bool {
    let must_match = row.is_comment || is_spaced;
    let cells = || pattern.numeric.iter().map(|&column| row.cell(column));
    let words = cells().filter(|&cell| cell == Cell::Text).count();
    let empty = cells().filter(|&cell| cell == Cell::Empty).count();
    // A device's messages, such as "Ready" or "rst:0x1,boot:0x13", are no names.
    let is_message = |text: &str| {
        let value = text
            .split_once([':', '='])
            .map(|(_, value)| value.trim_start());
        value.is_some_and(|value| value.starts_with(char::is_numeric))
    };
    let is_said = (0..row.width()).all(|column| is_message(row.text(column)))
        || (is_greeting(&row.excerpt())
            && (is_spaced || pattern.numeric.len() == 1 || is_greeting(row.text(0))));
    let has_words = words > 0 && !cells().any(Cell::is_reading);
    (has_words || is_numbered(row, pattern))
        && 2 * empty <= pattern.numeric.len()
        && row.cells().len() >= pattern.needed()
        && (!must_match || row.width() == pattern.kinds.len())
        && !row.cells().iter().any(|cell| cell.is_stamp())
        && !is_said
}

/// Whether the row counts the columns, as in "Time,1,2" or pandas' ",0,1", or has a clock's name
/// over a clock and numbers for some other names.
fn is_numbered(row: &Row<'_>, pattern: &Pattern) -> bool {
    let names_clock = |column: usize| {
        let is_clock = pattern.clocks.contains(&column) || pattern.advances(column);
        row.cell(column) == Cell::Text && is_clock && named_as(row.text(column)).is_some()
    };
    let numbers = row.cells().iter().filter_map(|cell| cell.number()).count();
    let has_corner = numbers + 1 == row.width()
        && match row.cell(0) {
            Cell::Empty => {
                row.text(1) == "0" && pattern.kinds[0] != Kind::Empty && pattern.advances(0)
            }
            Cell::Text => {
                pattern.clocks.contains(&0) || (numbers > 1 && pattern.kinds[0] == Kind::Number)
            }
            _ => false,
        };
    (has_corner && counts_columns(row)) || (0..row.width()).any(names_clock)
}

/// Whether the row's numbers are 0, 1, … or 1, 2, …, written without a decimal mark.
fn counts_columns(row: &Row<'_>) -> bool {
    let numbers = row.cells().iter().filter(|cell| cell.is_number());
    let counts_from = |first: u32| {
        let mut expected = (first..).map(|number| Cell::Number(number.into(), Mark::None));
        numbers.clone().all(|&cell| Some(cell) == expected.next())
    };
    counts_from(0) || counts_from(1)
}

/// Whether the row's numbers are whole, and each is greater than the last, as in `101,102`.
fn are_rising_and_whole(row: &Row<'_>) -> bool {
    let numbers = row.cells().iter().filter(|cell| cell.is_number());
    let values = numbers.clone().filter_map(|cell| cell.number());
    numbers
        .clone()
        .all(|cell| matches!(cell, Cell::Number(0.0.., Mark::None)))
        && values.is_sorted_by(|a, b| a < b)
}

/// Whether the first of `rows` has whole numbers in quotes, where the others have no quotes.
pub(super) fn are_quoted_numbers(rows: &[Row<'_>], pattern: &Pattern) -> bool {
    let [first, others @ ..] = rows else {
        return false;
    };
    let is_name = |&column: &usize| {
        first.is_quoted(column)
            && matches!(first.cell(column), Cell::Number(_, Mark::None))
            && !others
                .iter()
                .any(|row| row.is_quoted(column) && row.cell(column).is_number())
    };
    !others.is_empty() && pattern.numeric.iter().all(is_name)
}

/// Whether the first of `rows` numbers the columns while the others look different.
pub(super) fn are_column_numbers(rows: &[Row<'_>], pattern: &Pattern) -> bool {
    let [first, others @ ..] = rows else {
        return false;
    };
    let others: Vec<&Row<'_>> = others
        .iter()
        .filter(|row| row.cell(pattern.numeric[0]).is_number())
        .collect();
    let has_decimals = |column: usize| {
        let is_whole = |row: &&Row<'_>| matches!(row.cell(column), Cell::Number(_, Mark::None));
        !others.iter().any(is_whole)
    };
    let is_far_off = |column: usize| {
        let values = others.iter().filter_map(|row| row.cell(column).number());
        let lowest = values.clone().fold(f64::INFINITY, f64::min);
        let range = values.fold(f64::NEG_INFINITY, f64::max) - lowest;
        let own = first.cell(column).number().unwrap_or(lowest);
        range > 0.0 && (own - lowest - range / 2.0).abs() > FAR_OFF * range
    };
    let is_complete = pattern
        .numeric
        .iter()
        .all(|&column| first.cell(column).is_number());
    let differs = |&column: &usize| has_decimals(column) || is_far_off(column);
    // Channels may have any numbers, but then it takes more to tell them from a sample.
    let is_outlier =
        others.len() >= ROWS_TO_JUDGE && pattern.numeric.iter().any(|&column| is_far_off(column));
    others.len() >= 2
        && is_complete
        && (counts_columns(first) || (are_rising_and_whole(first) && is_outlier))
        && !first.cells().iter().any(|cell| cell.is_stamp())
        && pattern.numeric.iter().all(differs)
}

/// The share of a row's cells that are units.
pub(super) fn share_of_units(row: &Row<'_>) -> f64 {
    let texts = (0..row.width()).map(|column| row.text(column));
    let given: Vec<&str> = texts.filter(|text| !text.is_empty()).collect();
    given.iter().filter(|text| is_unit(text)).count() as f64 / given.len().max(1) as f64
}

fn merit(row: &Row<'_>, pattern: &Pattern) -> Merit {
    let names = || (0..row.width()).map(|column| row.name(column));
    let over_numbers = pattern.numeric.iter().map(|&column| row.name(column));
    let is_index = |name: &String| name.is_empty() && row.cell(0) != Cell::Empty;
    let distinct: BTreeSet<String> = over_numbers.filter(|name| !is_index(name)).collect();
    let units = share_of_units(row);
    let signs = [
        (distinct.len() == pattern.numeric.len(), 2),
        (row.width() == pattern.kinds.len(), 1),
        (
            names().any(|name| named_as(&name).is_some() || is_signal_name(&name)),
            1,
        ),
        (row.has_numbers(), -1),
        (
            is_setting(row.text(0)) && named_as(row.text(0)).is_none(),
            -1,
        ),
        (units >= 0.5, -2),
        (units == 1.0, -2),
        // The first line of a Campbell logger's file describes the station.
        (row.text(0) == "TOA5", -9),
    ];
    Merit {
        is_not_comment: !row.is_comment,
        is_labelled: ["Name", "X_Value"].contains(&row.text(0)),
        is_not_mistyped: !pattern.is_mistyped(row) || is_numbered(row, pattern),
        signs: signs.iter().filter(|sign| sign.0).map(|sign| sign.1).sum(),
    }
}

impl Header {
    /// The row above the samples with most merit, and the last of equals.
    pub(super) fn find(preview: &[Row<'_>], pattern: &Pattern, is_spaced: bool) -> Option<Self> {
        let is_candidate = |&i: &usize| {
            // pandas' ",0,1" passes for a sample.
            let is_above = i < pattern.anchor || preview[i].cell(0) == Cell::Empty;
            is_above && could_name(&preview[i], pattern, is_spaced)
        };
        let candidates = (0..=pattern.anchor).filter(is_candidate);
        let row = candidates.max_by_key(|&i| merit(&preview[i], pattern))?;
        Some(Self { row, shift: 0 })
    }

    /// A header that is one name short, over a first column that counts the rows from 1.
    pub(super) fn short(preview: &[Row<'_>], pattern: &Pattern) -> Option<Self> {
        let row = pattern.anchor.checked_sub(1)?;
        let counts_rows = (1..)
            .zip(pattern.values(0))
            .all(|(number, &value)| value == f64::from(number));
        let names = &preview[row];
        let is_short = !names.is_comment
            && names.width() + 1 == pattern.kinds.len()
            && names.cells().iter().all(|&cell| cell == Cell::Text);
        (is_short && counts_rows).then_some(Self { row, shift: 1 })
    }
}
