//! A table's gains as a MAT file, in the format of MATLAB 5 to 7, which Octave and SciPy read too.

use crate::design::Gains;
use crate::error::{Error, Result};
use crate::limits::MAX_EXPORT_BYTES;
use crate::linalg::{Col, Mat};
use crate::table::{AnyTable, GainTable, RegulatorTable, no_limit};
use crate::text;

/// The types of a file's elements, and the classes of its arrays, by MathWorks' numbers.
const INT8: u32 = 1;
const UINT16: u32 = 4;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;

/// What MATLAB's `ss` takes for a sample time that is not known.
const UNKNOWN_SAMPLE_TIME: f64 = -1.0;

pub(super) fn mat(table: &AnyTable) -> Result<Vec<u8>> {
    let mut file = MatFile::new();
    match table {
        AnyTable::Controller(table) => controller(table, &mut file)?,
        AnyTable::Regulator(table) => regulator(table, &mut file),
    }
    Ok(file.0)
}

fn controller(table: &GainTable, file: &mut MatFile) -> Result<()> {
    let (info, stored) = (table.info(), &table.stored);
    let (n, m, d, horizon) = (info.n, info.m, info.d, info.horizon as usize);
    let bytes = horizon * m * (n + 2 * d) * size_of::<f64>();
    if bytes > MAX_EXPORT_BYTES {
        return Err(Error::input(format!(
            "the gains of all {horizon} stages take {bytes} bytes, above the limit of 64 MiB for \
             export; use a shorter horizon"
        )));
    }
    let [mut all_k, mut all_h, mut all_lambda] = [const { Vec::new() }; 3];
    for Gains { k, h, lambda } in (0..horizon).map(|t| stored.gains(t)) {
        all_k.extend(&k);
        all_h.extend(&h);
        all_lambda.extend(&lambda);
    }
    file.array("K", &[m, n, horizon], &all_k);
    file.array("H", &[m, d, horizon], &all_h);
    file.array("Lambda", &[m, d, horizon], &all_lambda);
    if info.stationary {
        file.matrix("Lambda_forever", &stored.gains(horizon).lambda);
    }
    file.vector("center", &stored.center);
    file.vector("x_ref", &stored.x_ref);
    file.vector("u_ref", &stored.u_ref);
    let or_infinite = |limit: f64| {
        if limit.abs() < no_limit(info.precision) {
            limit
        } else {
            limit * f64::INFINITY
        }
    };
    file.vector("u_min", &stored.u_min.map(or_infinite));
    file.vector("u_max", &stored.u_max.map(or_infinite));
    file.number("horizon", horizon as f64);
    file.number("delta", info.delta);
    file.about(table.notes.dt, info.policy, info.fingerprint);
    Ok(())
}

fn regulator(table: &RegulatorTable, file: &mut MatFile) {
    let (info, law) = (table.info(), table.law());
    let system = law.state_space();
    file.matrix("A", system.a());
    file.matrix("B", system.b());
    file.matrix("C", system.c());
    file.matrix("D", system.d());
    let from_set_points = law
        .with_set_points()
        .with_inputs(info.p..info.p + info.tracked);
    file.matrix("B_r", from_set_points.b());
    file.matrix("D_r", from_set_points.d());

    file.matrix("K", &law.k.columns(0, info.n).into());
    file.matrix("H", &law.k.columns(info.n, info.d).into());
    file.matrix("K_pending", &law.k_pending);
    file.matrix("set_point_gain", &law.g);
    file.matrix("L", &law.l);
    let counted_from_one = law.track.iter().map(|&output| output as f64 + 1.0);
    file.vector("track", &Col::from_iterator(info.tracked, counted_from_one));
    for (name, values) in [
        ("y_ref", &law.y_ref),
        ("u_ref", &law.u_ref),
        ("u_min", &law.u_min),
        ("u_max", &law.u_max),
        ("du_max", &law.du_max),
    ] {
        file.vector(name, values);
    }
    file.number("delay", info.delay as f64);
    file.about(law.about.notes.dt, info.policy, info.fingerprint);
}

struct MatFile(Vec<u8>);

impl MatFile {
    /// The header: 116 bytes of text, 8 for an offset that is not used, the version and the byte order.
    fn new() -> Self {
        let title = concat!(
            "MATLAB 5.0 MAT-file, written by drro ",
            env!("CARGO_PKG_VERSION")
        );
        Self([format!("{title:116}").as_bytes(), &[0; 8], &[0, 1], b"IM"].concat())
    }

    fn about(&mut self, dt: Option<f64>, policy: drro_runtime::Policy, fingerprint: u64) {
        self.number("dt", dt.unwrap_or(UNKNOWN_SAMPLE_TIME));
        self.text("policy", &policy.to_string());
        self.text("fingerprint", &text::fingerprint(fingerprint));
    }

    fn number(&mut self, name: &str, value: f64) {
        self.array(name, &[1, 1], &[value]);
    }

    fn vector(&mut self, name: &str, values: &Col) {
        self.array(name, &[values.len(), 1], values.as_slice());
    }

    fn matrix(&mut self, name: &str, matrix: &Mat) {
        self.array(name, &[matrix.nrows(), matrix.ncols()], matrix.as_slice());
    }

    /// `values` are by columns, one page after another.
    fn array(&mut self, name: &str, shape: &[usize], values: &[f64]) {
        let data = element(DOUBLE, values.iter().flat_map(|value| value.to_le_bytes()));
        self.variable(name, DOUBLE_CLASS, shape, data);
    }

    fn text(&mut self, name: &str, ascii: &str) {
        let data = element(UINT16, ascii.encode_utf16().flat_map(u16::to_le_bytes));
        self.variable(name, CHAR_CLASS, &[1, ascii.len()], data);
    }

    fn variable(&mut self, name: &str, class: u32, shape: &[usize], data: Vec<u8>) {
        let parts = [
            element(UINT32, [class, 0].into_iter().flat_map(u32::to_le_bytes)),
            element(
                INT32,
                shape.iter().flat_map(|&size| (size as u32).to_le_bytes()),
            ),
            element(INT8, name.bytes()),
            data,
        ];
        self.0.extend(element(MATRIX, parts.concat()));
    }
}

/// A type, a length, and the data, padded to a multiple of 8 bytes.
fn element(kind: u32, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let data: Vec<u8> = data.into_iter().collect();
    let mut element = [
        &kind.to_le_bytes()[..],
        &(data.len() as u32).to_le_bytes(),
        &data,
    ]
    .concat();
    element.resize(element.len().next_multiple_of(8), 0);
    element
}
