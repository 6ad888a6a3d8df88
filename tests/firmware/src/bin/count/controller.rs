//! The paper's controller: a step and a mean update, with w measured and with w recovered.

use crate::meter::{BaselineState, Output, Period, Range, stack};
use core::hint::black_box;
use drro_runtime::{Controller, FromStates, Mode, Table};
use semihosting::println;
use test_firmware::exercise::noise;

/// `table` in `baseline/controller.c`.
#[repr(C)]
struct BaselineTable {
    sections: [*const f32; 4],
    steady: u32,
    last_step: u32,
    window: u32,
    compact: u32,
}

impl BaselineTable {
    fn new(table: &Table<'static, f32>) -> Self {
        let (sections, info) = (table.sections(), table.info());
        let compact = sections.lambdas.is_empty();
        let learning = if compact {
            sections.prior
        } else {
            sections.lambdas
        };
        let parts = [
            sections.common,
            learning,
            sections.recovery,
            sections.stages,
        ];
        Self {
            sections: parts.map(<[f32]>::as_ptr),
            steady: sections.steady,
            last_step: if info.stationary {
                u32::MAX
            } else {
                info.horizon - 1
            },
            window: sections.window,
            compact: compact.into(),
        }
    }
}

struct Baseline<const N: usize, const M: usize, const D: usize> {
    start: extern "C" fn(&mut BaselineState, &BaselineTable),
    measured: Period<BaselineState, [f32; N], [f32; D], M>,
    from_states: Period<BaselineState, [f32; N], [f32; D], M>,
}

/// The functions that `build.rs` compiled under this prefix.
macro_rules! baseline {
    ($prefix:literal, $n:literal, $m:literal, $d:literal) => {{
        type State = BaselineState;
        unsafe extern "C" {
            #[link_name = concat!($prefix, "_start")]
            safe fn start(c: &mut State, table: &BaselineTable);
            #[link_name = concat!($prefix, "_measured")]
            safe fn measured(
                c: &mut State,
                x: &[f32; $n],
                w: &[f32; $d],
                u: &mut Output<$m>,
            ) -> i32;
            #[link_name = concat!($prefix, "_from_states")]
            safe fn states(c: &mut State, x: &[f32; $n], w: &[f32; $d], u: &mut Output<$m>) -> i32;
        }
        Baseline {
            start,
            measured,
            from_states: states,
        }
    }};
}

pub fn measure_any(table: Table<'static, f32>) {
    match table.info().n {
        2 => measure(
            table,
            baseline!("inventory_unfused", 2, 1, 1),
            baseline!("inventory_fused", 2, 1, 1),
        ),
        4 => measure(
            table,
            baseline!("cartpole_unfused", 4, 1, 2),
            baseline!("cartpole_fused", 4, 1, 2),
        ),
        _ => measure(
            table,
            baseline!("quadrotor_unfused", 12, 4, 6),
            baseline!("quadrotor_fused", 12, 4, 6),
        ),
    }
}

#[inline(always)]
fn step<const N: usize, const M: usize, const D: usize, S: Mode>(
    controller: &mut Controller<'static, f32, N, M, D, S>,
    x: &[f32; N],
    out: &mut Output<M>,
) -> bool {
    let Ok(command) = controller.step(x) else {
        return false;
    };
    *out = Output {
        u: command.u,
        saturated: command.saturated,
    };
    true
}

extern "C" fn measured<const N: usize, const M: usize, const D: usize>(
    controller: &mut Controller<'static, f32, N, M, D>,
    x: &[f32; N],
    w: &[f32; D],
    out: &mut Output<M>,
) -> i32 {
    if !step(controller, x, out) {
        return 1;
    }
    if controller.observe(w).is_ok() { 0 } else { 2 }
}

extern "C" fn from_states<const N: usize, const M: usize, const D: usize>(
    controller: &mut Controller<'static, f32, N, M, D, FromStates>,
    x: &[f32; N],
    _: &[f32; D],
    out: &mut Output<M>,
) -> i32 {
    if step(controller, x, out) { 0 } else { 1 }
}

/// Prints the least and the greatest count of each variant over the horizon, then sizes in bytes.
#[inline(never)]
fn measure<const N: usize, const M: usize, const D: usize>(
    table: Table<'static, f32>,
    unfused: Baseline<N, M, D>,
    fused: Baseline<N, M, D>,
) {
    let for_c = BaselineTable::new(&table);
    let mut c = [unfused.start, fused.start, unfused.start, fused.start]
        .map(|start| BaselineState::new(start, &for_c));
    let mut rust = Controller::<f32, N, M, D>::new(table).unwrap();
    let mut states = Controller::<f32, N, M, D, _>::from_states(table).unwrap();
    let mut ranges = [
        "saturated",
        "rust",
        "c_unfused",
        "c_fused",
        "from_states",
        "c_unfused_from_states",
        "c_fused_from_states",
    ]
    .map(Range::new);

    let seed = &mut 1;
    for _ in 0..table.info().horizon {
        // Near the operating point, where nothing saturates.
        let mut x: [f32; N] = noise(seed, 1e-4);
        for (x, x_ref) in x.iter_mut().zip(table.sections().common) {
            *x += x_ref;
        }
        let w: [f32; D] = noise(seed, 1e-3);
        let far = x.map(|x| 1e6 * (x + 1.0));
        ranges[0].count(measured, &mut rust.clone(), &far, &w);

        let u = ranges[1].count(measured, &mut rust, &x, &w);
        let in_c = ranges[2].count(unfused.measured, &mut c[0], &x, &w);
        assert_eq!(u, in_c, "the C baseline must compute the same law");
        ranges[3].count(fused.measured, &mut c[1], &x, &w);

        let u = ranges[4].count(from_states, &mut states, &x, &w);
        let in_c = ranges[5].count(unfused.from_states, &mut c[2], &x, &w);
        assert_eq!(u, in_c, "the C baseline must recover the same w");
        ranges[6].count(fused.from_states, &mut c[3], &x, &w);
    }
    ranges.iter().for_each(Range::print);

    rust.reset();
    let period: Period<_, _, _, M> = black_box(measured);
    let mut out = Output::ZERO;
    let step = stack(&mut || _ = period(&mut rust, &[0.0; N], &[0.0; D], &mut out));
    let load = stack(&mut || _ = black_box(Table::<f32>::load(crate::region())));
    println!("ram {0} {0}\nstack {step} {load}", size_of_val(&rust));
}
