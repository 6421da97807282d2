//! Entries to the payloads that `run` reads with no settings.

use clap::ValueEnum;
use prost::Message;
use serde::Serialize;

use super::entry::{Detail, Entry};
use crate::types::graph::Names;
use crate::types::time::{Span, Time};
use crate::types::wire::{self, edge_change::Op};

/// From here on, a reader takes a Unix time for milliseconds.
const MOST_SECONDS: i64 = 100_000_000_000;

/// How records are written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
#[allow(missing_docs, reason = "clap would print a line for each of these plain words")]
pub enum Encoding {
    #[default]
    Json,
    Protobuf,
}

impl Encoding {
    /// Appends `entry` as a record of its own.
    pub(super) fn single(self, entry: &Entry, names: &Names, out: &mut Vec<u8>) {
        if self == Self::Json {
            return json(&JsonRow::new(entry, names), out);
        }
        let time_micros = Some(entry.time.0);
        let name = || names.name(entry.name).to_owned();
        match entry.detail {
            Detail::Bare => protobuf(&wire::Reading { time_micros, node: name(), value: None }, out),
            Detail::Value(value) => protobuf(&wire::Reading { time_micros, node: name(), value: Some(value) }, out),
            Detail::Position(..) => optional(position(entry, names), out),
            Detail::Edge { .. } => optional(edge_change(entry, names), out),
        }
    }

    /// Appends `entries`, whose details are all of one kind, as one record.
    pub(super) fn batch(self, entries: &[Entry], names: &Names, out: &mut Vec<u8>) {
        let Some(first) = entries.first() else { return };
        let each = entries.iter();
        match (self, first.detail) {
            (Self::Json, _) => json(&each.map(|entry| JsonRow::new(entry, names)).collect::<Vec<_>>(), out),
            (_, Detail::Bare | Detail::Value(_)) => protobuf(&columns(entries, names), out),
            (_, Detail::Position(..)) => {
                protobuf(&wire::PositionBatch { positions: each.filter_map(|it| position(it, names)).collect() }, out);
            }
            (_, Detail::Edge { .. }) => {
                protobuf(
                    &wire::EdgeChangeBatch { changes: each.filter_map(|it| edge_change(it, names)).collect() },
                    out,
                );
            }
        }
    }

