//! A log, and its signals in order of time.

use super::clock::{self, Clock, Evidence};
use super::finding::LogFinding;
use super::names::{Signal, units_differ};
use super::reading::{ColumnReading, Reading};
use super::sheet::{Column, Sheet};
use super::subsecond::{join_fraction, join_fractions};
use super::suspects::suspects;
use crate::error::{Error, Result, quoted};
use crate::fit::{Gap, Record};
use crate::limits::check_log_size;
use crate::linalg::Mat;
use std::path::{Path, PathBuf};

/// A period within this share of `plant.dt` is dt: a loop that waits after its work runs this slow.
const PERIOD_TOLERANCE: f64 = 0.03;
/// A clock without a unit may count seconds, or milli-, micro- or nanoseconds.
const LIKELY_UNITS: [f64; 4] = [1.0, 1e-3, 1e-6, 1e-9];

/// Recorded signals, from a file or from memory. Each use of it gives a [`Reading`], which says what
/// was understood.
///
/// ```
/// use drro_synth::{Progress, files::Log, fit::FitOptions};
///
/// let log = Log::from_columns([
///     ("time", vec![0.0, 0.1, 0.2, 0.3]),
///     ("wind", vec![1.0, f64::NAN, 2.0, 6.0]),
/// ])?;
/// let fitted = log.fit(None, &FitOptions::default(), &Progress::default())?;
/// assert_eq!(fitted.fit().estimate().law.mean()[0], 3.0);
/// assert_eq!(fitted.reading().dropouts, 1);
/// # Ok::<(), drro_synth::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Log {
    pub(super) sheet: Sheet,
    file: Option<PathBuf>,
    /// The columns that say when, not what.
    clocks: Vec<Clock>,
    /// The columns that hold a clock's fractions of a second.
    fractions: Vec<usize>,
    timing: Timing,
}

/// Who says which column is the clock.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Timing {
    Found,
    Chosen(usize),
    Ignored,
}

/// A signal, and its columns in a log.
pub(super) type Found<'a> = (Signal<'a>, Vec<usize>);

/// Some signals of a log, in order of time.
pub(super) struct Extract {
    /// One matrix for each signal, with one row a period and NaN for a dropout.
    pub(super) signals: Vec<Mat>,
    pub(super) gaps: Vec<Gap>,
    /// The clock's column.
    pub(super) clock: Option<usize>,
    pub(super) reversed: bool,
    pub(super) reading: Reading,
}

impl Extract {
    /// One row of a signal, or nothing if there is no such signal.
    pub(super) fn row(&self, signal: usize, row: usize) -> Vec<f64> {
        let entries = |values: &Mat| values.row(row).iter().copied().collect();
        self.signals.get(signal).map(entries).unwrap_or_default()
    }

    pub(super) fn gap_before(&self, row: usize) -> Option<Gap> {
        let position = self.gaps.binary_search_by_key(&row, |gap| gap.row);
        position.ok().map(|position| self.gaps[position])
    }

    /// The first two signals, as outputs and inputs.
    pub(super) fn take_record(&mut self) -> Record {
        Record {
            outputs: self.signals.remove(0),
            inputs: self.signals.remove(0),
            gaps: self.gaps.clone(),
        }
    }
}

impl Log {
    /// A log from named columns of equal length. NaN is a dropout. Names mean what they do in a
    /// file's header, and may all be empty.
    pub fn from_columns(
        columns: impl IntoIterator<Item = (impl Into<String>, Vec<f64>)>,
    ) -> Result<Self> {
        let columns: Vec<Column> = (columns.into_iter())
            .map(|(name, values)| Column::of_numbers(name.into(), values))
            .collect();
        let rows = columns.first().map_or(0, |column| column.values.len());
        if let Some(other) = columns.iter().find(|column| column.values.len() != rows) {
            return Err(Error::input(format!(
                "the log's column {} has {} rows, but the first has {rows}; give all the same \
                 length, with NaN for a dropout",
                quoted(&other.name),
                other.values.len()
            )));
        }
        if rows == 0 {
            return Err(Error::input("the log holds no rows"));
        }
        check_log_size(rows, columns.len())?;
        Ok(Self::new(Sheet::of_columns(columns, "columns"), None))
    }

    pub(crate) fn new(sheet: Sheet, file: Option<&Path>) -> Self {
        let all = 0..sheet.columns.len();
        let mut clocks: Vec<Clock> = all.filter_map(|i| Clock::recognise(&sheet, i)).collect();
        let fractions = join_fractions(&sheet, &mut clocks);
        // A log holds at least one signal, however even its steps.
        let is_clock = |&i: &usize| clocks.iter().any(|clock| clock.column == i);
        if sheet.numeric_columns().iter().all(is_clock) {
            let is_other_part =
                |finding: &LogFinding| matches!(finding, LogFinding::PartsLeftOut { .. });
            // Beside arrays of another length, a vector of times is no signal.
            let is_times =
                clocks.iter().any(Clock::tells_time) && sheet.findings.iter().any(is_other_part);
            let is_only = sheet.columns.len() == 1 && !is_times;
            let last = clocks.iter().rposition(|clock| {
                is_only || (clock.evidence == Evidence::EvenSteps && clock.column > 0)
            });
            last.map(|position| clocks.remove(position));
        }
        Self {
            sheet,
            file: file.map(Path::to_owned),
            clocks,
            fractions,
            timing: Timing::Found,
        }
    }

