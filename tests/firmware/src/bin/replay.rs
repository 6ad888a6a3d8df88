//! Prints the words of `exercise` for the table in flash.
#![no_std]
#![no_main]

test_firmware::report_panics!();

#[test_firmware::entry]
fn main() -> ! {
    test_firmware::exercise::exercise(test_firmware::table_region(1 << 20), &mut |word| {
        semihosting::println!("{word:x}")
    })
    .unwrap();
    semihosting::process::exit(0)
}
