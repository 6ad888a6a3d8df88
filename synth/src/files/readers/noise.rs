//! What a serial line adds to a log: noise as the device boots, and the codes that colour its text.

/// A device's noise ends within this many bytes.
const BOOT_BYTES: usize = 1024;
/// This many lines without a zero byte show that a file is text of single bytes.
const CLEAN_LINES: usize = 3;

/// Makes zero bytes printable, if they stand only at the start of a text. Their lines are then
/// accounted for as any others are.
pub(super) fn mend_boot_noise(bytes: &mut [u8]) {
    let (boot, rest) = bytes.split_at_mut(bytes.len().min(BOOT_BYTES));
    let Some(last) = boot.iter().rposition(|&byte| byte == 0) else {
        return;
    };
    let after = boot[last + 1..].iter().chain(rest.iter());
    let clean = after.take_while(|&&byte| byte != 0);
    if clean
        .filter(|&&byte| byte == b'\n')
        .nth(CLEAN_LINES)
        .is_some()
    {
        for byte in boot.iter_mut().filter(|byte| **byte == 0) {
            *byte = b'_';
        }
    }
}

/// A terminal's capture keeps the codes that coloured it: an escape, and all up to a letter.
pub(super) fn without_colours(mut text: String) -> String {
    if text.contains("\u{1b}[") {
        let mut in_code = false;
        text.retain(|c| {
            let is_code = in_code || c == '\u{1b}';
            in_code = is_code && !c.is_ascii_alphabetic() && c != '\n';
            !is_code || c == '\n'
        });
    }
    text
}
