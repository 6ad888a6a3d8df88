//! TOML and JSON as one tree, whose keys match in any letter case.

use crate::error::{Error, Result, nearest, quoted};
use crate::limits::{MAX_PROBLEM_ENTRIES, MAX_PROBLEM_KEYS};
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Null,
    Bool,
    Number(f64),
    Text(String),
    List(Vec<Node>),
    /// In file order, with repeated keys kept.
    Map(Vec<(String, Node)>),
}

impl Node {
    pub(super) fn parse(text: &str) -> Result<Self> {
        check_size(text)?;
        if is_json(text) {
            serde_json::from_str(text).map_err(|error| {
                let line: usize = text
                    .split_inclusive('\n')
                    .take(error.line().saturating_sub(1))
                    .map(str::len)
                    .sum();
                let message = error.to_string();
                syntax(
                    text,
                    line + error.column().saturating_sub(1),
                    "JSON",
                    message.split(" at line").next().unwrap_or_default(),
                )
            })
        } else {
            toml::from_str(text).map_err(|error| {
                syntax(
                    text,
                    error.span().map_or(0, |span| span.start),
                    "TOML",
                    error.message(),
                )
            })
        }
    }

    pub(super) fn unexpected(&self, key: &str, expected: &str) -> Error {
        let found = match self {
            Self::Null => "null".to_owned(),
            Self::Bool => "true or false".to_owned(),
            Self::Number(value) => format!("{value:?}"),
            Self::Text(text) => quoted(text),
            Self::List(_) => "a list".to_owned(),
            Self::Map(_) => "a table".to_owned(),
        };
        Error::at(key, format!("expected {expected}, found {found}"))
    }

    pub(super) fn number(&self, key: &str) -> Result<f64> {
        if let Self::Number(value) = self {
            Ok(*value)
        } else {
            Err(self.unexpected(key, "a number"))
        }
    }

    pub(super) fn text(&self, key: &str) -> Result<&str> {
        if let Self::Text(text) = self {
            Ok(text)
        } else {
            Err(self.unexpected(key, "a string"))
        }
    }
}

/// Whether the first thing after any comments is a brace. JSON has no comments, but people add them.
fn is_json(text: &str) -> bool {
    let start = text.trim_start();
    let mut lines = start.lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(['/', '*', '#']));
    first.is_some_and(|line| line.starts_with('{'))
        || (start.starts_with("/*") && text.contains('{'))
}

/// Bounds the memory that parsing takes, by the punctuation that makes a parser allocate.
fn check_size(text: &str) -> Result<()> {
    let count = |marks: &[u8]| text.bytes().filter(|byte| marks.contains(byte)).count();
    // A number has one point, and a dotted key makes a table for each.
    let words = text.split([',', ' ', '\n', '\t', ';']);
    let dotted: usize = words.map(|word| word.matches('.').skip(1).count()).sum();
    let (limit, things) = if count(b",[{").max(count(b"\n")) > MAX_PROBLEM_ENTRIES {
        (MAX_PROBLEM_ENTRIES, "entries")
    } else if count(b"=:") + dotted > MAX_PROBLEM_KEYS {
        (MAX_PROBLEM_KEYS, "keys")
    } else {
        return Ok(());
    };
    Err(Error::input(format!(
        "has more than the limit of {limit} {things}; put large matrices in files of their own, \
         as {{ file = \"Q.npy\" }}"
    )))
}

/// Whether only white space stands between two numbers, as MATLAB writes a row.
fn lacks_commas(text: &str) -> bool {
    let words: Vec<&str> = text.split_whitespace().collect();
    let starts_number = |c: char| c.is_ascii_digit() || "-+.".contains(c);
    let are_numbers = |pair: &[&str]| {
        pair[0].ends_with(|c: char| c.is_ascii_digit() || c == '.')
            && pair[1].starts_with(starts_number)
    };
    words.windows(2).any(are_numbers)
}

/// The likely cause of a syntax error, where the parser's own words would mislead.
fn hint(format: &str, cause: &str, excerpt: &str, line: &str) -> Option<&'static str> {
    let is_json = format == "JSON";
    let outside_strings: String = line.split('"').step_by(2).collect();
    let code = outside_strings.split('#').next().unwrap_or_default();
    let has_slashes = code.contains("//") || code.contains("/*");
    Some(
        if is_json && (has_slashes || outside_strings.contains('#')) {
            "JSON has no comments; remove this one, or write the problem as TOML"
        } else if code.contains(['−', '–', '—', '‐', '‑']) {
            "A minus here is a Unicode minus or dash, as documents have; type a plain - in its place"
        } else if code.contains(['“', '”', '‘', '’']) {
            "The quotes here are typographic ones; type plain quotes in their place"
        } else if is_json && (excerpt.contains("NaN") || excerpt.contains("Infinity")) {
            "Numbers must be finite"
        } else if !is_json && (has_slashes || code.contains('%')) {
            "A comment in TOML begins with #"
        } else if code.contains(';') && code.contains('[') {
            "A MATLAB matrix needs quotes: \"[1 0; 0 1]\""
        } else if lacks_commas(code) {
            "Put commas between the numbers of a list, or put MATLAB's notation in quotes: \"[1 0]\""
        } else if cause.contains("duplicate") {
            "This key or table stands twice; keep one"
        } else if excerpt.contains('\\') {
            "Write a path with / or in single quotes"
        } else if cause.contains("mantissa") || cause.contains("float") {
            "A number needs digits on both sides of its point: 0.9, 1.0"
        } else if code.trim_end().ends_with(';') {
            "Remove the semicolon"
        } else {
            return None;
        },
    )
}

