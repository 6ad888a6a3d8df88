//! The table format: what is refused, what is pinned, and what it costs.

#[path = "table/regulator.rs"]
mod regulator;

use drro_runtime::format::{HEADER_BYTES, checksum};
use drro_runtime::{Aligned, Controller, Error, Layout, Precision, Table};
use drro_synth::{GainTable, Policy};
use drro_tests::{FORMS, data, design, example, folder, stationary, store, table, with_key};

fn load(bytes: &[u8]) -> Result<(), Error> {
    let mut buffer = Box::new(Aligned([0; 4096]));
    buffer.0[..bytes.len()].copy_from_slice(bytes);
    let bytes = &buffer.0[..bytes.len()];
    Table::<f32>::load(bytes)
        .map(drop)
        .or_else(|error| Table::<f64>::load(bytes).map(drop).map_err(|_| error))
}

/// The table with some bytes replaced and its CRC mended.
fn patched(table: &[u8], offset: usize, patch: &[u8]) -> Vec<u8> {
    let mut bytes = table[..table.len() - 4].to_vec();
    bytes[offset..][..patch.len()].copy_from_slice(patch);
    bytes.extend(checksum(&bytes).to_le_bytes());
    bytes
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    for (precision, layout) in FORMS {
        for text in [example("inventory"), stationary(&example("inventory"))] {
            let mut bytes = table(&text, precision, layout).bytes().to_vec();
            assert_eq!(load(&bytes), Ok(()));
            for length in 0..bytes.len() {
                assert!(matches!(
                    load(&bytes[..length]),
                    Err(Error::Truncated { .. })
                ));
            }
            for bit in 0..8 * bytes.len() {
                bytes[bit / 8] ^= 1 << (bit % 8);
                assert!(
                    load(&bytes).is_err() && GainTable::from_bytes(&bytes).is_err(),
                    "bit {bit}"
                );
                bytes[bit / 8] ^= 1 << (bit % 8);
            }
        }
    }
}

#[test]
fn each_fault_has_its_own_error() {
    let table = table(&example("inventory"), Precision::F32, Layout::Compact);
    let number = |index: usize| HEADER_BYTES + 4 * index;
    for (offset, patch, error) in [
        (0, &b"DRRA"[..], Error::NotATable),
        (
            4,
            &[2, 0],
            Error::Version {
                supported: 1,
                found: 2,
            },
        ),
        (7, &[3], Error::Malformed),
        (9, &[0x82], Error::Malformed),
        (10, &[3], Error::Malformed),
        (20, &[0, 0, 0, 0], Error::Malformed),
        (32, &f64::NAN.to_le_bytes(), Error::Malformed),
        (56, &[1], Error::Malformed),
        (number(20), &f32::NAN.to_le_bytes(), Error::NonFiniteGain),
        (
            number(0),
            &f32::INFINITY.to_le_bytes(),
            Error::NonFiniteGain,
        ),
        // A scale of zero, and a negative ratio s.
        (number(7), &[0; 4], Error::Malformed),
        (number(11), &(-1_f32).to_le_bytes(), Error::Malformed),
    ] {
        assert_eq!(
            load(&patched(table.bytes(), offset, patch)),
            Err(error),
            "offset {offset}"
        );
    }
    let bytes = table.bytes();
    assert_eq!(
        Table::<f64>::load(bytes).err(),
        Some(Error::Precision {
            expected: Precision::F64,
            found: Precision::F32
        })
    );
    let mut shifted = Aligned([0; 1024]);
    shifted.0[1..][..bytes.len()].copy_from_slice(bytes);
    assert_eq!(
        Table::<f32>::load(&shifted.0[1..]).err(),
        Some(Error::Misaligned)
    );
    let wrong_size = Controller::<f32, 2, 1, 2>::new(Table::load(bytes).unwrap());
    assert_eq!(
        wrong_size.err(),
        Some(Error::Dimensions {
            expected: [2, 1, 2],
            found: [2, 1, 1]
        })
    );
}

