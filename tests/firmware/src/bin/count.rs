//! Counts the instructions of one period, a step and a mean update, for the table in flash. It needs
//! QEMU's `mps2-an386` with `-icount shift=10`, where one instruction is 25.6 ticks of SysTick.
#![no_std]
#![no_main]

use core::hint::black_box;
use drro_runtime::{Controller, FromStates, Table};
use semihosting::println;
use test_firmware::exercise::noise;

test_firmware::report_panics!();

/// `controller` in baseline.c.
#[repr(C)]
struct Baseline {
    sections: [*const f32; 3],
    bounds: [u32; 4],
    counters: [u32; 4],
    mean: [f32; 12],
}

#[repr(C)]
struct Output<const M: usize> {
    u: [f32; M],
    saturated: bool,
}

/// Takes x and w, and returns 0 on success.
type Period<S, const N: usize, const M: usize, const D: usize> =
    extern "C" fn(&mut S, &[f32; N], &[f32; D], &mut Output<M>) -> i32;

unsafe extern "C" {
    safe fn inventory_unfused(
        c: &mut Baseline,
        x: &[f32; 2],
        w: &[f32; 1],
        u: &mut Output<1>,
    ) -> i32;
    safe fn inventory_fused(c: &mut Baseline, x: &[f32; 2], w: &[f32; 1], u: &mut Output<1>)
    -> i32;
    safe fn cartpole_unfused(
        c: &mut Baseline,
        x: &[f32; 4],
        w: &[f32; 2],
        u: &mut Output<1>,
    ) -> i32;
    safe fn cartpole_fused(c: &mut Baseline, x: &[f32; 4], w: &[f32; 2], u: &mut Output<1>) -> i32;
    safe fn quadrotor_unfused(
        c: &mut Baseline,
        x: &[f32; 12],
        w: &[f32; 6],
        u: &mut Output<4>,
    ) -> i32;
    safe fn quadrotor_fused(
        c: &mut Baseline,
        x: &[f32; 12],
        w: &[f32; 6],
        u: &mut Output<4>,
    ) -> i32;
}

const SYSTICK: *mut u32 = 0xE000_E010 as *mut u32;
const PAINT: u32 = 0xA5A5_5A5A;

extern "C" fn measured<const N: usize, const M: usize, const D: usize>(
    controller: &mut Controller<'static, f32, N, M, D>,
    x: &[f32; N],
    w: &[f32; D],
    out: &mut Output<M>,
) -> i32 {
    let Ok(command) = controller.step(x) else {
        return 1;
    };
    *out = Output {
        u: command.u,
        saturated: command.saturated,
    };
    if controller.observe(w).is_ok() { 0 } else { 2 }
}

extern "C" fn recovering<const N: usize, const M: usize, const D: usize>(
    controller: &mut Controller<'static, f32, N, M, D, FromStates>,
    x: &[f32; N],
    _: &[f32; D],
    out: &mut Output<M>,
) -> i32 {
    let Ok(command) = controller.step(x) else {
        return 1;
    };
    *out = Output {
        u: command.u,
        saturated: command.saturated,
    };
    0
}

extern "C" fn nothing<S, X, W, U>(_: &mut S, _: &X, _: &W, _: &mut U) -> i32 {
    0
}

/// The instructions of one call, less those of a call that does nothing, and the inputs.
fn instructions<S, const N: usize, const M: usize, const D: usize>(
    period: Period<S, N, M, D>,
    state: &mut S,
    x: &[f32; N],
    w: &[f32; D],
) -> (u32, [f32; M]) {
    #[inline(never)]
    fn timed(work: &mut dyn FnMut() -> i32) -> u32 {
        // SAFETY: SysTick's counter is always readable.
        let (start, status, end) = unsafe {
            (
                SYSTICK.add(2).read_volatile(),
                work(),
                SYSTICK.add(2).read_volatile(),
            )
        };
        assert_eq!(status, 0);
        ((start.wrapping_sub(end) & 0xFF_FFFF) * 10 + 128) / 256
    }
    let mut out = Output {
        u: [0.0; M],
        saturated: false,
    };
    let [empty, full] = [nothing, period]
        .map(|period: Period<S, N, M, D>| timed(black_box(&mut || period(state, x, w, &mut out))));
    (full - empty, out.u)
}

