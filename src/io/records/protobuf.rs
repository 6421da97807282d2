//! The messages of `proto/ripplewatch/v1/readings.proto`, told apart by their field numbers.

use std::fmt::Display;

use prost::Message;

use super::datum::Scalar::{self, Absent};
use super::error::{DecodeError, Decoded, Fault};
use super::layout::{Content, Row};
use super::rows::{Item, Rows};
use crate::types::wire;

/// Fields from this number up are a producer's own.
const FIRST_FREE_NUMBER: u64 = 100;
const TIMES: u64 = 24;
const NODES: u64 = 25;
const VALUES: u64 = 26;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Reading,
    ReadingBatch,
    EdgeChange,
    EdgeChangeBatch,
    Position,
    PositionBatch,
}

impl Kind {
    fn of(field: u64) -> Option<Self> {
        match field {
            16..=18 => Some(Self::Reading),
            TIMES..=VALUES => Some(Self::ReadingBatch),
            32..=36 => Some(Self::EdgeChange),
            40 => Some(Self::EdgeChangeBatch),
            48..=51 => Some(Self::Position),
            56 => Some(Self::PositionBatch),
            _ => None,
        }
    }

    fn content(self) -> Content {
        match self {
            Self::Reading | Self::ReadingBatch => Content::Readings,
            Self::EdgeChange | Self::EdgeChangeBatch => Content::EdgeChanges,
            Self::Position | Self::PositionBatch => Content::Positions,
        }
    }
}

/// Hands over every row of the message in `payload`.
pub fn read<T: Item>(payload: &[u8], rows: &mut Rows<T>) -> Decoded<()> {
    let mut columns = Columns::default();
    let kind = survey(payload, &mut columns)?;
    let found = kind.content();
    let wanted = rows.layout().content;
    if found != wanted {
        return Err(Fault::WrongFormat.because(format_args!(
            "the record holds {found}, and this topic is read for {wanted}; send it to a topic of {found}"
        )));
    }

    match kind {
        Kind::ReadingBatch => columns.read(rows),
        Kind::Reading => {
            let reading: wire::Reading = decode(payload)?;
            let value = reading.value.map_or(Absent, Scalar::Float);
            rows.push_by_role(&[instant(reading.time_micros), name(&reading.node), value, Absent, Absent])
        }
        Kind::EdgeChange => rows.push_by_role(&edge_row(&decode(payload)?)),
        Kind::EdgeChangeBatch => each(&decode::<wire::EdgeChangeBatch>(payload)?.changes, edge_row, rows),
        Kind::Position => rows.push_by_role(&position_row(&decode(payload)?)),
        Kind::PositionBatch => each(&decode::<wire::PositionBatch>(payload)?.positions, position_row, rows),
    }
}

/// Which message this is. The same pass gathers the columns of a `ReadingBatch`.
fn survey<'a>(mut payload: &'a [u8], columns: &mut Columns<'a>) -> Decoded<Kind> {
    let mut kind = None;
    while !payload.is_empty() {
        match field(&mut payload).ok_or_else(|| damaged("a field is cut short or of no known type"))? {
            (NODES, Field::Delimited(node)) if kind == Some(Kind::ReadingBatch) => columns.nodes.push(node),
            (FIRST_FREE_NUMBER.., _) => {}
            (number, content) => {
                let owner = Kind::of(number).ok_or_else(|| damaged(format!("none of them has a field {number}")))?;
                if *kind.get_or_insert(owner) != owner {
                    return Err(damaged("it mixes the fields of two"));
                }
                columns.add(number, content)?;
            }
        }
    }
    kind.ok_or_else(|| damaged("it has none of their fields"))
}

/// A `ReadingBatch`, with its names in place. The generated code would allocate for each.
#[derive(Default)]
struct Columns<'a> {
    times: Vec<[u8; 8]>,
    nodes: Vec<&'a [u8]>,
    values: Vec<[u8; 8]>,
}

