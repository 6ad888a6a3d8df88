//! The runtime alone, at the size of the `hover` regulator.
#![no_std]
#![no_main]

test_firmware::forbid_panics!();

#[test_firmware::entry]
fn main() -> ! {
    loop {
        let _ = core::hint::black_box(test_firmware::regulate_for_ever::<12, 4, 6, 9, 4, 0>());
    }
}
