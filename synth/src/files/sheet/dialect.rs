//! Finds how a table of text separates its cells and writes its numbers.

use std::borrow::Cow;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    Empty,
    /// A word that marks a missing number, such as `NaN` or `N/A`.
    Missing,
    Text,
    Number(f64, Mark),
}

/// A number's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    None,
    Point,
    Comma,
    /// As in `1.234` and `1,234`, where the mark could also group thousands.
    PointOrThousands,
    CommaOrThousands,
}

impl Cell {
    pub(super) fn new(text: &str) -> Self {
        let text = text.trim();
        // Spaces before a quote hide it from the CSV reader.
        let text = text
            .strip_prefix('"')
            .and_then(|text| text.strip_suffix('"'))
            .map_or(text, str::trim);
        if let Ok(value) = text.parse::<f64>() {
            let mark = match text.split_once('.') {
                Some((whole, fraction)) if is_grouped(whole, fraction) => Mark::PointOrThousands,
                Some(_) => Mark::Point,
                None => Mark::None,
            };
            return if value.is_finite() {
                Self::Number(value, mark)
            } else {
                Self::Missing
            };
        }
        if text.contains('−') {
            return Self::new(&text.replace('−', "-"));
        }
        if let Some((whole, fraction)) = text.split_once(',')
            && fraction.starts_with(|c: char| c.is_ascii_digit())
            && let Some(value) = format!("{whole}.{fraction}")
                .parse::<f64>()
                .ok()
                .filter(|value| value.is_finite())
        {
            return Self::Number(
                value,
                if is_grouped(whole, fraction) {
                    Mark::CommaOrThousands
                } else {
                    Mark::Comma
                },
            );
        }
        if text.is_empty() {
            Self::Empty
        } else if is_spreadsheet_error(text)
            || ["na", "n/a", "null", "none", "missing", "bad", "-", "?"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(text))
        {
            Self::Missing
        } else {
            Self::Text
        }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Number(..))
    }
}

fn is_grouped(whole: &str, fraction: &str) -> bool {
    let digits = whole.trim_start_matches(['-', '+']);
    fraction.len() == 3 && (1..=3).contains(&digits.len()) && !digits.starts_with('0')
}

fn is_spreadsheet_error(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|code| {
        code.ends_with(['!', '?']) || ["N/A", "NV", "N/D", "N/B"].contains(&code)
    })
}

/// A spreadsheet's error, a column too narrow (`####`) and an id (`#13`) start rows, not comments.
pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim();
    let first = line.split([',', ';', '\t']).next().unwrap_or_default();
    let is_filler = first.len() > 1
        && first != line
        && first[first.starts_with('#').into()..]
            .chars()
            .all(|c| c == '#' || c.is_ascii_digit());
    let word = first.split(' ').next().unwrap_or_default();
    ["#", "%", "//", "```"]
        .iter()
        .any(|mark| line.starts_with(mark))
        && !is_filler
        && !is_spreadsheet_error(word)
}

/// Splits one line outside quotes. With a space as the separator, any run of white space separates.
pub(super) fn split(line: &str, separator: char) -> Vec<&str> {
    let mut quoted = false;
    let cells = line.split(move |c: char| {
        quoted ^= c == '"';
        !quoted && (c == separator || (separator == ' ' && c.is_ascii_whitespace()))
    });
    cells
        .filter(|cell| separator != ' ' || !cell.is_empty())
        .collect()
}

pub(super) struct Dialect {
    pub(super) separator: char,
    /// Every row reads both as two whole numbers and as one with a decimal comma, and no header decides.
    pub(super) ambiguous: bool,
}

