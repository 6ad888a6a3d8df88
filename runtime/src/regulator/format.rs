//! Table format 2, as `docs/table-format.md` specifies it.
//!
//! ```text
//! | header, 64 bytes | numbers, f32 or f64 | tracked outputs | notes | CRC-32 |
//! ```

use crate::format::{CHECKSUM_BYTES, HEADER_BYTES, is_radius, read_header, verify_checksum};
use crate::{Error, Policy, Precision};
use crate::{MAX_DELAY, MAX_DISTURBANCES, MAX_INPUTS, MAX_OUTPUTS, MAX_STATES};
use postcard::fixint::le;
use serde::{Deserialize, Serialize};

pub const VERSION: u16 = 2;
/// Some output has a period, and the table holds `turn`.
pub const FLAG_WRAPS: u8 = 1;
/// How many periods from `y_ref` a reading or a set point may lie: 2²⁰. There an f32 has three bits
/// left for the phase.
pub const MAX_TURNS: u32 = 1 << 20;

/// The first 64 bytes, in postcard's encoding with fixed-width integers. The fields that format 1
/// has too are at the same offsets.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Header {
    pub magic: [u8; 4],
    #[serde(with = "le")]
    pub version: u16,
    pub precision: u8,
    pub policy: u8,
    pub spare: u8,
    pub flags: u8,
    #[serde(with = "le")]
    pub n: u16,
    #[serde(with = "le")]
    pub m: u16,
    #[serde(with = "le")]
    pub d: u16,
    #[serde(with = "le")]
    pub length: u32,
    #[serde(with = "le")]
    pub p: u16,
    #[serde(with = "le")]
    pub tracked: u16,
    #[serde(with = "le")]
    pub delay: u32,
    #[serde(with = "le")]
    pub notes: u32,
    pub delta: f64,
    #[serde(with = "le")]
    pub fingerprint: u64,
    #[serde(with = "le")]
    pub plant: u64,
    #[serde(with = "le")]
    pub reserved: u64,
}

/// What a regulator's table says about itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct RegulatorInfo {
    /// Number of states.
    pub n: usize,
    /// Number of inputs.
    pub m: usize,
    /// Number of disturbance channels.
    pub d: usize,
    /// Number of sensors.
    pub p: usize,
    /// Number of outputs that follow a set point.
    pub tracked: usize,
    /// Steps before an input acts.
    pub delay: usize,
    /// Whether some output has a period.
    pub wraps: bool,
    /// What the regulator minimises.
    pub policy: Policy,
    /// The radius δ of the disturbance's ball.
    pub delta: f64,
    /// The type of the numbers.
    pub precision: Precision,
    /// A hash of the whole problem.
    pub fingerprint: u64,
    /// The table's length in bytes.
    pub bytes: usize,
    /// The table's CRC-32, which tells two tables for one problem apart.
    pub checksum: u32,
    #[doc(hidden)]
    pub plant: u64,
}

impl RegulatorInfo {
    /// Reads the description of a table of either precision, at any alignment, and checks its CRC.
    /// Bytes after the table's end are ignored.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let header: Header = read_header(bytes, VERSION)?;
        let mut info = header.describe().ok_or(Error::Malformed)?;
        info.checksum = verify_checksum(bytes, info.bytes)?;
        Ok(info)
    }

    #[doc(hidden)]
    pub fn shape(&self) -> Shape {
        Shape {
            n: self.n,
            m: self.m,
            d: self.d,
            p: self.p,
            tracked: self.tracked,
            delay: self.delay,
        }
    }
}

impl Header {
    fn describe(&self) -> Option<RegulatorInfo> {
        let info = RegulatorInfo {
            n: self.n.into(),
            m: self.m.into(),
            d: self.d.into(),
            p: self.p.into(),
            tracked: self.tracked.into(),
            delay: usize::try_from(self.delay).ok()?,
            wraps: self.flags & FLAG_WRAPS != 0,
            policy: Policy::decode(self.policy)?,
            delta: self.delta,
            precision: Precision::decode(self.precision)?,
            fingerprint: self.fingerprint,
            bytes: usize::try_from(self.length).ok()?,
            checksum: 0,
            plant: self.plant,
        };
        let valid = (1..=MAX_STATES).contains(&info.n)
            && (1..=MAX_INPUTS).contains(&info.m)
            && (1..=MAX_DISTURBANCES).contains(&info.d)
            && (1..=MAX_OUTPUTS).contains(&info.p)
            && info.tracked <= info.p
            && info.delay <= MAX_DELAY
            && self.flags & !FLAG_WRAPS == 0
            && self.spare == 0
            && self.reserved == 0
            && is_radius(self.delta);
        if !valid {
            return None;
        }
        let numbers = info.shape().count(info.wraps) * usize::from(self.precision);
        let fixed = HEADER_BYTES + numbers + info.tracked + CHECKSUM_BYTES;
        let length = fixed.checked_add(usize::try_from(self.notes).ok()?)?;
        (length == info.bytes).then_some(info)
    }
}

