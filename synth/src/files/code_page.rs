//! Text that is not UTF-8: UTF-16, UTF-32 and legacy code pages.

use super::input::too_large;
use crate::error::Result;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Bytes decoded at a time, and those by which a code page is guessed.
const CHUNK_BYTES: usize = 1 << 16;

/// The text, unless it is longer than `limit` bytes as UTF-8.
pub(super) fn to_utf8(bytes: Vec<u8>, limit: u64) -> Result<String> {
    if let Some(text) = utf32(&bytes) {
        return Ok(text);
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    match marked.or_else(|| utf16(&bytes)) {
        Some(encoding) => convert(&bytes, encoding, limit),
        None => String::from_utf8(bytes)
            .or_else(|error| legacy(error.as_bytes(), error.utf8_error().valid_up_to(), limit)),
    }
}

/// Decodes piece by piece, since decoding at once sets aside three times the length.
fn convert(bytes: &[u8], encoding: &'static Encoding, limit: u64) -> Result<String> {
    let mut decoder = encoding.new_decoder_with_bom_removal();
    let mut text = String::with_capacity(bytes.len() + 4 * CHUNK_BYTES);
    for chunk in bytes.chunks(CHUNK_BYTES) {
        let mut piece = String::with_capacity(4 * CHUNK_BYTES);
        let _ = decoder.decode_to_string(chunk, &mut piece, false);
        if (text.len() + piece.len()) as u64 > limit {
            return Err(too_large(limit));
        }
        text += &piece;
    }
    Ok(text)
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let word = match bytes.first_chunk()? {
        [0xFF, 0xFE, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xFE, 0xFF] => u32::from_be_bytes,
        _ => return None,
    };
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| char::from_u32(word(bytes)))
        .collect()
}

/// UTF-16 without a byte-order mark shows in the zero halves of its digits.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |half: usize| {
        sample
            .iter()
            .skip(half)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(half, _)| zeros(half) > sample.len() / 8 && zeros(1 - half) < zeros(half) / 8 + 1)
        .map(|(_, encoding)| encoding)
}

/// A Windows or other legacy code page, guessed from the text around the first byte that is not UTF-8.
fn legacy(bytes: &[u8], first: usize, limit: u64) -> Result<String> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let sample = &bytes[first.saturating_sub(64)..bytes.len().min(first + CHUNK_BYTES)];
    detector.feed(sample, false);
    let text = convert(bytes, detector.guess(None, Utf8Detection::Deny), limit)?;
    // A multi-byte guess must not swallow separators, quotes or digits.
    let is_punctuation = |byte: &u8| *byte < b'@';
    let kept = text.bytes().filter(is_punctuation);
    if !text.contains('\u{fffd}') && kept.eq(bytes.iter().copied().filter(is_punctuation)) {
        return Ok(text);
    }
    drop(text);
    convert(bytes, WINDOWS_1252, limit)
}
