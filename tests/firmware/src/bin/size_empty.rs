//! Start-up code alone, to subtract from the other sizes.
#![no_std]
#![no_main]

test_firmware::forbid_panics!();

#[test_firmware::entry]
fn main() -> ! {
    loop {
        core::hint::black_box(());
    }
}
