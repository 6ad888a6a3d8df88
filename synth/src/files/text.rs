//! Text in any common encoding, as UTF-8 with `\n` line ends.

use crate::error::{Error, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

pub(super) fn decode(bytes: Vec<u8>) -> Result<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(Error::input(
            "is a workbook or an archive, not text; save the sheet as CSV",
        ));
    }
    if bytes.starts_with(&drro_runtime::format::MAGIC) && bytes.contains(&0) {
        return Err(Error::input(
            "is a gain table, not text; check the order of the arguments",
        ));
    }
    let mut text = match (
        utf32(&bytes),
        Encoding::for_bom(&bytes)
            .map(|(encoding, _)| encoding)
            .or_else(|| utf16(&bytes)),
    ) {
        (Some(text), _) => text,
        (None, Some(encoding)) => encoding.decode(&bytes).0.into_owned(),
        (None, None) => String::from_utf8(bytes)
            .unwrap_or_else(|error| legacy(error.as_bytes(), error.utf8_error().valid_up_to())),
    };
    // DOS ends a file with Ctrl-Z, and loggers pad theirs with zeros.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if text.contains('\0') {
        return Err(Error::input(
            "holds zero bytes, so it is binary or damaged; save it again as text, and a log as CSV",
        ));
    }
    if text.contains('\r') {
        text = text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
    }
    if text.contains(['\u{feff}', '\u{a0}']) {
        // Between digits a no-break space groups thousands, and must not come to separate cells.
        let pieces: Vec<&str> = text.split('\u{a0}').collect();
        let digit = |c: char| c.is_ascii_digit();
        let space = |i: usize| {
            if i == 0 {
                ""
            } else if pieces[i - 1].ends_with(digit) && pieces[i].starts_with(digit) {
                "\u{a0}"
            } else {
                " "
            }
        };
        text = (0..pieces.len())
            .flat_map(|i| [space(i), pieces[i]])
            .collect::<String>()
            .replace('\u{feff}', "");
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
fn legacy(bytes: &[u8], first: usize) -> String {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let sample = &bytes[first.saturating_sub(64)..bytes.len().min(first + (1 << 16))];
    detector.feed(sample, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let (text, damaged) = guess.decode_without_bom_handling(bytes);
    // A multi-byte guess must not swallow separators, quotes or digits.
    let punctuation = |byte: &u8| *byte < b'@';
    let intact = !damaged
        && text
            .bytes()
            .filter(punctuation)
            .eq(bytes.iter().copied().filter(punctuation));
    if intact {
        text.into_owned()
    } else {
        encoding_rs::WINDOWS_1252
            .decode_without_bom_handling(bytes)
            .0
            .into_owned()
    }
}
