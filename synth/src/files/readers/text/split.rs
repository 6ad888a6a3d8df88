//! Cuts text into rows of cells.

use super::cell::{Cell, is_spreadsheet_error};
use super::prefix::stamp_and_body;
use super::row::Row;
use super::stamp::{Stamp, time_of_day};
use crate::error::{Error, Result};
use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use std::borrow::Cow;

/// The separator of a table with one column.
pub(super) const NO_SEPARATOR: char = '\n';

/// How a file's lines divide into cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Splitting {
    /// A space stands for any run of white space.
    pub(super) separator: char,
    /// Whether a terminal has put a time before each line. It becomes the first cell.
    pub(super) is_stamped: bool,
    /// Whether a semicolon closes each line, and separates nothing.
    pub(super) is_terminated: bool,
    /// The cells in a line of numbers, after that time.
    pub(super) cells: usize,
}

/// A spreadsheet's error, a column too narrow (`####`) and an id (`#13`) start rows, not comments.
pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim();
    if !["#", "%", "//", "```"]
        .iter()
        .any(|mark| line.starts_with(mark))
    {
        return false;
    }
    let first = line.split([',', ';', '\t']).next().unwrap_or_default();
    let is_filler =
        first.len() > 1 && first != line && first.chars().all(|c| c == '#' || c.is_ascii_digit());
    !is_filler && !is_spreadsheet_error(first.split(' ').next().unwrap_or_default())
}

/// A line without the brackets that Python prints round a tuple or a list.
pub(super) fn without_brackets(line: &str) -> &str {
    let inside = |open, close| line.trim().strip_prefix(open)?.strip_suffix(close);
    let is_sample = |inside: &&str| {
        inside.contains(", ") && inside.split(", ").all(|cell| Cell::new(cell).is_reading())
    };
    (inside('(', ')').or(inside('[', ']')).filter(is_sample)).unwrap_or(line)
}

/// Where a quote that opens at the start of `text` closes. Two quotes stand for one.
fn closing_quote(text: &str) -> Option<usize> {
    let mut quotes = text.match_indices('"').map(|(at, _)| at).skip(1).peekable();
    while let Some(at) = quotes.next() {
        if quotes.next_if_eq(&(at + 1)).is_none() {
            return Some(at);
        }
    }
    None
}

/// The cells at the start of `text`, up to the end of a line outside quotes, and the text after it.
/// It stops early once there are too many.
fn cut(text: &str, separator: char) -> (Vec<&str>, &str) {
    let is_spaced = separator == ' ';
    let ends_cell = |c: char| c == separator || c == '\n' || (is_spaced && c == '\t');
    let (mut cells, mut rest) = (Vec::new(), text);
    loop {
        let padding = rest
            .bytes()
            .take_while(|&byte| byte == b' ' && !is_spaced)
            .count();
        let is_quoted = rest[padding..].starts_with('"');
        let quoted =
            is_quoted.then(|| closing_quote(&rest[padding..]).unwrap_or(rest.len() - padding));
        let start = padding + quoted.unwrap_or(0);
        let end = rest[start..]
            .find(ends_cell)
            .map_or(rest.len(), |end| start + end);
        if end > 0 || !is_spaced {
            cells.push(&rest[..end]);
        }
        let mut after = rest[end..].chars();
        if after.next().is_none_or(|c| c == '\n') || cells.len() > MAX_COLUMNS {
            return (cells, after.as_str());
        }
        rest = after.as_str();
    }
}

/// The cells of one line.
pub(super) fn split(line: &str, separator: char) -> Vec<&str> {
    cut(line, separator).0
}

/// Joins words that spaces have parted: a date and its time, or a name and its unit in brackets.
pub(super) fn rejoin<'a>(words: &[&'a str]) -> Vec<Cow<'a, str>> {
    let mut cells: Vec<Cow<'a, str>> = Vec::new();
    for &word in words {
        let belongs_to = |last: &&mut Cow<'a, str>| {
            let is_unit = word.starts_with(['[', '(']) && last.starts_with(char::is_alphabetic);
            let is_time = time_of_day(word).is_some() || ["AM", "PM"].contains(&word);
            is_unit || (is_time && Stamp::parse(&format!("{last} {word}")).is_some())
        };
        match cells.last_mut().filter(belongs_to) {
            Some(last) => *last = format!("{last} {word}").into(),
            None => cells.push(word.into()),
        }
    }
    cells
}