/// The bytes of stack that `work` touches.
#[inline(never)]
fn stack(work: &mut dyn FnMut()) -> usize {
    let top: *mut u32;
    // SAFETY: the 4 KiB below the stack pointer are unused RAM, and no interrupt is enabled.
    unsafe {
        core::arch::asm!("mov {}, sp", out(reg) top);
        for depth in 1..=1024 {
            top.sub(depth).write_volatile(PAINT);
        }
        black_box(work)();
        4 * (1..=1024)
            .rev()
            .find(|&depth| top.sub(depth).read_volatile() != PAINT)
            .unwrap_or(0)
    }
}

/// Prints the least and the greatest count of each variant over the horizon, then sizes in bytes.
fn measure<const N: usize, const M: usize, const D: usize>(
    table: Table<'static, f32>,
    [unfused, fused]: [Period<Baseline, N, M, D>; 2],
) {
    let (sections, info) = (table.sections(), table.info());
    let compact = sections.lambdas.is_empty();
    let baseline = || Baseline {
        sections: [
            sections.common,
            if compact {
                sections.prior
            } else {
                sections.lambdas
            },
            sections.stages,
        ]
        .map(<[f32]>::as_ptr),
        bounds: [
            sections.steady,
            if info.stationary {
                u32::MAX
            } else {
                info.horizon - 1
            },
            sections.window,
            compact.into(),
        ],
        counters: [0; 4],
        mean: [0.0; 12],
    };
    let (mut c_unfused, mut c_fused) = (baseline(), baseline());
    let mut rust = Controller::<f32, N, M, D>::new(table).unwrap();
    let mut states = Controller::<f32, N, M, D, _>::from_states(table).unwrap();
    let (mut ranges, seed) = ([(u32::MAX, 0); 5], &mut 1);
    for _ in 0..info.horizon {
        // Near the operating point, where nothing saturates.
        let mut x: [f32; N] = noise(seed, 1e-3);
        x.iter_mut()
            .zip(sections.common)
            .for_each(|(x, x_ref)| *x += x_ref);
        let w: [f32; D] = noise(seed, 1e-3);
        let results = [
            instructions(measured, &mut rust.clone(), &x.map(|x| 1e6 * (x + 1.0)), &w),
            instructions(measured, &mut rust, &x, &w),
            instructions(unfused, &mut c_unfused, &x, &w),
            instructions(fused, &mut c_fused, &x, &w),
            instructions(recovering, &mut states, &x, &w),
        ];
        assert_eq!(
            results[1].1, results[2].1,
            "the C baseline must compute the same law"
        );
        ranges
            .iter_mut()
            .zip(results)
            .for_each(|(range, (count, _))| *range = (range.0.min(count), range.1.max(count)));
    }
    for (name, (least, most)) in ["saturated", "rust", "c_unfused", "c_fused", "from_states"]
        .into_iter()
        .zip(ranges)
    {
        println!("{name} {least} {most}");
    }
    rust.reset();
    let period: Period<_, N, M, D> = black_box(measured);
    let mut out = Output {
        u: [0.0; M],
        saturated: false,
    };
    let step = stack(&mut || _ = period(&mut rust, &[0.0; N], &[0.0; D], &mut out));
    let load =
        stack(&mut || _ = black_box(Table::<f32>::load(test_firmware::table_region(1 << 20))));
    println!("ram {0} {0}\nstack {step} {load}", size_of_val(&rust));
}

#[test_firmware::entry]
fn main() -> ! {
    // SAFETY: starts SysTick on the core clock, with its largest reload value and no interrupt.
    unsafe {
        SYSTICK.add(1).write_volatile(0xFF_FFFF);
        SYSTICK.add(2).write_volatile(0);
        SYSTICK.write_volatile(5);
    }
    let table = Table::load(test_firmware::table_region(1 << 20)).unwrap();
    match table.info().n {
        2 => measure(table, [inventory_unfused, inventory_fused]),
        4 => measure(table, [cartpole_unfused, cartpole_fused]),
        _ => measure(table, [quadrotor_unfused, quadrotor_fused]),
    }
    semihosting::process::exit(0)
}
