//! One line of `name:value` pairs, as a sketch prints them for a serial plotter, or of JSON.

use super::cell::{Cell, bare, split_off_unit, starts_like_number};
use super::prefix::message;
use serde_json::Value;

/// Longer text is no name, and no value or list with the next name.
const LONGEST_NAME: usize = 128;
const LONGEST_PIECE: usize = 8192;

/// A value and its name, as they are printed.
pub(super) struct Pair {
    pub(super) name: String,
    /// One value or a list of them, with any unit.
    pub(super) value: String,
}

/// One value, and the name of its column.
pub(super) type Entry = (String, String);

/// What a comma between two digits does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Comma {
    /// It is a decimal mark, or groups thousands.
    InNumber,
    Separates,
}

/// The numbers of a list such as `1.5, 2.5` or `(1 2 3)`.
fn items(text: &str, comma: Comma) -> Option<Vec<&str>> {
    let separates = |c: char| " \t;".contains(c) || (c == ',' && comma == Comma::Separates);
    let items: Vec<&str> = (text.trim_matches(['(', ')', '[', ']']).split(separates))
        .map(|item| item.trim_end_matches(','))
        .filter(|item| !item.is_empty())
        .collect();
    let are_numbers = items.iter().all(|item| Cell::new(item).is_reading());
    (are_numbers && !items.is_empty()).then_some(items)
}

impl Pair {
    fn new(name: &str, value: &str) -> Self {
        Self {
            name: bare(name.trim_matches([' ', '\t', '>', ',', '{', '\''])).to_owned(),
            value: value
                .trim()
                .trim_end_matches([' ', ',', ';', '}'])
                .to_owned(),
        }
    }

    /// Its numbers and their unit, if it has nothing else.
    pub(super) fn numbers(&self, comma: Comma) -> Option<(Vec<&str>, &str)> {
        let without_unit = items(&self.value, comma).map(|items| (items, ""));
        without_unit.or_else(|| {
            let (numbers, unit) = split_off_unit(&self.value)?;
            Some((items(numbers, comma)?, unit))
        })
    }

    pub(super) fn is_list(&self, comma: Comma) -> bool {
        self.numbers(comma)
            .is_some_and(|(items, _)| items.len() > 1)
    }

    /// A list `acc` gives `acc0`, `acc1`, …. A unit goes into the name, so that values in two units
    /// never share a column.
    fn entries(&self, comma: Comma) -> Vec<Entry> {
        let Some((items, unit)) = self.numbers(comma) else {
            return vec![(self.name.clone(), self.value.clone())];
        };
        let entry = |(index, item): (usize, &&str)| {
            let mut name = self.name.clone();
            if items.len() > 1 {
                name += &index.to_string();
            }
            if !unit.is_empty() {
                name += &format!(" [{unit}]");
            }
            (name, (*item).to_owned())
        };
        items.iter().enumerate().map(entry).collect()
    }
}

pub(super) fn entries(pairs: &[Pair], comma: Comma) -> Vec<Entry> {
    pairs.iter().flat_map(|pair| pair.entries(comma)).collect()
}

/// Parts "498, wind" or "9.8 m/s^2 wind" into the value and the next name.
fn value_and_name(piece: &str) -> Option<(&str, &str)> {
    let piece = piece.trim();
    let rest = |at: usize| piece[at + 1..].trim_start();
    let first_end = |marks: &mut dyn Iterator<Item = (usize, &str)>| {
        let mut places = marks.map(|(at, _)| at);
        places.find(|&at| !starts_like_number(rest(at)))
    };
    let precedes_unit = |at: usize| {
        let word = rest(at).split_once(' ');
        word.is_some_and(|(word, _)| word.contains(['/', '°', '%', '^', '²', '³', '·']))
    };
    let end = first_end(&mut piece.match_indices([',', ';', '\t', '|', '&']))
        .or_else(|| first_end(&mut piece.match_indices("  ")))
        .or_else(|| {
            first_end(
                &mut piece
                    .match_indices(' ')
                    .filter(|&(at, _)| !precedes_unit(at)),
            )
        })?;
    Some((&piece[..end], &piece[end + 1..]))
}

