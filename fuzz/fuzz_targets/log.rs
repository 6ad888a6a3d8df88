//! Reads arbitrary bytes as a log, and takes the disturbances out of whatever is read.
#![no_main]

use drro_synth::Problem;
use drro_synth::files::{Log, LogOptions};
use std::sync::LazyLock;

const PROBLEM: &str = "horizon = 2\n[plant]\nA = [[1, 0], [0, 1]]\nB = 1\ndt = 0.1\n\
                       [cost]\nQ = 1\nR = 1\n[disturbance]\ncovariance = 1\ndelta = 0.5";
static TWO_CHANNELS: LazyLock<Problem> = LazyLock::new(|| PROBLEM.parse().unwrap());

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // The last byte chooses an override, so that a sample file is a seed as it is.
    let options = match data.last() {
        Some(1) => LogOptions::default().separator(' '),
        Some(2) => LogOptions::default().decimal(','),
        Some(3) => LogOptions::default().header_row(2),
        Some(4) => LogOptions::default().time("1"),
        _ => LogOptions::default(),
    };
    let log = Log::from_bytes(data, &options);
    if let Ok(found) = log.and_then(|log| log.disturbances(&TWO_CHANNELS, &[])) {
        let reading = found.reading();
        assert!(found.values().iter().all(|value| value.is_finite()));
        assert!(found.values().nrows() + reading.dropouts <= reading.rows);
        assert!(!reading.to_string().contains('\n'));
    }
});
