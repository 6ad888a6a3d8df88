//! Replays a regulator on a log of outputs and set points.

use super::outcome::{Replay, ReplayFinding, report_progress};
use crate::design::regulator::law::RegulatorLaw;
use crate::error::{Error, Result};
use crate::files::log::extract::{Extract, Found, Log};
use crate::files::log::names::{Signal, header};
use crate::linalg::Mat;
use crate::progress::Progress;
use crate::table::{HostedRegulator, RegulatorTable};
use crate::text::label;
use drro_runtime::Error as Refusal;

/// After more missed periods than this the estimate is stale, and the regulator starts afresh.
const LONGEST_GAP: usize = 100;

/// The places of the signals in an [`Extract`]. One that the log lacks has no columns.
const OUTPUTS: usize = 0;
const SET_POINTS: usize = 1;
const APPLIED: usize = 2;

fn extract(log: &Log, law: &RegulatorLaw) -> Result<Extract> {
    let notes = &law.about.notes;
    let y = Signal::new('y', law.y_ref.len(), &law.about.outputs);
    let r = Signal::new('r', law.track.len(), &[]);
    let u = Signal::new('u', law.u_ref.len(), &notes.inputs);
    let wanted = header(&[('y', y.count), ('r', r.count)]);

    let (mut columns, finding) = if log.sheet.has_header() {
        let optional = |signal| log.sheet.signal(signal).map(Option::unwrap_or_default);
        let columns = vec![log.required(y, &wanted)?, optional(r)?, optional(u)?];
        (columns, None)
    } else {
        let ordered = log.by_order(&[y, r, u], 2)?;
        let (columns, finding) = ordered.ok_or_else(|| log.headerless(&wanted))?;
        (columns, Some(finding))
    };
    columns.resize(APPLIED + 1, Vec::new());
    let found: Vec<Found<'_>> = [y, r, u].into_iter().zip(columns).collect();
    let mut extract = log.extract(&found, notes.dt)?;
    extract.reading.findings.extend(finding);
    Ok(extract)
}

/// Puts the entries of `logged` that are known into `values`.
fn update(values: &mut [f64], logged: &[f64]) {
    for (value, &logged) in values.iter_mut().zip(logged) {
        if !logged.is_nan() {
            *value = logged;
        }
    }
}

/// The rows in which something held for one sensor.
#[derive(Clone, Copy, Default)]
struct Tally {
    rows: usize,
    first: usize,
}

impl Tally {
    fn add(&mut self, row: usize) {
        if self.rows == 0 {
            self.first = row;
        }
        self.rows += 1;
    }
}

/// The regulator, and what it has done so far.
struct Run {
    regulator: HostedRegulator,
    set_points: Vec<f64>,
    /// The input that the plant has now.
    input: Vec<f64>,
    held: usize,
    starts: usize,
    saturated: usize,
    /// These three have an entry for each sensor.
    missing: Vec<Tally>,
    longest_missing: Vec<u32>,
    alarms: Vec<Tally>,
}

impl Run {
    fn new(table: &RegulatorTable, law: &RegulatorLaw) -> std::result::Result<Self, Refusal> {
        let sensors = law.y_ref.len();
        Ok(Self {
            regulator: HostedRegulator::new(table, law.u_ref.as_slice())?,
            set_points: law.track.iter().map(|&output| law.y_ref[output]).collect(),
            input: law.u_ref.as_slice().to_vec(),
            held: 0,
            starts: 0,
            saturated: 0,
            missing: vec![Tally::default(); sensors],
            longest_missing: vec![0; sensors],
            alarms: vec![Tally::default(); sensors],
        })
    }

    fn has_started(&self) -> bool {
        self.regulator.state().is_some()
    }

    /// The periods of a gap pass without readings. Where the log has inputs, the last one is held.
    fn pass(&mut self, missed: Option<usize>, hold: bool) -> std::result::Result<(), Refusal> {
        let Some(periods) = missed.filter(|&periods| periods <= LONGEST_GAP && self.has_started())
        else {
            return self.regulator.reset(&self.input);
        };
        let no_readings = vec![f64::NAN; self.missing.len()];
        let mut command = self.input.clone();
        for _ in 0..periods {
            self.regulator.step(&no_readings, &mut command)?;
            if hold {
                self.regulator.applied(&self.input)?;
            } else {
                self.input.clone_from(&command);
            }
        }
        Ok(())
    }

