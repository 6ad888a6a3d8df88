//! Flash images: Intel HEX and UF2.

use crate::error::{Error, Result};
use ihex::Record;

pub(super) const UF2_PAYLOAD: usize = 256;

/// Records of up to 16 bytes that stay inside 16-byte lines, so that none crosses a 64 kB boundary.
pub(super) fn hex(mut bytes: &[u8], mut address: u32) -> Result<Vec<u8>> {
    let (mut records, mut segment) = (Vec::new(), None);
    while !bytes.is_empty() {
        let (line, rest) = bytes.split_at(bytes.len().min(16 - address as usize % 16));
        let upper = (address >> 16) as u16;
        if segment.replace(upper) != Some(upper) {
            records.push(Record::ExtendedLinearAddress(upper));
        }
        records.push(Record::Data {
            offset: address as u16,
            value: line.to_vec(),
        });
        (bytes, address) = (rest, address.wrapping_add(line.len() as u32));
    }
    records.push(Record::EndOfFile);
    ihex::create_object_file_representation(&records)
        .map(String::into_bytes)
        .map_err(|error| Error::failed(error.to_string()))
}

/// Blocks of 512 bytes, each with 256 of the table. The last payload is padded as erased flash.
pub(super) fn uf2(bytes: &[u8], address: u32, family: Option<u32>) -> Vec<u8> {
    const MAGIC: [u32; 3] = [0x0A32_4655, 0x9E5D_5157, 0x0AB1_6F30];
    const FAMILY_PRESENT: u32 = 0x2000;
    let (count, size) = (bytes.len().div_ceil(UF2_PAYLOAD) as u32, UF2_PAYLOAD as u32);
    let flags = family.map_or(0, |_| FAMILY_PRESENT);
    let mut image = Vec::new();
    for (index, payload) in (0..).zip(bytes.chunks(UF2_PAYLOAD)) {
        let head = [
            MAGIC[0],
            MAGIC[1],
            flags,
            address + index * size,
            size,
            index,
            count,
            family.unwrap_or(0),
        ];
        let mut block: Vec<u8> = head
            .into_iter()
            .flat_map(u32::to_le_bytes)
            .chain(payload.iter().copied())
            .collect();
        block.resize(32 + UF2_PAYLOAD, 0xFF);
        block.resize(508, 0);
        image.extend(block.into_iter().chain(MAGIC[2].to_le_bytes()));
    }
    image
}
