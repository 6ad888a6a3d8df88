//! Which columns of a log are the disturbances, the outputs and the inputs.

use super::extract::{Extract, Log};
use super::finding::LogFinding;
use super::names::Signal;
use super::reading::Reading;
use crate::error::{Error, Result};
use crate::fit::{Record, Samples};
use crate::model::Problem;
use nalgebra::DMatrix;

/// The disturbances in a log.
#[derive(Clone, Debug)]
pub struct Disturbances {
    values: DMatrix<f64>,
    reading: Reading,
}

impl Disturbances {
    /// One row for each sample, in order of time. Rows with a dropout are left out.
    pub fn values(&self) -> &DMatrix<f64> {
        &self.values
    }

    /// What was understood of the log.
    pub fn reading(&self) -> &Reading {
        &self.reading
    }
}

impl Log {
    /// The disturbances of this problem: the `columns` given, by name or by number from 1; else `w0`,
    /// `w1`, …; else those with the problem's names; else all columns of numbers but the clocks.
    pub fn disturbances(&self, problem: &Problem, columns: &[String]) -> Result<Disturbances> {
        let (samples, _, extract) = self
            .logged_disturbances(Some(problem), columns)
            .map_err(|error| self.locate(error))?;
        Ok(Disturbances {
            values: samples.values,
            reading: extract.reading,
        })
    }

    /// The samples, and their columns.
    pub(super) fn logged_disturbances(
        &self,
        problem: Option<&Problem>,
        choice: &[String],
    ) -> Result<(Samples, Vec<usize>, Extract)> {
        let names = problem.map_or(&[][..], |problem| &problem.notes.disturbances);
        let mut findings = Vec::new();
        let columns = if !choice.is_empty() {
            self.chosen_columns(choice)?
        } else if let Some(columns) = self.named_disturbances(problem)? {
            columns
        } else {
            self.unnamed_disturbances(problem, &mut findings)?
        };
        if let Some(d) = problem.map(Problem::d).filter(|&d| d != columns.len()) {
            return Err(Error::input(format!(
                "has {} disturbance columns, but the problem has d = {d}; choose them with \
                 `columns` from {}",
                columns.len(),
                self.sheet.all_labels()
            )));
        }

        let signal = Signal::new('w', columns.len(), names);
        let dt = problem.and_then(|problem| problem.notes.dt);
        let mut extract = self.extract(&[(signal, columns.clone())], dt)?;
        extract.reading.findings.extend(findings);
        let mut values = extract.signals.remove(0);
        if self.sheet.cut_short {
            let last = self.sheet_row(&extract, self.rows() - 1);
            values.row_mut(last).fill(f64::NAN);
        }
        Ok((Samples::new(values, &extract.gaps), columns, extract))
    }

