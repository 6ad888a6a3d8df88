//! Exported Rust behind the functions that `board.c` calls. It links only if no path leads to a panic.
#![no_std]

mod exported {
    include!(env!("GENERATED"));
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable() -> !;
    }
    a_panic_is_reachable()
}

#[cfg(feature = "self-test")]
#[unsafe(no_mangle)]
extern "C" fn drro_self_test() -> usize {
    exported::self_test().err().unwrap_or(0)
}

#[cfg(any(feature = "from-states", feature = "regulator"))]
mod counted {
    use super::exported::INPUTS;
    #[cfg(feature = "from-states")]
    use super::exported::{Controller as Subject, STATES as READINGS};
    #[cfg(feature = "regulator")]
    use super::exported::{OUTPUTS as READINGS, Regulator as Subject};
    use core::mem::MaybeUninit;

    #[unsafe(no_mangle)]
    extern "C" fn begin(state: &mut MaybeUninit<Subject>, _u: &[f32; INPUTS]) -> i32 {
        #[cfg(feature = "from-states")]
        let subject = Subject::from_states();
        #[cfg(feature = "regulator")]
        let subject = Subject::new(_u);
        subject.map(|subject| state.write(subject)).is_err().into()
    }

    #[unsafe(no_mangle)]
    extern "C" fn drro_step(
        state: &mut Subject,
        y: &[f32; READINGS],
        u: &mut [f32; INPUTS],
    ) -> i32 {
        match state.step(y) {
            Ok(command) => *u = command.u,
            Err(error) => return error as i32,
        }
        0
    }
}
