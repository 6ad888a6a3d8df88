//! A regulator, taken apart for its templates.

use super::names::signals;
use super::parts::Parts;
use super::product::Product;
use super::spelling::Spelling;
use crate::deploy::export::constants::Constants;
use crate::design::regulator::law::RegulatorLaw;
use crate::error::{Error, Result};
use crate::linalg::Col;
use crate::table::{RegulatorTable, no_limit};
use crate::text;
use drro_runtime::Real;
use drro_runtime::regulator_format::MAX_TURNS;
use serde_json::json;

/// The monitor raises its alarm at this multiple of the innovation's variance, as the runtime's does.
const ALARM_LEVEL: f64 = 1.5;

pub(super) fn parts(table: &RegulatorTable, spelling: Spelling) -> Result<Parts> {
    let (info, law) = (table.info(), table.law());
    let (notes, constants) = (&law.about.notes, Constants::of(info.precision));
    let largest = no_limit(info.precision);
    let is_set = |limits: &Col| limits.iter().any(|limit| limit.is_finite());
    let limited = is_set(&law.u_min) || is_set(&law.u_max);
    let rate_limited = is_set(&law.du_max);
    let ranged = is_set(&law.y_min) || is_set(&law.y_max) || info.wraps;

    let [y_min, y_max] = stored_reading_limits::<f32>(table)
        .or_else(|| stored_reading_limits::<f64>(table))
        .ok_or_else(|| Error::failed("the runtime refuses the table"))?;
    let alarm_level = &law.innovation_variance * ALARM_LEVEL;
    let vectors = [
        ("y_ref", &law.y_ref, true),
        ("y_min", &y_min, ranged),
        ("y_max", &y_max, ranged),
        ("y_period", &law.period, info.wraps),
        ("u_ref", &law.u_ref, true),
        ("u_min", &law.u_min, limited),
        ("u_max", &law.u_max, limited),
        ("du_max", &law.du_max, rate_limited),
        ("start_offset", &law.start, true),
        ("alarm_level", &alarm_level, true),
    ];
    let stored = |value: f64| constants.rounded(value.clamp(-largest, largest));
    let mut arrays: Vec<_> = vectors
        .into_iter()
        .filter(|&(_, _, used)| used)
        .map(|(name, values, _)| spelling.vector(name, values.map(stored).as_slice()))
        .collect();
    if info.wraps {
        arrays.push(spelling.matrix("turn", law.turn.as_slice(), info.n));
    }

    let outputs = &law.about.outputs;
    let tracked = law.track.iter().filter_map(|&output| outputs.get(output));
    Ok(Parts {
        kind: "regulator",
        facts: json!({
            "policy": text::name(info.policy),
            "fingerprint": text::fingerprint(info.fingerprint),
            "dt": notes.dt.map(|dt| format!("{dt:?}")),
            "n": info.n,
            "m": info.m,
            "d": info.d,
            "p": info.p,
            "track": law.track,
            "delay": info.delay,
            "wrapping": wrapping(law),
            "max_turns": MAX_TURNS,
            "limited": limited,
            "rate_limited": rate_limited,
            "ranged": ranged,
            "fade": spelling.number(law.fade),
            "epsilon": spelling.number(constants.epsilon),
            "largest_reading": spelling.number(constants.largest_reading),
        }),
        signals: vec![
            signals("Y", outputs),
            signals("R", &tracked.cloned().collect::<Vec<_>>()),
            signals("U", &notes.inputs),
            signals("X", &notes.states),
            signals("W", &notes.disturbances),
        ],
        arrays,
        products: products(law),
    })
}

/// `y_min` and `y_max` as the table stores them: finite, also where the problem sets none.
fn stored_reading_limits<F: Real>(table: &RegulatorTable) -> Option<[Col; 2]> {
    let loaded = drro_runtime::RegulatorTable::<F>::load(table.bytes()).ok()?;
    let law = table.info().shape().law(loaded.numbers())?;
    let widened = |limits: &[F]| Col::from_fn(limits.len(), |i, _| limits[i].into());
    Some([law.y_min, law.y_max].map(widened))
}

/// The outputs that have a period.
fn wrapping(law: &RegulatorLaw) -> Vec<usize> {
    let outputs = 0..law.period.len();
    outputs.filter(|&output| law.period[output] > 0.0).collect()
}

fn products(law: &RegulatorLaw) -> Vec<Product> {
    let (n, d) = (law.b.nrows(), law.mean.len());
    let (l_state, l_load) = (law.l.rows(0, n).into(), law.l.rows(n, d).into());
    let mut products = vec![
        Product::of("model_a", "[A - I, Xi]", &law.change),
        Product::of("model_b", "B", &law.b).adding(),
        Product::of("model_c", "C", &law.c),
        Product::of("gain_l_state", "L_state", &l_state).adding(),
        Product::of("gain_l_load", "L_load", &l_load),
        Product::of("gain_k", "[K, H]", &law.k),
        Product::of("gain_pending", "K_pending", &law.k_pending).adding(),
        Product::of("gain_g", "G", &law.g).adding(),
        Product::of("start_y", "start_y", &law.start_y).seldom(),
        Product::of("start_u", "start_u", &law.start_u)
            .adding()
            .seldom(),
    ];
    if !wrapping(law).is_empty() {
        products.push(Product::of("start_expected", "expected", &law.expected).seldom());
    }
    for output in wrapping(law) {
        let (name, formula) = (format!("output_{output}"), format!("(row {output} of C)"));
        products.push(Product::of(&name, &formula, &law.c.rows(output, 1).into()));
    }
    products
}
