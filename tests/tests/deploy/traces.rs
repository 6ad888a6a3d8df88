//! The traces themselves: they stay the same, and they reach every mode and fault.

use crate::tables::{TABLES, assert_pinned, exported, golden};
use drro_synth::AnyTable;
use drro_synth::deploy::{ExportOptions, Format};
use std::collections::BTreeSet;

fn trace(table: &AnyTable, format: Format) -> String {
    exported(table, ExportOptions::new(format)).text("drro.trace.csv")
}

#[test]
fn every_language_gets_the_pinned_trace() {
    for name in ["v1-f32-compact", "v2-f32"] {
        for format in [Format::C, Format::Rust, Format::St] {
            assert_pinned(&trace(&golden(name), format), &format!("{name}.trace.csv"));
        }
    }
}

/// Each call with its status, and each count that it leaves above zero.
fn events(trace: &str) -> BTreeSet<String> {
    let mut lines = trace
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>());
    let header = lines.next().unwrap();
    let (mut events, mut before) = (BTreeSet::new(), vec![""; header.len()]);
    for cells in lines {
        events.insert(format!("{} {}", cells[0], cells[2]));
        for (name, _) in header.iter().zip(&cells).filter(|(_, cell)| **cell != "0") {
            events.insert((*name).to_owned());
        }
        if header[4] == "samples" && cells[0] == "step" && cells[4] == "0" && before[4] != "0" {
            events.insert("mean forgotten".to_owned());
        }
        if header[5] == "started" && cells[5] == "1" && before[0] == "step" && cells[6] == "1" {
            events.insert("started again".to_owned());
        }
        before = cells;
    }
    events
}

#[test]
fn the_traces_reach_every_mode_and_fault() {
    let of_controllers = "init 0, init_from_states 0, init_from_states 5, reset 0, step 0, step 1, \
        step 2, step 3, observe 0, observe 1, observe 2, observe 4, observe 6, applied 0, \
        applied 1, applied 4, skip 0, skip 3, set_sample_bound 0, set_sample_bound 7, rejected, \
        saturated, mean forgotten";
    let of_regulators = "init 0, reset 0, reset 1, reset 2, step 0, step 8, track 0, track 1, \
        track 2, applied 0, applied 1, applied 2, manual 0, manual 1, manual 2, automatic 0, \
        saturated, missing, started, manual, alarm, started again";
    for (regulators, wanted) in [(false, of_controllers), (true, of_regulators)] {
        let tables = TABLES.iter().map(|(_, table)| table);
        let of_kind = tables.filter(|table| matches!(table, AnyTable::Regulator(_)) == regulators);
        let reached: BTreeSet<_> = of_kind
            .flat_map(|table| events(&trace(table, Format::C)))
            .collect();
        for event in wanted.split(", ") {
            assert!(reached.contains(event), "no trace has: {event}");
        }
    }
}
