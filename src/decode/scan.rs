//! The fast path for JSON: one pass, no allocation, and no opinion on anything unusual.
//!
//! It gives up at an escape, a repeated field, a very long integer or any error, and
//! [`super::json`] then decides. What it does accept, it must read exactly as that would.

use super::datum::Scalar;
use super::layout::{Layout, Row};
use super::rows::{Item, Rows};

/// Deeper records are left to serde_json.
const MAX_DEPTH: u32 = 16;
/// Up to here a whole number and a power of ten are exact, so their quotient is correctly rounded.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// The paths of a layout, merged into a tree of field names.
#[derive(Debug, Default)]
pub struct Scanner(Vec<Field>);

#[derive(Debug)]
struct Field {
    name: String,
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
            self.0.push(Field { name: name.clone(), wanted });
        }
        match &mut self.0.iter_mut().find(|field| field.name == *name)?.wanted {
            Wanted::Slot(taken) => (*taken == slot).then_some(()),
            Wanted::Inside(inner) => inner.add(rest, slot),
        }
    }

    /// Hands over every row of `payload`, or gives up, possibly part-way.
    #[inline]
    pub fn read<T: Item>(&self, payload: &[u8], rows: &mut Rows<T>) -> Option<()> {
        let mut cursor = Cursor { text: str::from_utf8(payload).ok()?, at: 0 };
        let mut read_row = |cursor: &mut Cursor| {
            let mut row: Row = [Scalar::Absent; _];
            cursor.object(self, &mut row, 0)?;
            rows.push(&row).ok()
        };
        if cursor.peek()? == b'[' { cursor.sequence(b'[', b']', read_row) } else { read_row(&mut cursor) }?;
        cursor.peek().is_none().then_some(())
    }
}

struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// Moves past white space, and shows the byte after it.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.byte()? {
                b' ' | b'\n' | b'\r' | b'\t' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, byte: u8) -> Option<()> {
        (self.peek()? == byte).then(|| self.at += 1)
    }

    #[inline(always)]
    fn sequence(&mut self, open: u8, close: u8, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.take(open)?;
        if self.peek()? != close {
            loop {
                item(self)?;
                if self.take(b',').is_none() {
                    break;
                }
            }
        }
        self.take(close)
    }

    fn object(&mut self, scanner: &Scanner, row: &mut Row<'a>, depth: u32) -> Option<()> {
        let mut seen = 0_u32;
        self.sequence(b'{', b'}', |cursor| {
            let name = cursor.string()?;
            cursor.take(b':')?;
            let Some(index) = scanner.0.iter().position(|field| field.name == name) else {
                return cursor.skip(depth + 1);
            };
            if seen & 1 << index != 0 {
                return None;
            }
            seen |= 1 << index;
            match &scanner.0[index].wanted {
                Wanted::Slot(slot) => cursor.scalar().map(|scalar| row[*slot] = scalar),
                Wanted::Inside(inner) => cursor.object(inner, row, depth + 1),
            }
        })
    }

    fn skip(&mut self, depth: u32) -> Option<()> {
        match self.peek()? {
            _ if depth > MAX_DEPTH => None,
            b'{' => self.object(&Scanner::default(), &mut [Scalar::Absent; _], depth),
            b'[' => self.sequence(b'[', b']', |cursor| cursor.skip(depth + 1)),
            _ => self.scalar().map(drop),
        }
    }

    #[inline(always)]
    fn scalar(&mut self) -> Option<Scalar<'a>> {
        match self.peek()? {
            b'"' => self.string().map(Scalar::Text),
            b'n' => self.word("null", Scalar::Null),
            b't' => self.word("true", Scalar::Bool(true)),
            b'f' => self.word("false", Scalar::Bool(false)),
            _ => self.number(),
        }
    }

    fn word(&mut self, word: &str, meaning: Scalar<'a>) -> Option<Scalar<'a>> {
        self.text.get(self.at..)?.starts_with(word).then(|| self.at += word.len()).map(|()| meaning)
    }

    #[inline(always)]
    fn string(&mut self) -> Option<&'a str> {
        self.take(b'"')?;
        let start = self.at;
        let rest = self.text.as_bytes().get(start..)?;
        let length = rest.iter().position(|&byte| byte == b'"' || byte == b'\\' || byte < b' ')?;
        self.at += length + 1;
        self.text.get(start..start + length).filter(|_| rest[length] == b'"')
    }

    /// Appends a run of digits to `number`, which may wrap, and says how many there were.
    #[inline(always)]
    fn digits(&mut self, number: &mut u64) -> Option<usize> {
        let start = self.at;
        while let Some(digit @ b'0'..=b'9') = self.byte() {
            *number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            self.at += 1;
        }
        (self.at > start).then_some(self.at - start)
    }

    #[inline(always)]
    fn number(&mut self) -> Option<Scalar<'a>> {
        let start = self.at;
        let negative = self.byte()? == b'-';
        self.at += usize::from(negative);
        let leading_zero = self.byte()? == b'0';
        let mut digits = 0;
        let whole = self.digits(&mut digits).filter(|&count| count == 1 || !leading_zero)?;
        let mut decimals = 0;
        if self.byte()? == b'.' {
            self.at += 1;
            decimals = self.digits(&mut digits)?;
        }
        if matches!(self.byte()?, b'e' | b'E') {
            self.at += 1;
            self.at += usize::from(matches!(self.byte()?, b'+' | b'-'));
            self.digits(&mut 0)?;
        } else if decimals == 0 {
            // Twenty digits may have wrapped, and -0 is a float.
            let integer = i64::try_from(digits).ok().filter(|_| whole < 20 && !(negative && leading_zero))?;
            return Some(Scalar::Integer(if negative { -integer } else { integer }));
        } else if whole + decimals <= EXACT_DIGITS {
            let magnitude = digits as f64 / POWERS_OF_TEN[decimals];
            return Some(Scalar::Float(if negative { -magnitude } else { magnitude }));
        }
        let number: f64 = fast_float2::parse(self.text.get(start..self.at)?).ok()?;
        number.is_finite().then_some(Scalar::Float(number))
    }
}
