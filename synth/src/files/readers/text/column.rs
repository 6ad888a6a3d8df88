//! Gathers a column's cells, and settles its decimal mark and the order of its dates.

use super::cell::{Cell, Mark, is_adorned_number, other_mark, starts_like_number};
use super::pattern::Kind;
use super::row::Row;
use crate::error::quoted;
use crate::files::log::sheet::{Column, Content, Fault};
use crate::files::log::timeline::Timeline;

/// Among this many numbers with three decimals, whole ones suggest that the mark groups thousands.
const ROWS_TO_DOUBT: usize = 10;

/// How a column has used a point, or a comma. Each is the first line with that use.
#[derive(Clone, Default)]
struct Usage {
    decimal: Option<u32>,
    /// As the decimal mark of a number whose thousands the other mark groups.
    grouped: Option<u32>,
    either: Option<u32>,
    /// The rows in which it could be either.
    rows_in_doubt: Vec<u32>,
}

/// What the rest of the file, or the user, says of the decimal mark.
#[derive(Clone, Copy)]
pub(super) struct Convention {
    pub(super) given: Option<char>,
    /// The one mark that the file plainly uses as decimal.
    pub(super) seen: Option<char>,
    /// As it does where semicolons separate the cells.
    pub(super) expects_comma: bool,
}

#[derive(Clone)]
pub(super) struct ColumnBuilder {
    pub(super) column: Column,
    kind: Kind,
    /// Whether any text that begins like a number makes this a column of numbers, at fault.
    is_strict: bool,
    /// Of the point and of the comma.
    usage: [Usage; 2],
    has_whole_numbers: bool,
    /// For dates, the readings of each row.
    readings: Vec<[f64; 3]>,
}

fn slot(mark: char) -> usize {
    usize::from(mark == ',')
}

impl ColumnBuilder {
    pub(super) fn new(kind: Kind, is_strict: bool) -> Self {
        Self {
            column: Column::default(),
            kind,
            is_strict,
            usage: Default::default(),
            has_whole_numbers: false,
            readings: Vec::new(),
        }
    }

    pub(super) fn refuse(&mut self, line: u32, message: impl FnOnce() -> String) {
        if self
            .column
            .fault
            .as_ref()
            .is_none_or(|fault| line < fault.line)
        {
            let message = message();
            self.column.fault = Some(Fault { line, message });
        }
    }

    pub(super) fn push_dropout(&mut self) {
        if self.kind == Kind::Stamp {
            self.readings.push([f64::NAN; 3]);
        } else {
            self.column.values.push(f64::NAN);
        }
    }

    pub(super) fn push(&mut self, row: &Row<'_>, index: usize, is_short: bool) {
        match (row.cell(index), self.kind) {
            (Cell::Dropout, _) if self.is_strict => {
                self.push_text(Cell::Invalid, row.text(index), row.line);
            }
            (Cell::Empty | Cell::Dropout, _) => self.push_dropout(),
            (Cell::Stamp(stamp), Kind::Stamp) => {
                self.readings.push(stamp.readings);
                // Spreadsheets leave the time off at midnight.
                if self.column.content != Content::DatesAndTimes {
                    self.column.content = stamp.content;
                }
            }
            (_, Kind::Stamp) => {
                self.push_dropout();
                self.refuse(row.line, || {
                    let text = quoted(row.text(index));
                    format!("{text} is not a date or a time; mend it, or give `time = none`")
                });
            }
            // A number that was cut off shows nothing of how the others are written.
            (Cell::Number(value, Mark::None), _) if is_short => self.column.values.push(value),
            (Cell::Number(value, mark), _) => self.push_number(value, mark, row.line),
            (cell, _) => self.push_text(cell, row.text(index), row.line),
        }
    }

    fn push_number(&mut self, value: f64, mark: Mark, line: u32) {
        match mark {
            Mark::None => self.has_whole_numbers = true,
            Mark::Decimal(mark) => _ = self.usage[slot(mark)].decimal.get_or_insert(line),
            Mark::Grouped(mark) => {
                self.usage[slot(mark)].decimal.get_or_insert(line);
                self.usage[slot(mark)].grouped.get_or_insert(line);
            }
            Mark::Either(mark) => {
                let usage = &mut self.usage[slot(mark)];
                usage.either.get_or_insert(line);
                if usage.decimal.is_none() {
                    usage.rows_in_doubt.push(self.column.values.len() as u32);
                }
            }
        }
        self.column.content = Content::Numbers;
        self.column.values.push(value);
    }

