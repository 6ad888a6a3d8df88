//! A table of text as people save it: any separator, with or without a title, a header and text columns.

use super::dialect::{Cell, Dialect, Mark};
use super::frame::Frame;
use super::rows::{Row, rows};
use crate::error::{Error, Result, quoted};
use crate::limits::MAX_CELLS;
use crate::linalg::Mat;

/// Rows among which the header is sought.
const PREVIEW: usize = 400;

pub(crate) struct Sheet {
    pub(crate) columns: Vec<Column>,
    /// The line number of each row.
    pub(crate) lines: Vec<u32>,
    /// Lines above the table that were passed over, and their text.
    pub(crate) titles: Vec<(u32, String)>,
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
    let label = row.cells.iter().map(str::trim).find(|cell| !cell.is_empty()).unwrap_or_default().to_lowercase();
    ["total", "totals", "grand total", "sum", "mean", "average", "summe", "gesamt"]
        .contains(&label.trim_end_matches(':'))
}

/// As in `5 kg` or `12%`.
fn has_unit(text: &str) -> bool {
    let number = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let unit = text[number.len()..].trim();
    Cell::new(number).is_number() && (1..=4).contains(&unit.chars().count())
}

impl Sheet {
    pub(crate) fn parse(text: String) -> Result<Self> {
        // Excel names the separator on a first line of its own.
        let declared = text.strip_prefix("sep=").filter(|rest| rest.as_bytes().get(1) == Some(&b'\n'));
        let (dialect, text) = match declared {
            Some(rest) => (Dialect { separator: rest.as_bytes()[0].into(), ambiguous: false }, &rest[1..]),
            None => (Dialect::detect(&text), &text[..]),
        };
        let (text, separator) = dialect.normalise(text);
        let mut rows = rows(&text, separator);
        let preview = rows.by_ref().take(PREVIEW).collect::<Result<Vec<Row>>>()?;
        let no_numbers = || {
            Error::input("holds no rows of numbers; check that it is the right file, and that cells hold plain numbers")
        };
        let Frame { header, above, start, width } = Frame::find(&preview).ok_or_else(no_numbers)?;

        let mut columns = vec![Column::default(); width];
        for (i, column) in columns.iter_mut().enumerate() {
            [column.name, column.alias] =
                [header, above].map(|row| row.map(|row| preview[row].name(i)).unwrap_or_default());
        }
        let titles = preview[..header.unwrap_or(start)].iter().filter(|row| !row.comment);
        let titles =
            titles.map(|row| (row.line, row.cells.iter().collect::<Vec<_>>().join(" ").trim().to_owned())).collect();
        let mut sheet = Self { columns, lines: Vec::new(), titles, ambiguous: dialect.ambiguous, separator };
        let (mut previous, mut last) = (None, None);
        for row in preview.into_iter().skip(start).map(Ok).chain(rows) {
            let row = row?;
            if !row.comment {
                sheet.push(&row)?;
                previous = last.replace(row);
            }
        }
        if let Some(last) = last.filter(|last| is_summary(last) && !previous.as_ref().is_some_and(is_summary)) {
            return Err(Error::input(format!("line {} is a summary row, not a sample; remove it", last.line)));
        }
        if sheet.lines.is_empty() { Err(no_numbers()) } else { Ok(sheet) }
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
            return Err(Error::input(format!("has more than the limit of {MAX_CELLS} cells")));
        }
        self.lines.push(row.line);
        for (i, column) in self.columns.iter_mut().enumerate() {
            let cell = row.cell(i);
            column.numeric |= cell.is_number() || (index == 0 && has_unit(&row.name(i)));
            if let Cell::Number(value, mark) = cell {
                column.marks[mark as usize].get_or_insert(index);
                column.values.push(value);
            } else {
                column.fault.get_or_insert_with(|| (index, row.cells.get(i).unwrap_or_default().trim().to_owned()));
                column.values.push(f64::NAN);
            }
        }
        Ok(())
    }

    pub(crate) fn has_header(&self) -> bool {
        self.columns.iter().any(|column| !column.name.is_empty())
    }

    /// The column's name in quotes, or its number.
    pub(crate) fn label(&self, column: usize) -> String {
        let name = &self.columns[column].name;
        if name.is_empty() { (column + 1).to_string() } else { quoted(name) }
    }

    /// The column of that name, in any letter case, with or without a unit in brackets after it.
    pub(crate) fn find(&self, name: &str) -> Result<Option<usize>> {
        let folded = name.trim().to_lowercase();
        let bare = |header: &str| header.split(['[', '(']).next().unwrap_or_default().trim().to_lowercase();
        let tests: [&dyn Fn(&Column) -> bool; 4] = [
            &|column| column.name == name,
            &|column| column.name.to_lowercase() == folded,
            &|column| bare(&column.name) == folded,
            &|column| bare(&column.alias) == folded,
        ];
        for test in tests {
            let mut found = (0..self.columns.len()).filter(|&i| !folded.is_empty() && test(&self.columns[i]));
            match (found.next(), found.next()) {
                (Some(a), Some(b)) => {
                    return Err(Error::input(format!(
                        "columns {} and {} are both called {}; rename one",
                        a + 1,
                        b + 1,
                        quoted(name)
                    )));
                }
                (Some(column), None) => return Ok(Some(column)),
                _ => {}
            }
        }
        Ok(None)
    }

    /// The first `rows` rows of the given columns, if every one of these cells is a number.
    pub(crate) fn numbers(&self, columns: &[usize], rows: usize) -> Result<Mat> {
        let faults = columns.iter().filter_map(|&i| self.columns[i].fault.as_ref().map(|(row, text)| (*row, i, text)));
        if let Some((row, column, text)) = faults.filter(|(row, ..)| *row < rows).min() {
            let fault = if text.is_empty() {
                "the cell is empty".to_owned()
            } else {
                format!("{} is not a finite number", quoted(text))
            };
            let place = format!("line {}, column {}", self.lines[row], self.label(column));
            return Err(Error::input(format!("{place}: {fault}; put a plain number there, or remove the row")));
        }
        let first = |mark: Mark| {
            columns.iter().filter_map(|&i| self.columns[i].marks[mark as usize]).min().map(|row| self.lines[row])
        };
        let (point, comma) = (
            first(Mark::Point).or(first(Mark::PointOrThousands)),
            first(Mark::Comma).or(first(Mark::CommaOrThousands)),
        );
        if let (Some(point), Some(comma)) = (point, comma) {
            let mend = "use one decimal mark, and no thousands separator";
            return Err(Error::input(format!(
                "line {point} has a decimal point and line {comma} a comma in a number; {mend}"
            )));
        }
        // Semicolons go with decimal commas, so there it is the point that may group thousands.
        let doubtful = match self.separator {
            b';' => point.filter(|_| first(Mark::Point).is_none() && first(Mark::None).is_some() && rows >= 10),
            _ => comma.filter(|_| first(Mark::Comma).is_none()),
        };
        if let Some(line) = doubtful {
            let mend = "save with decimal points, commas between cells and no thousands separator";
            return Err(Error::input(format!(
                "line {line}: a mark before three digits could be decimal, or could group thousands; {mend}"
            )));
        }
        Ok(Mat::from_fn(rows, columns.len(), |row, i| self.columns[columns[i]].values[row]))
    }

    /// The columns that hold numbers, without an unnamed index at the left of a table with a header.
    pub(crate) fn numeric_columns(&self) -> Vec<usize> {
        let is_index = |i: usize| i == 0 && self.has_header() && self.columns[0].name.is_empty();
        (0..self.columns.len()).filter(|&i| self.columns[i].numeric && !is_index(i)).collect()
    }

    /// All numbers as a matrix, or the column called `name` if there is one.
    pub(super) fn matrix(&self, name: Option<&str>) -> Result<Mat> {
        let named = name.map(|name| self.find(name)).transpose()?.flatten();
        let columns = self.numeric_columns();
        // Between the first and the last numeric column, a column without numbers is a fault.
        let span =
            columns.first().zip(columns.last()).map(|(&first, &last)| (first..=last).collect()).unwrap_or_default();
        self.numbers(&named.map_or(span, |column| vec![column]), self.lines.len())
    }
}
