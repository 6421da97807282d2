//! The fast path for JSON: one pass and no allocation.
//!
//! It gives up at an escape, a repeated field, a very long integer or any error, and
//! [`super::json`] then decides. What it does accept, it must read exactly as that would.

use super::cursor::{Cursor, ends_plain_text};
use super::datum::Scalar;
use super::inference::may_be_value;
use super::layout::{Content, ROW_SLOTS, Row};
use super::path::FieldPath;
use super::rows::{Item, Rows};
use super::rules::Rules;

/// Deeper records are left to serde_json.
const MAX_DEPTH: u32 = 16;

/// Reads the records of one topic.
#[derive(Debug)]
pub struct Scanner {
    fields: Paths,
    /// The fields of the filter, which are read in a pass of their own.
    filter: Paths,
    /// Whether a row with no value may have it in another field.
    seeks_value: bool,
}

/// Some paths, merged into a tree of field names.
#[derive(Debug, Default)]
struct Paths(Vec<Field>);

#[derive(Debug)]
struct Field {
    name: String,
    /// `"name":` as a word and its mask, if that fits: one comparison then finds the field.
    opening: Option<(u64, u64)>,
    wanted: Wanted,
}

#[derive(Debug)]
enum Wanted {
    Slot(usize),
    Inside(Paths),
}

impl Scanner {
    /// A scanner for `rules`, unless they have a batch field, paths that overlap, or many conditions.
    pub fn new(rules: &Rules) -> Option<Self> {
        let layout = &rules.layout;
        let fields = Paths::new(&layout.paths)?;
        let filter = Paths::new(rules.filter.iter().map(|(path, _)| path))?;
        let seeks_value = layout.content == Content::Readings && layout.open[2];
        layout.batch.is_none().then_some(Self { fields, filter, seeks_value })
    }

    /// Hands over every row of `payload`, or gives up, possibly part-way.
    pub fn read<T: Item>(&self, payload: &[u8], rows: &mut Rows<T>) -> Option<()> {
        let mut cursor = Cursor::new(payload)?;
        let batch = cursor.take(b'[').is_some();
        loop {
            match if self.filter.0.is_empty() { None } else { self.end_if_filtered(cursor, rows)? } {
                Some(end) => cursor.at = end,
                None => {
                    let mut row: Row = [Scalar::Absent; _];
                    let start = cursor;
                    let has_others = cursor.object(&self.fields, &mut row, 0)?;
                    if has_others && self.seeks_value && matches!(row[2], Scalar::Absent) {
                        start.end_if_bare(&self.fields)?;
                    }
                    rows.push(&row).ok()?;
                }
            }
            if !batch || cursor.take(b',').is_none() {
                break;
            }
        }
        if batch {
            cursor.take(b']')?;
        }
        cursor.peek().is_none().then_some(())
    }

    /// The end of the object at `cursor`, if the filter leaves it out.
    #[inline(never)]
    fn end_if_filtered<T: Item>(&self, mut cursor: Cursor, rows: &mut Rows<T>) -> Option<Option<usize>> {
        let mut found: Row = [Scalar::Absent; _];
        cursor.object(&self.filter, &mut found, 0)?;
        let admitted = rows.admits(|index, _| found[index]);
        rows.check_count().ok()?;
        Some((!admitted).then_some(cursor.at))
    }
}

impl Paths {
    /// Each path leads to the slot of a row that has its number.
    fn new<'p>(paths: impl IntoIterator<Item = &'p FieldPath>) -> Option<Self> {
        let mut tree = Self::default();
        for (slot, path) in paths.into_iter().enumerate() {
            tree.add(path.steps(), Some(slot).filter(|&slot| slot < ROW_SLOTS)?)?;
        }
        Some(tree)
    }

    fn add(&mut self, steps: &[String], slot: usize) -> Option<()> {
        let (name, rest) = steps.split_first()?;
        if self.0.iter().all(|field| field.name != *name) {
            let wanted = if rest.is_empty() { Wanted::Slot(slot) } else { Wanted::Inside(Self::default()) };
            self.0.push(Field { name: name.clone(), opening: opening(name), wanted });
        }
        match &mut self.0.iter_mut().find(|field| field.name == *name)?.wanted {
            Wanted::Slot(taken) => (*taken == slot).then_some(()),
            Wanted::Inside(inner) => inner.add(rest, slot),
        }
    }
}

