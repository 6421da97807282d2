//! Collects the rows of one record, and keeps all of them or none.

use super::datum::Scalar;
use super::error::{DecodeError, Decoded, Fault};
use super::layout::{Layout, Row};
use super::path::FieldPath;
use super::record::{Record, Skipped};
use super::rules::Rules;
use crate::io::fields::{excerpt, trim};
use crate::types::graph::{NameError, Names, NodeId};
use crate::types::time::Time;

/// Whole numbers up to here are exact as floats.
const EXACT_FLOAT: f64 = 9_007_199_254_740_992.0;

/// What a row becomes.
pub(super) trait Item: Sized {
    /// Adds the item of `row` to `rows`, or counts why it holds none. To return it would cost a copy through memory.
    fn add(row: &Row, rows: &mut Rows<Self>) -> Decoded<()>;

    fn nodes(&mut self) -> impl Iterator<Item = &mut NodeId>;
}

/// The items of one record so far, at the end of the caller's list.
pub(super) struct Rows<'a, T> {
    pub rules: &'a Rules,
    pub skipped: Skipped,
    pub names: &'a Names,
    key: Option<&'a [u8]>,
    timestamp: Option<i64>,
    pub out: &'a mut Vec<T>,
    /// The length that `out` had before this record.
    start: usize,
    count: usize,
    /// Names that have no id yet. Until the record is kept, number `i` goes by the id `!i`.
    new_names: Vec<String>,
}

impl<'a, T: Item> Rows<'a, T> {
    #[inline(always)]
    pub fn new<'r: 'a>(rules: &'a Rules, names: &'a Names, record: &Record<'r>, out: &'a mut Vec<T>) -> Self {
        let &Record { key, timestamp, .. } = record;
        Self {
            rules,
            skipped: Skipped::default(),
            names,
            key,
            timestamp,
            start: out.len(),
            out,
            count: 0,
            new_names: vec![],
        }
    }

