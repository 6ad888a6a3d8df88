//! Counts the instructions of one period, a step and a mean update, for the table in flash. It needs
//! QEMU's `mps2-an386` with `-icount shift=10`, where one instruction is 25.6 ticks of SysTick.
#![no_std]
#![no_main]

use core::hint::black_box;
use drro_runtime::{Command, Controller, Error, FromStates, Table};
use semihosting::println;
use test_firmware::exercise::noise;

test_firmware::report_panics!();

/// `controller` in baseline.c.
#[repr(C)]
struct Baseline {
    sections: [*const f32; 3],
    bounds: [u32; 3],
    counters: [u32; 4],
    mean: [f32; 12],
}

type Period = unsafe extern "C" fn(*mut Baseline, *const f32, *const f32, *mut f32) -> i32;

unsafe extern "C" {
    safe static inventory_unfused: [Period; 2];
    safe static inventory_fused: [Period; 2];
    safe static cartpole_unfused: [Period; 2];
    safe static cartpole_fused: [Period; 2];
    safe static quadrotor_unfused: [Period; 2];
    safe static quadrotor_fused: [Period; 2];
}

const SYSTICK: *mut u32 = 0xE000_E010 as *mut u32;
const PAINT: u32 = 0xA5A5_5A5A;

/// The instructions of one call of a period function, without those of a call that does nothing.
fn instructions<S>(period: unsafe extern "C" fn(*mut S, *const f32, *const f32, *mut f32) -> i32, state: &mut S, x: &[f32], w: &[f32], u: &mut [f32]) -> u32 {
    extern "C" fn nothing<S>(_: *mut S, _: *const f32, _: *const f32, _: *mut f32) -> i32 {
        0
    }
    #[inline(never)]
    fn timed<S>(period: unsafe extern "C" fn(*mut S, *const f32, *const f32, *mut f32) -> i32, state: &mut S, x: &[f32], w: &[f32], u: &mut [f32]) -> u32 {
        // SAFETY: SysTick is always there, and the slices have the sizes that `period` was made for.
        let (start, status, end) =
            unsafe { (SYSTICK.add(2).read_volatile(), period(state, x.as_ptr(), w.as_ptr(), u.as_mut_ptr()), SYSTICK.add(2).read_volatile()) };
        assert_eq!(status, 0);
        ((start.wrapping_sub(end) & 0xFF_FFFF) * 10 + 128) / 256
    }
    timed(black_box(period), state, x, w, u) - timed(black_box(nothing), state, x, w, u)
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
        4 * (1..=1024).rev().find(|&depth| top.sub(depth).read_volatile() != PAINT).unwrap_or(0)
    }
}

/// What the C version writes: the inputs, and whether they saturated.
unsafe fn deliver<const M: usize>(command: Result<Command<f32, M>, Error>, u: *mut f32) -> bool {
    let Ok(command) = command else { return false };
    // SAFETY: the caller's buffer has room for one number more than the inputs.
    unsafe {
        u.cast::<[f32; M]>().write(command.u);
        u.add(M).cast::<bool>().write(command.saturated);
    }
    true
}

unsafe extern "C" fn measured<const N: usize, const M: usize, const D: usize>(
    controller: *mut Controller<'static, f32, N, M, D>,
    x: *const f32,
    w: *const f32,
    u: *mut f32,
) -> i32 {
    // SAFETY: the pointers come from references of these sizes.
    unsafe {
        let controller = &mut *controller;
        i32::from(!(deliver(controller.step(&*x.cast::<[f32; N]>()), u) && controller.observe(&*w.cast::<[f32; D]>()).is_ok()))
    }
}

unsafe extern "C" fn recovering<const N: usize, const M: usize, const D: usize>(
    controller: *mut Controller<'static, f32, N, M, D, FromStates>,
    x: *const f32,
    _: *const f32,
    u: *mut f32,
) -> i32 {
    // SAFETY: the pointers come from references of these sizes.
    unsafe { i32::from(!deliver((*controller).step(&*x.cast::<[f32; N]>()), u)) }
}

/// Prints the least and the greatest count of each variant over the horizon, then sizes in bytes.
fn measure<const N: usize, const M: usize, const D: usize>(table: Table<'static, f32>, c: [&[Period; 2]; 2]) {
    let sections = table.sections();
    let baseline = || Baseline {
        sections: [sections.common, sections.learning, sections.stages].map(<[f32]>::as_ptr),
        bounds: [sections.steady, sections.last_step, sections.window],
        counters: [0; 4],
        mean: [0.0; 12],
    };
    let [unfused, fused] = c.map(|layouts| layouts[usize::from(sections.compact)]);
    let (mut c_unfused, mut c_fused) = (baseline(), baseline());
    let mut rust = Controller::<f32, N, M, D>::new(table).unwrap();
    let mut states = Controller::<f32, N, M, D, _>::from_states(table).unwrap();
    let (mut ranges, seed) = ([(u32::MAX, 0); 5], &mut 1);
    let (mut u, mut other) = ([0.0; 8], [0.0; 8]);
    for _ in 0..table.info().horizon {
        // Near the operating point, where nothing saturates.
        let mut x: [f32; N] = noise(seed, 1e-3);
        x.iter_mut().zip(sections.common).for_each(|(x, x_ref)| *x += x_ref);
        let w: [f32; D] = noise(seed, 1e-3);
        let counts = [
            instructions(measured::<N, M, D>, &mut rust.clone(), &x.map(|x| 1e6 * (x + 1.0)), &w, &mut u),
            instructions(measured::<N, M, D>, &mut rust, &x, &w, &mut u),
            instructions(recovering::<N, M, D>, &mut states, &x, &w, &mut other),
            instructions(fused, &mut c_fused, &x, &w, &mut other),
            instructions(unfused, &mut c_unfused, &x, &w, &mut other),
        ];
        assert_eq!(u[..M], other[..M], "the C baseline must compute the same law");
        ranges.iter_mut().zip(counts).for_each(|(range, count)| *range = (range.0.min(count), range.1.max(count)));
    }
    for (name, (least, most)) in ["saturated", "rust", "from_states", "c_fused", "c_unfused"].into_iter().zip(ranges) {
        println!("{name} {least} {most}");
    }
    rust.reset();
    let (x, w) = ([0_f32; N], [0_f32; D]);
    // SAFETY: the buffers have the controller's sizes.
    let step = stack(&mut || _ = unsafe { black_box(measured::<N, M, D> as unsafe extern "C" fn(_, _, _, _) -> _)(&raw mut rust, x.as_ptr(), w.as_ptr(), u.as_mut_ptr()) });
    let load = stack(&mut || _ = black_box(Table::<f32>::load(test_firmware::table_region(1 << 20))));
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
        2 => measure::<2, 1, 1>(table, [&inventory_unfused, &inventory_fused]),
        4 => measure::<4, 1, 2>(table, [&cartpole_unfused, &cartpole_fused]),
        _ => measure::<12, 4, 6>(table, [&quadrotor_unfused, &quadrotor_fused]),
    }
    semihosting::process::exit(0)
}