    /// No fewer bytes than `entry` adds to a batch.
    pub(super) fn most_bytes(self, entry: &Entry, names: &Names) -> usize {
        let target = if let Detail::Edge { target, .. } = entry.detail { names.name(target) } else { "" };
        let text = names.name(entry.name).len() + target.len();
        match self {
            // An escape takes up to six bytes.
            Self::Json => 120 + 6 * text,
            Self::Protobuf => 48 + text,
        }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum JsonRow<'a> {
    Bare { time: JsonTime, node: &'a str },
    Value { time: JsonTime, node: &'a str, value: f64 },
    Position { time: JsonTime, id: &'a str, x: f64, y: f64 },
    Edge { time: JsonTime, source: &'a str, target: &'a str, op: &'static str },
}

/// Unix seconds where they are exact and cannot be mistaken.
#[derive(Serialize)]
#[serde(untagged)]
enum JsonTime {
    Seconds(i64),
    Written(Time),
}

impl<'a> JsonRow<'a> {
    fn new(entry: &Entry, names: &'a Names) -> Self {
        let seconds = entry.time.0 / Span::SECOND.0;
        let rest = entry.time.0 % Span::SECOND.0;
        let plain = rest == 0 && (0..MOST_SECONDS).contains(&seconds);
        let time = if plain { JsonTime::Seconds(seconds) } else { JsonTime::Written(entry.time) };
        let name = names.name(entry.name);
        match entry.detail {
            Detail::Bare => Self::Bare { time, node: name },
            Detail::Value(value) => Self::Value { time, node: name, value },
            Detail::Position(x, y) => Self::Position { time, id: name, x, y },
            Detail::Edge { target, present } => Self::Edge {
                time,
                source: name,
                target: names.name(target),
                op: if present { "add" } else { "remove" },
            },
        }
    }
}

fn json(rows: &impl Serialize, out: &mut Vec<u8>) {
    serde_json::to_writer(out, rows).expect("plain fields can be written to memory");
}

fn protobuf(message: &impl Message, out: &mut Vec<u8>) {
    message.encode(out).expect("a vector grows as needed");
}

fn optional(message: Option<impl Message>, out: &mut Vec<u8>) {
    if let Some(message) = message {
        protobuf(&message, out);
    }
}

fn columns(entries: &[Entry], names: &Names) -> wire::ReadingBatch {
    let one_time = entries.iter().all(|entry| entry.time == entries[0].time);
    let value = |entry: &Entry| if let Detail::Value(value) = entry.detail { Some(value) } else { None };
    wire::ReadingBatch {
        times_micros: entries.iter().take(if one_time { 1 } else { entries.len() }).map(|entry| entry.time.0).collect(),
        nodes: entries.iter().map(|entry| names.name(entry.name).into()).collect(),
        values: entries.iter().filter_map(value).collect(),
    }
}

fn position(entry: &Entry, names: &Names) -> Option<wire::Position> {
    let Detail::Position(x, y) = entry.detail else { return None };
    Some(wire::Position { time_micros: Some(entry.time.0), id: names.name(entry.name).into(), x, y })
}

fn edge_change(entry: &Entry, names: &Names) -> Option<wire::EdgeChange> {
    let Detail::Edge { target, present } = entry.detail else { return None };
    let source = names.name(entry.name).into();
    let target = names.name(target).into();
    let op = if present { Op::Add } else { Op::Remove };
    Some(wire::EdgeChange { time_micros: Some(entry.time.0), source, target, op: op.into(), weight: None })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::io::fields::trim;
    use crate::io::records::{Decoder, FormatOptions, Record};
    use crate::types::graph::{Graph, NodeId};
    use crate::types::reading::Reading;
    use crate::types::settings::Zone;

    /// What a decoder makes of `payload`. A position's x and y are checked on the way.
    fn decoded(payload: &[u8], names: &Arc<Names>, detail: Detail) -> Vec<Entry> {
        let mut decoder = Decoder::new(&FormatOptions::default(), Zone::default(), Arc::clone(names)).unwrap();
        let mut readings = Vec::new();
        let mut changes = Vec::new();
        match detail {
            Detail::Edge { .. } => decoder.edges(&Record::of(payload), &mut changes),
            Detail::Position(..) => decoder
                .with_positions(Arc::new(move |x, y| (Detail::Position(x, y) == detail).then_some(NodeId(0))))
                .readings(&Record::of(payload), &mut readings),
            _ => decoder.readings(&Record::of(payload), &mut readings),
        }
        .unwrap();
        let entry = |reading: &Reading| match reading.who() {
            Some(_) => Entry { detail, ..reading.into() },
            None => reading.into(),
        };
        readings.iter().map(entry).chain(changes.iter().map(Entry::from)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn the_decoder_reads_back_exactly_what_was_encoded(
            name in "[\\x00-\\x7fé]{1,12}|[0-9]{1,3}",
            times in prop::collection::vec((Time::MIN.0..Time::MAX.0, any::<bool>()), 1..4),
            value in -1e18..1e18,
            present: bool,
        ) {
            // Every reader trims names, so these are the names that can be published.
            let name = trim(&name);
            prop_assume!(!name.is_empty());
            let names = Graph::from_pairs([(name, name)], true).unwrap().names;
            let edge = Detail::Edge { target: NodeId(0), present };
            for detail in [Detail::Bare, Detail::Value(value), Detail::Position(1.0 / value, 0.0), edge] {
                let time = |&(micros, whole)| Time(if whole { micros / 1_000_000 * 1_000_000 } else { micros });
                let entries: Vec<_> = times.iter().map(|at| Entry { time: time(at), name: NodeId(0), detail }).collect();
                for encoding in [Encoding::Json, Encoding::Protobuf] {
                    let mut single = Vec::new();
                    let mut batch = Vec::new();
                    encoding.single(&entries[0], &names, &mut single);
                    encoding.batch(&entries, &names, &mut batch);
                    prop_assert_eq!(decoded(&single, &names, detail), &entries[..1]);
                    prop_assert_eq!(&decoded(&batch, &names, detail), &entries);
                    prop_assert!(batch.len() <= entries.iter().map(|entry| encoding.most_bytes(entry, &names)).sum());
                }
            }
        }
    }
}