    fn chosen_columns(&self, choice: &[String]) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for name in choice {
            let column = self.sheet.chosen(name)?;
            if columns.contains(&column) {
                let fault = format!("names {} twice; name each once", self.sheet.label(column));
                return Err(Error::option("columns", fault));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// `w0`, `w1`, …, or the columns with the problem's names.
    fn named_disturbances(&self, problem: Option<&Problem>) -> Result<Option<Vec<usize>>> {
        let find = |i: usize| self.sheet.find(&format!("w{i}"));
        let numbered: Vec<usize> = (0..)
            .map_while(|i| find(i).transpose())
            .collect::<Result<_>>()?;
        let count = numbered.len();
        if count > 0 && find(count + 1)?.is_some() {
            return Err(Error::input(format!(
                "has no column w{count}, but has later ones; add it, or give `columns`"
            )));
        }
        if count > 0 {
            return Ok(Some(numbered));
        }
        let Some(problem) = problem else {
            return Ok(None);
        };
        // As MATLAB numbers them. With no w0 and exactly d of them, there is one reading.
        let from_one: Vec<usize> = (1..)
            .map_while(|i| find(i).transpose())
            .collect::<Result<_>>()?;
        let signal = Signal::new('w', problem.d(), &problem.notes.disturbances);
        match self.sheet.signal(signal) {
            Err(_) if from_one.len() == problem.d() => Ok(Some(from_one)),
            found => found,
        }
    }

    /// Every column of numbers that is not a clock.
    fn unnamed_disturbances(
        &self,
        problem: Option<&Problem>,
        findings: &mut Vec<LogFinding>,
    ) -> Result<Vec<usize>> {
        let (sheet, columns) = (&self.sheet, self.channels());
        if columns.is_empty() {
            return Err(Error::input(format!(
                "has no column of disturbances; name them with `columns`. Its columns are {}",
                sheet.all_labels()
            )));
        }
        let left_out = sheet.labels((0..sheet.columns.len()).filter(|i| !columns.contains(i)));
        if !left_out.is_empty() {
            findings.push(LogFinding::ColumnsLeftOut { columns: left_out });
        }
        match problem {
            Some(problem) if problem.d() > 1 => findings.push(LogFinding::ByOrder {
                columns: sheet.labels(columns.iter().copied()),
                roles: match problem.notes.disturbances.as_slice() {
                    [] => Signal::new('w', problem.d(), &[]).header(),
                    names => names.join(", "),
                },
                has_header: sheet.has_header(),
            }),
            None if sheet.find("x0")?.is_some_and(|x0| columns.contains(&x0)) => {
                findings.push(LogFinding::StateAsDisturbance);
            }
            _ => {}
        }
        Ok(columns)
    }

    /// The columns of several signals in a log without a header, where each follows the one before.
    /// The first `required` must be there, and the others may be left off from the end.
    pub(super) fn by_order(
        &self,
        signals: &[Signal<'_>],
        required: usize,
    ) -> Result<Option<(Vec<Vec<usize>>, LogFinding)>> {
        let width = |count: usize| signals[..count].iter().map(|signal| signal.count).sum();
        let widths: Vec<usize> = (required..=signals.len()).map(width).collect();
        let Some(columns) = self.unnamed_columns(&widths)? else {
            return Ok(None);
        };
        let (mut rest, mut parts, mut roles) = (columns.as_slice(), Vec::new(), Vec::new());
        for signal in signals {
            let Some((part, later)) = rest.split_at_checked(signal.count) else {
                break;
            };
            parts.push(part.to_vec());
            roles.extend((0..signal.count).map(|i| signal.entry(i)));
            rest = later;
        }
        let finding = LogFinding::ByOrder {
            columns: self.sheet.labels(columns.iter().copied()),
            roles: roles.join(","),
            has_header: false,
        };
        Ok(Some((parts, finding)))
    }

    /// The columns of a signal that the log must have. `wanted` is the whole header that would do.
    pub(super) fn required(&self, signal: Signal<'_>, wanted: &str) -> Result<Vec<usize>> {
        self.sheet.signal(signal)?.ok_or_else(|| {
            Error::input(format!(
                "has no column {}; the header should be {wanted}, but is {}",
                signal.entry(0),
                self.sheet.all_labels()
            ))
        })
    }

    pub(super) fn headerless(&self, wanted: &str) -> Error {
        Error::input(format!(
            "has {} columns of numbers and no header; add a first line such as {wanted}",
            self.sheet.numeric_columns().len()
        ))
    }

    /// The outputs and the inputs, both of which the log must have.
    pub(super) fn outputs_and_inputs(
        &self,
        outputs: Signal<'_>,
        inputs: Signal<'_>,
        dt: Option<f64>,
    ) -> Result<(Record, Extract)> {
        let wanted = format!("{},{}", outputs.header(), inputs.header());
        let read = || {
            let (columns, finding) = if self.sheet.has_header() {
                let [y, u] = [outputs, inputs].map(|signal| self.required(signal, &wanted));
                (vec![y?, u?], None)
            } else {
                let ordered = self.by_order(&[outputs, inputs], 2)?;
                let (columns, finding) = ordered.ok_or_else(|| self.headerless(&wanted))?;
                (columns, Some(finding))
            };
            let found: Vec<_> = [outputs, inputs].into_iter().zip(columns).collect();
            let mut extract = self.extract(&found, dt)?;
            extract.reading.findings.extend(finding);
            Ok((extract.take_record(), extract))
        };
        read().map_err(|error| self.locate(error))
    }
}
