//! A table of text as people save it: any separator, with or without a title, a header and text columns.

use super::dialect::{Cell, Dialect, Mark, is_comment};
use crate::error::{Error, Result, quoted};
use crate::limits::{MAX_CELLS, MAX_COLUMNS};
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
    /// NaN where the cell is not a number.
    pub(crate) values: Vec<f64>,
    /// Whether any cell is a number.
    pub(crate) numeric: bool,
    /// The first row that is not a number, and its text.
    fault: Option<(usize, String)>,
    /// The first row with each [`Mark`].
    marks: [Option<usize>; 4],
}

struct Row {
    line: u32,
    cells: csv::StringRecord,
    comment: bool,
}

impl Row {
    /// The number of cells, without empty ones at the end.
    fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&i| !self.cells[i].trim().is_empty()).map_or(0, |last| last + 1)
    }

    fn cell(&self, column: usize) -> Cell {
        self.cells.get(column).map_or(Cell::Empty, Cell::new)
    }

    fn name(&self, column: usize) -> String {
        let name = self.cells.get(column).unwrap_or_default();
        (if column == 0 { name.trim_start_matches(['#', '%', '/', ' ']) } else { name })
            .trim()
            .trim_matches(['"', '\''])
            .to_owned()
    }
}

/// The rows that hold more than separators.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Result<Row>> {
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut counted, mut line) = (0, 1);
    let rows = reader.into_records().map(move |record| {
        let mut cells = record.map_err(|error| Error::input(error.to_string()))?;
        let offset = cells.position().map_or(0, |position| position.byte() as usize);
        let rest = text[offset..].trim_start_matches('\n');
        let start = text.len() - rest.len();
        line += text.as_bytes()[counted..start].iter().filter(|&&byte| byte == b'\n').count() as u32;
        counted = start;
        if cells.len() > MAX_COLUMNS {
            return Err(Error::input(format!("line {line} has {} columns; the limit is {MAX_COLUMNS}", cells.len())));
        }
        let looks_like_row = |inner: &str| inner.split(separator as char).any(|cell| Cell::new(cell).is_number());
        if cells.as_slice().contains('\n') && cells.iter().any(|cell| cell.lines().skip(1).any(looks_like_row)) {
            return Err(Error::input(format!(
                "line {line}: a quote is not closed, and swallows the rows after it; close it"
            )));
        }
        let comment = is_comment(rest.lines().next().unwrap_or_default());
        if comment && separator == b'\t' && cells.len() > 1 && matches!(&cells[0], "#" | "%" | "//") {
            cells = cells.iter().skip(1).collect();
        }
        Ok(Row { line, cells, comment })
    });
    let is_blank = |row: &Row| row.cells.as_slice().chars().all(|c| c.is_whitespace() || c == ';' || c == ',');
    rows.filter(move |row| !row.as_ref().is_ok_and(is_blank))
}

/// Which of the first rows are the header and the first data, and how wide the table is.
struct Frame {
    header: Option<usize>,
    start: usize,
    width: usize,
}

impl Frame {
    fn find(preview: &[Row]) -> Option<Self> {
        let has_number = |row: &&Row| !row.comment && (0..row.width()).any(|column| row.cell(column).is_number());
        let data: Vec<&Row> = preview.iter().filter(has_number).collect();
        let data = &data[data.len() / 2..];
        let mut widths: Vec<usize> = data.iter().map(|row| row.width()).collect();
        widths.sort_unstable();
        let usual = *widths.get(widths.len() / 2)?;
        let numeric: Vec<usize> = (0..usual)
            .filter(|&column| 2 * data.iter().filter(|row| row.cell(column).is_number()).count() >= data.len())
            .collect();
        let all = |row: &Row, test: &dyn Fn(Cell) -> bool| numeric.iter().all(|&column| test(row.cell(column)));
        let is_whole = |row: &Row| !row.comment && all(row, &Cell::is_number) && has_number(&row);
        // pandas leaves the index column unnamed, and numbers the others if they have no names.
        let is_numbered = |row: &Row| {
            row.cell(0) == Cell::Empty && (1..row.width()).all(|column| row.name(column) == (column - 1).to_string())
        };
        let is_header = |row: &Row| {
            let named = numeric
                .iter()
                .all(|&column| row.cell(column) == Cell::Text || (column == 0 && row.cell(0) == Cell::Empty));
            let is_units =
                (0..row.width()).all(|column| row.name(column).is_empty() || row.name(column).starts_with(['[', '(']));
            (named || is_numbered(row)) && !is_units && (!row.comment || row.width() == usual)
        };

        let first_whole = preview.iter().position(is_whole).unwrap_or(preview.len());
        let headers = || (0..first_whole).rev().filter(|&i| is_header(&preview[i]));
        let header = headers().find(|&i| !preview[i].comment).or_else(|| headers().next());
        let start = match header {
            Some(header) => {
                let units = preview.get(header + 1).is_some_and(|row| {
                    row.cells.iter().all(|cell| cell.trim().is_empty() || cell.trim().starts_with(['[', '(']))
                });
                header + 1 + usize::from(units)
            }
            // A row with a fault in it is still data, and gets reported.
            None => preview.iter().position(|row| {
                let is_entry = |&column: &usize| matches!(row.cell(column), Cell::Number(..) | Cell::Missing);
                !row.comment
                    && numeric.iter().any(is_entry)
                    && (row.width() >= usual || row.cell(numeric[0]) != Cell::Text)
            })?,
        };
        Some(Self { header, start, width: header.map_or(usual, |header| preview[header].width().max(usual)) })
    }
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
        let Frame { header, start, width } = Frame::find(&preview).ok_or_else(no_numbers)?;

        let mut columns = vec![Column::default(); width];
        if let Some(header) = header {
            columns.iter_mut().enumerate().for_each(|(i, column)| column.name = preview[header].name(i));
        }
        let titles = preview[..header.unwrap_or(start)].iter().filter(|row| !row.comment);
        let titles =
            titles.map(|row| (row.line, row.cells.iter().collect::<Vec<_>>().join(" ").trim().to_owned())).collect();
        let mut sheet = Self { columns, lines: Vec::new(), titles, ambiguous: dialect.ambiguous, separator };
        for row in preview.into_iter().skip(start).map(Ok).chain(rows) {
            sheet.push(&row?)?;
        }
        if sheet.lines.is_empty() { Err(no_numbers()) } else { Ok(sheet) }
    }

    fn push(&mut self, row: &Row) -> Result<()> {
        if row.comment {
            return Ok(());
        }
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
            column.numeric |= cell.is_number();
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
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|header| header == name, &|header| header.to_lowercase() == folded, &|header| {
                header.split(['[', '(']).next().is_some_and(|bare| bare.trim().to_lowercase() == folded)
            }];
        for test in tests {
            let mut found = (0..self.columns.len()).filter(|&i| !folded.is_empty() && test(&self.columns[i].name));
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
        match (first(Mark::Point), first(Mark::Comma), first(Mark::CommaOrThousands)) {
            (Some(point), Some(comma), _) | (Some(point), None, Some(comma)) => Err(Error::input(format!(
                "line {point} has a decimal point and line {comma} a comma in a number; use one decimal mark, and no thousands separator"
            ))),
            (None, None, Some(line)) if self.separator != b';' => Err(Error::input(format!(
                "line {line}: a comma before three digits could be a decimal comma or a thousands separator; save with decimal points, or with semicolons between cells"
            ))),
            _ => Ok(Mat::from_fn(rows, columns.len(), |row, i| self.columns[columns[i]].values[row])),
        }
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
