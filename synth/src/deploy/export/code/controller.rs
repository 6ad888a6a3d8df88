//! The paper's controller, taken apart for its templates.

use super::names::signals;
use super::parts::Parts;
use super::product::Product;
use super::spelling::Spelling;
use crate::deploy::export::constants::Constants;
use crate::table::{GainTable, Stored, no_limit};
use crate::text;
use serde_json::json;

pub(super) fn parts(table: &GainTable, spelling: Spelling) -> Parts {
    let (info, stored, notes) = (table.info(), &table.stored, &table.notes);
    let stages = Stages::new(stored);
    let mut limits = stored.u_min.iter().chain(&stored.u_max);
    let limited = limits.any(|limit| limit.abs() < no_limit(info.precision));

    let mut vectors = vec![
        ("x_ref", &stored.x_ref),
        ("u_ref", &stored.u_ref),
        ("theta", &stored.center),
    ];
    if limited {
        vectors.extend([("u_min", &stored.u_min), ("u_max", &stored.u_max)]);
    }
    vectors.extend(stored.shrinkage.iter().map(|prior| ("prior_s", &prior.s)));
    let arrays = vectors
        .into_iter()
        .map(|(name, values)| spelling.vector(name, values.as_slice()));

    Parts {
        kind: "controller",
        facts: json!({
            "policy": text::name(info.policy),
            "delta": format!("{:?}", info.delta),
            "fingerprint": text::fingerprint(info.fingerprint),
            "dt": notes.dt.map(|dt| format!("{dt:?}")),
            "n": info.n,
            "m": info.m,
            "d": info.d,
            "horizon": info.horizon,
            "stationary": info.stationary,
            "steady": stages.steady,
            "limited": limited,
            "compact": stored.shrinkage.is_some(),
            "recovery": stored.recovery.is_some(),
            "largest_sample": spelling.number(Constants::of(info.precision).largest_sample),
        }),
        signals: vec![
            signals("X", &notes.states),
            signals("U", &notes.inputs),
            signals("W", &notes.disturbances),
        ],
        arrays: arrays.collect(),
        products: products(stored, &stages),
    }
}

/// K and H̄ of each stage, without the first ones that rounding has made the same.
struct Stages {
    k: Vec<f64>,
    h: Vec<f64>,
    /// Steps 0 to this one, inclusive, use the first stage.
    steady: usize,
}

impl Stages {
    fn new(stored: &Stored) -> Self {
        let sizes = stored.sizes;
        let all: Vec<&[f64]> = stored
            .stages
            .chunks(sizes.m * (sizes.n + sizes.d))
            .collect();
        let repeats = all[1..]
            .iter()
            .take_while(|&&stage| stage == all[0])
            .count();
        let mut stages = Self {
            k: Vec::new(),
            h: Vec::new(),
            steady: stored.steady.saturating_add(repeats),
        };
        for stage in &all[repeats..] {
            let (k, h) = stage.split_at(sizes.m * sizes.n);
            stages.k.extend(k);
            stages.h.extend(h);
        }
        stages
    }
}

fn products(stored: &Stored, stages: &Stages) -> Vec<Product> {
    let (n, m, d) = (stored.sizes.n, stored.sizes.m, stored.sizes.d);
    let mut products = vec![
        Product::new("gain_k", "K", &stages.k, [m, n]),
        Product::new("gain_h", "H", &stages.h, [m, d]).adding(),
    ];
    match &stored.shrinkage {
        Some(prior) => products.extend([
            Product::of("prior_v", "V", &prior.v),
            Product::of("prior_inverse", "inverse(V)", &prior.v_inverse),
        ]),
        None => {
            let lambda = Product::new("gain_lambda", "Lambda", &stored.lambdas, [m, d]);
            products.push(lambda.adding());
        }
    }
    if let Some([next, state, input]) = &stored.recovery {
        products.extend([
            Product::of("from_next", "pinv(Xi)", next),
            Product::of("from_state", "pinv(Xi) A", state),
            Product::of("from_input", "pinv(Xi) B", input).adding(),
        ]);
    }
    products
}
