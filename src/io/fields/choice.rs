//! Which field is the time, the node and the value: by its name, and by what it holds.
//!
//! A file shows its first rows, and a topic one record. Each choice gives the fields that fit best: none, one, or
//! several that nothing tells apart.

use super::condition::Condition;
use super::numbers::{is_number, split_unit};
use super::times::looks_like_time;
use super::words::{self, State, Usual, is_among, last_word, simplify};
use crate::types::graph::Names;

/// How many fields are searched for times by their content. A wide table may have thousands.
pub const SEARCHED: usize = 16;
/// Enough cells to tell a column's kind, whatever a few bad ones hold.
const TYPED_CELLS: usize = 50;
/// The other end of a message or a trip.
const PARTNERS: &str = "dst dest destination target to receiver recipient other partner peer parent callee friend";
/// Under these names, words such as `open` and `yes` are a state and no mere label.
const STATE_NAMES: &str = "state status motion presence occupied active alarm detected door contact switch";

/// A column of a table or a field of a record, which has no role yet.
#[derive(Debug)]
pub struct Field<'a> {
    /// Its place in the table or the record.
    pub at: usize,
    /// Its name, with dots between the parts of a nested one.
    pub name: &'a str,
    /// What it holds, without the missing values.
    pub cells: Vec<&'a str>,
    /// The condition of `--where` that looks at it.
    pub filter: Option<&'a Condition>,
    simple: String,
}

/// Where the measurement is.
#[derive(Debug, PartialEq)]
pub enum Value {
    /// Nowhere: each row is an activation.
    None,
    /// In the field at this place.
    Number(usize),
    /// The field at this place is on or off, and each row that is on is an activation.
    State(usize),
    /// It may be in any of these fields.
    Unclear(Vec<usize>),
}

impl<'a> Field<'a> {
    /// The field at the place `at`.
    pub fn new(at: usize, name: &'a str, cells: Vec<&'a str>) -> Self {
        Self { at, name, cells, filter: None, simple: simplify(name) }
    }

    fn share(&self, fits: impl Fn(&str) -> bool) -> f64 {
        self.cells.iter().filter(|cell| fits(cell)).count() as f64 / self.cells.len().max(1) as f64
    }

    fn mostly(&self, fits: impl Fn(&str) -> bool) -> bool {
        let cells = &self.cells[..self.cells.len().min(TYPED_CELLS)];
        2 * cells.iter().filter(|cell| fits(cell)).count() > cells.len()
    }

    fn is_called(&self, usual: Usual) -> bool {
        usual.iter().any(|group| is_among(group, &self.simple))
    }

    fn is_partner(&self) -> bool {
        self.name.split(|c: char| !c.is_alphanumeric()).any(|word| is_among(PARTNERS, word))
    }

    /// Whether it numbers the rows.
    fn counts_up(&self) -> bool {
        let number = |cell: &str| cell.parse::<u32>().ok().map(u64::from);
        let follows = |two: &[&str]| number(two[0]).is_some_and(|first| number(two[1]) == Some(first + 1));
        self.cells.len() > 2 && self.cells.windows(2).all(follows)
    }

    /// Whether its numbers name or date something, and so measure nothing.
    fn is_label(&self, names: &Names) -> bool {
        let ends_with = |words| is_among(words, last_word(self.name));
        let is_whole = || self.mostly(|cell| cell.parse::<u64>().is_ok());
        let is_id = ends_with("id seq sequence version") && is_whole();
        let is_time =
            (ends_with("at time timestamp ts") || self.is_called(words::TIME)) && self.mostly(looks_like_time);
        is_id || is_time || (self.is_partner() && self.share(|cell| in_graph(names, cell)) > 0.5)
    }

    fn is_state(&self) -> bool {
        let is_switch = || self.cells.iter().any(|cell| is_among("on off", cell));
        // Many rows that are all `closed` are events about closed things. A record or two cannot show that.
        let can_be_on = self.cells.len() <= 2 || self.cells.iter().any(|cell| State::of(cell) == Some(State::On));
        !self.cells.is_empty()
            && self.cells.iter().all(|cell| State::of(cell).is_some())
            && ((can_be_on && is_among(STATE_NAMES, last_word(self.name))) || is_switch())
    }
}

/// Whether the graph has a node of this name.
pub fn in_graph(names: &Names, name: &str) -> bool {
    names.get(name).is_some_and(|node| node.index() < names.in_graph())
}

/// Whether `cell` is a number, alone or with a unit. `3rd` and `12A` are labels.
pub fn is_quantity(cell: &str) -> bool {
    let has_unit = |(_, unit): (&str, &str)| {
        let is_suffix = is_among("st nd rd th", unit) || (unit.len() == 1 && unit.starts_with(char::is_alphabetic));
        !is_suffix || cell.contains(char::is_whitespace)
    };
    is_number(cell) || split_unit(cell).is_some_and(has_unit)
}

fn places<'f>(fields: impl IntoIterator<Item = &'f Field<'f>>) -> Vec<usize> {
    fields.into_iter().map(|field| field.at).collect()
}

