//! Replays the paper's controller on a log of states.

use super::outcome::{Replay, ReplayFinding, report_progress};
use crate::analysis::Hosted;
use crate::analysis::describe::sensing;
use crate::error::{Error, Result};
use crate::files::log::extract::{Extract, Found, Log};
use crate::files::log::names::{Signal, header};
use crate::linalg::Mat;
use crate::progress::Progress;
use crate::table::GainTable;
use drro_runtime::Error as Refusal;

/// What a log holds beside the states.
#[derive(Clone, Copy, PartialEq)]
enum Beside {
    Disturbances,
    Inputs,
    Nothing,
}

fn extract(log: &Log, table: &GainTable) -> Result<(Extract, Beside)> {
    let (info, notes) = (table.info(), &table.notes);
    let x = Signal::new('x', info.n, &notes.states);
    let w = Signal::new('w', info.d, &notes.disturbances);
    let u = Signal::new('u', info.m, &notes.inputs);
    let wanted = header(&[('x', info.n), ('w', info.d)]);

    let (found, finding): (Vec<Found<'_>>, _) = if log.sheet.has_header() {
        let states = (x, log.required(x, &wanted)?);
        let other = match log.sheet.signal(w)? {
            Some(columns) => Some((w, columns)),
            None => log.sheet.signal(u)?.map(|columns| (u, columns)),
        };
        ([states].into_iter().chain(other).collect(), None)
    } else {
        let ordered = log.by_order(&[x, w], 1)?;
        let (columns, finding) = ordered.ok_or_else(|| log.headerless(&wanted))?;
        ([x, w].into_iter().zip(columns).collect(), Some(finding))
    };
    let beside = match found.get(1) {
        Some((signal, _)) if signal.letter == 'w' => Beside::Disturbances,
        Some(_) => Beside::Inputs,
        None => Beside::Nothing,
    };
    let mut extract = log.extract(&found, notes.dt)?;
    extract.reading.findings.extend(finding);
    Ok((extract, beside))
}

/// The controller, and what it has done so far.
struct Run {
    controller: Hosted,
    beside: Beside,
    /// The last command, which is held through a skipped step.
    input: Vec<f64>,
    skipped: usize,
    saturated: usize,
}

impl Run {
    /// The periods of a gap pass without a step, and so no difference is taken across it.
    fn pass(&mut self, periods: usize) -> std::result::Result<(), Refusal> {
        (0..periods).try_for_each(|_| self.controller.skip())
    }

    fn row(&mut self, x: &[f64], other: &[f64]) -> std::result::Result<(), Refusal> {
        let is_whole = |values: &[f64]| values.iter().all(|value| !value.is_nan());
        if is_whole(x) {
            self.saturated += usize::from(self.controller.step(x, &mut self.input)?);
        } else {
            self.skipped += 1;
            self.controller.skip()?;
        }
        match self.beside {
            Beside::Disturbances if is_whole(other) => match self.controller.observe(other) {
                // The runtime counts a wild sample, and goes on without it.
                Err(Refusal::Overflow) => Ok(()),
                result => result,
            },
            Beside::Inputs if is_whole(x) => match self.controller.applied(other) {
                // The runtime drops the sample of a period whose input is unknown.
                Err(Refusal::NonFiniteMeasurement) if !is_whole(other) => Ok(()),
                result => result,
            },
            _ => Ok(()),
        }
    }
}

pub(super) fn replay(log: &Log, table: &GainTable, progress: &Progress) -> Result<Replay> {
    let (info, rows) = (table.info(), log.rows());
    let (extract, beside) = extract(log, table)?;
    let controller = Hosted::new(table, beside != Beside::Disturbances).map_err(|_| {
        let missing = header(&[('w', info.d)]);
        Error::input(format!("has no columns {missing}, and {}", sensing(info)))
    })?;
    let mut run = Run {
        controller,
        beside,
        input: table.stored.u_ref.as_slice().to_vec(),
        skipped: 0,
        saturated: 0,
    };

    let mut inputs = Mat::zeros(rows, info.m);
    for row in 0..rows {
        report_progress(progress, row, rows)?;
        // A stationary controller has one stage, so one skip does for any number.
        let missed = extract.gap_before(row).map_or(0, |gap| match gap.missed {
            Some(periods) if !info.stationary => periods,
            _ => 1,
        });
        run.pass(missed)
            .and_then(|()| run.row(&extract.row(0, row), &extract.row(1, row)))
            .map_err(|refusal| explain(refusal, log, &extract, table, row))?;
        inputs.row_mut(row).copy_from_slice(&run.input);
    }

    let mut findings = Vec::new();
    if beside != Beside::Disturbances {
        let logged_inputs = beside == Beside::Inputs;
        findings.push(ReplayFinding::Recovered { logged_inputs });
    }
    if run.skipped > 0 {
        findings.push(ReplayFinding::Skipped { rows: run.skipped });
    }
    let samples = run.controller.rejected() as usize;
    if samples > 0 {
        findings.push(ReplayFinding::Rejected { samples });
    }
    findings.extend(ReplayFinding::saturated(run.saturated, rows));
    Ok(Replay {
        inputs,
        precision: info.precision,
        findings,
        reading: extract.reading,
    })
}

fn explain(refusal: Refusal, log: &Log, extract: &Extract, table: &GainTable, row: usize) -> Error {
    let (info, place, rows) = (table.info(), log.place(extract, row), log.rows());
    if refusal != Refusal::HorizonReached {
        return Error::input(format!(
            "{place}: a number is too large for the table's {}; mend the row",
            info.precision
        ));
    }
    let missed = extract.gaps.iter().map(|gap| gap.missed.unwrap_or(1));
    let periods = missed.fold(rows, usize::saturating_add);
    let length = if periods == rows {
        format!("{rows} rows")
    } else {
        format!("{periods} periods with its gaps in time (`time = none` ignores those)")
    };
    Error::input(format!(
        "{place}: the log has {length}, but the table's horizon is {}; cut the log, or make a \
         table with `horizon = {periods}` or cost.terminal = \"stationary\"",
        info.horizon
    ))
}