/// A member of an object is `outer.inner`, and an element of an array `name0`.
fn flatten(name: String, value: Value, pairs: &mut Vec<Pair>) -> Option<()> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let value = match value {
        Value::Object(members) => {
            let dot = if name.is_empty() { "" } else { "." };
            let add = |(key, member)| flatten(format!("{name}{dot}{key}"), member, pairs);
            return members.into_iter().try_for_each(add);
        }
        Value::Array(elements) => {
            let add = |(index, element)| flatten(format!("{name}{index}"), element, pairs);
            return elements.into_iter().enumerate().try_for_each(add);
        }
        Value::Null => String::new(),
        Value::String(text) => text,
        other => other.to_string(),
    };
    pairs.push(Pair { name, value });
    Some(())
}

fn json_pairs(line: &str) -> Option<Vec<Pair>> {
    let object = serde_json::from_str(line.trim_end_matches(',')).ok()?;
    let mut pairs = Vec::new();
    flatten(String::new(), object, &mut pairs)?;
    Some(pairs)
}

fn plain_pairs(line: &str) -> Option<Vec<Pair>> {
    let pieces: Vec<&str> = line
        .split(if line.contains('=') { '=' } else { ':' })
        .collect();
    let [first, middle @ .., last] = pieces.as_slice() else {
        return None;
    };
    if pieces.iter().any(|piece| piece.len() > LONGEST_PIECE) {
        return None;
    }
    let (mut pairs, mut name) = (Vec::new(), *first);
    // A number without a name, such as the milliseconds, may lead.
    if let Some((lead, rest)) =
        value_and_name(first).filter(|(lead, _)| Cell::new(lead).is_number())
    {
        pairs.push(Pair::new("", lead));
        name = rest;
    }
    for (i, piece) in middle.iter().enumerate() {
        match value_and_name(piece) {
            // A tag such as "INFO:" before the first name has no value.
            None if i == 0 && piece.starts_with(' ') => name = piece,
            parts => {
                let (value, next) = parts?;
                pairs.push(Pair::new(name, value));
                name = next;
            }
        }
    }
    pairs.push(Pair::new(name, last));
    if pairs.iter().any(|pair| pair.name.len() > LONGEST_NAME) {
        return None;
    }
    complete_axes(&mut pairs);
    Some(pairs)
}

/// After `Rotation X`, a bare `Y` is `Rotation Y`.
fn complete_axes(pairs: &mut [Pair]) {
    let mut quantity = None;
    for pair in pairs {
        match &quantity {
            Some(quantity) if ["Y", "Z", "y", "z"].contains(&pair.name.as_str()) => {
                pair.name = format!("{quantity} {}", pair.name);
            }
            _ => {
                let name = pair
                    .name
                    .strip_suffix(" X")
                    .or(pair.name.strip_suffix(" x"));
                quantity = name.map(str::to_owned);
            }
        }
    }
}

fn starts_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

fn bare_pairs(line: &str) -> Option<Vec<Pair>> {
    let json = line.starts_with('{').then(|| json_pairs(line)).flatten();
    let pairs = json.or_else(|| plain_pairs(line))?;
    let named = &pairs[usize::from(pairs.first()?.name.is_empty())..];
    let is_named = |pair: &Pair| starts_name(&pair.name) && !pair.name.contains([',', ';', '\t']);
    let has_numbers = |pair: &Pair| {
        // In "Mar 1 10:30,1.5" the colon is a time's, and in "DATA:,1,2" a cell's.
        let last_word = pair.name.rsplit(' ').next().unwrap_or_default();
        let is_row = (starts_like_number(last_word) && pair.is_list(Comma::Separates))
            || pair.value.starts_with([',', ';']);
        let is_read = |comma| pair.numbers(comma).is_some();
        !is_row && (is_read(Comma::InNumber) || is_read(Comma::Separates))
    };
    (named.iter().all(is_named) && named.iter().any(has_numbers)).then_some(pairs)
}

/// The pairs of a line, if it holds nothing else but a log's level and tags.
pub(super) fn pairs(line: &str) -> Option<Vec<Pair>> {
    let line = line.trim();
    let is_message = |text: &&str| starts_name(text) || text.starts_with('{');
    let untagged = message(line).filter(is_message);
    untagged.and_then(bare_pairs).or_else(|| bare_pairs(line))
}