/// The fields of the first group of `usual` that has any.
fn first_group<'f>(fields: &'f [Field], usual: Usual, fits: impl Fn(&str, &Field) -> bool) -> Vec<&'f Field<'f>> {
    let in_group = |group: &&str| fields.iter().filter(|field| fits(group, field)).collect::<Vec<_>>();
    usual.iter().map(in_group).find(|found| !found.is_empty()).unwrap_or_default()
}

fn by_name<'f>(fields: &'f [Field], usual: Usual) -> Vec<&'f Field<'f>> {
    first_group(fields, usual, |group, field| is_among(group, &field.simple))
}

/// By the last part of a nested name, as in `payload.after.speed`.
fn by_inner_name<'f>(fields: &'f [Field], usual: Usual) -> Vec<&'f Field<'f>> {
    first_group(fields, usual, |group, field| {
        field.name.rsplit_once('.').is_some_and(|(_, inner)| is_among(group, &simplify(inner)))
    })
}

/// The fields with the surest of the `usual` names.
pub fn named(fields: &[Field], usual: Usual) -> Vec<usize> {
    places(by_name(fields, usual))
}

/// The time: by its name, or else the only field that holds times.
pub fn time(fields: &[Field]) -> Vec<usize> {
    let named = by_name(fields, words::TIME);
    if !named.is_empty() {
        // Beside `date`, `start_time` may be only the time of day.
        let whole = places(named.iter().copied().filter(|field| field.mostly(looks_like_time)));
        return if whole.len() == 1 { whole } else { places(named) };
    }
    // pandas puts its index last in Parquet.
    let searched = fields.iter().take(SEARCHED).chain(fields.iter().skip(SEARCHED).last());
    let has_no_role = |field: &&Field| !field.is_called(words::NODE) && !field.is_called(words::VALUE);
    let with_times: Vec<_> = searched.filter(has_no_role).filter(|field| field.mostly(looks_like_time)).collect();
    match with_times.len() {
        0 => places(fields.first().filter(|first| first.simple == "t")),
        1 => places(with_times),
        _ => {
            let with_unit = by_name(fields, &["timeus timens timestampus timestampns"]);
            places(if with_unit.is_empty() { by_inner_name(fields, words::TIME) } else { with_unit })
        }
    }
}

/// The node: by its name, unless that field has none of the graph's nodes and another has them.
pub fn node(fields: &[Field], names: &Names) -> Vec<usize> {
    let share = |field: &Field| field.share(|cell| in_graph(names, cell));
    let named = by_name(fields, words::NODE);
    let is_confirmed = |field: &&Field| match &*field.simple {
        "node" => true,
        "id" | "name" => share(field) > 0.5 && !field.counts_up(),
        _ => share(field) > 0.0,
    };
    let confirmed = places(named.iter().copied().filter(is_confirmed));
    if !confirmed.is_empty() {
        return confirmed;
    }
    // Small numbers are nodes of a numbered graph by chance, so they need the name of an id as well.
    let may_name_nodes = |field: &Field| {
        !field.mostly(is_number) || field.is_called(words::NODE) || is_among("id no nr number", last_word(field.name))
    };
    let is_other = |field: &Field| named.iter().all(|named| named.at != field.at);
    let mut matching = fields.iter().filter(|field| is_other(field) && may_name_nodes(field) && share(field) > 0.5);
    match matching.find(|field| !field.is_partner()) {
        Some(field) => vec![field.at],
        None if named.is_empty() => places(by_inner_name(fields, words::NODE)),
        None => places(named),
    }
}

/// The value: by its name, or else the only other field. With `may_fill_later`, an empty one may hold numbers.
pub fn value(fields: &[Field], names: &Names, may_fill_later: bool) -> Value {
    let mut named = by_name(fields, words::VALUE);
    if named.is_empty() {
        named = by_inner_name(fields, words::VALUE);
    }
    match named[..] {
        [] => {}
        [only] => return Value::Number(only.at),
        _ => return Value::Unclear(places(named)),
    }
    let others: Vec<_> = fields.iter().filter(|field| field.filter.is_none() && !field.is_label(names)).collect();
    let may_hold_numbers = |field: &&Field| field.mostly(is_quantity) || (may_fill_later && field.cells.is_empty());
    let numeric = places(others.iter().copied().filter(may_hold_numbers));
    let states = places(others.iter().copied().filter(|field| field.is_state()));
    let is_filtered_number = |field: &&Field| field.filter.is_some_and(Condition::leaves_out_numbers);
    let filtered = places(fields.iter().filter(is_filtered_number));
    match (&numeric[..], &states[..]) {
        ([], [only]) => Value::State(*only),
        ([], _) if filtered.is_empty() => Value::None,
        ([], _) => Value::Unclear(filtered),
        ([only], _) if others.len() == 1 => Value::Number(*only),
        _ => Value::Unclear(numeric),
    }
}

/// The refusal of a SenML pack, if these are its fields. Its names, times and values count from a base.
pub fn refuse_senml<'n>(fields: impl Iterator<Item = &'n str> + Clone) -> Result<(), &'static str> {
    let has = |words| fields.clone().any(|name| is_among(words, name));
    if has("bt bn") && has("v vb") && has("n t") {
        return Err("this is a SenML pack, whose times and names count from a base; resolve it (RFC 8428, section \
                    4.6), so that each record has its whole time and name");
    }
    Ok(())
}
