//! Format 2: what is refused, what is pinned, and what it costs.

use crate::patched;
use drro_runtime::{Aligned, Error, Layout, Precision, Real, RegulatorTable, Table};
use drro_synth::regulator::{self as host, HostedRegulator};
use drro_synth::{AnyTable, GainTable};
use drro_tests::device::{regulator_table, regulators};
use drro_tests::{data, example, table};

fn golden(precision: Precision) -> host::RegulatorTable {
    host::RegulatorTable::from_file(data(&format!("golden/v2-{precision}.drro"))).unwrap()
}

fn load(bytes: &[u8]) -> Result<(), Error> {
    let mut buffer = Box::new(Aligned([0; 4096]));
    buffer.0[..bytes.len()].copy_from_slice(bytes);
    RegulatorTable::<f32>::load(&buffer.0[..bytes.len()]).map(drop)
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    let mut bytes = golden(Precision::F32).bytes().to_vec();
    assert_eq!(load(&bytes), Ok(()));
    for length in 0..bytes.len() {
        assert!(matches!(
            load(&bytes[..length]),
            Err(Error::Truncated { .. })
        ));
    }
    for bit in 0..8 * bytes.len() {
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(load(&bytes).is_err() && AnyTable::from_bytes(&bytes).is_err());
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
}

// Where some of the golden f32 table's numbers start, counted from the specification.
const Y_MIN: usize = 4;
const PERIOD: usize = 12;
const U_MIN: usize = 18;
const DU_MAX: usize = 22;
const VARIANCE: usize = 24 + 40 + 10 + 20 + 32 + 16 + 24 + 2 + 32 + 16 + 8 + 3;
const FADE: usize = VARIANCE + 4;
const TURN: usize = FADE + 1;
const EXPECTED: usize = TURN + 20;
const END: usize = EXPECTED + 16;

fn offset(number: usize) -> usize {
    64 + 4 * number
}

#[test]
fn the_bytes_are_where_the_specification_puts_them() {
    let table = golden(Precision::F32);
    let bytes = table.bytes();
    let word = |offset: usize| u32::from_le_bytes(*bytes[offset..].first_chunk().unwrap());
    let number = |index: usize| f32::from_bits(word(offset(index)));
    assert_eq!(
        &bytes[..16],
        b"DRRO\x02\x00\x04\x02\x00\x01\x05\x00\x02\x00\x03\x00"
    );
    assert_eq!(bytes[20..28], [4, 0, 1, 0, 6, 0, 0, 0]);
    assert_eq!(bytes[32..40], 0.1_f64.to_le_bytes());

    let tau = std::f32::consts::TAU;
    assert_eq!([0, 1, 2, 3].map(number), [-1.0, 0.5, 2.125, 0.0]);
    let lowest = [-4.0, 0.5 - 1_048_576.0 * tau, -f32::LARGEST_READING];
    assert_eq!([Y_MIN, Y_MIN + 1, Y_MIN + 2].map(number), lowest);
    assert_eq!(
        [U_MIN + 1, DU_MAX, DU_MAX + 1].map(number),
        [f32::MIN, f32::MAX, 0.25]
    );
    assert_eq!([PERIOD + 1, TURN + 5].map(number), [tau; 2]);
    // The one tracked output, the notes and the CRC follow.
    assert_eq!(bytes[offset(END)], 1);
    let length = offset(END) + 1 + word(28) as usize + 4;
    assert_eq!([length, word(16) as usize], [bytes.len(); 2]);
}

#[test]
fn a_table_that_contradicts_itself_is_refused() {
    let table = golden(Precision::F32);
    let fields: [(usize, &[u8]); 7] = [
        (8, &[1]),
        (9, &[0]),
        (9, &[3]),
        (20, &[65]),
        (22, &[5]),
        (24, &[65]),
        (offset(END), &[4]),
    ];
    for (offset, patch) in fields {
        let outcome = load(&patched(table.bytes(), offset, patch));
        assert_eq!(outcome, Err(Error::Malformed), "offset {offset}");
    }
    for (index, value, error) in [
        (Y_MIN + 2, 7.0, Error::Malformed),
        (Y_MIN, -3e38, Error::Malformed),
        (PERIOD, -1.0, Error::Malformed),
        (PERIOD + 1, 0.0, Error::Malformed),
        (U_MIN, 4.0, Error::Malformed),
        (DU_MAX, 0.0, Error::Malformed),
        (VARIANCE, -1.0, Error::Malformed),
        (FADE, 1.0, Error::Malformed),
        (END - 1, f32::NAN, Error::NonFiniteGain),
    ] {
        let outcome = load(&patched(table.bytes(), offset(index), &value.to_le_bytes()));
        assert_eq!(outcome, Err(error), "number {index}");
    }
}

#[test]
fn each_loader_names_the_other_format() {
    let regulator = golden(Precision::F32);
    let controller = table(&example("inventory"), Precision::F32, Layout::Compact);
    let refusal = Table::<f32>::load(regulator.bytes()).unwrap_err();
    assert_eq!(
        refusal,
        Error::Version {
            supported: 1,
            found: 2
        }
    );
    assert!(refusal.to_string().contains("`Regulator`"));
    assert_eq!(
        load(controller.bytes()),
        Err(Error::Version {
            supported: 2,
            found: 1
        })
    );

    let refusal = GainTable::from_bytes(regulator.bytes()).unwrap_err();
    assert!(refusal.to_string().contains("a regulator's table"));
    let refusal = host::RegulatorTable::from_bytes(controller.bytes()).unwrap_err();
    assert!(refusal.to_string().contains("[sensors]"));
    let refusal = AnyTable::from_bytes(&patched(regulator.bytes(), 4, &[3])).unwrap_err();
    assert!(refusal.to_string().contains("use a newer drro"));
    let kinds = [controller.bytes(), regulator.bytes()].map(AnyTable::from_bytes);
    assert!(matches!(
        kinds,
        [Ok(AnyTable::Controller(_)), Ok(AnyTable::Regulator(_))]
    ));
}

/// These files stand for tables in the field. Never regenerate them.
#[test]
fn golden_tables_open_and_give_the_same_inputs() {
    for precision in [Precision::F32, Precision::F64] {
        let mut regulator = HostedRegulator::new(&golden(precision), &[0.25, -0.5]).unwrap();
        let log = std::fs::read_to_string(data(&format!("golden/v2-{precision}.csv"))).unwrap();
        let (mut saturated, mut missing) = (0, 0);
        for line in log.lines().skip(1) {
            let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            let mut u = [0.0; 2];
            regulator.track(&cells[4..5]).unwrap();
            let status = regulator.step(&cells[..4], &mut u).unwrap();
            assert_eq!(u, cells[5..], "{line}");
            saturated += usize::from(status.saturated);
            missing += usize::from(status.missing);
        }
        assert!(saturated > 0 && missing > 0);
    }
}

#[test]
fn the_quadrotor_fits_in_five_kilobytes_even_with_a_yaw_that_wraps() {
    let [.., (_, hover)] = regulators();
    let wrapping =
        drro_tests::with_key(&hover, "sensors.period", "[0, 0, 0, 0, 0, 6.2832, 0, 0, 0]");
    for text in [hover, wrapping] {
        let table = regulator_table(&text.parse().unwrap(), Precision::F32);
        assert!(table.bytes().len() <= 5000, "{table:?}");
    }
}
