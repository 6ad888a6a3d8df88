//! What a table holds: what `drro inspect` shows.

use super::describe;
use crate::design::Gains;
use crate::linalg::{Col, Mat};
use crate::table::{GainTable, no_limit};
use crate::text::{figure, figures, fingerprint, pairs, rows};
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::json;
use std::fmt;

/// A table's contents. It prints as a summary, and serialises with the gains of all T stages.
#[derive(Clone, Debug)]
pub struct Inspection {
    table: GainTable,
}

/// Describes a table.
pub fn inspect(table: &GainTable) -> Inspection {
    Inspection {
        table: table.clone(),
    }
}

impl Inspection {
    /// `None` stands for an input without that limit.
    fn limits(&self, values: &Col) -> Vec<Option<f64>> {
        let none = no_limit(self.table.info().precision);
        let limit = |&value: &f64| (value.abs() < none).then_some(value);
        values.iter().map(limit).collect()
    }

    /// The Λ that a stationary table uses from step T on.
    fn lambda_for_ever(&self) -> Option<Mat> {
        let info = self.table.info();
        let last = || self.table.stored.gains(info.horizon as usize).lambda;
        info.stationary.then(last)
    }
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (info, stored) = (self.table.info(), &self.table.stored);
        let format = drro_runtime::format::VERSION;
        let mut lines = vec![
            ("controller", describe::headline(info)),
            (
                "table",
                format!("{}, format {format}", describe::storage(info)),
            ),
            ("fingerprint", fingerprint(info.fingerprint)),
            ("disturbance", describe::sensing(info).to_owned()),
            ("sign", describe::LAW.to_owned()),
            ("centre θ", figures(&stored.center)),
        ];
        if let Some(dt) = self.table.notes.dt {
            lines.push(("sample time", figure(dt)));
        }
        for (label, values) in [("x_ref", &stored.x_ref), ("u_ref", &stored.u_ref)] {
            if values.amax() > 0.0 {
                lines.push((label, figures(values)));
            }
        }
        for (label, values) in [("u_min", &stored.u_min), ("u_max", &stored.u_max)] {
            let limits = self.limits(values);
            if limits.iter().any(Option::is_some) {
                let shown = |limit: &Option<f64>| limit.map_or("none".to_owned(), figure);
                let cells: Vec<String> = limits.iter().map(shown).collect();
                lines.push((label, format!("[{}]", cells.join(", "))));
            }
        }
        let Gains { k, h, .. } = stored.gains(0);
        let for_ever = self.lambda_for_ever().map(|lambda| ("Λ for ever", lambda));
        for (label, matrix) in [("K_0", k), ("H_0", h)].into_iter().chain(for_ever) {
            for (i, row) in matrix.row_iter().enumerate() {
                lines.push((if i == 0 { label } else { "" }, figures(&row.transpose())));
            }
        }
        f.write_str(&pairs(&lines))
    }
}

/// One gain of every stage. It is made as it is written, since a compact table may stand for
/// millions of stages.
struct Stages<'t>(&'t GainTable, fn(Gains) -> Mat);

impl Serialize for Stages<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(table, part) = self;
        let steps = 0..table.info().horizon as usize;
        serializer.collect_seq(steps.map(|t| rows(&part(table.stored.gains(t)))))
    }
}

impl Serialize for Inspection {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let table = &self.table;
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
            "names": {
                "states": notes.states,
                "inputs": notes.inputs,
                "disturbances": notes.disturbances,
            },
            "x_ref": stored.x_ref.as_slice(),
            "u_ref": stored.u_ref.as_slice(),
            "u_min": self.limits(&stored.u_min),
            "u_max": self.limits(&stored.u_max),
            "center": stored.center.as_slice(),
            "Lambda_forever": self.lambda_for_ever().as_ref().map(rows),
        });
        let mut map = serializer.serialize_map(None)?;
        for (key, value) in head.as_object().into_iter().flatten() {
            map.serialize_entry(key, value)?;
        }
        map.serialize_entry("K", &Stages(table, |gains| gains.k))?;
        map.serialize_entry("H", &Stages(table, |gains| gains.h))?;
        map.serialize_entry("Lambda", &Stages(table, |gains| gains.lambda))?;
        map.end()
    }
}
