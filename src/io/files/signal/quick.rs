//! Plain rows of a signal, a block at a time and on any thread.

use super::clock::When;
use super::plan::Plan;
use super::shape::Shape;
use crate::io::fields::times::TimeParser;
use crate::io::fields::{Condition, Values};
use crate::io::files::table::{Cursor, Repeat};
use crate::io::files::text::BLOCK_BYTES;
use crate::types::graph::{Names, NodeId};
use crate::types::reading::{MAX_VALUE, Reading};
use crate::types::time::Time;

#[derive(Clone, Copy)]
enum Role<'a> {
    Unread,
    Time,
    Node,
    Value,
    ValueOf(NodeId),
    Filter(&'a Condition),
}

/// What the quick path needs of a [`Plan`].
pub struct Quick<'a> {
    roles: Vec<Role<'a>>,
    times: TimeParser,
    values: Values,
    names: &'a Names,
}

/// What one block held.
#[derive(Default)]
pub struct Parsed {
    pub readings: Vec<Reading>,
    /// How many rows passed the filter, and the time of the last of them.
    pub admitted: u64,
    pub last: Option<Time>,
    /// How many values were missing, and how many lines down the first was.
    pub missing: u64,
    pub first_missing: Option<u64>,
}

/// The last time cell, since the next is likely to be the same.
struct Memo<'t> {
    repeat: Repeat,
    last: Option<(&'t str, Time)>,
}

impl<'a> Quick<'a> {
    /// The quick form of `plan`, if each column has one role and each row its own time.
    pub fn new(plan: &Plan<'a>, width: usize, times: &TimeParser) -> Option<Self> {
        let When::Column(time) = plan.when else { return None };
        let mut assigned = vec![(time, Role::Time)];
        assigned.extend(plan.filter.0.iter().map(|&(at, condition)| (at, Role::Filter(condition))));
        match &plan.shape {
            Shape::Long { state: Some(_), .. } => return None,
            Shape::Long { node, value, .. } => {
                assigned.extend([(*node, Role::Node)].into_iter().chain(value.map(|at| (at, Role::Value))))
            }
            Shape::Wide(nodes) => {
                assigned.extend((0..).zip(nodes).filter_map(|(at, node)| Some((at, Role::ValueOf((*node)?)))))
            }
        }
        let mut roles = vec![Role::Unread; width];
        let distinct = assigned.into_iter().all(|(at, role)| {
            matches!(roles.get_mut(at).map(|free| std::mem::replace(free, role)), Some(Role::Unread))
        });
        distinct.then(|| Self { roles, times: times.clone(), values: plan.values.clone(), names: plan.names })
    }

    pub fn parse(&self, cursor: Cursor) -> Option<Parsed> {
        match self.roles[..] {
            [Role::Time, Role::Node] => self.activations(cursor),
            _ => self.any(cursor),
        }
    }

    /// `time,node`, which is the form of the largest inputs.
    fn activations(&self, mut cursor: Cursor) -> Option<Parsed> {
        let between = cursor.with_ends(&self.roles)[0].1;
        let mut memo = Memo { repeat: Repeat::NONE, last: None };
        let mut readings = Vec::with_capacity(cursor.lines);
        let mut numbered = Vec::new();
        for at in 0..cursor.lines {
            let time = self.time(&mut cursor, between, &mut memo)?;
            let node = match cursor.number(b'\n') {
                Some(number) => self.names.consecutive(number).unwrap_or_else(|| {
                    numbered.push((at, number));
                    NodeId::default()
                }),
                None => self.names.get(cursor.cell(b'\n')?)?,
            };
            readings.push(Reading::bare(time, node));
        }
        // In a loop of their own, many look-ups wait for memory at once rather than in turn.
        for (at, number) in numbered {
            readings[at].node = self.numbered(number)?;
        }
        let admitted = readings.len() as u64;
        let last = readings.last().map(|reading| reading.time);
        Some(Parsed { readings, admitted, last, ..Parsed::default() })
    }

