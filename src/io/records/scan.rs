//! The fast path for JSON: one pass, no allocation, and no opinion on anything unusual.
//!
//! It gives up at an escape, a repeated field, a very long integer or any error, and
//! [`super::json`] then decides. What it does accept, it must read exactly as that would.

use super::cursor::{Cursor, ends_plain_text};
use super::datum::Scalar;
use super::layout::{Layout, Row};
use super::rows::{Item, Rows};

/// Deeper records are left to serde_json.
const MAX_DEPTH: u32 = 16;

/// The paths of a layout, merged into a tree of field names.
#[derive(Debug, Default)]
pub struct Scanner(Vec<Field>);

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
    Inside(Scanner),
}

impl Scanner {
    /// A scanner for `layout`, unless it has a batch field or paths that overlap.
    pub fn new(layout: &Layout) -> Option<Self> {
        let mut scanner = Self::default();
        layout.paths.iter().enumerate().try_for_each(|(slot, path)| scanner.add(path.steps(), slot))?;
        layout.batch.is_none().then_some(scanner)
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

    /// Hands over every row of `payload`, or gives up, possibly part-way.
    pub fn read<T: Item>(&self, payload: &[u8], rows: &mut Rows<T>) -> Option<()> {
        let mut cursor = Cursor::new(payload)?;
        let batch = cursor.take(b'[').is_some();
        loop {
            let mut row: Row = [Scalar::Absent; _];
            cursor.object(self, &mut row, 0)?;
            rows.push(&row).ok()?;
            if !batch || cursor.take(b',').is_none() {
                break;
            }
        }
        if batch {
            cursor.take(b']')?;
        }
        cursor.peek().is_none().then_some(())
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
    #[inline(always)]
    fn object(&mut self, scanner: &Scanner, row: &mut Row<'a>, depth: u32) -> Option<()> {
        self.take(b'{')?;
        let mut seen = 0_u32;
        let mut more = self.peek()? != b'}';
        while more {
            match self.field(scanner)? {
                None => self.at = self.end_of_value(depth + 1)?,
                Some(index) if seen & 1 << index != 0 => return None,
                Some(index) => {
                    seen |= 1 << index;
                    match &scanner.0[index].wanted {
                        Wanted::Slot(slot) => row[*slot] = self.scalar()?,
                        Wanted::Inside(inner) => self.at = self.end_of_object(inner, row, depth + 1)?,
                    }
                }
            }
            more = self.take(b',').is_some();
        }
        self.take(b'}')
    }

    /// Moves past a field's name and colon, and finds it among those of `scanner`.
    #[inline(always)]
    fn field(&mut self, scanner: &Scanner) -> Option<Option<usize>> {
        self.peek()?;
        let word = self.word().unwrap_or(0);
        for (index, field) in scanner.0.iter().enumerate() {
            if field.opening.is_some_and(|(opening, mask)| word & mask == opening) {
                self.at += field.name.len() + 3;
                return Some(Some(index));
            }
        }
        let name = self.string()?;
        self.take(b':')?;
        Some(scanner.0.iter().position(|field| field.name == name))
    }

    #[inline(never)]
    fn end_of_object(mut self, scanner: &Scanner, row: &mut Row<'a>, depth: u32) -> Option<usize> {
        self.object(scanner, row, depth).map(|()| self.at)
    }

    /// Checks a value that nobody wants.
    #[inline(never)]
    fn end_of_value(mut self, depth: u32) -> Option<usize> {
        match self.peek()? {
            _ if depth > MAX_DEPTH => None,
            b'{' => self.end_of_object(&Scanner::default(), &mut [Scalar::Absent; _], depth),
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
