//! Flash images and generated code.

use drro_runtime::{DynController, Error, Precision, Real, Table};
use drro_synth::GainTable;
use drro_tests::cli::Folder;
use drro_tests::device::succeed;
use drro_tests::random::{rng, vector};
use drro_tests::{FORMS, data, folder, stationary, table, with_key};
use rand::RngExt;

const STRICT: &str =
    "-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wdouble-promotion -Werror -ffp-contract=off";

fn golden(name: &str) -> Folder {
    let folder = folder!();
    folder.write(
        "table",
        std::fs::read(data(&format!("golden/{name}.drro"))).unwrap(),
    );
    folder
}

#[test]
fn objcopy_reads_the_hex_back_at_its_address() {
    let folder = golden("v1-f32-dense");
    for address in [
        0,
        0xFF04,
        0x0803_FFF8,
        0_u32.wrapping_sub(folder.read("table").len() as u32),
    ] {
        folder.ok(&format!(
            "export table --format hex --address {address:#x} -o t.hex"
        ));
        succeed(&mut folder.command("objcopy", "-I ihex -O binary t.hex t.bin"));
        assert_eq!(folder.read("t.bin"), folder.read("table"));
        assert!(
            succeed(&mut folder.command("objdump", "-h t.hex")).contains(&format!("{address:08x}"))
        );
    }
    for (address, word) in [
        ("", "missing"),
        ("--address 0x1002", "multiple of 4"),
        ("--address 0xFFFFFF00", "32-bit"),
        ("--address 08030000", "0x"),
    ] {
        folder.fails(
            2,
            &format!("export table --format hex -o absent {address}"),
            &["--address", word],
        );
    }
    folder.fails(
        2,
        "export table --format hex --address 0 -o table",
        &["is an input"],
    );
}

#[test]
fn uf2_blocks_follow_the_specification() {
    let folder = golden("v1-f64-dense");
    let table = folder.read("table");
    for (option, flags, family) in [("", 0, 0), ("--family 0xada52840", 0x2000, 0xADA5_2840)] {
        folder.ok(&format!(
            "export table --format uf2 --address 0xFF00 -o t.uf2 {option}"
        ));
        let (image, count) = (folder.read("t.uf2"), table.len().div_ceil(256) as u32);
        assert_eq!(image.len(), 512 * count as usize);
        for ((index, block), payload) in (0..).zip(image.chunks(512)).zip(table.chunks(256)) {
            let words: Vec<u32> = block
                .as_chunks()
                .0
                .iter()
                .map(|&word| u32::from_le_bytes(word))
                .collect();
            assert_eq!(
                words[..8],
                [
                    0x0A32_4655,
                    0x9E5D_5157,
                    flags,
                    0xFF00 + 256 * index,
                    256,
                    index,
                    count,
                    family
                ]
            );
            assert!(
                block[32..].starts_with(payload)
                    && block[288..508].iter().all(|&byte| byte == 0)
                    && words[127] == 0x0AB1_6F30
            );
        }
    }
}

/// A random run of calls, some of them wrong, and what `driver.c` must print for it.
fn script<F: Real>(table: &GainTable) -> (String, String) {
    let (info, rng) = (table.info(), &mut rng(4));
    let (mut commands, mut expected, mut u) = (String::new(), String::new(), vec![F::ZERO; info.m]);
    for start in if info.recovers_disturbance { "if" } else { "i" }.chars() {
        let new = if start == 'i' {
            DynController::new
        } else {
            DynController::from_states
        };
        let (mut controller, mut saturated) = (
            new(Table::<F>::load(table.bytes()).unwrap()).unwrap(),
            false,
        );
        for index in 0..1500 {
            let command = if index == 0 {
                start
            } else if index % 250 == 0 {
                'r'
            } else {
                b"ssssoooak"[rng.random_range(0..9)] as char
            };
            let mut values: Vec<F> = vector(rng, info.n)
                .iter()
                .map(|&value| F::from_f64(value))
                .collect();
            match rng.random_range(0..40) {
                0 => values[1] = F::from_f64(f64::NAN),
                1 => values[0] = F::from_f64(f64::NEG_INFINITY),
                2 if index % 250 > 200 => {
                    values.fill(F::from_f64(if info.precision == Precision::F32 {
                        3e38
                    } else {
                        1.7e308
                    }))
                }
                _ => {}
            }
            let result = match command {
                's' => controller.step(&values, &mut u).map(|cut| saturated = cut),
                'o' => controller.observe(&values[..info.d]),
                'a' => controller.applied(&values[..info.m]),
                'k' => controller.skip(),
                _ => {
                    controller.reset();
                    saturated = false;
                    Ok(())
                }
            };
            let errors = [
                Error::NonFiniteMeasurement,
                Error::Overflow,
                Error::HorizonReached,
                Error::OutOfOrder,
            ];
            let status = result.err().map_or(0, |error| {
                1 + errors.iter().position(|known| *known == error).unwrap()
            });
            let mean = controller
                .mean()
                .map_or(vec![F::ZERO; info.d], <[F]>::to_vec);
            let bits: String = u
                .iter()
                .chain(&mean)
                .map(|&value| format!(" {:x}", value.into().to_bits()))
                .collect();
            commands += &format!(
                "{command}{}\n",
                values
                    .iter()
                    .map(|&value| format!(" {:e}", value.into()))
                    .collect::<String>()
            );
            expected += &format!(
                "{status} {} {} {}{bits}\n",
                controller.steps(),
                controller.samples(),
                u8::from(saturated)
            );
        }
    }
    (commands, expected)
}

