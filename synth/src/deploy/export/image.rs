//! Flash images: Intel HEX and UF2.

use super::finding::Finding;
use super::options::ExportOptions;
use crate::error::{Error, Result};
use drro_runtime::Precision;
use ihex::Record;

const UF2_PAYLOAD: usize = 256;

/// What the serial flash beside an RP2040 erases at once, as do most chips with a UF2 bootloader.
const SECTOR: u32 = 4096;

/// The table as Intel HEX.
pub(super) fn hex(table: &[u8], precision: Precision, options: &ExportOptions) -> Result<Vec<u8>> {
    hex_records(table, checked_address(options, precision, table.len())?)
}

/// The table as UF2.
pub(super) fn uf2(
    table: &[u8],
    precision: Precision,
    options: &ExportOptions,
    findings: &mut Vec<Finding>,
) -> Result<Vec<u8>> {
    let length = table.len().next_multiple_of(UF2_PAYLOAD);
    let address = checked_address(options, precision, length)?;
    let misplaced = [UF2_PAYLOAD as u32, SECTOR]
        .into_iter()
        .find(|&alignment| !address.is_multiple_of(alignment));
    match options.family {
        Some(family) if family.needs_whole_sectors() && misplaced.is_some() => {
            let message = format!(
                "{address:#x} is not on a 4 kB boundary, so the {family} would corrupt the image; \
                 start the table's region at a multiple of {SECTOR:#x}"
            );
            return Err(Error::option("address", message));
        }
        Some(_) => {}
        None => findings.push(Finding::NoFamily),
    }
    findings.extend(misplaced.map(|alignment| Finding::Unaligned { address, alignment }));
    let family = options.family.map(|family| family.id());
    Ok(uf2_blocks(table, address, family))
}

fn checked_address(options: &ExportOptions, precision: Precision, length: usize) -> Result<u32> {
    let refuse = |message: &str| Err(Error::option("address", message));
    let Some(address) = options.address else {
        return refuse(
            "is missing; give the start of the table's flash region, as in the linker script",
        );
    };
    let alignment = precision as u32;
    if !address.is_multiple_of(alignment) {
        return refuse(&format!(
            "{address:#x} is not a multiple of {alignment}, so the device could not read the table \
             in place"
        ));
    }
    if u64::from(address) + length as u64 > 1 << 32 {
        return refuse(&format!(
            "{length} bytes from {address:#x} run past the end of a 32-bit address space"
        ));
    }
    Ok(address)
}

/// Records of up to 16 bytes that stay inside 16-byte lines, so that none crosses a 64 kB boundary.
fn hex_records(mut bytes: &[u8], mut address: u32) -> Result<Vec<u8>> {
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
fn uf2_blocks(bytes: &[u8], address: u32, family: Option<u32>) -> Vec<u8> {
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
