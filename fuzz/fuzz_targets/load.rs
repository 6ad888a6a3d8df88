//! Loads arbitrary bytes with a valid CRC, and runs whatever loads.
#![no_main]

#[path = "load/regulator.rs"]
mod regulator;

use drro_runtime::format::{CHECKSUM_BYTES, checksum};
use drro_runtime::{Aligned, DynController, Error, Real, Table};

const MOST: usize = 8192;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut buffer = Aligned([0; MOST]);
    let bytes = &mut buffer.0[..data.len().min(MOST)];
    bytes.copy_from_slice(&data[..bytes.len()]);
    // The CRC goes where the header says that the table ends.
    let stated = bytes
        .get(16..)
        .and_then(<[u8]>::first_chunk)
        .map_or(0, |&word| u32::from_le_bytes(word) as usize);
    if let Some((contents, stored)) = bytes
        .get_mut(..stated)
        .and_then(<[u8]>::split_last_chunk_mut::<CHECKSUM_BYTES>)
    {
        *stored = checksum(contents).to_le_bytes();
    }
    run::<f32>(bytes);
    run::<f64>(bytes);
    regulator::run::<f32>(bytes);
    regulator::run::<f64>(bytes);
});

/// A loaded table gives finite inputs or an overflow, and ends exactly at its horizon.
fn run<F: Real>(bytes: &[u8]) {
    let Ok(table) = Table::<F>::load(bytes) else {
        return;
    };
    let info = *table.info();
    let (x, w, mut u) = (
        vec![F::from_f64(0.5); info.n],
        vec![F::from_f64(-2.0); info.d],
        vec![F::from_f64(0.0); info.m],
    );
    for mut controller in [DynController::new(table), DynController::from_states(table)]
        .into_iter()
        .flatten()
    {
        for t in 0..20 {
            let running = info.stationary || t < info.horizon;
            match controller.step(&x, &mut u) {
                Ok(_) => assert!(running && u.iter().all(|&u| u.into().is_finite())),
                Err(Error::Overflow) => controller.skip().unwrap(),
                Err(error) => assert!(error == Error::HorizonReached && !running),
            }
            let _ = (
                controller.observe(&w),
                controller.applied(&u),
                controller.guarantee(),
            );
            controller.swap(table).unwrap();
        }
    }
}
