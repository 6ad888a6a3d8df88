//! Table format 1, and what format 2 shares with it, as `docs/table-format.md` specifies it.
//!
//! ```text
//! | header, 64 bytes | common | learning | recovery | stages | notes | CRC-32 |
//!                    '------ numbers, f32 or f64 ----------'
//! ```

use crate::number::opaque;
use crate::{Error, MAX_DISTURBANCES, MAX_INPUTS, MAX_STATES};
use core::fmt;
use postcard::fixint::le;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub const MAGIC: [u8; 4] = *b"DRRO";
pub const VERSION: u16 = 1;
pub const HEADER_BYTES: usize = 64;
pub const CHECKSUM_BYTES: usize = 4;
pub const FLAG_STATIONARY: u8 = 1;
pub const FLAG_RECOVERY: u8 = 2;
/// The largest shrinkage ratio s, so that count × s stays finite in f32.
pub const MAX_RATIO: f64 = 1e24;

/// The CRC-32 of zlib and Ethernet. Without a look-up table it saves 1 KiB of flash.
const CRC: crc::Crc<u32, crc::NoTable> = crc::Crc::<u32, crc::NoTable>::new(&crc::CRC_32_ISO_HDLC);

pub fn checksum(bytes: &[u8]) -> u32 {
    let mut digest = CRC.digest();
    // Byte by byte, so that the loop is not unrolled.
    bytes.iter().for_each(|byte| digest.update(&[opaque(byte)]));
    digest.finalize()
}

fn truncated(bytes: &[u8], needed: usize) -> Error {
    Error::Truncated {
        needed,
        found: bytes.len(),
    }
}

/// The header of a table, if it has the format `supported`.
pub(crate) fn read_header<H: DeserializeOwned>(bytes: &[u8], supported: u16) -> Result<H, Error> {
    if bytes.first_chunk().is_some_and(|magic| *magic != MAGIC) {
        return Err(Error::NotATable);
    }
    let head = bytes
        .first_chunk::<HEADER_BYTES>()
        .ok_or(truncated(bytes, HEADER_BYTES))?;
    let found = u16::from_le_bytes([head[4], head[5]]);
    if found != supported {
        return Err(Error::Version { supported, found });
    }
    postcard::from_bytes(head).map_err(|_| Error::Malformed)
}

/// The length that a header of either format gives for its table.
#[cfg(feature = "update")]
pub(crate) fn stated_length(header: &[u8; HEADER_BYTES]) -> u32 {
    u32::from_le_bytes([header[16], header[17], header[18], header[19]])
}

/// The CRC-32 that ends a table of `length` bytes, if it matches the contents.
pub(crate) fn verify_checksum(bytes: &[u8], length: usize) -> Result<u32, Error> {
    let table = bytes.get(..length).ok_or(truncated(bytes, length))?;
    let (contents, stored) = table.split_last_chunk().ok_or(Error::Malformed)?;
    let stored = u32::from_le_bytes(*stored);
    if checksum(contents) == stored {
        Ok(stored)
    } else {
        Err(Error::Checksum)
    }
}

/// Whether δ is finite and not negative. Comparing bits needs no double-precision routines.
pub(crate) fn is_radius(delta: f64) -> bool {
    delta.to_bits() < f64::INFINITY.to_bits()
}

/// Declares an enum that the header stores as one byte.
macro_rules! coded {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $code:literal, $text:literal;)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$about])* $variant = $code,)+
        }

        impl $name {
            pub(crate) fn decode(code: u8) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $text,)+
                })
            }
        }
    };
}

coded! {
    /// What a controller minimises.
    Policy {
        /// Certainty equivalence: LQR with feedforward of the estimated mean, which it trusts.
        Ce = 0, "ce";
        /// The worst-case expected cost over the ball.
        Dro = 1, "dro";
        /// The worst-case regret over the ball.
        Drro = 2, "drro";
    }
}

coded! {
    /// The floating-point type of a table's numbers.
    Precision {
        /// IEEE 754 binary32.
        F32 = 4, "f32";
        /// IEEE 754 binary64.
        F64 = 8, "f64";
    }
}