/// A regulator's dimensions, and from them the place of every number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub n: usize,
    pub m: usize,
    pub d: usize,
    pub p: usize,
    pub tracked: usize,
    pub delay: usize,
}

/// A table's numbers, in the order in which they are stored. Matrices are stored by rows, and ξ is the
/// estimate (x̂, μ̂).
#[derive(Clone, Copy, Debug)]
pub struct Law<'t, F> {
    pub shape: Shape,
    pub y_ref: &'t [F],
    pub y_min: &'t [F],
    pub y_max: &'t [F],
    /// Zero for an output that does not wrap.
    pub period: &'t [F],
    pub u_ref: &'t [F],
    pub u_min: &'t [F],
    pub u_max: &'t [F],
    pub du_max: &'t [F],
    /// [A − I, Ξ].
    pub change: &'t [F],
    pub b: &'t [F],
    pub c: &'t [F],
    /// The filter's gain: ξ += L (y − C x̂).
    pub l: &'t [F],
    /// [K, H̄]. The sign is u = **+**[K, H̄] ξ.
    pub k: &'t [F],
    /// The gain on the last `delay` inputs, oldest first.
    pub k_pending: &'t [F],
    /// The gain on the set points.
    pub g: &'t [F],
    /// The first estimate is `start_y` y + `start_u` u + `start`.
    pub start_y: &'t [F],
    pub start_u: &'t [F],
    pub start: &'t [F],
    /// The load on a channel that is not learned.
    pub mean: &'t [F],
    pub innovation_variance: &'t [F],
    /// One number: the share of the gap that is left after each step, on return from manual mode.
    pub fade: &'t [F],
    /// The two matrices of [`turn_and_expected`](Self::turn_and_expected). Empty unless some output
    /// wraps.
    pub wrapping: &'t [F],
}

impl Shape {
    /// How many numbers a table holds.
    #[inline(always)]
    pub fn count(self, wraps: bool) -> usize {
        let Self { n, m, d, p, .. } = self;
        let vectors = 5 * p + 4 * m + d + 1;
        let filter = n * (n + d + m + p) + (n + d) * p;
        let command = m * (n + d + self.delay * m + self.tracked);
        let start = (n + d) * (p + m + 1);
        vectors + filter + command + start + if wraps { p * (n + p) } else { 0 }
    }

    /// Names the parts of `numbers`. With constant dimensions this is one length check.
    #[inline(always)]
    pub fn law<F>(self, numbers: &[F]) -> Option<Law<'_, F>> {
        let Self { n, m, d, p, .. } = self;
        let (mut rest, wrapping) = numbers.split_at_checked(self.count(false))?;
        let rest = &mut rest;
        Some(Law {
            shape: self,
            y_ref: take(rest, p)?,
            y_min: take(rest, p)?,
            y_max: take(rest, p)?,
            period: take(rest, p)?,
            u_ref: take(rest, m)?,
            u_min: take(rest, m)?,
            u_max: take(rest, m)?,
            du_max: take(rest, m)?,
            change: take(rest, n * (n + d))?,
            b: take(rest, n * m)?,
            c: take(rest, p * n)?,
            l: take(rest, (n + d) * p)?,
            k: take(rest, m * (n + d))?,
            k_pending: take(rest, m * self.delay * m)?,
            g: take(rest, m * self.tracked)?,
            start_y: take(rest, (n + d) * p)?,
            start_u: take(rest, (n + d) * m)?,
            start: take(rest, n + d)?,
            mean: take(rest, d)?,
            innovation_variance: take(rest, p)?,
            fade: take(rest, 1)?,
            wrapping,
        })
    }
}

/// Cuts `count` numbers from the start of `rest`.
#[inline(always)]
fn take<'t, F>(rest: &mut &'t [F], count: usize) -> Option<&'t [F]> {
    let (part, later) = rest.split_at_checked(count)?;
    *rest = later;
    Some(part)
}

impl<'t, F> Law<'t, F> {
    /// Row i of the first is the change of x over one period of output i. Row i of the second is
    /// what the other readings say of output i at the start. `None` unless some output wraps.
    #[inline(always)]
    pub fn turn_and_expected(&self) -> Option<(&'t [F], &'t [F])> {
        self.wrapping.split_at_checked(self.shape.p * self.shape.n)
    }

    /// Whether some output has a period.
    #[inline(always)]
    pub fn wraps(&self) -> bool {
        !self.wrapping.is_empty()
    }
}
