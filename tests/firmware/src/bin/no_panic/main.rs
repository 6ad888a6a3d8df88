//! Links only if the runtime's whole API is free of panics, in both precisions.
#![no_std]
#![no_main]

mod controller;
mod regulator;
mod update;

use core::hint::black_box;
use drro_runtime::Real;

test_firmware::forbid_panics!();

fn everything<F: Real>() {
    let _ = black_box(controller::everything::<F>());
    let _ = black_box(regulator::everything::<F>());
    let _ = black_box(update::devices::<F>());
    let _ = black_box(update::stores::<F>());
}

#[test_firmware::entry]
fn main() -> ! {
    loop {
        everything::<f32>();
        everything::<f64>();
    }
}
