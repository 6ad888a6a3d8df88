//! Outputs that wrap, such as angles.

use super::format::MAX_TURNS;
use crate::Real;
use crate::number::rarely;

/// The whole number of periods nearest to `value`: zero within half a period, and for an output
/// without one. `None` for NaN, and where so many periods leave nothing of the phase.
#[inline(always)]
pub(super) fn turns<F: Real>(value: F, period: F) -> Option<F> {
    if period == F::ZERO || value.magnitude() <= F::HALF * period {
        return Some(F::ZERO);
    }
    rarely();
    let turns = value / period;
    let half = if turns < F::ZERO { -F::HALF } else { F::HALF };
    // A reading and an estimate may each be `MAX_TURNS` out, on opposite sides.
    let countable = turns.magnitude() < F::from_count(4 * MAX_TURNS);
    countable.then_some((turns + half).truncated())
}

/// `value`, less the whole number of periods nearest to it.
#[inline(always)]
pub(super) fn wrap<F: Real>(value: F, period: F) -> Option<F> {
    let turns = turns(value, period)?;
    Some(if turns == F::ZERO {
        value
    } else {
        value - turns * period
    })
}
