//! The keys of a problem file, and their values by type.

use super::document::{Fields, Node};
use super::spelling::{Folder, spell};
use crate::error::{Error, Result, nearest, quoted};
use crate::files::Array;
use crate::linalg::{Col, Mat};
use crate::model::Terminal;
use std::path::Path;

const TABLES: [(&str, &[&str]); 7] = [
    (
        "plant",
        &[
            "A", "B", "Xi", "x0", "time", "dt", "x_ref", "u_ref", "u_min", "u_max", "du_max",
            "delay",
        ],
    ),
    ("cost", &["Q", "R", "N", "terminal"]),
    ("disturbance", &["mean", "covariance", "delta", "scale"]),
    ("drift", &["size", "steps", "seconds", "delta"]),
    (
        "sensors",
        &[
            "C",
            "covariance",
            "delta",
            "track",
            "period",
            "y_min",
            "y_max",
        ],
    ),
    ("margin", &["phase"]),
    ("names", &["states", "inputs", "disturbances", "outputs"]),
];

/// One number serves for all entries where it is zero, or where `repeats` says that this is natural.
pub(super) fn vector(key: &str, array: Array, length: usize, repeats: bool) -> Result<Col> {
    match array {
        Array::Scalar(value) if repeats || value == 0.0 => Ok(Col::repeat(length, value)),
        other => other.entries(key),
    }
}

pub(super) struct File<'a> {
    top: Fields<'a>,
    tables: Vec<(&'static str, Fields<'a>)>,
    pub(super) folder: Folder<'a>,
}

impl<'a> File<'a> {
    pub(super) fn new(root: &'a Node, folder: &'a Path) -> Result<Self> {
        let full_keys = TABLES
            .iter()
            .flat_map(|(table, keys)| keys.iter().map(move |key| format!("{table}.{key}")));
        let all: Vec<String> = full_keys.chain(["horizon".to_owned()]).collect();
        let names: Vec<&str> = ["horizon"]
            .into_iter()
            .chain(TABLES.map(|(name, _)| name))
            .collect();
        let top = Fields::new("", Some(root), &names, &all)?;
        let table = |&(name, keys): &(&'static str, &[&'static str])| {
            Ok((name, Fields::new(name, top.get(name), keys, &all)?))
        };
        Ok(Self {
            tables: TABLES.iter().map(table).collect::<Result<_>>()?,
            top,
            folder: Folder {
                path: folder,
                opened: Default::default(),
            },
        })
    }

    pub(super) fn get(&self, key: &str) -> Option<&'a Node> {
        let Some((table, key)) = key.split_once('.') else {
            return self.top.get(key);
        };
        self.tables
            .iter()
            .find(|(name, _)| *name == table)?
            .1
            .get(key)
    }

    pub(super) fn number(&self, key: &str) -> Result<Option<f64>> {
        self.get(key).map(|node| node.number(key)).transpose()
    }

    /// A whole number of steps.
    pub(super) fn steps(&self, key: &str, least: usize) -> Result<Option<usize>> {
        match self.number(key)? {
            Some(value) if value < 0.0 || value.fract() != 0.0 => Err(Error::at(
                key,
                format!("is {value}; give a whole number of steps, {least} or more"),
            )),
            value => Ok(value.map(|value| value as usize)),
        }
    }

    pub(super) fn array(&self, key: &str) -> Result<Option<Array>> {
        let missing = match key {
            "plant.u_min" | "sensors.y_min" => Some(f64::NEG_INFINITY),
            "plant.u_max" | "plant.du_max" | "sensors.y_max" => Some(f64::INFINITY),
            _ => None,
        };
        self.get(key)
            .map(|node| spell(key, node, &self.folder, missing))
            .transpose()
    }

    pub(super) fn matrix(&self, key: &str, rows: usize, columns: usize) -> Result<Option<Mat>> {
        self.array(key)?
            .map(|array| array.matrix(key, rows, Some(columns)))
            .transpose()
    }

    pub(super) fn vector(&self, key: &str, length: usize, repeats: bool) -> Result<Option<Col>> {
        self.array(key)?
            .map(|array| vector(key, array, length, repeats))
            .transpose()
    }

    pub(super) fn word(&self, key: &str, choices: &[&'static str]) -> Result<Option<&'static str>> {
        let Some(text) = self.get(key).map(|node| node.text(key)).transpose()? else {
            return Ok(None);
        };
        choices
            .iter()
            .find(|choice| choice.eq_ignore_ascii_case(text.trim()))
            .map(|&choice| Some(choice))
            .ok_or_else(|| {
                let guess = nearest(text, choices.iter().copied()).unwrap_or_default();
                Error::at(
                    key,
                    format!(
                        "is {}; did you mean \"{guess}\"? The choices are {}",
                        quoted(text),
                        choices.join(", ")
                    ),
                )
            })
    }

    pub(super) fn terminal(&self, n: usize) -> Result<Option<Terminal>> {
        let key = "cost.terminal";
        if matches!(self.get(key), Some(Node::Text(text)) if text.trim().starts_with(char::is_alphabetic))
        {
            let stationary = self.word(key, &["riccati", "stationary"])? == Some("stationary");
            return Ok(Some(if stationary {
                Terminal::Stationary
            } else {
                Terminal::Riccati
            }));
        }
        Ok(self.matrix(key, n, n)?.map(Terminal::Matrix))
    }

    pub(super) fn names(&self, key: &str) -> Result<Vec<String>> {
        match self.get(key) {
            None => Ok(Vec::new()),
            Some(Node::List(names)) => names
                .iter()
                .map(|name| name.text(key).map(str::to_owned))
                .collect(),
            Some(other) => Err(other.unexpected(key, "a list of strings")),
        }
    }
}