impl Splitting {
    /// The rows of all lines that are not empty.
    pub(super) fn rows(self, text: &str) -> impl Iterator<Item = Result<Row<'_>>> {
        let (mut rest, mut next_line) = (text, 1_u32);
        std::iter::from_fn(move || {
            let start = rest.trim_start_matches('\n');
            let line = next_line + (rest.len() - start.len()) as u32;
            if start.is_empty() {
                return None;
            }
            Some(self.row(start, line).map(|(row, after)| {
                let taken = &start[..start.len() - after.len()];
                next_line = line + taken.bytes().filter(|&byte| byte == b'\n').count() as u32;
                rest = after;
                row
            }))
        })
    }

    /// The row at the start of `text`, and the text after it.
    fn row(self, text: &str, line: u32) -> Result<(Row<'_>, &str)> {
        let (first_line, after_line) = text.split_once('\n').unwrap_or((text, ""));
        let (stamp, body) = stamp_and_body(first_line, self.is_stamped);
        let statement = body
            .trim_end()
            .strip_suffix(';')
            .filter(|_| self.is_terminated);
        let body = without_brackets(statement.unwrap_or(body));
        let is_comment = is_comment(body);
        // Only a spreadsheet's quoted cell runs over several lines.
        let (mut cells, after) = if self.is_stamped || is_comment || body.len() < first_line.len() {
            (split(body, self.separator), after_line)
        } else {
            cut(text, self.separator)
        };
        if text.len() - after.len() > first_line.len() + 1 {
            self.check_quotes(&cells, line)?;
        }
        if cells.len() > MAX_COLUMNS || text.len() - after.len() > MAX_LINE_BYTES {
            return Err(too_long(line));
        }
        if is_comment && self.separator == ' ' && ["#", "%", "//"].contains(&cells[0]) {
            cells.remove(0);
        }

        let mut texts = if self.separator == ' ' {
            self.spaced_cells(body, &cells)
        } else {
            cells.into_iter().map(Cow::from).collect()
        };
        if self.is_stamped {
            self.insert_stamp(stamp, &mut texts);
        }
        Ok((Row::new(line, texts, is_comment), after))
    }

    /// Names with spaces in them still line up if wider gaps part them.
    fn spaced_cells<'a>(self, line: &'a str, words: &[&'a str]) -> Vec<Cow<'a, str>> {
        let cells = rejoin(words);
        if cells.len() > self.cells && !Cell::new(&cells[cells.len() - 1]).is_number() {
            let parts = line.split('\t').flat_map(|part| part.split("  "));
            let names: Vec<&str> = parts.filter(|part| !part.trim().is_empty()).collect();
            let widths = [self.cells, self.cells + usize::from(self.is_stamped)];
            if names.len() > 1 && widths.contains(&names.len()) {
                return names.into_iter().map(Cow::from).collect();
            }
        }
        cells
    }

    fn insert_stamp<'a>(self, stamp: &'a str, texts: &mut Vec<Cow<'a, str>>) {
        let extra = texts.len().saturating_sub(self.cells);
        if stamp.is_empty() && (1..=2).contains(&extra) {
            // A header that names the time too, in one word or as "date time".
            let name = texts.drain(..extra).collect::<Vec<_>>().join(" ");
            texts.insert(0, name.into());
        } else {
            // When a greeting or a header was printed does not matter.
            let is_sample = texts.iter().any(|text| Cell::new(text).is_reading());
            texts.insert(0, if is_sample { stamp } else { "" }.into());
        }
    }

    fn check_quotes(self, cells: &[&str], line: u32) -> Result<()> {
        let is_row = |inner: &str| {
            let mut cells = inner.split(self.separator);
            cells.any(|cell| Cell::new(cell).is_number())
        };
        if cells.iter().any(|cell| cell.lines().skip(1).any(is_row)) {
            return Err(Error::input(format!(
                "line {line}: a quote is not closed, and swallows the rows after it; close it"
            )));
        }
        Ok(())
    }
}

pub(super) fn too_long(line: u32) -> Error {
    Error::input(format!(
        "line {line} is beyond the limit of {MAX_COLUMNS} columns and {} MiB; put each sample on \
         a line of its own",
        MAX_LINE_BYTES >> 20
    ))
}