    pub fn layout(&self) -> &'a Layout {
        &self.rules.layout
    }

    /// Refuses a batch of `length` rows if that is over the limit.
    #[inline(always)]
    pub fn check_length(&self, length: usize) -> Decoded<()> {
        let limit = self.rules.max_batch_length;
        if length > limit {
            return Err(Fault::TooLarge.because(format_args!(
                "the batch has more than {limit} items; send smaller batches, or raise --max-batch-length"
            )));
        }
        Ok(())
    }

    /// Like [`Rows::check_length`], for the rows so far.
    #[inline(always)]
    pub fn check_count(&self) -> Decoded<()> {
        self.check_length(self.count)
    }

    #[inline(always)]
    pub fn push(&mut self, row: &Row) -> Decoded<()> {
        self.count += 1;
        self.check_count()?;
        T::add(row, self)
    }

    /// Whether a row passes the filter. `field` gives what it has for a condition, by number and path.
    #[inline]
    pub fn admits<'s>(&mut self, field: impl Fn(usize, &FieldPath) -> Scalar<'s>) -> bool {
        let admitted =
            self.rules.filter.iter().enumerate().all(|(index, (path, condition))| match field(index, path) {
                Scalar::Node(node) => condition.admits(self.names.name(node).as_bytes()),
                scalar => condition.admits(scalar.as_cell().as_bytes()),
            });
        if !admitted {
            self.count += 1;
            self.skipped.filtered += 1;
        }
        admitted
    }

    /// Like [`Rows::push`], for a message of our own schema, whose fields the filter knows by their roles.
    #[inline(always)]
    pub fn push_by_role(&mut self, row: &Row) -> Decoded<()> {
        let content = self.layout().content;
        let by_role = |_, path: &FieldPath| {
            let slot = content.roles().iter().position(|role| path.steps() == [*role]);
            slot.map_or(Scalar::Absent, |slot| row[slot])
        };
        if self.rules.filter.is_empty() || self.admits(by_role) { self.push(row) } else { Ok(()) }
    }

    /// Counts a row as filtered.
    pub fn leave_out(&mut self) -> Decoded<()> {
        self.count += 1;
        self.skipped.filtered += 1;
        self.check_count()
    }

    /// Forgets every row so far.
    pub fn rewind(&mut self) {
        self.out.truncate(self.start);
        self.new_names.clear();
        self.count = 0;
        self.skipped = Skipped::default();
    }

    /// Gives the new names their ids. After this, the rows cannot be taken back.
    #[inline]
    pub fn keep(&mut self) -> Decoded<()> {
        if self.new_names.is_empty() {
            return Ok(());
        }
        let ids = self.names.intern_all(&self.new_names).map_err(|error| match error {
            NameError::TooManyUnknown(_) => Fault::TooManyNodes.because(error),
            NameError::Empty | NameError::TooLong(_) => Fault::BadNode.because(error),
        })?;
        for node in self.out[self.start..].iter_mut().flat_map(T::nodes) {
            *node = ids.get(!node.0 as usize).copied().unwrap_or(*node);
        }
        Ok(())
    }

    /// The time of a row, from its first slot or from the record.
    #[inline(always)]
    pub fn time(&self, row: &Row) -> Decoded<Time> {
        let sent = || Time::from_micros(self.timestamp.filter(|&millis| millis > 0)?.checked_mul(1000)?);
        if !self.rules.time_from_record {
            return self.rules.time(&row[0], sent);
        }
        sent().ok_or_else(|| {
            Fault::BadTime.because("the record has no usable Kafka timestamp; set one, or drop --time-from-record")
        })
    }

    /// The name in `slot`, or in the record's key where the rules say so. `digits` holds a number's.
    #[inline]
    pub fn name<'n>(&self, row: &Row<'n>, slot: usize, digits: &'n mut itoa::Buffer) -> Decoded<&'n str>
    where
        'a: 'n,
    {
        match row[slot] {
            _ if self.rules.node_from_key => key_text(self.key),
            Scalar::Text(text) if !trim(text).is_empty() => Ok(trim(text)),
            Scalar::Node(node) => Ok(self.names.name(node)),
            Scalar::Integer(number) => Ok(digits.format(number)),
            Scalar::Float(number) if number.fract() == 0.0 && number.abs() < EXACT_FLOAT => {
                Ok(digits.format(number as i64))
            }
            other => Err(self.rules.refuse(Fault::BadNode, slot, other, "send a text or a whole number")),
        }
    }

    /// The id of the node named in `slot`.
    #[inline(always)]
    pub fn node(&mut self, row: &Row, slot: usize) -> Decoded<NodeId> {
        let found = match row[slot] {
            _ if self.rules.node_from_key => None,
            Scalar::Node(node) => Some(node),
            Scalar::Text(name) => self.names.get(name),
            _ => None,
        };
        found.map_or_else(|| self.any_node(*row, slot), Ok)
    }

    #[inline(never)]
    fn any_node(&mut self, row: Row, slot: usize) -> Decoded<NodeId> {
        let mut digits = itoa::Buffer::new();
        let name = self.name(&row, slot, &mut digits)?;
        Ok(self.names.get(name).unwrap_or_else(|| {
            self.new_names.push(name.into());
            NodeId(!(self.new_names.len() as u32 - 1))
        }))
    }
}

/// A key as a name: plain text, or the JSON string that Kafka Connect writes.
fn key_text(key: Option<&[u8]>) -> Decoded<&str> {
    let no_key = || Fault::MissingField.because("the record has no key; give it one, or drop --node-from-key");
    let key = key.filter(|key| !key.is_empty()).ok_or_else(no_key)?;
    let text = str::from_utf8(key).ok().filter(|text| !text.starts_with('{') && !text.contains(char::is_control));
    let name = match text {
        Some(json) if json.starts_with('"') => serde_json::from_str(json).ok(),
        plain => plain,
    };
    name.ok_or_else(|| unreadable_key(key))
}

#[cold]
fn unreadable_key(key: &[u8]) -> DecodeError {
    let key = excerpt(&String::from_utf8_lossy(key));
    Fault::BadNode.because(format_args!("the key {key} is not a plain name; send keys as text, or use --node-field"))
}
