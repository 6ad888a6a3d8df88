//! Lines of `name:value` pairs, as a sketch prints them for a serial plotter, and lines of JSON.

use super::cell::{Cell, bare};
use super::row::Row;
use super::split::{is_comment, split_stamp, too_long};
use crate::error::Result;
use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use std::borrow::Cow;
use std::collections::HashMap;

/// A name that is this many times rarer than the commonest belongs to a greeting or a torn line.
const RARE: usize = 20;

/// A value's name, with its unit in brackets, and the value.
type Pair = (String, String);

/// Parts "498, wind" into the value and the next name.
fn value_and_name(piece: &str) -> Option<(&str, &str)> {
    let piece = piece.trim();
    let is_between_digits = |at: usize| piece[at + 1..].starts_with(|c: char| c.is_ascii_digit());
    let marks = piece.match_indices([',', ';', '\t', '|', '&']);
    let mut ends = marks.filter(|&(at, mark)| mark != "," || !is_between_digits(at));
    let end = (ends.next().map(|(at, _)| at))
        .or_else(|| piece.find("  "))
        .or_else(|| piece.find(' '))?;
    Some((&piece[..end], &piece[end + 1..]))
}

/// A unit after the value goes into the name, so that values in two units never share a column.
fn pair(name: &str, value: &str) -> Pair {
    let name = bare(name.trim_matches([' ', '\t', '>', ',', '{', '\'']));
    let value = value.trim_matches([' ', '\t', ',', ';', '}']);
    let number = value.trim_end_matches(|c: char| c.is_alphabetic() || " %°/²*".contains(c));
    match value[number.len()..].trim() {
        unit if !unit.is_empty() && Cell::new(number).is_number() => {
            (format!("{name} [{unit}]"), number.to_owned())
        }
        _ => (name.to_owned(), value.to_owned()),
    }
}

fn json_pairs(line: &str) -> Option<Vec<Pair>> {
    use serde_json::{Map, Value};
    let object: Map<String, Value> = serde_json::from_str(line.trim_end_matches(',')).ok()?;
    let text = |value: Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text,
        other => other.to_string(),
    };
    Some(
        object
            .into_iter()
            .map(|(name, value)| (name, text(value)))
            .collect(),
    )
}

fn plain_pairs(line: &str) -> Option<Vec<Pair>> {
    let pieces: Vec<&str> = line
        .split(if line.contains('=') { '=' } else { ':' })
        .collect();
    let [first, middle @ .., last] = pieces.as_slice() else {
        return None;
    };
    let (mut pairs, mut name) = (Vec::new(), *first);
    // A number without a name, such as the milliseconds, may lead.
    if let Some((lead, rest)) =
        value_and_name(first).filter(|(lead, _)| Cell::new(lead).is_number())
    {
        pairs.push(pair("", lead));
        name = rest;
    }
    for (i, piece) in middle.iter().enumerate() {
        match value_and_name(piece) {
            // A tag such as "INFO:" before the first name has no value.
            None if i == 0 && piece.starts_with(' ') => name = piece,
            parts => {
                let (value, next) = parts?;
                pairs.push(pair(name, value));
                name = next;
            }
        }
    }
    pairs.push(pair(name, last));
    Some(pairs)
}

/// The pairs of a line, if it holds nothing else.
fn pairs(line: &str) -> Option<Vec<Pair>> {
    let line = line.trim();
    let json = line.starts_with('{').then(|| json_pairs(line)).flatten();
    let pairs = json.or_else(|| plain_pairs(line))?;
    let is_name = |name: &str| name.starts_with(|c: char| c.is_alphabetic() || c == '_');
    let named = &pairs[usize::from(pairs.first()?.0.is_empty())..];
    let are_names = named
        .iter()
        .all(|(name, _)| is_name(name) && !name.contains([',', ';', '\t']));
    (are_names && named.iter().any(|(_, value)| Cell::new(value).is_reading())).then_some(pairs)
}

/// The names of the columns, if more of the lines are pairs than are `plain_rows` of numbers.
pub(super) fn names(lines: &[&str], plain_rows: usize) -> Option<Vec<String>> {
    let names_of = |line: &&str| Some(pairs(line)?.into_iter().map(|(name, _)| name).collect());
    let mut lines: Vec<Vec<String>> = lines.iter().filter_map(names_of).collect();
    let mut counts: HashMap<String, usize> = HashMap::new();
    for name in lines.iter().flatten() {
        *counts.entry(name.clone()).or_default() += 1;
    }
    let most = *counts.values().max()?;
    let led_by_number = counts.get("").copied().unwrap_or(0);
    counts.retain(|_, count| *count >= most.min(2) && *count * RARE >= most);
    if most <= plain_rows.saturating_sub(led_by_number) || counts.len() > MAX_COLUMNS {
        return None;
    }
    // The fullest line gives the order, since the first may be torn.
    lines.retain(|names| names.iter().all(|name| counts.contains_key(name)));
    lines.sort_by_key(|names| std::cmp::Reverse(names.len()));
    let is_new = |name: &String| counts.remove(name).is_some();
    Some(lines.into_iter().flatten().filter(is_new).collect())
}

/// Gathers pairs into rows. A row ends when one of its names comes again.
pub(super) struct PairRows<'a> {
    lines: std::iter::Peekable<std::iter::Zip<std::ops::RangeFrom<u32>, std::str::Lines<'a>>>,
    columns: HashMap<String, usize>,
    is_stamped: bool,
}

impl<'a> PairRows<'a> {
    pub(super) fn new(text: &'a str, names: &[String], is_stamped: bool) -> Self {
        Self {
            lines: (1..).zip(text.lines()).peekable(),
            columns: names
                .iter()
                .cloned()
                .zip(usize::from(is_stamped)..)
                .collect(),
            is_stamped,
        }
    }

    fn stamp_and_body(&self, line: &'a str) -> (&'a str, &'a str) {
        let stamped = self.is_stamped.then(|| split_stamp(line)).flatten();
        stamped.unwrap_or(("", line))
    }

    /// A line's values and their columns, if all its names are known and none stands twice.
    fn values(&self, line: &'a str) -> Option<Vec<(usize, String)>> {
        let body = self.stamp_and_body(line).1;
        if is_comment(body) || body.len() > MAX_LINE_BYTES {
            return None;
        }
        let place = |(name, value): Pair| Some((*self.columns.get(&name)?, value));
        let mut values: Vec<(usize, String)> =
            pairs(body)?.into_iter().map(place).collect::<Option<_>>()?;
        values.sort();
        values.is_sorted_by(|a, b| a.0 < b.0).then_some(values)
    }
}

impl<'a> Iterator for PairRows<'a> {
    type Item = Result<Row<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let (line, text) = self.lines.find(|(_, text)| !text.trim().is_empty())?;
        if text.len() > MAX_LINE_BYTES {
            return Some(Err(too_long(line)));
        }
        let (stamp, body) = self.stamp_and_body(text);
        let Some(mut values) = self.values(text) else {
            return Some(Ok(Row::new(line, vec![body.into()], is_comment(body))));
        };
        while values.len() < self.columns.len()
            && let Some(&(_, next)) = self.lines.peek()
            && let Some(more) = self.values(next)
            && more
                .iter()
                .all(|new| values.iter().all(|old| old.0 != new.0))
        {
            values.extend(more);
            self.lines.next();
        }
        let mut texts = vec![Cow::from(""); usize::from(self.is_stamped) + self.columns.len()];
        texts[0] = stamp.into();
        for (column, value) in values {
            texts[column] = value.into();
        }
        Some(Ok(Row::new(line, texts, false)))
    }
}
