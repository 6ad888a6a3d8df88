//! Numbers that have the same words before them in every row, as in `root - INFO - 503.46`.

use super::cell::{Cell, starts_like_number};
use super::prefix::is_level;
use super::row::Row;
use std::collections::{BTreeMap, BTreeSet};

/// Without a colon or the like, fewer different numbers than this name things, as `Sensor 2` does.
const MANY_VALUES: usize = 9;
/// A number is sought within this many characters of a cell's end.
const LONGEST_NUMBER: usize = 32;

/// The columns whose numbers have a label, with that label.
#[derive(Default)]
pub(super) struct Labels(Vec<(usize, String)>);

/// A cell's label, without a log's level, and the number after it.
fn label_and_number(text: &str) -> Option<(String, &str)> {
    let starts = text.char_indices().rev().take(LONGEST_NUMBER);
    let numbers = starts.map(|(at, _)| &text[at..]);
    let in_last_word = numbers.take_while(|number| !number.starts_with(char::is_whitespace));
    let could_be_reading =
        |text: &&str| starts_like_number(text) || text.eq_ignore_ascii_case("nan");
    let candidates = in_last_word.filter(could_be_reading);
    let number = candidates
        .filter(|number| Cell::new(number).is_reading())
        .last()?;

    let before = &text[..text.len() - number.len()];
    // The number may be the end of a time, an address or a file's name.
    let last_word = before.rsplit(' ').next().unwrap_or_default();
    let is_part = starts_like_number(last_word) || last_word.ends_with(['_', '#']);
    let is_label = before.contains(char::is_alphabetic) && !starts_like_number(before) && !is_part;
    let words: Vec<&str> = before
        .split_whitespace()
        .filter(|word| !is_level(word))
        .collect();
    is_label.then(|| (words.join(" "), number))
}

/// Whether a cell is words and then a number.
pub(super) fn is_labelled_number(text: &str) -> bool {
    label_and_number(text.trim()).is_some()
}

fn labelled<'r>(row: &'r Row<'_>, column: usize) -> Option<(String, &'r str)> {
    let is_text = !row.is_comment && row.cell(column) == Cell::Text;
    is_text
        .then(|| label_and_number(row.text(column)))
        .flatten()
}

/// Whether the numbers after a label are measured, and are not names such as `Run 7` or `v1.2`.
fn are_readings(label: &str, numbers: &[&str], has_header: bool) -> bool {
    let different = numbers.iter().collect::<BTreeSet<_>>().len();
    let is_marked = label.is_empty() || label.ends_with([':', '=', '>']) || label.ends_with(" -");
    let have_fractions = numbers.iter().any(|number| number.contains(['.', ',']));
    let are_many = different >= MANY_VALUES;
    let values = numbers
        .iter()
        .filter_map(|number| Cell::new(number).number());
    let are_unordered = !values.map(f64::abs).is_sorted();
    let vary_as_readings = if is_marked {
        different > 1
    } else {
        are_many && are_unordered
    };
    vary_as_readings && (have_fractions || !has_header)
}

/// The label that most rows have before a reading in this column.
fn label_of(preview: &[Row<'_>], column: usize) -> Option<String> {
    let mut numbers: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for (label, number) in preview.iter().filter_map(|row| labelled(row, column)) {
        numbers.entry(label).or_default().push(number);
    }
    let (label, numbers) = numbers
        .into_iter()
        .find(|(_, numbers)| 2 * numbers.len() > preview.len())?;

    let has_label = |row: &Row<'_>| labelled(row, column).is_some_and(|found| found.0 == label);
    let first = preview.iter().position(has_label)?;
    let is_header =
        |row: &Row<'_>| row.cell(column) == Cell::Text && row.width() == preview[first].width();
    are_readings(&label, &numbers, preview[..first].iter().any(is_header)).then_some(label)
}

impl Labels {
    pub(super) fn find(preview: &[Row<'_>]) -> Self {
        let width = preview.iter().map(Row::width).max().unwrap_or(0);
        let with_label = |column| Some((column, label_of(preview, column)?));
        Self((0..width).filter_map(with_label).collect())
    }

    /// Leaves only the number in each cell that has its column's label.
    pub(super) fn strip(&self, row: &mut Row<'_>) {
        for (column, label) in &self.0 {
            if let Some((found, number)) = labelled(row, *column)
                && found == *label
            {
                row.replace(*column, number.to_owned());
            }
        }
    }
}
