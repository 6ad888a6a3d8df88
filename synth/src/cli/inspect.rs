use super::console::{self, figures, json_matrix, json_vector};
pub(super) use crate::analysis::describe::{headline, sensing, storage};
use crate::design::gains::Gains;
use crate::error::Result;
use crate::linalg::{Col, Mat};
use crate::table::{GainTable, no_limit};
pub(super) use crate::text::fingerprint;
use drro_runtime::Precision;
use serde_json::{Value, json};
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  drro inspect gains.drro\n  drro inspect gains.drro --json > gains.json"
)]
pub(super) struct Arguments {
    /// The gain table
    table: PathBuf,
    /// Print everything as JSON, with K, H and Lambda for all stages
    #[arg(long)]
    json: bool,
}

fn limits(values: &Col, precision: Precision) -> Vec<Option<f64>> {
    values
        .iter()
        .map(|&value| (value.abs() < no_limit(precision)).then_some(value))
        .collect()
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let table = GainTable::from_file(&arguments.table)?;
    if arguments.json {
        return console::stream(|out| write_json(&table, out));
    }
    let (info, stored) = (table.info(), &table.stored);
    let mut lines = vec![
        ("controller", headline(info)),
        (
            "table",
            format!(
                "{}, format {}",
                storage(info),
                drro_runtime::format::VERSION
            ),
        ),
        ("fingerprint", fingerprint(info.fingerprint)),
        ("disturbance", sensing(info).to_owned()),
        ("sign", console::LAW.to_owned()),
        ("centre θ", figures(&stored.center)),
    ];
    lines.extend(
        table
            .notes
            .dt
            .map(|dt| ("sample time", console::figure(dt))),
    );
    for (label, values) in [("x_ref", &stored.x_ref), ("u_ref", &stored.u_ref)] {
        lines.extend((values.amax() > 0.0).then(|| (label, figures(values))));
    }
    for (label, values) in [("u_min", &stored.u_min), ("u_max", &stored.u_max)] {
        let limits = limits(values, info.precision);
        let shown: Vec<String> = limits
            .iter()
            .map(|limit| limit.map_or("none".to_owned(), console::figure))
            .collect();
        lines.extend(
            limits
                .iter()
                .any(Option::is_some)
                .then(|| (label, format!("[{}]", shown.join(", ")))),
        );
    }
    let Gains { k, h, .. } = stored.gains(0);
    for (label, matrix) in [("K_0", k), ("H_0", h)] {
        lines.extend(
            matrix
                .row_iter()
                .enumerate()
                .map(|(i, row)| (if i == 0 { label } else { "" }, figures(&row.transpose()))),
        );
    }
    console::print_pairs(&lines)
}

/// Streams the stages, since a compact table may stand for millions.
fn write_json(table: &GainTable, out: &mut dyn Write) -> io::Result<()> {
    let (info, stored, notes) = (table.info(), &table.stored, &table.notes);
    let head = json!({
        "n": info.n,
        "m": info.m,
        "d": info.d,
        "horizon": info.horizon,
        "policy": info.policy.to_string(),
        "delta": info.delta,
        "precision": info.precision.to_string(),
        "layout": info.layout.to_string(),
        "stationary": info.stationary,
        "recovers_disturbance": info.recovers_disturbance,
        "fingerprint": fingerprint(info.fingerprint),
        "table_bytes": info.bytes,
        "dt": notes.dt,
        "names": { "states": notes.states, "inputs": notes.inputs, "disturbances": notes.disturbances },
        "x_ref": json_vector(&stored.x_ref),
        "u_ref": json_vector(&stored.u_ref),
        "u_min": limits(&stored.u_min, info.precision),
        "u_max": limits(&stored.u_max, info.precision),
        "center": json_vector(&stored.center),
    });
    let head = head.to_string();
    write!(out, "{}", head.strip_suffix('}').unwrap_or(&head))?;
    let parts: [fn(Gains) -> Mat; 3] = [|gains| gains.k, |gains| gains.h, |gains| gains.lambda];
    for (key, part) in ["K", "H", "Lambda"].into_iter().zip(parts) {
        write!(out, ",\n\"{key}\":[")?;
        for t in 0..info.horizon as usize {
            let stage: Value = json_matrix(&part(stored.gains(t)));
            write!(out, "{}{stage}", if t == 0 { "" } else { "," })?;
        }
        write!(out, "]")?;
    }
    writeln!(out, "}}")
}
