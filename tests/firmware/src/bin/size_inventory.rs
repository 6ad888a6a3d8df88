//! The runtime alone, at the size of the `inventory` example.
#![no_std]
#![no_main]

test_firmware::forbid_panics!();

#[test_firmware::entry]
fn main() -> ! {
    loop {
        let _ = core::hint::black_box(test_firmware::run_for_ever::<2, 1, 1>());
    }
}
