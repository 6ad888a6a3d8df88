//! What one cell holds.

use super::stamp::Stamp;
use super::vocabulary::is_unit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    /// NaN, in one of its spellings.
    Dropout,
    /// What stands where a number failed: infinity, `N/A`, or a spreadsheet's error.
    Invalid,
    Text,
    Number(f64, Mark),
    Stamp(Stamp),
}

/// What a number shows of its decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    None,
    /// As in `0.5`.
    Decimal(char),
    /// The decimal mark, where the other mark groups thousands, as in `1,234.5` or `1,234,567`.
    Grouped(char),
    /// As in `1.234`, where the mark could be either. The value takes it as decimal.
    Either(char),
}

/// How C libraries, R, Windows and spreadsheets write NaN, without a sign.
const DROPOUTS: [&str; 7] = [
    "nan",
    "na",
    "nan(ind)",
    "nan(snan)",
    "1.#qnan",
    "1.#ind",
    "1.#ind00",
];
const FAILURES: [&str; 10] = [
    "n/a", "null", "none", "missing", "bad", "-", "?", "ovf", "∞", "1.#inf",
];
/// Marks that group thousands and are never decimal.
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(super) fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

/// A cell's text without the spaces and the quotes around it.
pub(crate) fn bare(text: &str) -> &str {
    let text = text.trim();
    let unquoted = text
        .strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'));
    unquoted.map_or(text, str::trim)
}

impl Cell {
    pub(crate) fn new(text: &str) -> Self {
        let text = bare(text);
        if text.is_empty() {
            return Self::Empty;
        }
        if let Some(cell) = plain_number(text) {
            return cell;
        }
        if text.contains(['−', '–']) {
            return Self::new(&text.replace(['−', '–'], "-"));
        }
        // Some loggers pad between the sign and the digits, and Excel marks text with an apostrophe.
        let unsigned = text.strip_prefix(['-', '+', '\'']).map(str::trim_start);
        let unsigned = unsigned.filter(|rest| !rest.is_empty()).unwrap_or(text);
        let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
        let is_listed = |list: &[&str]| list.iter().any(|word| word.eq_ignore_ascii_case(unsigned));
        if let Some((value, mark)) = local_number(unsigned) {
            Self::Number(sign * value, mark)
        } else if let Some(stamp) = Stamp::parse(text) {
            Self::Stamp(stamp)
        } else if is_listed(&DROPOUTS) {
            Self::Dropout
        } else if is_listed(&FAILURES) || is_spreadsheet_error(text) {
            Self::Invalid
        } else {
            Self::Text
        }
    }

