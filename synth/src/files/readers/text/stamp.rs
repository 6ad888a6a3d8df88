//! Dates and times of day, in seconds.

use super::spelling::{respelled, split_digits};
use crate::files::log::calendar::{SECONDS_A_DAY, date_in_seconds};
use crate::files::log::sheet::Content;

/// Longer text is not a date.
const MAX_LENGTH: usize = 64;
/// The first letters of each month, in English, German, French and Spanish.
const MONTHS: [&str; 12] = [
    "jan ene",
    "feb fév",
    "mar mär mrz",
    "apr avr abr",
    "may mai",
    "jun juin",
    "jul juil",
    "aug aoû ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez déc dic",
];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// A year of two digits below this is in the 2000s, as in POSIX.
const CENTURY_PIVOT: u32 = 69;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stamp {
    /// With the day first, with the month first, and with the year first. NaN where there is no
    /// such day. Only a whole column can tell which is meant.
    pub(super) readings: [f64; 3],
    pub(super) content: Content,
}

impl Stamp {
    pub(super) fn parse(text: &str) -> Option<Self> {
        if text.len() > MAX_LENGTH || !text.contains(|c: char| c.is_ascii_digit()) {
            return None;
        }
        Self::usual(text).or_else(|| Self::usual(&respelled(text)?))
    }

    /// A date, a time with colons, or both.
    fn usual(text: &str) -> Option<Self> {
        // PLCs write DT#2024-03-01-10:00:00, and terminals put brackets round a time.
        let text = text.trim_start_matches("DT#").trim_matches(['[', ']']);
        let Some(colon) = text.find(':') else {
            return Some(Self {
                readings: date(text)?,
                content: Content::Dates,
            });
        };
        let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let (time, after) = time_of_day(&text[before.len()..])?;
        let (time, year) = with_suffixes(time, after)?;
        let before = before.trim_end_matches(['T', ' ', '_', '-', ',']);
        // pandas writes a duration as "0 days 00:00:01".
        let days = before.strip_suffix(" days").map(str::parse::<u32>);
        let (days, content) = match days {
            _ if before.is_empty() && year.is_empty() => ([0.0; 3], Content::TimesOfDay),
            Some(days) => (
                [f64::from(days.ok()?) * SECONDS_A_DAY; 3],
                Content::DatesAndTimes,
            ),
            None if year.is_empty() => (date(before)?, Content::DatesAndTimes),
            None => (date(&format!("{before} {year}"))?, Content::DatesAndTimes),
        };
        Some(Self {
            readings: days.map(|day| day + time),
            content,
        })
    }
}

/// Seconds from h:mm, m:ss.f, h:mm:ss or h:mm:ss.f, and the text that follows.
pub(super) fn time_of_day(text: &str) -> Option<(f64, &str)> {
    let sixtieths = |text| {
        let (digits, rest) = split_digits(str::strip_prefix(text, ':')?);
        let value: u8 = digits.parse().ok()?;
        (digits.len() <= 2 && value <= 60).then_some((f64::from(value), rest))
    };
    let fraction = |text| {
        let (digits, rest) = split_digits(str::strip_prefix(text, ['.', ',', ':'])?);
        Some((format!(".{digits}").parse::<f64>().ok()?, rest))
    };
    let (first, rest) = split_digits(text);
    let first = f64::from(first.parse::<u16>().ok()?);
    let (second, rest) = sixtieths(rest)?;
    let minutes = 60.0 * first + second;
    if let Some((seconds, rest)) = sixtieths(rest) {
        let (fraction, rest) = fraction(rest).unwrap_or((0.0, rest));
        return Some((60.0 * minutes + seconds + fraction, rest));
    }
    Some(match fraction(rest) {
        Some((fraction, rest)) => (minutes + fraction, rest),
        None => (60.0 * minutes, rest),
    })
}

/// Applies AM, PM and a zone's offset. Also gives a year that follows, as C's ctime writes it.
fn with_suffixes(mut time: f64, suffixes: &str) -> Option<(f64, &str)> {
    const HALF_A_DAY: f64 = SECONDS_A_DAY / 2.0;
    let mut year = "";
    for word in suffixes.split_whitespace() {
        let offset = word.trim_start_matches(|c: char| c.is_ascii_uppercase());
        if word.eq_ignore_ascii_case("am") {
            time %= HALF_A_DAY;
        } else if word.eq_ignore_ascii_case("pm") {
            time = time % HALF_A_DAY + HALF_A_DAY;
        } else if let Some(digits) = offset.strip_prefix(['+', '-']) {
            let digits = digits.replace(':', "");
            let value = f64::from(digits.parse::<u16>().ok()?);
            let hours = match digits.len() {
                1 | 2 => value,
                4 => (value / 100.0).floor() + value % 100.0 / 60.0,
                _ => return None,
            };
            time -= 3600.0
                * if offset.starts_with('-') {
                    -hours
                } else {
                    hours
                };
        } else if word.len() == 4 && word.parse::<u16>().is_ok() {
            year = word;
        } else if !offset.is_empty() || word.len() > 4 {
            return None;
        }
    }
    Some((time, year))
}

fn day(year: &str, month: u32, day: &str) -> Option<f64> {
    let year = match (year.parse::<u32>().ok()?, year.len()) {
        (year, 4) => year,
        (year, 2) if year < CENTURY_PIVOT => 2000 + year,
        (year, 2) => 1900 + year,
        _ => return None,
    };
    date_in_seconds(year, month, day.parse().ok().filter(|_| day.len() <= 2)?)
}

fn date(text: &str) -> Option<[f64; 3]> {
    let readings = if text.contains(char::is_alphabetic) {
        date_with_words(text)?
    } else {
        let separator = text.chars().find(|c| "-/.".contains(*c))?;
        let numbered = |year, month: &str, of_month| day(year, month.parse().ok()?, of_month);
        match text.split(separator).collect::<Vec<_>>()[..] {
            [a, b, c] => [numbered(c, b, a), numbered(c, a, b), numbered(a, b, c)],
            [year, month] if year.len() == 4 && month.len() == 2 => [numbered(year, month, "1"); 3],
            _ => return None,
        }
    };
    let is_date = readings.iter().any(Option::is_some);
    is_date.then(|| readings.map(|reading| reading.unwrap_or(f64::NAN)))
}

/// A date whose month is a word.
fn date_with_words(text: &str) -> Option<[Option<f64>; 3]> {
    let text = text.to_lowercase();
    let (mut month, mut numbers) = (None, Vec::new());
    for word in text
        .split([' ', '-', '/', '.', ','])
        .filter(|word| !word.is_empty())
    {
        let begins = |starts: &str| starts.split(' ').any(|start| word.starts_with(start));
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            numbers.push(word);
        } else if let Some(index) = MONTHS.into_iter().position(begins) {
            month = Some(index as u32 + 1);
        } else if !WEEKDAYS.into_iter().any(begins) {
            return None;
        }
    }
    let month = month?;
    match numbers[..] {
        [a, b] => Some([day(b, month, a), day(b, month, a), day(a, month, b)]),
        [year] if year.len() == 4 => Some([day(year, month, "1"); 3]),
        _ => None,
    }
}
