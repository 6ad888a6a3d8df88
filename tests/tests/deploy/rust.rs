//! Exported Rust, on the host and on bare metal.

use crate::boards;
use crate::tables::{TABLES, exported, named};
use drro_synth::deploy::{ExportOptions, Format, export};
use drro_tests::device::{CORTEX_M0, CORTEX_M4F, succeed};
use drro_tests::folder;

fn rust() -> ExportOptions {
    ExportOptions::new(Format::Rust)
}

/// Unoptimised, so that an index or a count out of range would panic.
#[test]
fn every_trace_is_reproduced_in_every_form() {
    let (folder, mut modules) = (folder!(), String::new());
    for (index, (name, table)) in TABLES.iter().enumerate() {
        let fused = index % 2 == 0;
        for (form, options) in [
            ("terms", rust().fused(fused)),
            ("loops", rust().unroll(0).fused(!fused)),
        ] {
            let options = options
                .self_test(true)
                .output(folder.path(&format!("{name}_{form}.rs")));
            export(table, &options).unwrap().write().unwrap();
            modules += &format!("/// A module.\npub mod {name}_{form};\n");
        }
    }
    folder.write(
        "all.rs",
        format!("//! Tests.\n#![deny(warnings, missing_docs)]\n{modules}"),
    );
    succeed(&mut folder.command("rustc", "--edition 2021 --test all.rs"));
    let printed = succeed(&mut folder.command(folder.path("all").to_str().unwrap(), ""));
    assert!(
        printed.contains(&format!("ok. {} passed", 2 * TABLES.len())),
        "{printed}"
    );
}

/// The library's panic handler does not link, so these show that no path leads to one.
#[test]
fn bare_metal_reproduces_the_traces_without_a_path_to_a_panic() {
    for (name, board, options) in [
        ("compact", CORTEX_M4F, rust()),
        ("cartpole", CORTEX_M4F, rust().unroll(0).fused(true)),
        ("hover", CORTEX_M4F, rust().fused(true)),
        ("heater", CORTEX_M0, rust().fused(true)),
    ] {
        let folder = exported(named(name), options);
        boards::build_rust(board, &folder, "self-test");
        let run = boards::run(board, &folder, "drro.a");
        assert_eq!(run.status.code(), Some(0), "{name}: {run:?}");
    }
}