    pub(crate) fn number(self) -> Option<f64> {
        match self {
            Self::Number(value, _) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn is_number(self) -> bool {
        self.number().is_some()
    }

    /// Whether it is a number or a dropout, as in a sample.
    pub(super) fn is_reading(self) -> bool {
        matches!(self, Self::Number(..) | Self::Dropout)
    }

    pub(super) fn is_stamp(self) -> bool {
        matches!(self, Self::Stamp(_))
    }
}

/// A number as programs write it.
fn plain_number(text: &str) -> Option<Cell> {
    let value: f64 = text.parse().ok()?;
    Some(match text.split_once('.') {
        _ if value.is_nan() => Cell::Dropout,
        _ if value.is_infinite() => Cell::Invalid,
        Some((whole, fraction)) => Cell::Number(value, lone_mark(whole, '.', fraction)),
        None => Cell::Number(value, Mark::None),
    })
}

fn lone_mark(whole: &str, mark: char, fraction: &str) -> Mark {
    let whole = whole.trim_start_matches(['-', '+']);
    if fraction.len() == 3 && is_digits(fraction) && is_first_group(whole) {
        Mark::Either(mark)
    } else {
        Mark::Decimal(mark)
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_first_group(digits: &str) -> bool {
    (1..=3).contains(&digits.len()) && is_digits(digits) && !digits.starts_with('0')
}

/// A number without its sign, with a decimal comma, grouped thousands or Fortran's exponent.
fn local_number(text: &str) -> Option<(f64, Mark)> {
    if !text.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let finite = |digits: &str| digits.parse::<f64>().ok().filter(|value| value.is_finite());
    let last = text.chars().rfind(|&c| c == '.' || c == ',');
    let decimal = last.filter(|&mark| text.matches(mark).count() == 1);
    let (whole, fraction) = decimal
        .and_then(|mark| text.split_once(mark))
        .unwrap_or((text, ""));
    if decimal.is_some() && !fraction.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    if is_digits(whole) {
        let value = finite(&format!("{whole}.{}", fraction.replace(['D', 'd'], "e")))?;
        let mark = decimal.map_or(Mark::None, |mark| lone_mark(whole, mark, fraction));
        return Some((value, mark));
    }

    let grouping = whole.chars().find(|c| !c.is_ascii_digit())?;
    let mark = match grouping {
        '.' | ',' => Mark::Grouped(other_mark(grouping)),
        _ if GROUPING.contains(&grouping) => decimal.map_or(Mark::None, Mark::Decimal),
        _ => return None,
    };
    let mut groups = whole.split(grouping);
    let is_grouped = groups.next().is_some_and(is_first_group)
        && groups.all(|group| group.len() == 3 && is_digits(group));
    let value = finite(&format!("{}.{fraction}", whole.replace(grouping, "")))?;
    (is_grouped && is_digits(fraction)).then_some((value, mark))
}

/// Such as `#DIV/0!`.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|code| {
        code.ends_with(['!', '?']) || ["N/A", "NV", "N/D", "N/B"].contains(&code)
    })
}

/// Whether text is a number with something short around it, as in `5 kg`, `12%` or `$3.50`.
pub(super) fn is_adorned_number(text: &str) -> bool {
    let number = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let unit = text[number.len()..].trim();
    let unadorned = number.trim_start_matches(['$', '€', '£', '¥', '<', '>', '~', '(', '[']);
    let is_quantity = |(number, unit)| Cell::new(number).is_number() && is_unit(unit);
    let words: Vec<&str> = text.split_whitespace().collect();
    let is_measured =
        matches!(words[..], [number, _] if number.contains('.') && Cell::new(number).is_number());
    is_measured
        || (Cell::new(unadorned).is_number() && unit.chars().count() <= 4)
        || split_off_unit(text).is_some_and(is_quantity)
}

/// Parts "9.81 m/s^2" where a unit follows a digit. A unit has digits only as powers.
pub(super) fn split_off_unit(text: &str) -> Option<(&str, &str)> {
    let ends_in_digit = |text: &str| text.ends_with(|c: char| c.is_ascii_digit());
    let starts_unit = |&(at, first): &(usize, char)| {
        let (before, after) = (&text[..at], &text[at + first.len_utf8()..]);
        let is_within_number = "eEdD".contains(first) && starts_like_number(after);
        (first.is_alphabetic() || "%‰°℃℉*/".contains(first))
            && ends_in_digit(before.trim_end_matches([' ', ')', ']']))
            && !is_within_number
    };
    let (at, _) = text.char_indices().find(starts_unit)?;
    let (number, unit) = text.split_at(at);
    let is_power = |(at, _): (usize, &str)| {
        unit[..at].ends_with(|c: char| c.is_alphabetic() || "^-*".contains(c))
    };
    let are_powers = unit
        .match_indices(|c: char| c.is_ascii_digit())
        .all(is_power);
    let is_hexadecimal = number == "0" && unit.starts_with('x');
    (are_powers && !is_hexadecimal && !unit.contains([',', ';', '\t']))
        .then(|| (number.trim_end(), unit))
}

/// Whether text begins as a number does, and so may be a mistyped one.
pub(crate) fn starts_like_number(text: &str) -> bool {
    let start = text.trim_start_matches(['-', '−', '+', '.', '(', '[', '~', '<', '>']);
    start.starts_with(|c: char| c.is_ascii_digit())
}