    fn any(&self, mut cursor: Cursor) -> Option<Parsed> {
        let roles = cursor.with_ends(&self.roles);
        let mut memo = Memo { repeat: Repeat::NONE, last: None };
        let columns = self.roles.iter().filter(|role| matches!(role, Role::ValueOf(_))).count();
        // A block may have many lines that are too short.
        let cells = (cursor.lines * columns.max(1)).min(BLOCK_BYTES);
        let mut parsed = Parsed { readings: Vec::with_capacity(cells), ..Parsed::default() };
        for line in 0..cursor.lines as u64 {
            let mut time = Time::default();
            let mut node = None;
            let mut value = None;
            let mut admitted = true;
            cursor.begin_row()?;
            let first = parsed.readings.len();
            let mut missing = 0;
            for &(role, end) in &roles {
                match role {
                    Role::ValueOf(node) => missing += parsed.measure(time, node, self.value(&mut cursor, end)?),
                    Role::Unread => drop(cursor.cell(end)?),
                    Role::Time => {
                        time = self.time(&mut cursor, end, &mut memo)?;
                        parsed.readings[first..].iter_mut().for_each(|earlier| earlier.time = time);
                    }
                    Role::Node => node = Some(self.node(&mut cursor, end)?),
                    Role::Value => value = Some(self.value(&mut cursor, end)?),
                    Role::Filter(condition) => admitted &= condition.admits(cursor.cell(end)?.as_bytes()),
                }
            }
            if admitted {
                match (node, value) {
                    (Some(node), Some(value)) => missing += parsed.measure(time, node?, value),
                    (Some(node), None) => parsed.readings.push(Reading::bare(time, node?)),
                    (None, _) => {}
                }
                parsed.missing += missing;
                parsed.first_missing = parsed.first_missing.or((missing > 0).then_some(line));
                parsed.admitted += 1;
                parsed.last = Some(time);
            } else {
                parsed.readings.truncate(first);
            }
        }
        Some(parsed)
    }

    #[inline(always)]
    fn time<'t>(&self, cursor: &mut Cursor<'t>, end: u8, memo: &mut Memo<'t>) -> Option<Time> {
        if !cursor.skip(&memo.repeat) {
            self.new_time(cursor, end, memo)?;
        }
        memo.last.map(|(_, time)| time)
    }

    #[inline(never)]
    fn new_time<'t>(&self, cursor: &mut Cursor<'t>, end: u8, memo: &mut Memo<'t>) -> Option<()> {
        let cell = cursor.cell_with_repeat(end, &mut memo.repeat)?;
        if memo.last.is_none_or(|(last, _)| last != cell) {
            memo.last = Some((cell, self.times.parse(cell).ok()?));
        }
        Some(())
    }

    /// Reads a node, and its id if it has one. New nodes are left to the general reader, which numbers them in order.
    #[inline]
    fn node(&self, cursor: &mut Cursor, end: u8) -> Option<Option<NodeId>> {
        Some(match cursor.number(end) {
            Some(number) => self.numbered(number),
            None => self.names.get(cursor.cell(end)?),
        })
    }

    #[inline]
    fn numbered(&self, number: u32) -> Option<NodeId> {
        self.names.numbered(number).or_else(|| self.names.get(itoa::Buffer::new().format(number)))
    }

    #[inline(always)]
    fn value(&self, cursor: &mut Cursor, end: u8) -> Option<Option<f64>> {
        if self.values.numbers.trusts_points()
            && let Some(value) = cursor.float(end, MAX_VALUE)
        {
            return Some(Some(value).filter(|&value| !self.values.rules_out(value)));
        }
        self.values.parse(cursor.cell(end)?, false).ok()
    }
}

impl Parsed {
    /// Adds a reading if there is a value, and returns how many were missing.
    #[inline(always)]
    fn measure(&mut self, time: Time, node: NodeId, value: Option<f64>) -> u64 {
        let Some(reading) = value.and_then(|value| Reading::measured(time, node, value)) else { return 1 };
        self.readings.push(reading);
        0
    }
}