fn opening(name: &str) -> Option<(u64, u64)> {
    let text = format!("\"{name}\":");
    let mut word = [0; 8];
    word.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
    let as_written = name.bytes().all(|byte| !ends_plain_text(byte));
    as_written.then(|| (u64::from_le_bytes(word), u64::MAX >> (8 * (8 - text.len()))))
}

/// The structure around the plain values.
impl<'a> Cursor<'a> {
    /// Fills `row`, and says whether the object may have other fields than those of `paths`.
    #[inline(always)]
    fn object(&mut self, paths: &Paths, row: &mut Row<'a>, depth: u32) -> Option<bool> {
        self.take(b'{')?;
        let mut seen = 0_u32;
        let mut has_others = false;
        let mut more = self.peek()? != b'}';
        while more {
            match self.field(paths)? {
                None => {
                    self.at = self.end_of_value(depth + 1)?;
                    has_others = true;
                }
                Some(index) if seen & 1 << index != 0 => return None,
                Some(index) => {
                    seen |= 1 << index;
                    match &paths.0[index].wanted {
                        Wanted::Slot(slot) => row[*slot] = self.scalar()?,
                        Wanted::Inside(inner) => {
                            self.at = self.end_of_object(inner, row, depth + 1)?;
                            has_others = true;
                        }
                    }
                }
            }
            more = self.take(b',').is_some();
        }
        self.take(b'}').map(|()| has_others)
    }

    /// The end of an object that has been checked, unless a field outside `paths` may be the value.
    #[inline(never)]
    fn end_if_bare(mut self, paths: &Paths) -> Option<usize> {
        self.take(b'{')?;
        while self.peek()? != b'}' {
            let name = self.string()?;
            self.take(b':')?;
            let wanted = paths.0.iter().find(|field| field.name == name).map(|field| &field.wanted);
            self.at = match (wanted, self.peek()?) {
                (Some(Wanted::Inside(inner)), _) => self.end_if_bare(inner)?,
                (None, b'{') => self.end_if_bare(&Paths::default())?,
                (Some(Wanted::Slot(_)), _) | (None, b'[') => self.end_of_value(0)?,
                (None, _) => self.scalar().filter(|&scalar| !may_be_value(name, scalar)).map(|_| self.at)?,
            };
            self.take(b',');
        }
        self.take(b'}').map(|()| self.at)
    }

    /// Moves past a field's name and colon, and finds it among those of `paths`.
    #[inline(always)]
    fn field(&mut self, paths: &Paths) -> Option<Option<usize>> {
        self.peek()?;
        let word = self.word().unwrap_or(0);
        for (index, field) in paths.0.iter().enumerate() {
            if field.opening.is_some_and(|(opening, mask)| word & mask == opening) {
                self.at += field.name.len() + 3;
                return Some(Some(index));
            }
        }
        let name = self.string()?;
        self.take(b':')?;
        Some(paths.0.iter().position(|field| field.name == name))
    }

    #[inline(never)]
    fn end_of_object(mut self, paths: &Paths, row: &mut Row<'a>, depth: u32) -> Option<usize> {
        self.object(paths, row, depth).map(|_| self.at)
    }

    /// Checks a value that no path leads to.
    #[inline(never)]
    fn end_of_value(mut self, depth: u32) -> Option<usize> {
        match self.peek()? {
            _ if depth > MAX_DEPTH => None,
            b'{' => self.end_of_object(&Paths::default(), &mut [Scalar::Absent; _], depth),
            b'[' => {
                self.at += 1;
                let mut more = self.peek()? != b']';
                while more {
                    self.at = self.end_of_value(depth + 1)?;
                    more = self.take(b',').is_some();
                }
                self.take(b']').map(|()| self.at)
            }
            _ => self.scalar().map(|_| self.at),
        }
    }
}
