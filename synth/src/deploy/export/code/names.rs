//! Users' names as identifiers and as comments.

use crate::error::{Error, Result, quoted};
use serde::Serialize;
use std::collections::HashSet;

/// With `FB_` in front, a block's name still fits the 32 characters that older PLCs take.
const LONGEST_PREFIX: usize = 28;

/// What is kept of a signal's name, so that C's 63 significant characters tell identifiers apart.
const LONGEST_NAME: usize = 24;

/// The prefix without a last underscore, if it can start identifiers in every language.
pub(crate) fn check_prefix(prefix: &str) -> Result<&str> {
    let bare = prefix.strip_suffix('_').unwrap_or(prefix);
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric());
    if bare.starts_with(|c: char| c.is_ascii_alphabetic())
        && bare.split('_').all(is_word)
        && bare.len() <= LONGEST_PREFIX
    {
        return Ok(bare);
    }
    let message = format!(
        "{} cannot start an identifier; start with a letter, and use up to {LONGEST_PREFIX} ASCII \
         letters, digits and single underscores",
        quoted(prefix)
    );
    Err(Error::option("prefix", message))
}

/// One entry of a vector that the user has named.
#[derive(Serialize)]
pub(super) struct Signal {
    /// The vector's name.
    letter: &'static str,
    index: usize,
    /// Distinct from the others in any letter case.
    identifier: String,
    comment: String,
}

pub(super) fn signals(letter: &'static str, names: &[String]) -> Vec<Signal> {
    let words: Vec<String> = names.iter().map(|name| identifier(name)).collect();
    let distinct: HashSet<&String> = words.iter().filter(|word| !word.is_empty()).collect();
    let signal = |index: usize| {
        let identifier = if distinct.len() == names.len() {
            format!("{letter}_{}", words[index])
        } else {
            format!("{letter}{index}_{}", words[index])
        };
        Signal {
            letter,
            index,
            identifier: identifier.trim_end_matches('_').to_owned(),
            comment: comment(&names[index]),
        }
    };
    (0..names.len()).map(signal).collect()
}

/// The name without its unit, in capitals.
fn identifier(name: &str) -> String {
    let without_unit = name.split(['(', '[']).next().unwrap_or_default();
    let words: Vec<&str> = without_unit
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let mut joined = words.join("_").to_uppercase();
    joined.truncate(LONGEST_NAME);
    joined.trim_end_matches('_').to_owned()
}

/// Nothing is left that could end a comment, start a pragma or a trigraph, or continue a line.
fn comment(name: &str) -> String {
    let is_harmless = |c: char| c.is_ascii_alphanumeric() || " _-+.,:/()[]^%=".contains(c);
    let harmless = |c: char| if is_harmless(c) { c } else { '_' };
    name.chars().map(harmless).collect()
}