/// A syntax error, with its line, the text there, and the last key before it.
fn syntax(text: &str, offset: usize, format: &str, cause: &str) -> Error {
    let offset = (0..=offset.min(text.len()))
        .rev()
        .find(|&offset| text.is_char_boundary(offset))
        .unwrap_or(0);
    let (before, after) = text.split_at(offset);
    let lead: Vec<char> = before
        .chars()
        .rev()
        .take_while(|&c| c != '\n')
        .take(30)
        .collect();
    let excerpt: String = lead
        .into_iter()
        .rev()
        .chain(after.chars().take_while(|&c| c != '\n').take(30))
        .collect();
    let key = before
        .rsplit_once(if format == "JSON" { ':' } else { '=' })
        .map(|(left, _)| left.trim_end_matches(['"', ' ']));
    let key = key.and_then(|left| {
        left.rsplit(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
    });
    let place = key
        .filter(|key| !key.is_empty() && !cause.contains("duplicate"))
        .map(|key| format!(", after the key {}", quoted(key)))
        .unwrap_or_default();
    let line = before.matches('\n').count() + 1;
    let whole_line = text.lines().nth(line - 1).unwrap_or_default();
    let hint = hint(format, cause, &excerpt, whole_line).map(|hint| format!(". {hint}"));
    let hint = hint.unwrap_or_default();
    Error::input(format!(
        "line {line}{place}: not valid {format} at {}: {}{hint}",
        quoted(excerpt.trim()),
        cause.trim()
    ))
}

/// The entries of a table, under their proper spellings.
pub(super) struct Fields<'n>(Vec<(&'static str, &'n Node)>);

impl<'n> Fields<'n> {
    /// `known` lists the keys allowed here. `elsewhere` lists full keys of other tables, for suggestions.
    pub(super) fn new(
        name: &str,
        node: Option<&'n Node>,
        known: &[&'static str],
        elsewhere: &[String],
    ) -> Result<Self> {
        let entries = match node {
            None => return Ok(Self(Vec::new())),
            Some(Node::Map(entries)) => entries,
            Some(other) => return Err(other.unexpected(name, "a table")),
        };
        let full = |key: &str| {
            if name.is_empty() {
                key.to_owned()
            } else {
                format!("{name}.{key}")
            }
        };
        let mut fields: Vec<(&str, &Node)> = Vec::new();
        for (key, value) in entries {
            let Some(&proper) = known.iter().find(|proper| proper.eq_ignore_ascii_case(key)) else {
                let misplaced = elsewhere.iter().find(|other| {
                    other
                        .rsplit('.')
                        .next()
                        .is_some_and(|last| last.eq_ignore_ascii_case(key))
                });
                let advice = match misplaced.map(|other| (other, other.split_once('.'))) {
                    Some((other, Some((table, _)))) => {
                        format!("did you mean {other}? Move it under [{table}]")
                    }
                    Some((other, None)) => {
                        format!("did you mean {other}? Move it above the first table")
                    }
                    None => {
                        let guess = nearest(key, known.iter().copied()).unwrap_or_default();
                        format!(
                            "did you mean {}? The keys here are {}",
                            full(guess),
                            known.join(", ")
                        )
                    }
                };
                return Err(Error::at(
                    &full(quoted(key).trim_matches('"')),
                    format!("unknown key; {advice}"),
                ));
            };
            if fields.iter().any(|(seen, _)| *seen == proper) {
                return Err(Error::at(
                    &full(proper),
                    "is given twice (letter case does not tell keys apart); remove one",
                ));
            }
            fields.push((proper, value));
        }
        Ok(Self(fields))
    }

    /// A JSON `null` counts as absent.
    pub(super) fn get(&self, key: &str) -> Option<&'n Node> {
        self.0
            .iter()
            .find(|(name, node)| *name == key && !matches!(node, Node::Null))
            .map(|(_, node)| *node)
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, a string, a list or a table")
    }

    fn visit_unit<E>(self) -> std::result::Result<Node, E> {
        Ok(Node::Null)
    }

    fn visit_bool<E>(self, _: bool) -> std::result::Result<Node, E> {
        Ok(Node::Bool)
    }

    fn visit_i64<E>(self, value: i64) -> std::result::Result<Node, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> std::result::Result<Node, E> {
        Ok(Node::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> std::result::Result<Node, E> {
        Ok(Node::Number(value))
    }

    fn visit_str<E>(self, text: &str) -> std::result::Result<Node, E> {
        Ok(Node::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Node, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<std::result::Result<_, _>>()
            .map(Node::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<Node, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose())
            .collect::<std::result::Result<_, _>>()
            .map(Node::Map)
    }
}
