//! Names are compared byte for byte, so a misspelt one is a node of its own. This warns of the likely cases.

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

use super::notes::Notes;
use crate::io::fields::excerpt;
use crate::io::fields::numbers::is_missing;
use crate::types::graph::{Names, NodeId};

/// How many nodes outside the graph are compared with those in it.
const COMPARED: usize = 10_000;

/// Warns of names that are likely mistakes, in a graph that was not read from a graph file.
pub fn warn_of_lookalikes(names: &Names) {
    let mut notes = Notes::default();
    within_graph(names, &mut notes);
    notes.warn();
}

/// Notes graph nodes that stand for no value, or that differ from another only in their encoding.
pub fn within_graph(names: &Names, notes: &mut Notes) {
    for name in words(names) {
        if is_missing(name) {
            notes.add("nodes whose name means no value, read as names all the same", 1, || excerpt(name));
        }
        let twin = (!name.is_ascii() || name.starts_with(|c: char| c.is_ascii_digit())).then(|| plain(name));
        if let Some(twin) = twin.filter(|twin| twin != name && names.get(twin).is_some()) {
            notes.add("nodes that look like another but are spelled apart", 1, || both(name, &twin));
        }
    }
}

/// Notes the nodes outside the graph that resemble one in it.
pub fn outside_graph(names: &Names, notes: &mut Notes) {
    let loose = |name| {
        let name = plain(name).to_lowercase();
        name.parse::<u64>().map_or(name, |number| number.to_string())
    };
    let outside = (names.in_graph()..names.count()).take(COMPARED).map(|node| names.name(NodeId(node as u32)));
    let outside: Vec<_> = outside.map(|name| (name, loose(name))).collect();
    if outside.is_empty() {
        return;
    }
    let mut twins: HashMap<_, _> = outside.iter().map(|(_, key)| (key.clone(), None)).collect();
    for name in words(names) {
        twins.entry(loose(name)).and_modify(|twin| *twin = Some(name));
    }
    for (name, key) in outside {
        let direct = names.get(&key).filter(|node| node.index() < names.in_graph()).map(|node| names.name(node));
        if let Some(twin) = direct.or(twins[&key]) {
            notes.add("nodes outside the graph that look like one in it; spell them alike", 1, || both(name, twin));
        }
    }
}

/// The names of the graph that are not plain numbers.
fn words(names: &Names) -> impl Iterator<Item = &str> {
    let is_plain = |name: &str| !name.starts_with('0') && name.bytes().all(|byte| byte.is_ascii_digit());
    // Plain numbers sort first, so there is no need to pass over a million of them.
    (0..names.in_graph() as u32)
        .rev()
        .map(|node| names.name(NodeId(node)))
        .take_while(move |name| name.len() > 9 || !is_plain(name))
}

/// `name` with accents, spaces and digits in their usual form, and `7.0` or `7e0` as `7`.
fn plain(name: &str) -> String {
    match name.parse::<f64>() {
        Ok(number) if name.contains(['.', 'e', 'E']) && number.fract() == 0.0 && number.abs() < 1e15 => {
            number.to_string()
        }
        _ => name.nfkc().collect(),
    }
}

fn both(name: &str, twin: &str) -> String {
    format!("\"{}\" and \"{}\"", name.escape_default(), twin.escape_default())
}
