//! The chip families that UF2 bootloaders know.

use crate::error::{Error, Result, nearest, quoted};
use std::fmt;
use std::str::FromStr;

const RP2040: u32 = 0xE48B_FF56;
/// The RP2350's four kinds of image follow the RP2040's. This is the last.
const RP2350_ARM_NS: u32 = 0xE48B_FF5B;

/// Names and ids from `uf2families.json` in Microsoft's UF2 specification.
const FAMILIES: &[(&str, u32)] = &[
    ("rp2040", RP2040),
    // On the RP2350, only this family is written to the address as given, whatever the partitions.
    ("rp2350", 0xE48B_FF57),
    ("rp2xxx-absolute", 0xE48B_FF57),
    ("rp2xxx-data", 0xE48B_FF58),
    ("rp2350-arm-s", 0xE48B_FF59),
    ("rp2350-riscv", 0xE48B_FF5A),
    ("rp2350-arm-ns", RP2350_ARM_NS),
    ("nrf52", 0x1B57_745F),
    ("nrf52833", 0x621E_937A),
    ("nrf52840", 0xADA5_2840),
    ("samd21", 0x68ED_2B88),
    ("samd51", 0x5511_4460),
    ("saml21", 0x1851_780A),
    ("stm32f0", 0x6478_24B6),
    ("stm32f1", 0x5EE2_1072),
    ("stm32f2", 0x5D1A_0A2E),
    ("stm32f3", 0x6B84_6188),
    ("stm32f4", 0x5775_5A57),
    ("stm32f7", 0x53B8_0F00),
    ("stm32g0", 0x300F_5633),
    ("stm32g4", 0x4C71_240A),
    ("stm32h7", 0x6DB6_6082),
    ("stm32l0", 0x202E_3A91),
    ("stm32l1", 0x1E1F_432D),
    ("stm32l4", 0x00FF_6919),
    ("stm32l5", 0x0424_0BDF),
    ("stm32wb", 0x70D1_6653),
    ("stm32wl", 0x2146_0FF0),
    ("esp32", 0x1C5F_21B0),
    ("esp32s2", 0xBFDD_4EEE),
    ("esp32s3", 0xC47E_5767),
    ("esp32c3", 0xD42B_A06C),
    ("esp32c6", 0x540D_DF62),
    ("lpc55", 0x2ABC_77EC),
    ("mimxrt10xx", 0x4FB2_D5BD),
];

/// The family id of a UF2 image. Parse it from a name, such as `rp2040`, or from a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Family(u32);

impl Family {
    /// The number in each block.
    pub fn id(self) -> u32 {
        self.0
    }

    /// Whether this is a Raspberry Pi chip. Their boot ROMs erase by the count of blocks written.
    pub(super) fn needs_whole_sectors(self) -> bool {
        (RP2040..=RP2350_ARM_NS).contains(&self.0)
    }
}

impl From<u32> for Family {
    fn from(id: u32) -> Self {
        Self(id)
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = |name: &str| name.to_lowercase().replace(['-', '_'], "");
        let named = FAMILIES.iter().find(|(name, _)| plain(name) == plain(text));
        let id = named.map(|&(_, id)| id).or_else(|| parse_word(text));
        id.map(Self).ok_or_else(|| {
            let alike = nearest(text, FAMILIES.iter().map(|&(name, _)| name)).unwrap_or_default();
            let mend = format!("give a name such as {alike}, or a 32-bit id such as 0xe48bff56");
            Error::option("family", format!("{} is not known; {mend}", quoted(text)))
        })
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match FAMILIES.iter().find(|&&(_, id)| id == self.0) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{:#010x}", self.0),
        }
    }
}

/// A 32-bit number, in decimal or after `0x`.
pub(crate) fn parse_word(text: &str) -> Option<u32> {
    let text = text.replace('_', "").to_lowercase();
    match text.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        // Zeros in front are how hexadecimal addresses are written, so they must not pass as decimal.
        None if text.len() > 1 && text.starts_with('0') => None,
        None => text.parse().ok(),
    }
}
