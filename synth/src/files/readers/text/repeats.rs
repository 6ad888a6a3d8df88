//! The rows above the samples, which a logger writes again when it begins anew.

use super::row::Row;
use crate::files::log::names::key;
use std::collections::HashSet;

#[derive(Default)]
pub(super) struct Head {
    labels: HashSet<String>,
    /// The rows that could name the columns.
    naming_rows: HashSet<Vec<String>>,
    /// The labels of the header, and of the names and units under it.
    naming_labels: HashSet<String>,
    /// The header's names.
    names: Vec<String>,
}

fn label(row: &Row<'_>) -> Option<String> {
    row.label().map(|column| row.text(column).to_owned())
}

fn keys(row: &Row<'_>) -> Vec<String> {
    (0..row.width())
        .map(|column| key(&row.name(column)))
        .collect()
}

fn sorted(mut names: Vec<String>) -> Vec<String> {
    names.sort();
    names
}

impl Head {
    pub(super) fn remember(&mut self, row: &Row<'_>, could_name: bool) {
        self.labels.extend(label(row));
        self.naming_rows.extend(could_name.then(|| keys(row)));
    }

    /// For the header and the rows under it. The header comes first.
    pub(super) fn remember_names(&mut self, row: &Row<'_>) {
        self.naming_labels.extend(label(row));
        if self.names.is_empty() {
            self.names = keys(row);
        }
    }

    pub(super) fn has_label(&self, label: &str) -> bool {
        self.labels.contains(label)
    }

    /// Whether a row that could name the columns gives them other names, units or places.
    pub(super) fn is_contradicted_by(&self, row: &Row<'_>) -> bool {
        let names = keys(row);
        let stands_for_names = label(row).is_some_and(|label| self.naming_labels.contains(&label));
        let is_shuffled = sorted(names.clone()) == sorted(self.names.clone());
        let is_known = names == self.names || self.naming_rows.contains(&names);
        !is_known && ((stands_for_names && !row.is_comment) || is_shuffled)
    }
}
