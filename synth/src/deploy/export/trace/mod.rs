//! Traces: calls in, results out, as the runtime gives them. Generated code must give the same.

mod controller;
mod recorder;
mod regulator;

pub(super) use recorder::Trace;

use crate::error::Result;
use crate::table::AnyTable;
use drro_runtime::{Precision, Real};

/// Runs a table through every mode and every fault.
pub(super) fn record(table: &AnyTable, fused: bool) -> Result<Trace> {
    match table.precision() {
        Precision::F32 => record_in::<f32>(table, fused),
        _ => record_in::<f64>(table, fused),
    }
}

fn record_in<F: Real>(table: &AnyTable, fused: bool) -> Result<Trace> {
    match table {
        AnyTable::Controller(table) => controller::record::<F>(table, fused),
        AnyTable::Regulator(table) => regulator::record::<F>(table, fused),
    }
}