coded! {
    /// How a table stores its gains.
    Layout {
        /// K_t, H̄_t and Λ_t for every stage.
        Dense = 0, "dense";
        /// One steady stage, the stages that differ from it, and the prior from which the device computes Λ_t.
        Compact = 1, "compact";
    }
}

/// The first 64 bytes, in postcard's encoding with fixed-width integers.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Header {
    pub magic: [u8; 4],
    #[serde(with = "le")]
    pub version: u16,
    pub precision: u8,
    pub policy: u8,
    pub layout: u8,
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
    pub horizon: u32,
    #[serde(with = "le")]
    pub stages: u32,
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

/// What a table says about itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Info {
    /// Number of states.
    pub n: usize,
    /// Number of inputs.
    pub m: usize,
    /// Number of disturbance channels.
    pub d: usize,
    /// T: the length of an episode, or the averaging window of a stationary controller.
    pub horizon: u32,
    /// Whether the controller runs for ever.
    pub stationary: bool,
    /// Whether the disturbance can be recovered from the states.
    pub recovers_disturbance: bool,
    /// What the controller minimises.
    pub policy: Policy,
    /// The radius δ.
    pub delta: f64,
    /// The type of the numbers.
    pub precision: Precision,
    /// How the gains are stored.
    pub layout: Layout,
    /// A hash of the whole problem, δ included.
    pub fingerprint: u64,
    /// The table's length in bytes.
    pub bytes: usize,
    /// The table's CRC-32, which tells two tables for one problem apart.
    pub checksum: u32,
    #[doc(hidden)]
    pub plant: u64,
    pub(crate) stages: u32,
}

impl Info {
    /// Reads the description of a table of either precision, at any alignment, and checks its CRC.
    /// Bytes after the table's end are ignored.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let header: Header = read_header(bytes, VERSION)?;
        let mut info = header.describe().ok_or(Error::Malformed)?;
        info.checksum = verify_checksum(bytes, info.bytes)?;
        Ok(info)
    }

    pub(crate) fn sizes(&self) -> Sizes {
        Sizes {
            n: self.n,
            m: self.m,
            d: self.d,
        }
    }

    pub(crate) fn sections(&self) -> Option<[usize; 4]> {
        self.sizes()
            .sections(self.layout, self.recovers_disturbance, self.stages)
    }
}

impl Header {
    fn describe(&self) -> Option<Info> {
        let info = Info {
            n: self.n.into(),
            m: self.m.into(),
            d: self.d.into(),
            horizon: self.horizon,
            stationary: self.flags & FLAG_STATIONARY != 0,
            recovers_disturbance: self.flags & FLAG_RECOVERY != 0,
            policy: Policy::decode(self.policy)?,
            delta: self.delta,
            precision: Precision::decode(self.precision)?,
            layout: Layout::decode(self.layout)?,
            fingerprint: self.fingerprint,
            bytes: usize::try_from(self.length).ok()?,
            checksum: 0,
            plant: self.plant,
            stages: self.stages,
        };
        let stages_fit = match (info.layout, info.stationary) {
            (Layout::Dense, stationary) => {
                self.horizon.checked_add(stationary.into()) == Some(self.stages)
            }
            (Layout::Compact, true) => self.stages == 1,
            (Layout::Compact, false) => (1..=self.horizon).contains(&self.stages),
        };
        let valid = stages_fit
            && (1..=MAX_STATES).contains(&info.n)
            && (1..=MAX_INPUTS).contains(&info.m)
            && (1..=MAX_DISTURBANCES).contains(&info.d)
            && (1..u32::MAX).contains(&self.horizon)
            && self.flags & !(FLAG_STATIONARY | FLAG_RECOVERY) == 0
            && self.reserved == 0
            && is_radius(self.delta);
        if !valid {
            return None;
        }
        let numbers = info
            .sections()?
            .into_iter()
            .try_fold(0, usize::checked_add)?;
        let length = numbers
            .checked_mul(self.precision.into())?
            .checked_add(usize::try_from(self.notes).ok()?)?
            .checked_add(HEADER_BYTES + CHECKSUM_BYTES)?;
        (length == info.bytes).then_some(info)
    }
}