#[test]
fn generated_c_compiles_clean_and_equals_the_runtime_bit_for_bit() {
    let text = with_key(
        &std::fs::read_to_string(data("golden/problem.toml")).unwrap(),
        "horizon",
        "60",
    );
    let hidden = with_key(&text, "plant.Xi", "'[1 1 0; 0 0 1; 1 1 0; 0 0 2]'");
    let folder = golden("v1-f32-compact");
    folder
        .write("driver.c", std::fs::read(data("driver.c")).unwrap())
        .ok("export table --format c --prefix two -o .");
    for text in [stationary(&text), stationary(&hidden), text] {
        for (precision, layout) in FORMS {
            let table = table(&text, precision, layout);
            folder
                .write("table", table.bytes())
                .ok("export table --format c --prefix one -o one.c");
            for level in ["-O0", "-Os", "-O3"] {
                succeed(&mut folder.command(
                    "arm-none-eabi-gcc",
                    &format!("-std=c99 {STRICT} {level} -mcpu=cortex-m4 -mfloat-abi=hard -c one.c"),
                ));
                // Only the compiler's own soft-float routines may be called.
                let calls = succeed(&mut folder.command("arm-none-eabi-nm", "-u one.o"));
                assert!(
                    calls
                        .lines()
                        .all(|call| call.contains("__aeabi_") && !call.contains("mem")),
                    "{calls}"
                );
            }
            succeed(&mut folder.command("gcc", &format!("-std=c99 {STRICT} -O3 -c one.c two.c")));
            assert_eq!(succeed(&mut folder.command("nm", "-u one.o")), "");
            succeed(&mut folder.command(
                "g++",
                "-Wall -Wextra -Wpedantic -Werror one.o two.o -x c++ driver.c -o driver",
            ));
            let (commands, expected) = if precision == Precision::F32 {
                script::<f32>(&table)
            } else {
                script::<f64>(&table)
            };
            let input =
                std::fs::File::open(folder.write("commands", commands).path("commands")).unwrap();
            let printed = succeed(
                folder
                    .command(folder.path("driver").to_str().unwrap(), "")
                    .stdin(input),
            );
            assert_eq!(printed.lines().count(), expected.lines().count());
            printed
                .lines()
                .zip(expected.lines())
                .enumerate()
                .for_each(|(i, (c, rust))| assert_eq!(c, rust, "call {i} of {table:?}"));
        }
    }
    assert!(
        !folder
            .command("gcc", "-ffast-math -c one.c")
            .output()
            .unwrap()
            .status
            .success()
    );
    for prefix in ["1st", "a-b", "a__b", "é"] {
        folder.fails(
            2,
            &format!("export table --format c -o x --prefix {prefix}"),
            &["--prefix"],
        );
    }
}

/// After a deliberate change, set `DRRO_BLESS=1` to rewrite the files, and check them with a compiler.
#[test]
fn structured_text_is_pinned() {
    for name in ["v1-f32-compact", "v1-f64-dense-stationary"] {
        let (folder, path) = (golden(name), data(&format!("golden/{name}.st")));
        folder.ok("export table --format st --prefix tank -o t.st");
        let text = folder.text("t.st");
        if std::env::var_os("DRRO_BLESS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        assert_eq!(text, std::fs::read_to_string(path).unwrap());
        assert!(
            text.is_ascii()
                && text.matches("(*").count() == text.matches("*)").count()
                && !text.contains('{')
        );
        let fingerprint = folder.json("inspect table")["fingerprint"]
            .as_str()
            .unwrap()
            .to_owned();
        assert!(
            [&fingerprint, "u = +K x", "delta        0.5"]
                .iter()
                .all(|fact| text.contains(fact))
        );
    }
}
