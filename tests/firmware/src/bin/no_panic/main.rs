//! Links only if the runtime's whole API is free of panics.
#![no_std]
#![no_main]

mod controller;
mod regulator;
mod update;

use core::hint::black_box;
use test_firmware::sensed;

test_firmware::forbid_panics!();

fn everything() {
    let _ = black_box(controller::fixed::<f32>());
    let _ = black_box(controller::fixed::<f64>());
    let _ = black_box(controller::dynamic::<f32>());
    let _ = black_box(regulator::fixed::<f32, 2, 3>());
    let _ = black_box(regulator::fixed::<f64, 0, 0>());
    let _ = black_box(regulator::dynamic::<f32>());
    let _ = black_box(update::devices::<f32>());
    let _ = black_box(update::stores::<f32>());
}

#[test_firmware::entry]
fn main() -> ! {
    loop {
        if cfg!(feature = "panic") {
            black_box(sensed::<[u8; 8]>()[sensed::<usize>()]);
        } else {
            everything();
        }
    }
}
