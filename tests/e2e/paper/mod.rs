//! The paper's applications, changing graphs and exports. `tests/python` compares them with other tools.

mod changing;
mod exports;
mod playlists;
mod rumours;
mod station;

use std::collections::HashMap;

/// The rows of a CSV table, each by the names of the columns.
fn rows(table: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// One column of a CSV table.
fn column(table: &str, name: &str) -> Vec<String> {
    rows(table).into_iter().map(|mut row| row.remove(name).unwrap()).collect()
}
