//! The regulator: one step, after the one that starts the estimate.

use crate::meter::{BaselineState, Output, Period, Range, stack};
use core::hint::black_box;
use drro_runtime::{Regulator, RegulatorTable};
use semihosting::println;
use test_firmware::exercise::noise;

const STEPS: u32 = 20;

/// `table` in `baseline/regulator.c`.
#[repr(C)]
struct BaselineTable {
    law: *const f32,
    track: *const u8,
    wraps: u32,
}

struct Baseline<const M: usize, const P: usize> {
    start: extern "C" fn(&mut BaselineState, &BaselineTable),
    step: Period<BaselineState, [f32; P], u8, M>,
}

/// The functions that `build.rs` compiled under this prefix.
macro_rules! baseline {
    ($prefix:literal, $m:literal, $p:literal) => {{
        unsafe extern "C" {
            #[link_name = concat!($prefix, "_start")]
            safe fn start(r: &mut BaselineState, table: &BaselineTable);
            #[link_name = concat!($prefix, "_step")]
            safe fn step(r: &mut BaselineState, y: &[f32; $p], _: &u8, u: &mut Output<$m>) -> i32;
        }
        Baseline { start, step }
    }};
}

pub fn measure_any(table: RegulatorTable<'static, f32>) {
    match table.info().n {
        3 => measure::<3, 1, 1, 1, 1, 0>(
            table,
            baseline!("motor_unfused", 1, 1),
            baseline!("motor_fused", 1, 1),
        ),
        4 => measure::<4, 2, 2, 2, 2, 2>(
            table,
            baseline!("heater_unfused", 2, 2),
            baseline!("heater_fused", 2, 2),
        ),
        _ => measure::<12, 4, 6, 9, 4, 0>(
            table,
            baseline!("hover_unfused", 4, 9),
            baseline!("hover_fused", 4, 9),
        ),
    }
}

extern "C" fn step<
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize,
>(
    regulator: &mut Regulator<'static, f32, N, M, D, P, R, DELAY>,
    y: &[f32; P],
    _: &u8,
    out: &mut Output<M>,
) -> i32 {
    let Ok(command) = regulator.step(y) else {
        return 1;
    };
    *out = Output {
        u: command.u,
        saturated: command.status.saturated,
    };
    0
}

/// Prints the least and the greatest count of each variant, then sizes in bytes.
#[inline(never)]
fn measure<
    const N: usize,
    const M: usize,
    const D: usize,
    const P: usize,
    const R: usize,
    const DELAY: usize,
>(
    table: RegulatorTable<'static, f32>,
    unfused: Baseline<M, P>,
    fused: Baseline<M, P>,
) {
    let for_c = BaselineTable {
        law: table.numbers().as_ptr(),
        track: table.track().as_ptr(),
        wraps: table.info().wraps.into(),
    };
    let law = table.info().shape().law(table.numbers()).unwrap();
    let u_ref: [f32; M] = law.u_ref.try_into().unwrap();
    let mut c = [unfused.start, fused.start].map(|start| BaselineState::new(start, &for_c));
    let mut rust = Regulator::<f32, N, M, D, P, R, DELAY>::new(table, &u_ref).unwrap();
    let mut first = ["start", "c_unfused_start", "c_fused_start"].map(Range::new);
    let mut later = ["rust", "c_unfused", "c_fused"].map(Range::new);

    let seed = &mut 1;
    for t in 0..STEPS {
        // Near the operating point, where nothing saturates.
        let mut y: [f32; P] = noise(seed, 1e-4);
        for (y, y_ref) in y.iter_mut().zip(law.y_ref) {
            *y += y_ref;
        }
        let ranges = if t == 0 { &mut first } else { &mut later };
        let u = ranges[0].count(step, &mut rust, &y, &0);
        let in_c = ranges[1].count(unfused.step, &mut c[0], &y, &0);
        assert_eq!(u, in_c, "the C baseline must compute the same law");
        ranges[2].count(fused.step, &mut c[1], &y, &0);
    }
    first.iter().chain(&later).for_each(Range::print);

    // The deepest step is the one that starts the estimate.
    rust.reset(&u_ref).unwrap();
    let period: Period<_, _, _, M> = black_box(step);
    let (y, mut out) = (law.y_ref.try_into().unwrap(), Output::ZERO);
    let step = stack(&mut || _ = period(&mut rust, &y, &0, &mut out));
    let load = stack(&mut || _ = black_box(RegulatorTable::<f32>::load(crate::region())));
    println!("ram {0} {0}\nstack {step} {load}", size_of_val(&rust));
}