/// The plant's dimensions, and from them the length and the parts of each section.
/// Matrices are stored by rows. Each function that splits a section checks its length once.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    pub n: usize,
    pub m: usize,
    pub d: usize,
}

/// The numbers that do not depend on the stage.
pub struct Common<'t, F> {
    pub x_ref: &'t [F],
    pub u_ref: &'t [F],
    pub u_min: &'t [F],
    pub u_max: &'t [F],
    /// θ.
    pub center: &'t [F],
    /// μ̂.
    pub mean: &'t [F],
    pub scale: &'t [F],
    /// δ, then √tr Σ̂ in scaled units.
    pub ball: &'t [F],
}

/// Λ = H̄ V diag(c s / (1 + c s)) V⁻¹ after c samples.
pub struct Prior<'t, F> {
    pub v_inverse: &'t [F],
    pub s: &'t [F],
    pub v: &'t [F],
}

/// w = Ξ⁺ x' − Ξ⁺A x − Ξ⁺B u.
pub struct Recovery<'t, F> {
    pub next: &'t [F],
    pub state: &'t [F],
    pub input: &'t [F],
}

/// Cuts consecutive parts of the given lengths from the start of `values`.
#[inline(always)]
pub(crate) fn split<F, const K: usize>(mut values: &[F], lengths: [usize; K]) -> Option<[&[F]; K]> {
    let mut parts = [&values[..0]; K];
    for (part, length) in parts.iter_mut().zip(lengths) {
        (*part, values) = values.split_at_checked(length)?;
    }
    Some(parts)
}

impl Sizes {
    /// How many numbers the common, learning, recovery and stage sections hold.
    #[inline]
    pub fn sections(self, layout: Layout, recovery: bool, stages: u32) -> Option<[usize; 4]> {
        let Self { n, m, d } = self;
        let stages = usize::try_from(stages).ok()?;
        let learning = match layout {
            Layout::Dense => stages.checked_mul(m * d)?,
            Layout::Compact => d * (2 * d + 1),
        };
        let recovery = if recovery { d * (2 * n + m) } else { 0 };
        Some([
            n + 3 * (m + d) + 2,
            learning,
            recovery,
            stages.checked_mul(m * (n + d))?,
        ])
    }

    #[inline(always)]
    pub fn common<F>(self, section: &[F]) -> Option<Common<'_, F>> {
        let Self { n, m, d } = self;
        let section = section.get(..n + 3 * (m + d) + 2)?;
        let [x_ref, u_ref, u_min, u_max, center, mean, scale, ball] =
            split(section, [n, m, m, m, d, d, d, 2])?;
        Some(Common {
            x_ref,
            u_ref,
            u_min,
            u_max,
            center,
            mean,
            scale,
            ball,
        })
    }

    #[inline(always)]
    pub fn prior<F>(self, section: &[F]) -> Option<Prior<'_, F>> {
        let d = self.d;
        let [v_inverse, s, v] = split(section.get(..d * (2 * d + 1))?, [d * d, d, d * d])?;
        Some(Prior { v_inverse, s, v })
    }

    #[inline(always)]
    pub fn recovery<F>(self, section: &[F]) -> Option<Recovery<'_, F>> {
        let Self { n, m, d } = self;
        let [next, state, input] = split(section.get(..d * (2 * n + m))?, [d * n, d * n, d * m])?;
        Some(Recovery { next, state, input })
    }

    /// K and H̄ of the first of these stages, and the stages after it.
    #[inline(always)]
    pub fn stage<F>(self, stages: &[F]) -> Option<[&[F]; 3]> {
        let Self { n, m, d } = self;
        let (stage, later) = stages.split_at_checked(m * (n + d))?;
        let (k, h) = stage.split_at_checked(m * n)?;
        Some([k, h, later])
    }

    /// Λ after `count` samples.
    #[inline(always)]
    pub fn lambda<F>(self, lambdas: &[F], count: u32) -> Option<&[F]> {
        lambdas
            .get((count as usize).wrapping_mul(self.m * self.d)..)?
            .get(..self.m * self.d)
    }
}
