//! Named columns of numbers, as every reader delivers them.

use super::finding::LogFinding;
use crate::error::{Error, Result, quoted};
use crate::linalg::Mat;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    pub(crate) columns: Vec<Column>,
    /// The number of each row in its file, from 1.
    pub(crate) lines: Vec<u32>,
    /// Whether those count lines of text, and not the rows of a workbook or an array.
    pub(crate) is_text: bool,
    /// How the file was read, such as "text separated by commas".
    pub(crate) format: String,
    pub(crate) header_line: Option<u32>,
    /// Rows before which the logger began anew.
    pub(crate) restarts: Vec<usize>,
    /// The period in seconds, where the file's preamble states it.
    pub(crate) stated_period: Option<f64>,
    /// Whether the last row ends early, so that its last number may have lost digits.
    pub(crate) cut_short: bool,
    /// What the reader left out or had to assume.
    pub(crate) findings: Vec<LogFinding>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Column {
    /// Empty where there is no header.
    pub(crate) name: String,
    /// What other rows of names above the data call it.
    pub(crate) aliases: Vec<String>,
    /// From a row of units, or empty.
    pub(crate) unit: String,
    pub(crate) content: Content,
    /// NaN for a dropout, and for a cell at fault. Dates and times are in seconds.
    pub(crate) values: Vec<f64>,
    /// The first reason why the column cannot be used.
    pub(crate) fault: Option<Fault>,
    /// Its decimal mark, and the first line that has it.
    pub(crate) decimal: Option<(char, u32)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(feature = "readers"), allow(dead_code))]
pub(crate) enum Content {
    #[default]
    Empty,
    Text,
    Numbers,
    Dates,
    TimesOfDay,
    DatesAndTimes,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fault {
    pub(crate) line: u32,
    /// What is wrong, and the mend.
    pub(crate) message: String,
}

impl Content {
    pub(crate) fn is_stamps(self) -> bool {
        matches!(self, Self::Dates | Self::TimesOfDay | Self::DatesAndTimes)
    }
}

impl Column {
    /// Infinity is a fault, and NaN a dropout.
    pub(crate) fn of_numbers(name: String, values: Vec<f64>) -> Self {
        let fault = (1..).zip(&values).find(|(_, value)| value.is_infinite());
        let is_empty = values.iter().all(|value| value.is_nan());
        Self {
            name,
            content: if is_empty {
                Content::Empty
            } else {
                Content::Numbers
            },
            fault: fault.map(|(line, value)| Fault {
                line,
                message: format!("{value} is not a finite number; put NaN there for a dropout"),
            }),
            values,
            ..Self::default()
        }
    }

    /// Whether none of its numbers has a fraction.
    pub(crate) fn is_whole(&self) -> bool {
        let is_whole = |value: &f64| value.is_nan() || value.fract() == 0.0;
        self.values.iter().all(is_whole)
    }
}

impl Sheet {
    /// Takes columns of equal length.
    pub(crate) fn of_columns(columns: Vec<Column>, format: &str) -> Self {
        let rows = columns.first().map_or(0, |column| column.values.len());
        Self {
            columns,
            lines: (1..).take(rows).collect(),
            format: format.to_owned(),
            ..Self::default()
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.lines.len()
    }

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

    /// The labels of some columns, or of the first thirty of them.
    pub(crate) fn labels(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let shown = columns.into_iter().take(30);
        let labels: Vec<String> = shown.map(|column| self.label(column)).collect();
        labels.join(", ")
    }

    pub(crate) fn all_labels(&self) -> String {
        self.labels(0..self.columns.len())
    }

    /// "line 7", or "row 7".
    pub(crate) fn place(&self, line: u32) -> String {
        format!("{} {line}", if self.is_text { "line" } else { "row" })
    }

    /// The columns that hold numbers, without an unnamed index at the left of a table with a header.
    pub(crate) fn numeric_columns(&self) -> Vec<usize> {
        let is_index = |i: usize| i == 0 && self.has_header() && self.columns[0].name.is_empty();
        (0..self.columns.len())
            .filter(|&i| self.columns[i].content == Content::Numbers && !is_index(i))
            .collect()
    }

    pub(crate) fn cell_error(&self, line: u32, column: usize, message: &str) -> Error {
        let (place, label) = (self.place(line), self.label(column));
        Error::input(format!("{place}, column {label}: {message}"))
    }

    /// Refuses the earliest fault in these columns.
    pub(crate) fn check_cells(&self, columns: &[usize]) -> Result<()> {
        let fault_of = |&i: &usize| Some((self.columns[i].fault.as_ref()?, i));
        match columns.iter().filter_map(fault_of).min() {
            Some((fault, column)) => Err(self.cell_error(fault.line, column, &fault.message)),
            None => Ok(()),
        }
    }

    /// The numbers in these columns, with NaN for a dropout, once they have passed every check.
    pub(crate) fn numbers(&self, columns: &[usize]) -> Result<Mat> {
        self.check_cells(columns)?;
        let holds_stamps = |&&i: &&usize| self.columns[i].content.is_stamps();
        if let Some(&column) = columns.iter().find(holds_stamps) {
            let message = "holds dates or times, where numbers are needed";
            return Err(self.cell_error(self.lines[0], column, message));
        }
        let first_line_with = |mark: char| {
            let marks = columns.iter().filter_map(|&i| self.columns[i].decimal);
            marks
                .filter(|found| found.0 == mark)
                .map(|found| found.1)
                .min()
        };
        if let (Some(point), Some(comma)) = (first_line_with('.'), first_line_with(',')) {
            return Err(Error::input(format!(
                "{} has a decimal point and {} a comma in a number; use one decimal mark, or name \
                 it with `decimal`",
                self.place(point),
                self.place(comma)
            )));
        }
        Ok(Mat::from_fn(self.rows(), columns.len(), |row, i| {
            self.columns[columns[i]].values[row]
        }))
    }
}