impl Dialect {
    /// Judges by the later lines of the file's start, since a title may hold any punctuation.
    pub(super) fn detect(text: &str) -> Self {
        let plain = |separator| Self {
            separator,
            ambiguous: false,
        };
        let lines: Vec<&str> = text
            .lines()
            .filter(|line| !line.trim().is_empty() && !is_comment(line))
            .take(400)
            .collect();
        let numbers = |line: &str, separator| {
            split(line, separator)
                .into_iter()
                .filter(|cell| Cell::new(cell).is_number())
                .count()
        };
        let numeric = |line: &&str| {
            ['\t', ';', '|', ',', ' ']
                .into_iter()
                .any(|separator| numbers(line, separator) > 0)
        };
        let data: Vec<&str> = lines.iter().copied().filter(numeric).collect();
        let data = &data[data.len() / 2..];
        let mostly = |test: &dyn Fn(&str) -> bool| {
            2 * data.iter().filter(|line| test(line)).count() > data.len()
        };
        let separates = |separator| {
            mostly(&|line| split(line, separator).len() > 1 && numbers(line, separator) > 0)
        };
        // Padding, as in "1.5,\t2.5" or "1.5 2.5\t3.5", must not be taken for the separator.
        let leaves_pairs = |separator| {
            let is_pair = |cell: &str| {
                let words = split(cell, ' ');
                let padded = cell
                    .trim()
                    .strip_suffix([',', ';'])
                    .is_some_and(|cell| Cell::new(cell).is_number());
                padded || (words.len() > 1 && words.iter().all(|word| Cell::new(word).is_number()))
            };
            mostly(&|line| split(line, separator).into_iter().any(is_pair))
        };
        if let Some(separator) = ['\t', ';', '|']
            .into_iter()
            .find(|&separator| separates(separator) && !leaves_pairs(separator))
        {
            return plain(separator);
        }
        if !separates(',') || leaves_pairs(',') {
            if mostly(&|line| split(line, ';').len() > 1) {
                return plain(';');
            }
            let single = mostly(&|line| split(line, ' ').len() == 1);
            // One column keeps the spaces in its header.
            return plain(if single { '\t' } else { ' ' });
        }

        // The commas separate cells, or they are decimal commas in cells that spaces separate.
        let whole = |line: &str| {
            split(line, ' ')
                .into_iter()
                .filter(|cell| cell.contains(','))
                .all(|cell| Cell::new(cell).is_number())
        };
        if !data.iter().all(|line| whole(line)) {
            return plain(',');
        }
        let last = data.last().copied().unwrap_or_default();
        let (by_comma, by_space) = (split(last, ',').len(), split(last, ' ').len());
        let decimal = plain(if by_space == 1 { '\t' } else { ' ' });
        let is_row = |line: &&str| {
            !is_comment(line)
                && split(line, ' ').len() == by_space
                && whole(line)
                && numbers(line, ' ') > 0
        };
        let header = text
            .lines()
            .filter(|line| !line.trim().is_empty())
            .take_while(|line| !is_row(line))
            .last();
        let header = header.map(|line| line.trim_start_matches(['#', '%', ' ']));
        if header.is_some_and(|line| split(line, ',').len() == by_comma) {
            return plain(',');
        }
        let only_decimal = |line: &&str| {
            line.starts_with("-0,")
                || line
                    .split_once(',')
                    .is_some_and(|(_, rest)| rest.len() > 1 && rest.starts_with('0'))
        };
        if header.is_some_and(|line| split(line, ' ').len() == by_space)
            || data.iter().any(only_decimal)
        {
            return decimal;
        }
        Self {
            separator: ',',
            ambiguous: by_space == 1,
        }
    }

    /// The text and the one byte that separates its cells, with every line kept in its place.
    pub(super) fn normalise<'a>(&self, text: &'a str) -> (Cow<'a, str>, u8) {
        if self.separator != ' ' {
            return (text.into(), self.separator as u8);
        }
        let tabbed = |line: &str| {
            let cells = split(line, ' ');
            let named = cells.first().is_some_and(|first| {
                !first.starts_with(['[', '(']) && !Cell::new(first).is_number()
            });
            // In a header, a unit in brackets belongs to the name before it.
            let cells = cells.join("\t") + "\n";
            if named {
                cells.replace("\t[", " [").replace("\t(", " (")
            } else {
                cells
            }
        };
        (text.lines().map(tabbed).collect::<String>().into(), b'\t')
    }
}
