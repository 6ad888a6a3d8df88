//! Instructions and flash of exported code for the quadrotor, beside the same law in dense fused C.

#[path = "../tests/deploy/boards.rs"]
mod boards;

use drro_synth::deploy::{ExportOptions, Format, export};
use drro_synth::{AnyTable, Layout, Policy, Precision};
use drro_tests::cli::Folder;
use drro_tests::device::{Board, CORTEX_M0, CORTEX_M4F, succeed};
use drro_tests::{data, example, regulators, table};

/// Lifts GCC's limits on unrolling, so that it writes out every term and sees every number.
const UNROLL_ALL: &str =
    "-O3 --param max-completely-peeled-insns=100000 --param max-completely-peel-times=64";

/// With `-icount shift=10` an instruction takes 1,024 ns, and the cores run at 25 and 16 MHz.
const M4F_TICKS_IN_1000: u32 = 25_600;
const M0_TICKS_IN_1000: u32 = 16_384;

struct Case {
    name: &'static str,
    table: AnyTable,
    /// The feature of `tests/generated` that runs it.
    feature: &'static str,
    /// What it reads at its operating point.
    reading: &'static str,
}

struct Variant {
    name: &'static str,
    options: ExportOptions,
    fused: bool,
    /// GCC's options, or `None` for Rust.
    flags: Option<&'static str>,
}

struct Figures {
    instructions: u32,
    flash: u32,
    /// A hash of every input.
    inputs: u32,
}

fn cases() -> [Case; 2] {
    let hover = regulators::design(&std::fs::read_to_string(data("hover.toml")).unwrap());
    let hover = hover
        .solve(Policy::Drro)
        .unwrap()
        .table_with(Precision::F32);
    [
        Case {
            name: "from the states",
            table: table(&example("quadrotor"), Precision::F32, Layout::Compact).into(),
            feature: "from-states",
            reading: "0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0",
        },
        Case {
            name: "as a regulator",
            table: hover.unwrap().into(),
            feature: "regulator",
            reading: "0, 0, 1, 0, 0, 0, 0, 0, 0",
        },
    ]
}

/// The first is the yardstick.
fn variants() -> Vec<Variant> {
    let variant = |name, unroll: Option<usize>, fused, flags: Option<&'static str>| {
        let format = flags.map_or(Format::Rust, |_| Format::C);
        let options = ExportOptions::new(format).unroll(unroll).fused(fused);
        Variant {
            name,
            options,
            fused,
            flags,
        }
    };
    vec![
        variant("dense C, fused, `-O3`", Some(0), true, Some("-O3")),
        variant(
            "dense C, fused, all unrolled",
            Some(0),
            true,
            Some(UNROLL_ALL),
        ),
        variant("dense C, `-O3`", Some(0), false, Some("-O3")),
        variant("dense C, `-Os`", Some(0), false, Some("-Os")),
        variant("C, fused, `-O3`", None, true, Some("-O3")),
        variant("C, `-O3`", None, false, Some("-O3")),
        variant("C, `-Os`", None, false, Some("-Os")),
        variant("Rust, fused", None, true, None),
        variant("Rust", None, false, None),
    ]
}

fn measure(case: &Case, variant: &Variant, board: Board, ticks: u32) -> Figures {
    let folder = Folder::new("");
    let options = variant.options.clone().output(folder.path(""));
    export(&case.table, &options).unwrap().write().unwrap();
    let point = [
        format!("#define TICKS {ticks}"),
        format!("static const float Y_REF[] = {{{}}};", case.reading),
        "static const float U_REF[] = {1.22625f, 1.22625f, 1.22625f, 1.22625f};".to_owned(),
    ];
    folder.write("point.h", point.join("\n"));
    let objects = match variant.flags {
        Some(flags) => {
            let arguments = format!("{flags} -ffunction-sections -ffreestanding -I. -c drro.c");
            succeed(boards::gcc(board, &folder, &arguments).arg(boards::source("begin.c")));
            "drro.o begin.o"
        }
        None => {
            boards::build_rust(board, &folder, case.feature);
            "drro.a"
        }
    };
    let run = boards::run(board, &folder, &format!("-DCOUNT {objects}"));
    assert!(run.status.success(), "{run:?}");
    let printed = String::from_utf8([run.stdout, run.stderr].concat()).unwrap();
    let numbers: Vec<u32> = printed.split_whitespace().flat_map(str::parse).collect();
    Figures {
        instructions: numbers[0],
        inputs: numbers[1],
        flash: flash_bytes(&folder, board, objects),
    }
}

/// What the start and the step need, with their tables and the routines that they call.
fn flash_bytes(folder: &Folder, board: Board, objects: &str) -> u32 {
    let roots = "-Wl,--gc-sections,-z,noexecstack,-e,drro_step,-u,begin";
    let link = format!("-nostdlib {roots} {objects} -lgcc -o step.elf");
    succeed(&mut boards::gcc(board, folder, &link));
    let sizes = succeed(&mut folder.command("arm-none-eabi-size", "step.elf"));
    sizes
        .split_whitespace()
        .find_map(|word| word.parse().ok())
        .unwrap()
}

fn main() {
    let variants = variants();
    for case in cases() {
        println!("\nThe quadrotor {}\n", case.name);
        println!("| code | M4F instructions | ratio | M4F flash | M0 instructions | M0 flash |");
        println!("{}|", "| --- ".repeat(6));
        let (mut yardstick, mut inputs) = (None, [None; 2]);
        for variant in &variants {
            let m4f = measure(&case, variant, CORTEX_M4F, M4F_TICKS_IN_1000);
            // Without an FPU, fusing only costs time.
            let m0 = (!variant.fused).then(|| measure(&case, variant, CORTEX_M0, M0_TICKS_IN_1000));
            for figures in [Some(&m4f), m0.as_ref()].into_iter().flatten() {
                let first = *inputs[usize::from(variant.fused)].get_or_insert(figures.inputs);
                assert_eq!(
                    figures.inputs, first,
                    "{} computes another law",
                    variant.name
                );
            }
            let ratio =
                f64::from(m4f.instructions) / f64::from(*yardstick.get_or_insert(m4f.instructions));
            let m0 = m0.map_or("|".to_owned(), |m0| {
                format!("{} | {}", m0.instructions, m0.flash)
            });
            let (
                name,
                Figures {
                    instructions,
                    flash,
                    ..
                },
            ) = (variant.name, m4f);
            println!("| {name} | {instructions} | {ratio:.2} | {flash} | {m0} |");
        }
    }
}
