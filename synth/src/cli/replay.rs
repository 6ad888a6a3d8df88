use super::{console, logs};
use crate::analysis::simulate::{Firmware, Hosted};
use crate::error::{Error, Result};
use crate::files::sheet::Sheet;
use crate::linalg::Mat;
use crate::table::GainTable;
use drro_runtime::Info;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "The log has the header x0,…,w0,…. Row t holds x_t and the w_t that follows it. Without w columns \
the runtime recovers w from the states, and takes columns u0,… as the inputs that were really applied.

Examples:
  drro replay gains.drro log.csv > inputs.csv"
)]
pub(super) struct Arguments {
    /// The gain table
    table: PathBuf,
    /// The recorded log
    #[arg(value_name = "LOG.csv")]
    log: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let table = GainTable::from_file(&arguments.table)?;
    let inputs = replay(&table, &logs::read(&arguments.log)?)
        .map_err(|error| error.in_file(&arguments.log))?;
    let info = table.info();
    console::stream(|out| {
        writeln!(out, "{}", logs::header(&[('u', info.m)]))?;
        inputs.column_iter().try_for_each(|u| {
            writeln!(
                out,
                "{}",
                u.iter()
                    .map(|&value| console::exact(value, info.precision))
                    .collect::<Vec<_>>()
                    .join(",")
            )
        })
    })
}

/// The state columns, then the disturbance or the input columns if there are any.
struct Columns {
    x: Vec<usize>,
    w: Option<Vec<usize>>,
    u: Option<Vec<usize>>,
}

fn columns(table: &GainTable, sheet: &Sheet) -> Result<Columns> {
    let (&Info { n, m, d, .. }, notes) = (table.info(), &table.notes);
    let wanted = logs::header(&[('x', n), ('w', d)]);
    if !sheet.has_header() {
        let mut x = sheet.numeric_columns();
        if ![n, n + d].contains(&x.len()) {
            return Err(Error::input(format!(
                "has {} columns of numbers and no header; add a first line such as {wanted}",
                x.len()
            )));
        }
        let w = Some(x.split_off(n)).filter(|w| !w.is_empty());
        let taken = if w.is_some() {
            wanted
        } else {
            logs::header(&[('x', n)])
        };
        console::warn(format!(
            "the log has no header; its columns are taken as {taken}"
        ));
        return Ok(Columns { x, w, u: None });
    }
    let x = logs::group(sheet, 'x', n, &notes.states)?;
    let x = x.ok_or_else(|| {
        Error::input(format!(
            "has no column x0; the header should be {wanted}, but is {}",
            logs::headers(sheet)
        ))
    })?;
    let w = logs::group(sheet, 'w', d, &notes.disturbances)?;
    let u = if w.is_some() {
        None
    } else {
        logs::group(sheet, 'u', m, &notes.inputs)?
    };
    Ok(Columns { x, w, u })
}

/// One column of inputs for each row of the log.
fn replay(table: &GainTable, sheet: &Sheet) -> Result<Mat> {
    let (info, rows) = (table.info(), sheet.lines.len());
    let Columns { x, w, u } = columns(table, sheet)?;
    let mut controller = Hosted::new(table, w.is_none()).map_err(|_| {
        Error::input(format!(
            "has no columns {}, and {}",
            logs::header(&[('w', info.d)]),
            crate::analysis::describe::sensing(info)
        ))
    })?;
    let used: Vec<usize> = x
        .iter()
        .chain(w.iter().chain(&u).flatten())
        .copied()
        .collect();
    let log = sheet.numbers_up_to_last_state(&used, info.n)?.transpose();
    if w.is_none() {
        let applied = if u.is_some() {
            "the log's inputs"
        } else {
            "the commands"
        };
        console::note(format!(
            "the log has no w columns, so w is recovered from the states, with {applied} as applied"
        ));
    }
    let (mut inputs, mut saturated) = (Mat::zeros(info.m, rows), 0);
    let steps = log
        .as_slice()
        .chunks_exact(used.len())
        .zip(inputs.as_mut_slice().chunks_exact_mut(info.m));
    for ((row, input), line) in steps.zip(&sheet.lines) {
        let (state, rest) = row.split_at(info.n);
        let refused = |error| {
            Error::input(match error {
                drro_runtime::Error::HorizonReached => format!(
                    "line {line}: the log has {rows} rows, but the table's horizon is {}; cut the log, or make a table with \
                     --horizon {rows} or cost.terminal = \"stationary\"",
                    info.horizon
                ),
                _ => format!(
                    "line {line}: a number is too large for the table's {}; mend the row",
                    info.precision
                ),
            })
        };
        saturated += usize::from(controller.step(state, input).map_err(refused)?);
        if u.is_some() {
            controller.applied(rest)
        } else {
            controller.observe(rest)
        }
        .map_err(refused)?;
    }
    if saturated > 0 {
        console::warn(format!(
            "an input saturated in {saturated} of {rows} steps; the guarantee holds while none does"
        ));
    }
    Ok(inputs)
}
