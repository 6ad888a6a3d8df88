//! A table of text as people save it: any separator, with or without a title, a header and text columns.

mod dialect;
mod frame;
mod matrix;
mod rows;
mod select;

pub(super) use matrix::read_matrix;

use crate::error::{Error, Result, quoted};
use crate::limits::MAX_CELLS;
use dialect::{Cell, Dialect, Mark};
use frame::Frame;
use rows::{Row, rows};

/// Rows among which the header is sought.
const PREVIEW: usize = 400;

pub(crate) struct Sheet {
    pub(crate) columns: Vec<Column>,
    /// The line number of each row.
    pub(crate) lines: Vec<u32>,
    /// Lines above the table that were passed over, and their text.
    titles: Vec<(u32, String)>,
    /// Lines among the data that were passed over though they might be rows: empty cells, or numbers in a comment.
    passed_over: Vec<u32>,
    /// See [`Dialect::ambiguous`].
    pub(crate) ambiguous: bool,
    separator: u8,
}

#[derive(Clone, Default)]
pub(crate) struct Column {
    /// Empty where there is no header.
    pub(crate) name: String,
    /// See [`Frame::above`].
    alias: String,
    /// NaN where the cell is not a number.
    pub(crate) values: Vec<f64>,
    /// Whether any cell is a number, or the first is one with a unit after it.
    pub(crate) numeric: bool,
    /// The first row that is not a number, and its text.
    fault: Option<(usize, String)>,
    /// The first row with each [`Mark`].
    marks: [Option<usize>; 5],
}

fn is_summary(row: &Row) -> bool {
    let label = row
        .cells
        .iter()
        .map(str::trim)
        .find(|cell| !cell.is_empty())
        .unwrap_or_default()
        .to_lowercase();
    [
        "total",
        "totals",
        "grand total",
        "sum",
        "mean",
        "average",
        "summe",
        "gesamt",
    ]
    .contains(&label.trim_end_matches(':'))
}

/// As in `5 kg` or `12%`.
fn has_unit(text: &str) -> bool {
    let number = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let unit = text[number.len()..].trim();
    Cell::new(number).is_number() && (1..=4).contains(&unit.chars().count())
}

impl Sheet {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        // Excel names the separator on a first line of its own.
        let declared = text
            .strip_prefix("sep=")
            .filter(|rest| rest.as_bytes().get(1) == Some(&b'\n'));
        let (dialect, text) = match declared {
            Some(rest) => (
                Dialect {
                    separator: rest.as_bytes()[0].into(),
                    ambiguous: false,
                },
                &rest[1..],
            ),
            None => (Dialect::detect(text), text),
        };
        let (text, separator) = dialect.normalise(text);
        let mut rows = rows(&text, separator);
        let (blank, preview): (Vec<Row>, Vec<Row>) = rows
            .by_ref()
            .take(PREVIEW)
            .collect::<Result<Vec<Row>>>()?
            .into_iter()
            .partition(Row::is_blank);
        let no_numbers = || {
            Error::input(
                "holds no rows of numbers; check that it is the right file, and that its numbers have no units or thousands separators",
            )
        };
        let Frame {
            header,
            above,
            start,
            width,
            shift,
        } = Frame::find(&preview, dialect.separator == ' ').ok_or_else(no_numbers)?;

