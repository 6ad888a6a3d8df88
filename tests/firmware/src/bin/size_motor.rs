//! The runtime alone, at the size of the `motor` regulator.
#![no_std]
#![no_main]

test_firmware::forbid_panics!();

#[test_firmware::entry]
fn main() -> ! {
    loop {
        let _ = core::hint::black_box(test_firmware::regulate_for_ever::<3, 1, 1, 1, 1, 0>());
    }
}
