//! A controller as source code. The logic is in `templates/`, one folder for each language. The
//! numbers, the matrix products and the self-test's trace are prepared here, once for all languages.

mod controller;
mod names;
mod parts;
mod product;
mod regulator;
mod single_loops;
mod spelling;

pub(super) use names::check_prefix;
pub(super) use product::Terms;
pub(super) use spelling::Language;

use super::options::ExportOptions;
use super::trace::Trace;
use crate::error::Result;
use crate::table::{AnyTable, no_limit};
use crate::template;
use drro_runtime::Precision;
use parts::Parts;
use serde_json::{Value, json};
use spelling::Spelling;

macro_rules! templates {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../../templates/", $name)))),*]
    };
}

const TEMPLATES: &[(&str, &str)] = templates![
    "controller.txt",
    "regulator.txt",
    "c/base.h",
    "c/base.c",
    "c/arithmetic.c",
    "c/products.c",
    "c/self_test.c",
    "c/controller.h",
    "c/controller.c",
    "c/regulator.h",
    "c/regulator.c",
    "rust/base.rs.in",
    "rust/products.rs.in",
    "rust/self_test.rs.in",
    "rust/controller.rs.in",
    "rust/regulator.rs.in",
    "st/base.st",
    "st/macros.st",
    "st/self_test.st",
    "st/controller.st",
    "st/regulator.st",
];

/// The values that the templates of one language are filled with.
pub(super) struct Generator {
    /// Which templates: `controller` or `regulator`.
    kind: &'static str,
    values: Value,
    pub(super) terms: Terms,
}

impl Generator {
    pub(super) fn new(
        table: &AnyTable,
        language: Language,
        options: &ExportOptions,
        trace: Option<&Trace>,
    ) -> Result<Self> {
        let prefix = check_prefix(&options.prefix)?;
        let precision = table.precision();
        let spelling = Spelling {
            language,
            precision,
        };
        let Parts {
            kind,
            facts,
            signals,
            arrays,
            products,
        } = match table {
            AnyTable::Controller(table) => controller::parts(table, spelling),
            AnyTable::Regulator(table) => regulator::parts(table, spelling)?,
        };
        let (limit, fused) = (options.unroll_limit(), options.is_fused());
        let (products, terms) = product::generate(&products, spelling, limit, fused);
        let mut values = json!({
            "kind": kind,
            "prefix": prefix,
            "PREFIX": prefix.to_uppercase(),
            "version": env!("CARGO_PKG_VERSION"),
            "single": precision == Precision::F32,
            "largest": spelling.number(no_limit(precision)),
            "fused": fused,
            "unrolled": limit > 0,
            "signals": signals,
            "arrays": arrays,
            "products": products,
            "trace": trace.map(|trace| trace_values(trace, spelling)),
        });
        for (key, value) in facts.as_object().into_iter().flatten() {
            values[key] = value.clone();
        }
        Ok(Self {
            kind,
            values,
            terms,
        })
    }

    pub(super) fn c_header(&self) -> Result<String> {
        self.render("c", "h")
    }

    /// `header` is the file that the source includes.
    pub(super) fn c_source(&mut self, header: &str) -> Result<String> {
        self.values["header"] = header.into();
        self.render("c", "c")
    }

    pub(super) fn rust(&self) -> Result<String> {
        self.render("rust", "rs.in")
    }

    pub(super) fn structured_text(&self) -> Result<String> {
        Ok(single_loops::without_single_loops(
            &self.render("st", "st")?,
        ))
    }

    /// Fills this controller's template with that extension in that folder.
    fn render(&self, folder: &str, extension: &str) -> Result<String> {
        let name = format!("{folder}/{}.{extension}", self.kind);
        template::render_among(TEMPLATES, &name, &self.values)
    }
}

/// The trace as two tables with a row for each call: one of integers, and one of numbers.
fn trace_values(trace: &Trace, spelling: Spelling) -> Value {
    let integers: Vec<u32> = trace
        .calls
        .iter()
        .flat_map(|call| call.integers())
        .collect();
    let numbers: Vec<f64> = trace.calls.iter().flat_map(|call| call.numbers()).collect();
    let calls = trace.calls.len();
    let operations: Vec<Value> = trace
        .operations()
        .map(|operation| json!([spelling.constant(operation.name()), operation as u32]))
        .collect();
    json!({
        "calls": calls,
        "ordinary": trace.ordinary,
        "operations": operations,
        "arguments": trace.arguments,
        "counts": trace.counts.len(),
        "results": trace.results.len(),
        "integers": spelling.integers("trace_integers", &integers, integers.len() / calls),
        "numbers": spelling.matrix("trace_numbers", &numbers, numbers.len() / calls),
    })
}
