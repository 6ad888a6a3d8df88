//! Text in any common encoding, as UTF-8 with `\n` line ends.

#[cfg(feature = "readers")]
use super::code_page::to_utf8;
use super::input::read_bytes;
#[cfg(not(feature = "readers"))]
use super::no_readers::to_utf8;
use crate::error::{Error, Result};
use std::path::Path;

const BYTE_ORDER_MARK: char = '\u{feff}';
const NO_BREAK_SPACE: char = '\u{a0}';

pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String> {
    decode(read_bytes(path, limit)?, limit).map_err(|error| error.in_file(path))
}

pub(super) fn decode(bytes: Vec<u8>, limit: u64) -> Result<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(Error::input(
            "is a workbook or an archive, not text; check the order of the arguments",
        ));
    }
    if bytes.starts_with(&drro_runtime::format::MAGIC) && bytes.contains(&0) {
        return Err(Error::input(
            "is a gain table, not text; check the order of the arguments",
        ));
    }
    let mut text = to_utf8(bytes, limit)?;
    // DOS ends a file with Ctrl-Z, and loggers pad theirs with zeros.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if text.contains('\0') {
        return Err(Error::input(
            "holds zero bytes, so it is binary or damaged; save it again as text, and a log as CSV",
        ));
    }
    if text.contains('\r') {
        text = with_line_feeds(&text);
    }
    if text.contains(BYTE_ORDER_MARK) || text.contains(NO_BREAK_SPACE) {
        text = with_plain_spaces(&text);
    }
    Ok(text)
}

fn with_line_feeds(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((line, after)) = rest.split_once('\r') {
        plain.extend([line, "\n"]);
        // Python's csv module ends lines with \r\r\n on Windows.
        let next = after.strip_prefix("\r\n").or(after.strip_prefix('\n'));
        rest = next.unwrap_or(after);
    }
    plain + rest
}

/// Between digits a no-break space groups thousands, and must not come to separate cells.
fn with_plain_spaces(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut characters = text.chars().filter(|&c| c != BYTE_ORDER_MARK).peekable();
    while let Some(c) = characters.next() {
        let is_space = c == NO_BREAK_SPACE
            && !(plain.ends_with(|c: char| c.is_ascii_digit())
                && characters.peek().is_some_and(char::is_ascii_digit));
        plain.push(if is_space { ' ' } else { c });
    }
    plain
}
