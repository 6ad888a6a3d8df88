//! Measures instructions with SysTick, and stack by painting it.

use core::hint::black_box;
use semihosting::println;

const SYSTICK: *mut u32 = 0xE000_E010 as *mut u32;
const SYSTICK_MASK: u32 = 0xFF_FFFF;
const PAINT: u32 = 0xA5A5_5A5A;
const PAINTED_WORDS: usize = 1024;

/// Room for the state of any baseline: `STATE_BYTES` in `baseline/common.h`.
#[repr(C)]
pub struct BaselineState([u32; 128]);

impl BaselineState {
    pub fn new<T>(start: extern "C" fn(&mut Self, &T), table: &T) -> Self {
        let mut state = Self([0; 128]);
        start(&mut state, table);
        state
    }
}

/// `output` in `baseline/common.h`.
#[repr(C)]
pub struct Output<const M: usize> {
    pub u: [f32; M],
    pub saturated: bool,
}

impl<const M: usize> Output<M> {
    pub const ZERO: Self = Self {
        u: [0.0; M],
        saturated: false,
    };
}

/// One period's work on a state and two measurements. It returns 0 on success.
pub type Period<S, X, W, const M: usize> = extern "C" fn(&mut S, &X, &W, &mut Output<M>) -> i32;

pub fn start() {
    // SAFETY: starts SysTick on the core clock, with its largest reload value and no interrupt.
    unsafe {
        SYSTICK.add(1).write_volatile(SYSTICK_MASK);
        SYSTICK.add(2).write_volatile(0);
        SYSTICK.write_volatile(5);
    }
}

#[inline(never)]
fn timed(work: &mut dyn FnMut() -> i32) -> u32 {
    // SAFETY: SysTick's counter is always readable.
    let now = || unsafe { SYSTICK.add(2).read_volatile() };
    let (start, status, end) = (now(), work(), now());
    assert_eq!(status, 0);
    // One instruction is 25.6 ticks.
    ((start.wrapping_sub(end) & SYSTICK_MASK) * 10 + 128) / 256
}

extern "C" fn nothing<S, X, W, U>(_: &mut S, _: &X, _: &W, _: &mut U) -> i32 {
    0
}

/// The least and the greatest count of one variant.
pub struct Range {
    name: &'static str,
    least: u32,
    most: u32,
}

impl Range {
    pub fn new(name: &'static str) -> Self {
        Self {
            name,
            least: u32::MAX,
            most: 0,
        }
    }

    /// Counts one call, less a call that does nothing, and returns the inputs.
    pub fn count<S, X, W, const M: usize>(
        &mut self,
        period: Period<S, X, W, M>,
        state: &mut S,
        x: &X,
        w: &W,
    ) -> [f32; M] {
        let mut out = Output::ZERO;
        let [empty, full] = [nothing, period].map(|period: Period<S, X, W, M>| {
            let period = black_box(period);
            timed(black_box(&mut || period(state, x, w, &mut out)))
        });
        self.least = self.least.min(full - empty);
        self.most = self.most.max(full - empty);
        out.u
    }

    pub fn print(&self) {
        println!("{} {} {}", self.name, self.least, self.most);
    }
}

/// The bytes of stack that `work` touches.
#[inline(never)]
pub fn stack(work: &mut dyn FnMut()) -> usize {
    let top: *mut u32;
    // SAFETY: the 4 KiB below the stack pointer are unused RAM, and no interrupt is enabled.
    unsafe {
        core::arch::asm!("mov {}, sp", out(reg) top);
        for depth in 1..=PAINTED_WORDS {
            top.sub(depth).write_volatile(PAINT);
        }
        black_box(work)();
        let touched = |&depth: &usize| top.sub(depth).read_volatile() != PAINT;
        4 * (1..=PAINTED_WORDS).rev().find(touched).unwrap_or(0)
    }
}
