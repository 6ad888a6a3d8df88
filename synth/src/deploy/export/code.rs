//! Fills the templates for C and Structured Text.

use crate::error::{Error, Result, quoted};
use crate::linalg::{Col, Mat};
use crate::table::GainTable;
use crate::text;
use drro_runtime::Precision;
use serde_json::{Value, json};
use std::collections::HashSet;

/// Structured Text keeps to the range of REAL in LREAL too, because compilers refuse literals beyond it.
const ST_LARGEST: f64 = 3.402_823e38;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Language {
    C,
    StructuredText,
}

/// The prefix without a last underscore, if it can start identifiers in both languages.
pub(super) fn check_prefix(prefix: &str) -> Result<&str> {
    let bare = prefix.strip_suffix('_').unwrap_or(prefix);
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric());
    if bare.starts_with(|c: char| c.is_ascii_alphabetic())
        && bare.split('_').all(is_word)
        && bare.len() <= 28
    {
        return Ok(bare);
    }
    let rule = "start with a letter, and use up to 28 ASCII letters, digits and single underscores";
    Err(Error::option(
        "prefix",
        format!("{} cannot start an identifier; {rule}", quoted(prefix)),
    ))
}

pub(super) struct Generator(Value);

impl Generator {
    /// `header` is the file name that the C source includes.
    pub(super) fn new(table: &GainTable, language: Language, prefix: &str, header: &str) -> Self {
        let (info, stored, notes) = (table.info(), &table.stored, &table.notes);
        let (n, m, d, single) = (info.n, info.m, info.d, info.precision == Precision::F32);
        let literal = |&value: &f64| literal(value, language, single);
        // One line of literals for each row of `width`.
        let rows = |values: &[f64], width: usize| -> Vec<String> {
            values
                .chunks(width)
                .map(|row| row.iter().map(literal).collect::<Vec<_>>().join(", "))
                .collect()
        };
        let vector = |values: &[f64]| rows(values, values.len()).concat();
        let largest = if language == Language::C {
            f64::MAX
        } else {
            ST_LARGEST
        };
        let limits = |limits: &Col| {
            vector(
                limits
                    .map(|limit| limit.clamp(-largest, largest))
                    .as_slice(),
            )
        };
        let matrix = |matrix: &Mat| rows(matrix.transpose().as_slice(), matrix.ncols());
        let stages = || {
            stored
                .stages
                .chunks(m * (n + d))
                .map(|stage| stage.split_at(m * n))
        };
        Self(json!({
            "prefix": prefix,
            "PREFIX": prefix.to_uppercase(),
            "header": header,
            "version": env!("CARGO_PKG_VERSION"),
            "policy": text::name(info.policy),
            "delta": format!("{:?}", info.delta),
            "fingerprint": text::fingerprint(info.fingerprint),
            "dt": notes.dt.map(|dt| format!("{dt:?}")),
            "single": single,
            "n": n,
            "m": m,
            "d": d,
            "horizon": info.horizon,
            "stationary": info.stationary,
            "steady": stored.steady,
            "largest": literal(&ST_LARGEST),
            "signals": ([("X", &notes.states), ("U", &notes.inputs), ("W", &notes.disturbances)].map(|(letter, names)| signals(letter, names))),
            "x_ref": vector(stored.x_ref.as_slice()),
            "u_ref": vector(stored.u_ref.as_slice()),
            "u_min": limits(&stored.u_min),
            "u_max": limits(&stored.u_max),
            "center": vector(stored.center.as_slice()),
            "k": stages().flat_map(|(k, _)| rows(k, n)).collect::<Value>(),
            "h": stages().flat_map(|(_, h)| rows(h, d)).collect::<Value>(),
            "lambda": rows(&stored.lambdas, d),
            "prior": stored.shrinkage.as_ref().map(|prior| {
                json!({ "v": matrix(&prior.v), "v_inverse": matrix(&prior.v_inverse), "s": vector(prior.s.as_slice()) })
            }),
            "recovery": stored.recovery.as_ref().map(|[next, state, input]| {
                json!({ "next": matrix(next), "state": matrix(state), "input": matrix(input) })
            }),
        }))
    }

    pub(super) fn render(&self, template: &str) -> Result<Vec<u8>> {
        crate::template::render("code.txt", template, &self.0).map(String::into_bytes)
    }
}

fn literal(value: f64, language: Language, single: bool) -> String {
    if language == Language::C {
        return if single {
            format!("{:?}f", value as f32)
        } else {
            format!("{value:?}")
        };
    }
    // The standard wants digits on both sides of the point, and compilers refuse subnormal numbers.
    match value {
        value if value.abs() < f32::MIN_POSITIVE.into() => "0.0".to_owned(),
        value if single => format!("{value:.8E}"),
        value => format!("{value:.16E}"),
    }
}

/// For each name its index, an identifier that is distinct in any letter case, and text fit for a comment.
fn signals(letter: &str, names: &[String]) -> Value {
    let identifier = |name: &String| {
        let words: Vec<&str> = name
            .split(['(', '['])
            .next()
            .unwrap_or_default()
            .split(|c: char| !c.is_ascii_alphanumeric())
            .collect();
        let joined = words
            .into_iter()
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join("_")
            .to_uppercase();
        joined[..joined.len().min(24)]
            .trim_end_matches('_')
            .to_owned()
    };
    let identifiers: Vec<String> = names.iter().map(identifier).collect();
    let distinct = identifiers
        .iter()
        .filter(|identifier| !identifier.is_empty())
        .collect::<HashSet<_>>()
        .len()
        == names.len();
    let signal = |(index, (name, identifier)): (usize, (&String, &String))| {
        let start = if distinct {
            letter.to_owned()
        } else {
            format!("{letter}{index}")
        };
        // Nothing is left that could end a comment, start a pragma or a trigraph, or continue a line.
        let comment: String = name
            .chars()
            .map(|c| {
                if c.is_ascii_alphanumeric() || " _-+.,:/()[]^%=".contains(c) {
                    c
                } else {
                    '_'
                }
            })
            .collect();
        json!({ "letter": letter, "index": index, "identifier": format!("{start}_{identifier}").trim_end_matches('_'), "comment": comment })
    };
    names
        .iter()
        .zip(&identifiers)
        .enumerate()
        .map(signal)
        .collect()
}
