//! Exported C, under three compilers and on four machines.

use crate::boards;
use crate::tables::{TABLES, exported, named, solved};
use drro_synth::Precision;
use drro_synth::deploy::{ExportOptions, Format};
use drro_synth::regulator::RegulatorDesign;
use drro_tests::cli::Folder;
use drro_tests::device::{CORTEX_M0, CORTEX_M4F, succeed};
use drro_tests::regulators::RegulatorCase;

pub const STRICT: &str =
    "-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wdouble-promotion -Werror";

fn c() -> ExportOptions {
    ExportOptions::new(Format::C)
}

/// What the self-test prints on this machine, or else the compiler's refusal.
fn self_test(folder: &Folder, compiler: &str, flags: &str) -> Result<String, String> {
    let arguments = format!("{flags} -DDRRO_SELF_TEST_MAIN drro.c -o test -lm");
    let built = folder.command(compiler, &arguments).output();
    let built = built.unwrap_or_else(|error| panic!("{compiler}: {error}; run scripts/setup"));
    if !built.status.success() {
        return Err(String::from_utf8_lossy(&built.stderr).into_owned());
    }
    let run = folder
        .command(folder.path("test").to_str().unwrap(), "")
        .output()
        .unwrap();
    let printed = String::from_utf8(run.stdout).unwrap();
    assert_eq!(
        run.status.success(),
        printed.starts_with("all"),
        "{printed}"
    );
    Ok(printed)
}

#[test]
fn every_trace_is_reproduced_in_every_form() {
    for (name, table) in TABLES.iter() {
        for (options, compiler, level) in [
            (c(), "gcc", "-O2"),
            (c().fused(true), "clang", "-O0"),
            (c().unroll(0), "clang", "-O0"),
            (c().unroll(10).fused(true), "gcc", "-O0"),
        ] {
            let folder = exported(table, options.clone());
            let outcome = self_test(&folder, compiler, &format!("-std=c99 {STRICT} {level}"));
            let printed = outcome.unwrap_or_else(|error| panic!("{name}, {options:?}: {error}"));
            assert!(printed.starts_with("all"), "{name}, {options:?}: {printed}");
        }
    }
}

/// Plants of any shape and scale, with delays and integrators.
#[test]
fn random_regulators_reproduce_their_traces() {
    for seed in 0..8 {
        let design = RegulatorDesign::new(&RegulatorCase::hard(seed).problem()).unwrap();
        let table = solved(&design, [Precision::F32, Precision::F64][seed as usize % 2]);
        let folder = exported(&table, c().fused(seed >= 4));
        let printed = self_test(&folder, "gcc", STRICT).unwrap();
        assert!(printed.starts_with("all"), "seed {seed}: {printed}");
    }
}

#[test]
fn the_self_test_notices_a_fault_in_the_code() {
    for (name, right, wrong) in [
        (
            "compact",
            "*excess = (sum - value) - change;",
            "*excess = 0;",
        ),
        (
            "compact",
            "state->open = state->from_states ? 0 : 1;",
            "state->open = 0;",
        ),
        ("compact", "if (state->from_states) state->open = 0;", ""),
        (
            "sparse",
            "if (RARELY(!is_finite(deviation[1]))) return 0;",
            "",
        ),
        ("sparse", "if (mean_overflows) forget_mean(state);", ""),
        ("motor", "*value -= turns * period;", ""),
        ("motor", "targets[0] -= turns", "targets[0] -= 0 * turns"),
        (
            "motor",
            "state->estimate[i] -= turns",
            "state->estimate[i] -= 0 * turns",
        ),
        (
            "motor",
            "last[i] - most : last[i] + most",
            "u[i] : last[i] + most",
        ),
        ("geared", "outputs[0] -= turns", "outputs[0] -= 0 * turns"),
        ("heater", "pending[i] = pending[M + i];", "{}"),
        ("heater", "y[i] > READ(Y_MAX, i)", "y[i] >= READ(Y_MAX, i)"),
        ("heater", "state->share = 1;", "state->share = 0;"),
        (
            "unstable",
            "fill(state->excess, 0, N + D);",
            "fill(state->excess, 0, N);",
        ),
    ] {
        let folder = exported(named(name), c());
        let code = folder.text("drro.c");
        assert!(code.contains(right), "{name} lacks {right}");
        folder.write("drro.c", code.replace(right, wrong));
        let printed = self_test(&folder, "gcc", "").unwrap();
        assert!(printed.contains("differs"), "{name} passes without {right}");
    }
}

