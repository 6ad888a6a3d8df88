//! A regulator's table, described: what `drro inspect` does.

use super::describe;
use crate::linalg::{Col, Mat};
use crate::model::StateSpace;
use crate::table::RegulatorTable;
use crate::text::{figure, figures, fingerprint, pairs, rows};
use serde::{Serialize, Serializer};
use serde_json::json;
use std::fmt;

impl RegulatorTable {
    /// The stored law from y to u, as deviations from the operating point and without its limits.
    /// It has its own sign, so the loop closes with positive feedback. Its states are the predicted
    /// x̂, the learned loads and the pending inputs.
    pub fn state_space(&self) -> StateSpace {
        self.law().state_space()
    }

    /// The same law with the set points as further inputs, after y.
    pub fn state_space_with_set_points(&self) -> StateSpace {
        self.law().with_set_points()
    }
}

/// Everything in a regulator's table.
#[derive(Clone, Debug)]
pub struct RegulatorInspection(RegulatorTable);

/// Describes a table.
pub fn inspect(table: &RegulatorTable) -> RegulatorInspection {
    RegulatorInspection(table.clone())
}

impl RegulatorInspection {
    /// K and H̄.
    fn feedback(&self) -> [Mat; 2] {
        let (k, n) = (&self.0.law().k, self.0.info().n);
        [
            k.columns(0, n).into_owned(),
            k.columns_range(n..).into_owned(),
        ]
    }
}

/// A list of limits, unless none is finite.
fn limits(values: &Col) -> Option<String> {
    let limit = |value: &f64| {
        if value.is_finite() {
            figure(*value)
        } else {
            "none".to_owned()
        }
    };
    let shown: Vec<String> = values.iter().map(limit).collect();
    values
        .iter()
        .any(|value| value.is_finite())
        .then(|| format!("[{}]", shown.join(", ")))
}

impl fmt::Display for RegulatorInspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (info, law) = (self.0.info(), self.0.law());
        let mut lines = vec![
            ("controller", describe::headline(info)),
            ("table", describe::storage(info)),
            ("fingerprint", fingerprint(info.fingerprint)),
            ("offset", describe::zero_offset(&self.0).1),
            ("sign", describe::LAW.to_owned()),
        ];
        lines.extend(law.about.notes.dt.map(|dt| ("sample time", figure(dt))));
        for (label, values) in [
            ("y_ref", &law.y_ref),
            ("u_ref", &law.u_ref),
            ("period", &law.period),
            ("mean", &law.mean),
        ] {
            lines.extend((values.amax() > 0.0).then(|| (label, figures(values))));
        }
        let all_limits = [
            ("u_min", &law.u_min),
            ("u_max", &law.u_max),
            ("du_max", &law.du_max),
            ("y_min", &law.y_min),
            ("y_max", &law.y_max),
        ];
        for (label, values) in all_limits {
            lines.extend(limits(values).map(|shown| (label, shown)));
        }
        let [k, h] = self.feedback();
        for (label, matrix) in [
            ("K", &k),
            ("K, pending", &law.k_pending),
            ("H̄", &h),
            ("G", &law.g),
            ("L", &law.l),
        ] {
            let shown = matrix
                .row_iter()
                .filter(|row| !row.is_empty())
                .map(|row| figures(&row.transpose()));
            lines.extend(describe::listed(label, shown));
        }
        f.write_str(&pairs(&lines))
    }
}

impl Serialize for RegulatorInspection {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (info, law) = (self.0.info(), self.0.law());
        let (notes, [k, h]) = (&law.about.notes, self.feedback());
        let names = json!({
            "states": notes.states,
            "inputs": notes.inputs,
            "disturbances": notes.disturbances,
            "outputs": law.about.outputs,
        });
        json!({
            "n": info.n,
            "m": info.m,
            "d": info.d,
            "p": info.p,
            "delay": info.delay,
            "horizon": null,
            "policy": info.policy.to_string(),
            "delta": info.delta,
            "precision": info.precision.to_string(),
            "fingerprint": fingerprint(info.fingerprint),
            "table_bytes": info.bytes,
            "dt": notes.dt,
            "names": names,
            "track": law.track,
            "zero_offset": describe::zero_offset(&self.0).0,
            "y_ref": law.y_ref.as_slice(),
            "u_ref": law.u_ref.as_slice(),
            "u_min": law.u_min.as_slice(),
            "u_max": law.u_max.as_slice(),
            "du_max": law.du_max.as_slice(),
            "y_min": law.y_min.as_slice(),
            "y_max": law.y_max.as_slice(),
            "period": law.period.as_slice(),
            "mean": law.mean.as_slice(),
            "K": rows(&k),
            "K_pending": rows(&law.k_pending),
            "H": rows(&h),
            "L": rows(&law.l),
            "set_point_gain": rows(&law.g),
            "controller": self.0.state_space(),
        })
        .serialize(serializer)
    }
}