    /// Gives the row's command.
    fn row(&mut self, extract: &Extract, row: usize) -> std::result::Result<Vec<f64>, Refusal> {
        let applied = extract.row(APPLIED, row);
        if let Some(gap) = extract.gap_before(row) {
            self.pass(gap.missed, !applied.is_empty())?;
        }
        if !self.has_started() {
            update(&mut self.input, &applied);
            self.regulator.reset(&self.input)?;
        }
        update(&mut self.set_points, &extract.row(SET_POINTS, row));
        self.regulator.track(&self.set_points)?;

        let mut command = self.input.clone();
        match self
            .regulator
            .step(&extract.row(OUTPUTS, row), &mut command)
        {
            Ok(status) => {
                self.starts += usize::from(status.started);
                self.saturated += usize::from(status.saturated);
                self.watch_sensors(row);
            }
            Err(Refusal::MissingReading) => {
                self.held += 1;
                return Ok(self.input.clone());
            }
            Err(refusal) => return Err(refusal),
        }
        self.input.clone_from(&command);
        if !applied.is_empty() {
            update(&mut self.input, &applied);
            self.regulator.applied(&self.input)?;
        }
        Ok(command)
    }

    fn watch_sensors(&mut self, row: usize) {
        for (sensor, &steps) in self.regulator.missing().iter().enumerate() {
            if steps > 0 {
                self.missing[sensor].add(row);
                self.longest_missing[sensor] = self.longest_missing[sensor].max(steps);
            }
            if (self.regulator.innovation(sensor)).is_some_and(|innovation| innovation.too_large())
            {
                self.alarms[sensor].add(row);
            }
        }
    }

    fn findings(&self, log: &Log, extract: &Extract, names: &[String]) -> Vec<ReplayFinding> {
        let mut findings = Vec::new();
        if !self.set_points.is_empty() && extract.signals[SET_POINTS].ncols() == 0 {
            findings.push(ReplayFinding::NoSetPoints {
                set_points: self.set_points.clone(),
            });
        }
        if self.held > 0 {
            findings.push(ReplayFinding::Held { rows: self.held });
        }
        if self.starts > 1 {
            let times = self.starts - 1;
            findings.push(ReplayFinding::Restarted { times });
        }
        for (sensor, (missing, alarms)) in self.missing.iter().zip(&self.alarms).enumerate() {
            if missing.rows > 0 {
                findings.push(ReplayFinding::MissingReadings {
                    output: label(names, 'y', sensor),
                    rows: missing.rows,
                    longest: self.longest_missing[sensor],
                    place: log.place(extract, missing.first),
                });
            }
            if alarms.rows > 0 {
                findings.push(ReplayFinding::Alarm {
                    output: label(names, 'y', sensor),
                    rows: alarms.rows,
                    place: log.place(extract, alarms.first),
                });
            }
        }
        findings.extend(ReplayFinding::saturated(self.saturated, log.rows()));
        findings
    }
}

pub(super) fn replay(log: &Log, table: &RegulatorTable, progress: &Progress) -> Result<Replay> {
    let (info, law, rows) = (table.info(), table.law(), log.rows());
    let extract = extract(log, law)?;
    let too_large = |row: usize| {
        Error::input(format!(
            "{}: a number is too large for the table's {}; mend the row",
            log.place(&extract, row),
            info.precision
        ))
    };
    let mut run = Run::new(table, law).map_err(|_| too_large(0))?;
    let mut inputs = Mat::zeros(rows, info.m);
    for row in 0..rows {
        report_progress(progress, row, rows)?;
        let command = run.row(&extract, row).map_err(|_| too_large(row))?;
        inputs.row_mut(row).copy_from_slice(&command);
    }
    Ok(Replay {
        inputs,
        precision: info.precision,
        findings: run.findings(log, &extract, &law.about.outputs),
        reading: extract.reading,
    })
}