impl<'a> Columns<'a> {
    fn add(&mut self, number: u64, content: Field<'a>) -> Decoded<()> {
        match (number, content) {
            (NODES, Field::Delimited(node)) => self.nodes.push(node),
            // A column may come packed, in several packed runs, or one number at a time.
            (TIMES | VALUES, Field::Delimited(run) | Field::Eight(run)) if run.len() % 8 == 0 => {
                let column = if number == TIMES { &mut self.times } else { &mut self.values };
                column.extend_from_slice(run.as_chunks().0);
            }
            (TIMES..=VALUES, _) => return Err(damaged(format_args!("field {number} has the wrong type"))),
            _ => {}
        }
        Ok(())
    }

    fn read<T: Item>(&self, rows: &mut Rows<T>) -> Decoded<()> {
        let nodes = self.nodes.len();
        let times = self.times.len();
        let values = self.values.len();
        rows.check_length(nodes)?;
        if (times > 1 && times != nodes) || (values > 0 && values != nodes) {
            return Err(Fault::Malformed.because(format_args!(
                "the batch has {nodes} nodes, {times} times and {values} values; give each node one of each"
            )));
        }
        // In a loop of their own, many look-ups wait for memory at once rather than in turn.
        let ids: Vec<_> = self.nodes.iter().map(|node| rows.names.get_in_graph(node)).collect();
        for (index, (node, id)) in self.nodes.iter().zip(ids).enumerate() {
            let time = instant(self.times.get(index).or(self.times.first()).map(|&time| i64::from_le_bytes(time)));
            let node = id.map_or_else(|| str::from_utf8(node).map_or(Scalar::Other("not UTF-8"), name), Scalar::Node);
            let value = self.values.get(index).map_or(Absent, |&value| Scalar::Float(f64::from_le_bytes(value)));
            rows.push_by_role(&[time, node, value, Absent, Absent]).map_err(|error| error.in_item(index))?;
        }
        Ok(())
    }
}

fn each<M, T: Item>(messages: &[M], row: fn(&M) -> Row, rows: &mut Rows<T>) -> Decoded<()> {
    rows.check_length(messages.len())?;
    for (index, message) in messages.iter().enumerate() {
        rows.push_by_role(&row(message)).map_err(|error| error.in_item(index))?;
    }
    Ok(())
}

fn edge_row(change: &wire::EdgeChange) -> Row<'_> {
    let op = match change.op() {
        wire::edge_change::Op::Add => Scalar::Text("add"),
        wire::edge_change::Op::Remove => Scalar::Text("remove"),
        wire::edge_change::Op::Unspecified => Absent,
    };
    let weight = change.weight.map_or(Absent, Scalar::Float);
    [instant(change.time_micros), name(&change.source), name(&change.target), op, weight]
}

fn position_row(position: &wire::Position) -> Row<'_> {
    [instant(position.time_micros), name(&position.id), Scalar::Float(position.x), Scalar::Float(position.y), Absent]
}

fn instant(micros: Option<i64>) -> Scalar<'static> {
    micros.map_or(Absent, Scalar::Instant)
}

fn name(text: &str) -> Scalar<'_> {
    if text.is_empty() { Absent } else { Scalar::Text(text) }
}

fn decode<M: Message + Default>(payload: &[u8]) -> Decoded<M> {
    M::decode(payload).map_err(damaged)
}

#[cold]
fn damaged(cause: impl Display) -> DecodeError {
    Fault::Malformed.because(format_args!(
        "the record is not one of the messages of readings.proto ({cause}); for one of your own, give --schema-file"
    ))
}

enum Field<'a> {
    Delimited(&'a [u8]),
    Eight(&'a [u8]),
    Other,
}

/// Takes one field off the front of `bytes`.
#[inline(always)]
fn field<'a>(bytes: &mut &'a [u8]) -> Option<(u64, Field<'a>)> {
    let tag = varint(bytes)?;
    let content = match tag & 7 {
        0 => varint(bytes).map(|_| Field::Other),
        1 => bytes.split_off(..8).map(Field::Eight),
        2 => {
            let length = usize::try_from(varint(bytes)?).ok()?;
            bytes.split_off(..length).map(Field::Delimited)
        }
        5 => bytes.split_off(..4).map(|_| Field::Other),
        _ => None,
    };
    Some((tag >> 3, content?))
}

/// Takes one variable-length integer off the front of `bytes`.
#[inline(always)]
pub fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}