    /// The same log with this column as its clock: see [`LogOptions::time`](super::LogOptions::time).
    pub fn with_time(mut self, column: &str) -> Result<Self> {
        // Columns that only looked like clocks are signals after all.
        self.clocks
            .retain(|clock| clock.evidence != Evidence::EvenSteps);
        if column.eq_ignore_ascii_case("none") {
            self.timing = Timing::Ignored;
            return Ok(self);
        }
        let refuse = |error: Error| self.locate(error.in_option("time"));
        let index = self.sheet.chosen(column).map_err(refuse)?;
        let mut clock = Clock::new(&self.sheet, index);
        let fraction = join_fraction(&self.sheet, &mut clock);
        if clock.timeline.is_none() {
            let label = self.sheet.label(index);
            let fault = format!("column {label} holds no times or numbers that advance");
            return Err(refuse(Error::input(fault)));
        }
        self.clocks.retain(|other| other.column != index);
        self.clocks.push(clock);
        self.fractions.extend(fraction);
        self.timing = Timing::Chosen(index);
        Ok(self)
    }

    /// The number of rows of samples.
    pub fn rows(&self) -> usize {
        self.sheet.rows()
    }

    /// The columns' names, which are empty without a header.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.sheet.columns.iter().map(|column| column.name.as_str())
    }

    /// Names the log's file in an error.
    pub(crate) fn locate(&self, error: Error) -> Error {
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    /// The columns of numbers that are not clocks.
    pub(super) fn channels(&self) -> Vec<usize> {
        let mut columns = self.sheet.numeric_columns();
        columns.retain(|&i| self.clocks.iter().all(|clock| clock.column != i));
        columns.retain(|i| !self.fractions.contains(i));
        columns
    }

    /// The columns of a log without a header, if their number is one of `counts` with the clocks or
    /// without them.
    pub(super) fn unnamed_columns(&self, counts: &[usize]) -> Result<Option<Vec<usize>>> {
        let (channels, all) = (self.channels(), self.sheet.numeric_columns());
        let fits = |columns: &Vec<usize>| counts.contains(&columns.len());
        if self.timing == Timing::Found && fits(&channels) && fits(&all) && channels != all {
            let doubtful = all.into_iter().filter(|i| !channels.contains(i));
            return Err(Error::input(format!(
                "has no header, and column {} could be a clock or a signal; add a header, name \
                 the clock with `time`, or give `time = none`",
                self.sheet.labels(doubtful)
            )));
        }
        let all = (self.timing == Timing::Found).then_some(all);
        Ok([channels].into_iter().chain(all).find(fits))
    }

    /// The clocks to go by, beside signals in the columns `used`. The first is the finest.
    fn timekeepers(&self, used: &[usize]) -> Vec<&Clock> {
        let clocks = self.clocks.iter();
        match self.timing {
            Timing::Ignored => Vec::new(),
            Timing::Chosen(column) => clocks.filter(|clock| clock.column == column).collect(),
            Timing::Found => clock::best(
                clocks
                    .filter(|clock| !used.contains(&clock.column) && clock.can_order(&self.sheet)),
            ),
        }
    }

    /// Takes signals out in order of time. `dt` is the period that the problem expects.
    pub(super) fn extract(&self, found: &[Found<'_>], dt: Option<f64>) -> Result<Extract> {
        let sheet = &self.sheet;
        let used: Vec<usize> = found.iter().flat_map(|found| found.1.clone()).collect();
        let clocks = self.timekeepers(&used);
        let reversed = clocks.iter().any(|clock| clock.is_reversed());

        let checked = used
            .iter()
            .copied()
            .chain(clocks.iter().map(|clock| clock.column));
        sheet.check_cells(&checked.collect::<Vec<_>>())?;
        let mut signals = Vec::new();
        for (_, columns) in found {
            let mut values = sheet.numbers(columns)?;
            if reversed {
                let columns = values.as_mut_slice().chunks_exact_mut(sheet.rows());
                columns.for_each(<[f64]>::reverse);
            }
            signals.push(values);
        }

        let restart = |&row: &usize| Gap { row, missed: None };
        let gaps = if clocks.is_empty() && self.timing != Timing::Ignored {
            sheet.restarts.iter().map(restart).collect()
        } else {
            clock::gaps(&clocks)
        };
        let mut extract = Extract {
            signals,
            gaps,
            clock: clocks.first().map(|clock| clock.column),
            reversed,
            reading: self.roles(found, &clocks),
        };
        self.report_dropouts(found, &mut extract);
        self.report_clocks(&clocks, &mut extract);
        self.report_period(&clocks, dt, &mut extract.reading);
        Ok(extract)
    }

    /// The row of the sheet that is number `row` in order of time.
    pub(super) fn sheet_row(&self, extract: &Extract, row: usize) -> usize {
        if extract.reversed {
            self.rows() - 1 - row
        } else {
            row
        }
    }

    /// "line 7", say, for a row in order of time.
    pub(super) fn place(&self, extract: &Extract, row: usize) -> String {
        let line = self.sheet.lines[self.sheet_row(extract, row)];
        self.sheet.place(line)
    }

    fn roles(&self, found: &[Found<'_>], clocks: &[&Clock]) -> Reading {
        let sheet = &self.sheet;
        let unused = |name: &str| ColumnReading {
            name: name.to_owned(),
            role: None,
        };
        let mut columns: Vec<ColumnReading> = self.names().map(unused).collect();
        let mut findings = sheet.findings.clone();
        for clock in clocks {
            let parts = 1 + usize::from(self.fractions.contains(&(clock.column + 1)));
            for column in &mut columns[clock.column..][..parts] {
                column.role = Some("clock".to_owned());
            }
        }
        for (signal, indices) in found {
            for (entry, &i) in indices.iter().enumerate() {
                columns[i].role = Some(signal.entry(entry));
                let name = signal.names.get(entry);
                if let Some(name) = name.filter(|name| units_differ(name, &columns[i].name)) {
                    findings.push(LogFinding::OtherUnit {
                        column: sheet.label(i),
                        name: name.clone(),
                    });
                }
            }
        }
        Reading {
            file: self.file.clone(),
            format: sheet.format.clone(),
            header_row: sheet.header_line,
            rows: sheet.rows(),
            first_row: sheet.lines[0],
            last_row: sheet.lines[sheet.rows() - 1],
            columns,
            dropouts: 0,
            gaps: 0,
            period: None,
            period_in_seconds: false,
            findings,
        }
    }

    fn report_dropouts(&self, found: &[Found<'_>], extract: &mut Extract) {
        let sheet = &self.sheet;
        // What follows the last state or reading is never used, and is often left empty.
        let last = self.sheet_row(extract, sheet.rows() - 1);
        let is_missing = |row: usize, column: usize| {
            let is_needed = row != last || found[0].1.contains(&column);
            is_needed && sheet.columns[column].values[row].is_nan()
        };
        let mut columns: Vec<usize> = found.iter().flat_map(|found| found.1.clone()).collect();
        columns.retain(|&column| (0..sheet.rows()).any(|row| is_missing(row, column)));
        let mut rows = (0..sheet.rows()).filter(|&row| columns.iter().any(|&i| is_missing(row, i)));
        let reading = &mut extract.reading;
        if let Some(first) = rows.next() {
            reading.dropouts = 1 + rows.count();
            reading.findings.push(LogFinding::Dropouts {
                rows: reading.dropouts,
                place: sheet.place(sheet.lines[first]),
                columns: sheet.labels(columns),
            });
        }
    }

    fn report_clocks(&self, clocks: &[&Clock], extract: &mut Extract) {
        let sheet = &self.sheet;
        let mut findings = Vec::new();
        if let Some(clock) = clocks.iter().find(|clock| clock.is_coarse()) {
            let column = sheet.label(clock.column);
            findings.push(LogFinding::CoarseClock { column });
        }
        if let Some(clock) = clocks.iter().find(|clock| clock.is_reversed()) {
            let column = sheet.label(clock.column);
            findings.push(LogFinding::NewestFirst { column });
        }
        // Dates alone do not tell the time of rows within a day.
        let is_exact = |clock: &&Clock| clock.tells_time() && !clock.is_coarse();
        if self.timing == Timing::Found && !clocks.iter().any(is_exact) {
            findings.extend(suspects(sheet, &self.channels(), clocks));
        }
        if let Some(first) = extract.gaps.first() {
            findings.push(LogFinding::Gaps {
                count: extract.gaps.len(),
                place: self.place(extract, first.row),
            });
        }
        extract.reading.gaps = extract.gaps.len();
        extract.reading.findings.extend(findings);
    }

    fn report_period(&self, clocks: &[&Clock], dt: Option<f64>, reading: &mut Reading) {
        let timed = clocks.iter().filter(|clock| clock.tells_time());
        let measured = timed.min_by_key(|clock| clock.evidence).and_then(|clock| {
            let period = clock.timeline.as_ref()?.period;
            Some((period * clock.unit.unwrap_or(1.0), clock.unit.is_some()))
        });
        let stated = self.sheet.stated_period.map(|period| (period, true));
        let Some((period, in_seconds)) = measured.or(stated) else {
            return;
        };
        (reading.period, reading.period_in_seconds) = (Some(period), in_seconds);
        let Some(dt) = dt else { return };
        let units = &LIKELY_UNITS[..if in_seconds { 1 } else { LIKELY_UNITS.len() }];
        let is_dt = |unit: &f64| (period * unit / dt - 1.0).abs() <= PERIOD_TOLERANCE;
        if !units.iter().any(is_dt) {
            reading.findings.push(LogFinding::OtherPeriod {
                period,
                in_seconds,
                dt,
            });
        }
    }
}
