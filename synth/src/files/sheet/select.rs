//! Finds columns by name, and gives their numbers once every cell in them has passed.

use super::dialect::Mark;
use super::{Column, Sheet};
use crate::error::{Error, Result, quoted};
use crate::linalg::Mat;

impl Sheet {
    pub(crate) fn has_header(&self) -> bool {
        self.columns.iter().any(|column| !column.name.is_empty())
    }

    /// The column's name in quotes, or its number.
    pub(crate) fn label(&self, column: usize) -> String {
        let name = &self.columns[column].name;
        if name.is_empty() {
            (column + 1).to_string()
        } else {
            quoted(name)
        }
    }

    /// The column of that name, in any letter case, with or without a unit in brackets after it.
    pub(crate) fn find(&self, name: &str) -> Result<Option<usize>> {
        let folded = name.trim().to_lowercase();
        let bare = |header: &str| {
            header
                .split(['[', '('])
                .next()
                .unwrap_or_default()
                .trim()
                .to_lowercase()
        };
        let tests: [&dyn Fn(&Column) -> bool; 5] = [
            &|column| column.name == name,
            &|column| column.name.to_lowercase() == folded,
            &|column| bare(&column.name) == folded,
            &|column| bare(&column.alias) == folded,
            &|column| !column.name.is_empty() && column.name.to_lowercase() == bare(name),
        ];
        for test in tests {
            let mut found =
                (0..self.columns.len()).filter(|&i| !folded.is_empty() && test(&self.columns[i]));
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

    /// All rows of the given columns, of which the first `states` are states. What follows the last state
    /// is never used, so it may be missing altogether, and is then zero.
    pub(crate) fn numbers_up_to_last_state(&self, columns: &[usize], states: usize) -> Result<Mat> {
        let rows = self.lines.len();
        if !columns[states..]
            .iter()
            .all(|&i| self.columns[i].fault == Some((rows - 1, String::new())))
        {
            return self.numbers(columns, rows);
        }
        let mut numbers = self
            .numbers(columns, rows - 1)?
            .resize_vertically(rows, 0.0);
        numbers
            .columns_mut(0, states)
            .copy_from(&self.numbers(&columns[..states], rows)?);
        Ok(numbers)
    }

    /// The first `rows` rows of the given columns, if every one of these cells is a number.
    pub(crate) fn numbers(&self, columns: &[usize], rows: usize) -> Result<Mat> {
        let faults = columns.iter().filter_map(|&i| {
            self.columns[i]
                .fault
                .as_ref()
                .map(|(row, text)| (*row, i, text))
        });
        if let Some((row, column, text)) = faults.filter(|(row, ..)| *row < rows).min() {
            let fault = if text.is_empty() {
                "the cell is empty".to_owned()
            } else {
                format!("{} is not a finite number", quoted(text))
            };
            let place = format!("line {}, column {}", self.lines[row], self.label(column));
            return Err(Error::input(format!(
                "{place}: {fault}; put a plain number there, or remove the row"
            )));
        }
        self.check_marks(columns)?;
        Ok(Mat::from_fn(rows, columns.len(), |row, i| {
            self.columns[columns[i]].values[row]
        }))
    }

    /// Refuses decimal marks that disagree, or that may group thousands.
    fn check_marks(&self, columns: &[usize]) -> Result<()> {
        let first = |mark: Mark| {
            columns
                .iter()
                .filter_map(|&i| self.columns[i].marks[mark as usize])
                .min()
                .map(|row| self.lines[row])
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
        // 963 beside 1.120 suggests thousands. So does 1,120 alone, except after a semicolon.
        let grouped = |&i: &usize| match self.columns[i].marks {
            [Some(_), None, None, point, comma] if self.lines.len() >= 10 => {
                point.or(comma).map(|row| self.lines[row])
            }
            _ => None,
        };
        let lone_comma = comma.filter(|_| self.separator != b';' && first(Mark::Comma).is_none());
        if let Some(line) = columns.iter().find_map(grouped).or(lone_comma) {
            let mend = "save it without a thousands separator, or with a fixed number of decimals other than three";
            return Err(Error::input(format!(
                "line {line}: a mark before three digits could be decimal, or could group thousands; {mend}"
            )));
        }
        Ok(())
    }

    /// The columns that hold numbers, without an unnamed index at the left of a table with a header.
    pub(crate) fn numeric_columns(&self) -> Vec<usize> {
        let is_index = |i: usize| i == 0 && self.has_header() && self.columns[0].name.is_empty();
        (0..self.columns.len())
            .filter(|&i| self.columns[i].numeric && !is_index(i))
            .collect()
    }
}