#[test]
fn the_bytes_are_where_the_specification_puts_them() {
    let table = GainTable::from_file(data("golden/v1-f32-dense.drro")).unwrap();
    let bytes = table.bytes();
    let word = |offset: usize| u32::from_le_bytes(*bytes[offset..].first_chunk().unwrap());
    assert_eq!(
        &bytes[..16],
        b"DRRO\x01\x00\x04\x02\x00\x02\x04\x00\x02\x00\x03\x00"
    );
    assert_eq!([word(16), word(20), word(24)], [bytes.len() as u32, 12, 12]);
    assert_eq!(bytes[32..40], 0.5_f64.to_le_bytes());
    let (n, m, d, horizon) = (4, 2, 3, 12);
    let number = |index: usize| f64::from(f32::from_bits(word(64 + 4 * index)));
    let (learning, gains) = (n + 3 * m + 3 * d + 2, table.gains(5).unwrap());
    let stages = learning + horizon * m * d + d * (2 * n + m);
    assert_eq!(number(learning + 5 * m * d + d + 2), gains.lambda[(1, 2)]);
    assert_eq!(number(stages + 5 * m * (n + d) + n + 3), gains.k[(1, 3)]);
    assert_eq!(
        number(stages + 5 * m * (n + d) + m * n + 1),
        gains.h[(0, 1)]
    );
    assert_eq!(
        64 + 4 * (stages + horizon * m * (n + d)) + word(28) as usize + 4,
        bytes.len()
    );
    assert_eq!(checksum(b"123456789"), 0xCBF4_3926);
}

/// These files stand for tables in the field. Never regenerate them.
#[test]
fn golden_tables_open_and_give_the_same_inputs() {
    let (folder, golden) = (folder!(), data("golden"));
    for (precision, layout) in FORMS {
        for kind in ["", "-stationary"] {
            let name = format!("v1-{precision}-{layout}{kind}");
            let copy =
                |from: &str, to: &str| folder.write(to, std::fs::read(golden.join(from)).unwrap());
            copy(&format!("{name}.drro"), "table");
            copy("log.csv", "log.csv");
            assert_eq!(
                folder.ok("replay table log.csv").out,
                std::fs::read_to_string(golden.join(format!("{name}.csv"))).unwrap()
            );
            let described = folder.json("inspect table");
            assert_eq!(
                (&described["names"]["inputs"][1], &described["dt"]),
                (&"valve (%)".into(), &0.1.into())
            );
            let text = std::fs::read_to_string(golden.join("problem.toml")).unwrap();
            folder.write(
                "problem.toml",
                if kind.is_empty() {
                    text
                } else {
                    stationary(&text)
                },
            );
            let verified = folder.json("verify problem.toml table");
            assert_eq!(verified["fingerprint_matches"], true);
            drro_tests::assert_close(
                verified["worst_case_regret"].as_f64().unwrap(),
                verified["optimal_regret"].as_f64().unwrap(),
                1e-5,
                &name,
            );
        }
    }
}

#[test]
fn compact_tables_do_not_grow_with_the_horizon() {
    let size = |text: &str| {
        design(text)
            .solve(Policy::Drro)
            .unwrap()
            .table()
            .unwrap()
            .info()
            .bytes
    };
    let quadrotor = example("quadrotor");
    let [short, long] =
        ["1000", "300000"].map(|horizon| size(&with_key(&quadrotor, "horizon", horizon)));
    assert!(short == long && long < 64_000, "{short} {long}");
    assert!(size(&stationary(&quadrotor)) < 2000);
}

#[test]
fn the_default_layout_is_the_smaller_and_the_bytes_repeat() {
    for horizon in ["1", "2", "20", "400"] {
        let text = with_key(&example("cartpole"), "horizon", horizon);
        let solution = design(&text).solve(Policy::Drro).unwrap();
        let least = [Layout::Dense, Layout::Compact]
            .map(|layout| store(&solution, Precision::F32, layout).info().bytes)
            .into_iter()
            .min();
        assert_eq!(Some(solution.table().unwrap().info().bytes), least);
        let folder = folder!();
        folder
            .write("problem.toml", text)
            .ok("synth problem.toml -o table");
        assert_eq!(folder.read("table"), solution.table().unwrap().bytes());
    }
}