        let mut columns = vec![Column::default(); width];
        for (i, column) in columns.iter_mut().skip(shift).enumerate() {
            [column.name, column.alias] =
                [header, above].map(|row| row.map(|row| preview[row].name(i)).unwrap_or_default());
        }
        let titles = preview[..header.unwrap_or(start)]
            .iter()
            .filter(|row| !row.comment);
        let titles = titles
            .map(|row| {
                (
                    row.line,
                    row.cells
                        .iter()
                        .collect::<Vec<_>>()
                        .join(" ")
                        .trim()
                        .to_owned(),
                )
            })
            .collect();
        let mut sheet = Self {
            columns,
            lines: Vec::new(),
            titles,
            passed_over: Vec::new(),
            ambiguous: dialect.ambiguous,
            separator,
        };
        let (mut previous, mut last) = (None, None);
        for row in blank
            .into_iter()
            .chain(preview.into_iter().skip(start))
            .map(Ok)
            .chain(rows)
        {
            let row = row?;
            if !(row.comment || row.is_blank()) {
                sheet.push(&row)?;
                previous = last.replace(row);
            } else if row.cells.len() >= width
                && (row.is_blank() || row.cell(width - 1).is_number())
            {
                sheet.passed_over.push(row.line);
            }
        }
        if let Some(last) =
            last.filter(|last| is_summary(last) && !previous.as_ref().is_some_and(is_summary))
        {
            return Err(Error::input(format!(
                "line {} is a summary row, not a sample; remove it",
                last.line
            )));
        }
        if sheet.lines.is_empty() {
            Err(no_numbers())
        } else {
            Ok(sheet)
        }
    }

    fn push(&mut self, row: &Row) -> Result<()> {
        let (index, width) = (self.lines.len(), self.columns.len());
        if row.width() > width {
            let mend = "a decimal comma or a stray separator may have split one";
            return Err(Error::input(format!(
                "line {} has {} cells, but the table has {width} columns; {mend}",
                row.line,
                row.width()
            )));
        }
        if (index + 1) * width > MAX_CELLS {
            return Err(Error::input(format!(
                "has more than the limit of {MAX_CELLS} cells"
            )));
        }
        self.lines.push(row.line);
        for (i, column) in self.columns.iter_mut().enumerate() {
            let cell = row.cell(i);
            column.numeric |= cell.is_number() || (index == 0 && has_unit(&row.name(i)));
            if let Cell::Number(value, mark) = cell {
                column.marks[mark as usize].get_or_insert(index);
                column.values.push(value);
            } else {
                column.fault.get_or_insert_with(|| {
                    (
                        index,
                        row.cells.get(i).unwrap_or_default().trim().to_owned(),
                    )
                });
                column.values.push(f64::NAN);
            }
        }
        Ok(())
    }

    /// What the reader has had to assume.
    pub(crate) fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some((line, text)) = self.titles.last() {
            let lines = if self.titles.len() > 1 {
                "the lines up to"
            } else {
                "line"
            };
            notes.push(format!("took {lines} {line}, {}, as a title", quoted(text)));
        }
        let among_data = self.lines[0]..self.lines[self.lines.len() - 1];
        let inside = || {
            self.passed_over
                .iter()
                .filter(|line| among_data.contains(line))
        };
        if let Some(line) = inside().min() {
            let count = inside().count();
            notes.push(format!("passed over {count} blank or commented rows from line {line} on; if they are missed samples, the later rows have moved up"));
        }
        let counts = self.columns.iter().enumerate().all(|(i, column)| {
            column.values[0] == i as f64 && column.marks[Mark::None as usize] == Some(0)
        });
        if counts
            && !self.has_header()
            && self
                .columns
                .iter()
                .all(|column| column.marks[Mark::Point as usize].is_some())
        {
            notes.push(format!(
                "took line {} as data; if it holds column numbers, as pandas writes them, remove it",
                self.lines[0]
            ));
        }
        notes
    }
}

#[cfg(feature = "readers")]
impl super::Log {
    /// Reads a log.
    pub fn from_file(
        path: impl AsRef<std::path::Path>,
        options: &super::LogOptions,
    ) -> Result<Self> {
        use super::log::sheet as new;
        let path = path.as_ref();
        let text = super::read_text(path, crate::limits::MAX_LOG_BYTES)?;
        let old = Sheet::parse(&text).map_err(|error| error.in_file(path))?;
        let column = |column: &Column| {
            let mut new = new::Column::of_numbers(column.name.clone(), column.values.clone());
            new.aliases = vec![column.alias.clone()];
            let is_fault = |(_, text): &&(usize, String)| {
                !(text.is_empty() || text.eq_ignore_ascii_case("nan"))
            };
            new.fault = column
                .fault
                .as_ref()
                .filter(is_fault)
                .map(|(row, text)| new::Fault {
                    line: old.lines[*row],
                    message: format!("{} is not a finite number", quoted(text)),
                });
            new
        };
        let mut sheet = new::Sheet::of_columns(old.columns.iter().map(column).collect(), "text");
        (sheet.lines, sheet.is_text) = (old.lines, true);
        let log = Self::new(sheet, Some(path));
        match &options.time {
            Some(column) => log.with_time(column),
            None => Ok(log),
        }
    }
}
