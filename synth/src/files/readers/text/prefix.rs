//! What a terminal or a logging library puts before a line: a time, a level and a tag.

use super::cell::{Cell, starts_like_number};
use super::stamp::Stamp;
use crate::files::log::clock::is_among;
use crate::files::log::sheet::Content;

/// A date with a time has at most this many words: "Fri Mar 1 10:00:00 2024".
const STAMP_WORDS: usize = 5;
/// A level stands within this many words, as in "- root - INFO".
const WORDS_TO_LEVEL: usize = 5;
const LEVELS: &str = "TRACE DEBUG INFO NOTICE WARN WARNING";
/// These are levels only in brackets, since an error is also a signal.
const LEVELS_IN_BRACKETS: &str = "ERROR FATAL ERR WRN INF DBG";

/// Whether a word is a log's level, such as `INFO`, `[DEBUG]` or `<inf>`.
pub(super) fn is_level(word: &str) -> bool {
    let word = word.trim_end_matches(':');
    let inside = word.trim_matches(['[', ']', '<', '>']);
    if inside == word {
        return is_among(word, LEVELS);
    }
    let inside = inside.to_uppercase();
    is_among(&inside, LEVELS) || is_among(&inside, LEVELS_IN_BRACKETS)
}

fn first_word(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = text.trim_start().split_once(' ')?;
    Some((word, rest.trim_start()))
}

/// What follows a line's level and tags, if it has a level or begins with a tag in brackets.
pub(super) fn message(line: &str) -> Option<&str> {
    after_level(line).or_else(|| line.starts_with('[').then(|| after_tags(line)))
}

fn after_level(line: &str) -> Option<&str> {
    let mut rest = line;
    for _ in 0..WORDS_TO_LEVEL {
        let (word, after) = first_word(rest)?;
        if is_level(word) {
            return Some(after_tags(after));
        }
        if word.contains([':', '=']) {
            break;
        }
        rest = after;
    }
    None
}

/// What follows tags such as `-`, `[node]:` and `main:`.
fn after_tags(mut text: &str) -> &str {
    while let Some((word, rest)) = first_word(text) {
        let has_value = starts_like_number(rest) || !rest.contains([':', '=']);
        let is_tag = ["-", "|", ":"].contains(&word)
            || (word.starts_with('[') && word.ends_with([']', ':']))
            || (word.ends_with(':') && !has_value);
        if !is_tag {
            break;
        }
        text = rest;
    }
    text
}

/// The time that stands before a line, and the rest of the line.
pub(super) fn split_stamp(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start();
    in_brackets(line)
        .or_else(|| ros(line))
        .or_else(|| esp_idf(line))
        .or_else(|| defmt(line))
        .or_else(|| in_words(line))
}

/// The same in a file whose lines may have no times. The time is empty where there is none.
pub(super) fn stamp_and_body(line: &str, is_stamped: bool) -> (&str, &str) {
    let stamped = is_stamped.then(|| split_stamp(line)).flatten();
    stamped.unwrap_or(("", line))
}

fn after_arrow(rest: &str) -> &str {
    let rest = rest.trim_start_matches(' ');
    let arrow = ["->", "→", ">>", ">", ":"]
        .iter()
        .find_map(|arrow| rest.strip_prefix(arrow));
    arrow.unwrap_or(rest).trim_start_matches(' ')
}

/// `[12.345] ` or `[09:30:00.007] `.
fn in_brackets(line: &str) -> Option<(&str, &str)> {
    let (inside, rest) = line.strip_prefix('[')?.split_once(']')?;
    let whole = &line[..line.len() - rest.len()];
    let time = match Cell::new(inside) {
        Cell::Stamp(_) | Cell::Number(..) => inside,
        _ if Cell::new(whole).is_stamp() => whole,
        _ => return None,
    };
    let is_cell = rest.starts_with([',', ';', '\t']);
    (!is_cell).then(|| (time, after_arrow(rest)))
}

/// `[INFO] [1700000000.123] [node]: `.
fn ros(line: &str) -> Option<(&str, &str)> {
    let (level, rest) = line.strip_prefix('[')?.split_once("] ")?;
    let (time, rest) = in_brackets(rest).filter(|_| is_level(level.trim()))?;
    Some((time, after_tags(rest)))
}

/// `I (1234) tag: `, with the milliseconds since the start.
fn esp_idf(line: &str) -> Option<(&str, &str)> {
    let (time, rest) = line.strip_prefix("I (")?.split_once(") ")?;
    Some((time, rest.split_once(": ")?.1))
}

/// `0.100000 INFO `, unless those are two cells of a table that spaces separate.
fn defmt(line: &str) -> Option<(&str, &str)> {
    let (time, rest) = first_word(line)?;
    let (level, rest) = first_word(rest)?;
    let is_prefix = is_level(level) && Cell::new(time).is_number();
    (is_prefix && rest.contains([':', '=', ','])).then_some((time, rest))
}

/// `09:30:00.007 -> ` or `2024-03-01 09:30:00 `.
fn in_words(line: &str) -> Option<(&str, &str)> {
    let has_time =
        |text: &str| Stamp::parse(text).is_some_and(|stamp| stamp.content != Content::Dates);
    let ends = line
        .match_indices(' ')
        .map(|(end, _)| end)
        .take(STAMP_WORDS);
    let stamps = ends.map(|end| (line[..end].trim_end_matches([':', '>', '-']), &line[end..]));
    let (stamp, rest) = stamps.filter(|(stamp, _)| has_time(stamp)).last()?;
    // In "10:00:00 PM,1.5" and "10:00:00 ; 1.5" the time is an ordinary cell.
    let cell_end = rest.find([',', ';', '\t', '|']);
    let is_cell = cell_end.is_some_and(|end| has_time(&format!("{stamp}{}", &rest[..end])));
    (!is_cell).then(|| (stamp, after_arrow(rest)))
}
