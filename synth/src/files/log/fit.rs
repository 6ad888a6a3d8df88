//! `drro fit`: from a log to the text of a problem file.

use super::extract::{Extract, Log};
use super::finding::LogFinding;
use super::names::Signal;
use super::reading::Reading;
use super::sheet::Content;
use crate::error::{Error, ErrorKind, Result};
use crate::files::output::write_atomically;
use crate::fit::{DisturbanceFit, FitFinding, FitOptions, Origin, Samples, Source, recover};
use crate::model::Problem;
use crate::progress::Progress;
use drro_runtime::Precision;
use serde::Serialize;
use std::fmt;
use std::path::Path;

/// A fit, and what was understood of its log. It displays as TOML, with the reading as a comment.
#[derive(Clone, Debug, Serialize)]
pub struct Fitted<F> {
    #[serde(flatten)]
    pub(super) fit: F,
    #[serde(rename = "log")]
    pub(super) reading: Reading,
}

impl<F> Fitted<F> {
    /// The figures, and the findings on them.
    pub fn fit(&self) -> &F {
        &self.fit
    }

    /// What was understood of the log.
    pub fn reading(&self) -> &Reading {
        &self.reading
    }
}

impl<F: fmt::Display> Fitted<F> {
    /// Writes the TOML, wholly or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically([(path, format!("{self}\n"))])
    }
}

impl<F: fmt::Display> fmt::Display for Fitted<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fit = self.fit.to_string();
        write!(f, "# The log: {}.\n{}", self.reading, fit.trim_end())
    }
}

impl Log {
    /// Estimates the disturbance's ball. With a `problem` and a log of its states and inputs, w is
    /// first recovered through the plant. Otherwise the log holds w: see [`Log::disturbances`].
    pub fn fit(
        &self,
        problem: Option<&Problem>,
        options: &FitOptions,
        progress: &Progress,
    ) -> Result<Fitted<DisturbanceFit>> {
        self.fit_disturbance(problem, options, progress)
            .map_err(|error| match error.key() {
                Some("confidence" | "scale") => error,
                _ => self.locate(error),
            })
    }

    fn fit_disturbance(
        &self,
        problem: Option<&Problem>,
        options: &FitOptions,
        progress: &Progress,
    ) -> Result<Fitted<DisturbanceFit>> {
        let recovered = match problem {
            Some(problem) if options.columns.is_empty() => self.through_plant(problem)?,
            _ => None,
        };
        let (origin, samples, labels, finding, extract) = match recovered {
            Some((samples, finding, extract)) => {
                let labels = (0..samples.values.ncols()).map(|i| format!("w{i}"));
                (
                    Origin::Recovered,
                    samples,
                    labels.collect(),
                    finding,
                    extract,
                )
            }
            None => {
                let (samples, columns, extract) =
                    self.logged_disturbances(problem, &options.columns)?;
                let labels = (columns.iter()).map(|&i| format!("column {}", self.sheet.label(i)));
                (Origin::Logged, samples, labels.collect(), None, extract)
            }
        };
        let source = Source {
            samples,
            origin,
            labels,
            place: &|row| self.place_and_time(&extract, row),
            findings: Vec::from_iter(finding),
        };
        let fit = DisturbanceFit::new(source, problem, options, progress)
            .map_err(|error| with_losses(error, &extract.reading))?;
        Ok(Fitted {
            fit,
            reading: extract.reading,
        })
    }

    /// A row's line, with its year or other number if a named clock has one.
    fn place_and_time(&self, extract: &Extract, row: usize) -> String {
        let place = self.place(extract, row);
        let is_shown = |&i: &usize| {
            let column = &self.sheet.columns[i];
            column.content == Content::Numbers && !column.name.is_empty()
        };
        match extract.clock.filter(is_shown) {
            Some(i) => {
                let time = self.sheet.columns[i].values[self.sheet_row(extract, row)];
                format!("{place} ({} {time})", self.sheet.label(i))
            }
            None => place,
        }
    }

    /// The w that the states and inputs imply, or `None` if the log is one of disturbances.
    fn through_plant(
        &self,
        problem: &Problem,
    ) -> Result<Option<(Samples, Option<FitFinding>, Extract)>> {
        let (sheet, [n, m, d], notes) = (&self.sheet, problem.sizes(), &problem.notes);
        let states = Signal::new('x', n, &notes.states);
        let inputs = Signal::new('u', m, &notes.inputs);
        let has_w = || sheet.signal(Signal::new('w', d, &notes.disturbances));

        let mut findings = Vec::new();
        let (x, u) = if sheet.has_header() {
            match sheet.signal(states) {
                Ok(Some(x)) => (x, sheet.signal(inputs)?),
                Err(error) if has_w()?.is_none() => return Err(error),
                _ => return Ok(None),
            }
        } else if self.channels().len() != d
            && let Some((mut columns, finding)) = self.by_order(&[states, inputs], 2)?
        {
            findings.push(finding);
            (columns.remove(0), columns.pop())
        } else {
            return Ok(None);
        };
        let (u, xi_inverse) = match (u, problem.xi_inverse(Precision::F64)) {
            (Some(u), Some(inverse)) => (u, inverse),
            _ if has_w()?.is_some() => return Ok(None),
            (None, _) => {
                let header = inputs.header();
                let fault = format!("has states but no inputs; add the columns {header}");
                return Err(Error::input(fault));
            }
            (_, None) => {
                return Err(Error::input(
                    "plant.Xi lacks full column rank, so the states do not reveal w; log it as w0,…",
                ));
            }
        };
        if sheet.find("w0")?.is_some() {
            findings.push(LogFinding::LoggedDisturbanceUnused);
        }

        let mut extract = self.extract(&[(states, x), (inputs, u)], notes.dt)?;
        extract.reading.findings.extend(findings);
        let (samples, finding) = recover(problem, &xi_inverse, extract.take_record());
        Ok(Some((samples, finding, extract)))
    }
}

/// Where samples are too few, says what became of the other rows.
fn with_losses(error: Error, reading: &Reading) -> Error {
    let is_loss = |finding: &&LogFinding| {
        matches!(
            finding,
            LogFinding::Dropouts { .. } | LogFinding::Gaps { .. }
        )
    };
    match reading.findings.iter().find(is_loss) {
        Some(loss) if error.key().is_none() && error.kind() == ErrorKind::Input => {
            Error::input(format!("{error}. The reader {loss}"))
        }
        _ => error,
    }
}
