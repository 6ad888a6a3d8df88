//! Reads a regulator's law back from its table.

use super::limits::readable_range;
use crate::design::regulator::law::{About, RegulatorLaw};
use crate::linalg::{Col, Mat};
use crate::model::Notes;
use crate::table::bytes::{names_fit, no_limit, widen};
use drro_runtime::regulator_format::Shape;
use drro_runtime::{Error, Real, RegulatorTable};

pub(super) fn decode<F: Real>(bytes: &[u8]) -> Result<RegulatorLaw, Error> {
    let table = RegulatorTable::<F>::load(bytes)?;
    let shape = table.info().shape();
    let Shape { n, m, d, p, .. } = shape;
    let law = shape.law(table.numbers()).ok_or(Error::Malformed)?;

    let vector = |values: &[F]| Col::from(widen(values));
    let matrix =
        |values: &[F], rows: usize| Mat::from_row_slice(rows, values.len() / rows, &widen(values));
    // A limit that equals `absent` was infinite, with the sign of `side`.
    let limit = |values: &[F], absent: &Col, side: f64| {
        vector(values).zip_map(absent, |limit, absent| {
            if limit == absent {
                side * f64::INFINITY
            } else {
                limit
            }
        })
    };
    let (y_ref, period) = (vector(law.y_ref), vector(law.period));
    let [lowest, highest] = readable_range::<F>(&y_ref, &period);
    let largest = Col::repeat(m, no_limit(F::PRECISION));
    let (turn, expected) = law.turn_and_expected().unwrap_or_default();

    Ok(RegulatorLaw {
        change: matrix(law.change, n),
        b: matrix(law.b, n),
        c: matrix(law.c, p),
        l: matrix(law.l, n + d),
        k: matrix(law.k, m),
        k_pending: matrix(law.k_pending, m),
        g: matrix(law.g, m),
        track: table.track().iter().map(|&output| output.into()).collect(),
        start_y: matrix(law.start_y, n + d),
        start_u: matrix(law.start_u, n + d),
        start: vector(law.start),
        mean: vector(law.mean),
        y_ref,
        u_ref: vector(law.u_ref),
        u_min: limit(law.u_min, &-&largest, -1.0),
        u_max: limit(law.u_max, &largest, 1.0),
        du_max: limit(law.du_max, &largest, 1.0),
        y_min: limit(law.y_min, &lowest, -1.0),
        y_max: limit(law.y_max, &highest, 1.0),
        period,
        turn: if law.wraps() {
            matrix(turn, p).transpose()
        } else {
            Mat::zeros(n, p)
        },
        expected: if law.wraps() {
            matrix(expected, p)
        } else {
            Mat::zeros(p, p)
        },
        innovation_variance: vector(law.innovation_variance),
        fade: law.fade[0].into(),
        about: about(&table).ok_or(Error::Malformed)?,
    })
}

fn about<F: Real>(table: &RegulatorTable<'_, F>) -> Option<About> {
    let info = table.info();
    let (notes, outputs): (Notes, Vec<String>) = postcard::from_bytes(table.notes()).ok()?;
    let fit = names_fit(&notes, [info.n, info.m, info.d]) && [0, info.p].contains(&outputs.len());
    fit.then_some(About {
        policy: info.policy,
        delta: info.delta,
        fingerprint: info.fingerprint,
        plant: info.plant,
        notes,
        outputs,
    })
}