#[test]
fn exact_zeros_and_ones_are_dropped() {
    let code = exported(named("hover"), c()).text("drro.c");
    assert!(
        code.contains("    sum[0] = v[0];\n"),
        "the first sensor reads the first state"
    );
    for needless in [" 0.0f * ", " 1.0f * ", "-1.0f * ", "MODEL_A"] {
        assert!(!code.contains(needless), "{needless}");
    }
}

#[test]
fn unsafe_floating_point_options_give_the_same_bits_or_do_not_compile() {
    let folder = exported(named("sparse"), c());
    let for_both = [
        "-ffast-math",
        "-ffast-math -fno-finite-math-only",
        "-funsafe-math-optimizations",
        "-fassociative-math -fno-signed-zeros -fno-trapping-math",
        "-freciprocal-math",
        "-ffinite-math-only",
    ];
    let for_clang = ["-fno-honor-nans", "-fno-honor-infinities"];
    let of_gcc = for_both.map(|flags| ("gcc", flags));
    let of_clang = for_both
        .iter()
        .chain(&for_clang)
        .map(|&flags| ("clang", flags));
    for (compiler, flags) in of_gcc.into_iter().chain(of_clang) {
        for level in ["-O0", "-O2"] {
            let as_intended = match self_test(&folder, compiler, &format!("{level} {flags}")) {
                Ok(printed) => printed.starts_with("all"),
                Err(error) => error.contains("would remove the checks for NaN"),
            };
            assert!(as_intended, "{compiler} {level} {flags}");
        }
    }

    // These have neither a macro for the option nor a pragma against it.
    let arm = "--target=thumbv7em-none-eabihf -ffreestanding";
    for (compiler, flags) in [
        ("clang", format!("{arm} -funsafe-math-optimizations")),
        ("clang", format!("{arm} -fno-honor-nans")),
        (
            "avr-gcc",
            "-mmcu=atmega2560 -funsafe-math-optimizations".to_owned(),
        ),
    ] {
        let built = folder
            .command(compiler, &format!("{flags} -Os -c drro.c"))
            .output()
            .unwrap();
        let error = String::from_utf8_lossy(&built.stderr);
        assert!(
            error.contains("would remove the checks for NaN"),
            "{compiler} {flags}: {error}"
        );
    }
    let rounded = self_test(
        &exported(named("heater"), c()),
        "gcc",
        "-fsingle-precision-constant",
    );
    assert!(rounded.unwrap_err().contains("constants_must_be_double"));
}

/// GCC fuses by default on this core. With no C library linked, a call to memcpy would fail too.
#[test]
fn cortex_m_reproduces_the_traces_with_the_default_options() {
    for (name, board, options, level) in [
        ("quadrotor", CORTEX_M4F, c(), "-O3"),
        ("hover", CORTEX_M4F, c().fused(true), "-O2"),
        ("heater", CORTEX_M4F, c(), "-Os"),
        ("stationary", CORTEX_M4F, c().unroll(0), "-O2"),
        ("motor", CORTEX_M0, c(), "-Os"),
        ("cartpole", CORTEX_M0, c(), "-O0"),
    ] {
        let folder = exported(named(name), options);
        succeed(&mut boards::gcc(
            board,
            &folder,
            &format!("{STRICT} {level} -c drro.c"),
        ));
        let run = boards::run(board, &folder, "drro.o");
        assert_eq!(run.status.code(), Some(0), "{name}: {run:?}");
    }
}

#[test]
fn an_avr_keeps_the_tables_in_flash_and_reproduces_the_traces() {
    for (name, chip, flags) in [
        ("cartpole", "atmega2560", "-std=c99 -DBALLAST"),
        ("unstable", "atmega644", "-std=gnu11"),
    ] {
        let folder = exported(named(name), c());
        let target = format!("-mmcu={chip} {flags} -Os");
        succeed(&mut folder.command("avr-gcc", &format!("{target} {STRICT} -c drro.c")));
        let sizes = succeed(&mut folder.command("avr-size", "-A drro.o"));
        for line in sizes.lines() {
            let in_ram = [".data", ".bss", ".rodata"]
                .iter()
                .any(|ram| line.starts_with(ram));
            assert!(
                !in_ram || line.split_whitespace().nth(1) == Some("0"),
                "{name}: {line}"
            );
        }
        let mut link = folder.command("avr-gcc", &format!("{target} -o test.elf"));
        succeed(link.arg(boards::source("avr.c")).arg("drro.o"));
        let simulator = format!("60 simavr -m {chip} -f 16000000 test.elf");
        let run = folder.command("timeout", &simulator).output().unwrap();
        let printed = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
        assert!(printed.contains("equal"), "{name}: {printed}");
    }
}
