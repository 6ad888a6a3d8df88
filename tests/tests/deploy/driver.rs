//! Exported C under a program of the user's own, in C++, that calls it in any order.

use crate::c::STRICT;
use crate::tables::golden_folder;
use drro_runtime::{DynController, Error, Precision, Real, Table};
use drro_synth::GainTable;
use drro_tests::device::succeed;
use drro_tests::random::{rng, vector};
use drro_tests::{FORMS, data, stationary, table, with_key};
use rand::RngExt;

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
fn the_released_c_interface_follows_any_calls_bit_for_bit() {
    let text = with_key(
        &std::fs::read_to_string(data("golden/problem.toml")).unwrap(),
        "horizon",
        "60",
    );
    let hidden = with_key(&text, "plant.Xi", "'[1 1 0; 0 0 1; 1 1 0; 0 0 2]'");
    let folder = golden_folder("v1-f32-compact");
    folder
        .write("driver.c", std::fs::read(data("driver.c")).unwrap())
        .ok("export table --format c --prefix two -o .");
    succeed(&mut folder.command("gcc", "-c two.c"));
    for (text, forms) in [
        (stationary(&text), [0, 3]),
        (stationary(&hidden), [1, 2]),
        (text, [1, 2]),
    ] {
        for (precision, layout) in forms.map(|form| FORMS[form]) {
            let table = table(&text, precision, layout);
            folder
                .write("table", table.bytes())
                .ok("export table --format c --prefix one -o one.c");
            succeed(&mut folder.command("gcc", &format!("-std=c99 {STRICT} -O1 -c one.c")));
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
    for prefix in ["1st", "a-b", "a__b", "é"] {
        folder.fails(
            2,
            &format!("export table --format c -o x --prefix {prefix}"),
            &["--prefix"],
        );
    }
}