    fn push_text(&mut self, cell: Cell, text: &str, line: u32) {
        let is_first = self.column.content == Content::Empty;
        // R labels a matrix's rows [1,], [2,] and so on.
        let is_attempt =
            cell == Cell::Invalid || (starts_like_number(text) && !text.ends_with(",]"));
        if (is_first && is_adorned_number(text) && !text.ends_with(",]"))
            || (self.is_strict && is_attempt)
        {
            self.column.content = Content::Numbers;
        } else if is_first {
            self.column.content = Content::Text;
        }
        self.push_dropout();
        let mend = if self.is_strict {
            "put a plain number there"
        } else {
            "put a plain number there, or empty the cell if it is a dropout"
        };
        self.refuse(line, || {
            format!("{} is not a finite number; {mend}", quoted(text))
        });
    }

    /// The marks that the column plainly uses as decimal.
    pub(super) fn decimal_marks(&self) -> impl Iterator<Item = char> {
        let marks = ['.', ','].into_iter();
        marks.filter(|&mark| self.usage[slot(mark)].decimal.is_some())
    }

    pub(super) fn finish(mut self, convention: Convention) -> Column {
        if self.kind == Kind::Stamp {
            self.settle_dates();
        } else {
            self.settle_marks(convention);
        }
        self.column.values.shrink_to_fit();
        self.column
    }

    fn settle_marks(&mut self, convention: Convention) {
        let first_use = |mark: char| {
            let usage = &self.usage[slot(mark)];
            Some((usage.decimal.into_iter().chain(usage.either).min()?, mark))
        };
        let Some((line, first)) = ['.', ','].into_iter().filter_map(first_use).min() else {
            return;
        };
        let own = self.decimal_marks().next();
        let known = convention.given.or(own).or(convention.seen);
        let decimal = known.unwrap_or(first);

        let (ours, theirs) = (
            &self.usage[slot(decimal)],
            &self.usage[slot(other_mark(decimal))],
        );
        // Beside plain decimals, one number with the other mark is more likely a slip than a thousand.
        let may_group = convention.given.is_some()
            || ours.grouped.is_some()
            || (known.is_some() && own.is_none());
        let clash = theirs.decimal.or(theirs.either.filter(|_| !may_group));
        let is_beside_whole = self.has_whole_numbers && self.column.values.len() >= ROWS_TO_DOUBT;
        let is_odd_comma = decimal == ',' && !convention.expects_comma;
        self.column.decimal = ours.decimal.or(ours.either).map(|line| (decimal, line));
        for &row in &theirs.rows_in_doubt {
            let value = &mut self.column.values[row as usize];
            *value = (*value * 1000.0).round();
        }
        if let Some(line) = clash {
            self.refuse(line, || {
                format!(
                    "a number has the decimal mark '{}', where the file's is '{decimal}'; use one \
                     decimal mark, or name it with `decimal`",
                    other_mark(decimal)
                )
            });
        } else if known.is_none() && (is_beside_whole || is_odd_comma) {
            self.refuse(line, || {
                "a mark before three digits could be decimal, or could group thousands; name the \
                 decimal mark with `decimal`, or save the file without a thousands separator"
                    .to_owned()
            });
        }
    }

    /// Takes the order of day, month and year that gives most dates, and then the fewest gaps.
    fn settle_dates(&mut self) {
        let series = |order: usize| {
            self.readings
                .iter()
                .map(|all| all[order])
                .collect::<Vec<_>>()
        };
        let demerit = |times: &Vec<f64>| {
            let unread = times.iter().filter(|time| time.is_nan()).count();
            let timeline = Timeline::new(times).unwrap_or_default();
            (unread, timeline.gaps.len(), timeline.period as u64)
        };
        self.column.values = (0..3).map(series).min_by_key(demerit).unwrap_or_default();
    }
}
