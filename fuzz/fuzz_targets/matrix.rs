//! Reads arbitrary bytes as a matrix file: MAT, NumPy, a workbook, a printout or a table.
#![no_main]

use drro_synth::Problem;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let path = std::env::temp_dir().join(format!("drro-fuzz-{}", std::process::id()));
    std::fs::write(&path, data).unwrap();
    let text = format!(
        "horizon = 2\n[plant]\nA = 1\nB = {{ file = '{}' }}\n\
         [cost]\nQ = 1\nR = 1\n[disturbance]\ncovariance = 1\ndelta = 0.5",
        path.display()
    );
    if let Ok(problem) = text.parse::<Problem>() {
        assert!(problem.b().iter().all(|value| value.is_finite()));
    }
    std::fs::remove_file(path).unwrap();
});
