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
        let mut cursor = Cursor { text: str::from_utf8(payload).ok()?, at: 0 };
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
    let (text, mut word) = (format!("\"{name}\":"), [0; 8]);
    word.get_mut(..text.len())?.copy_from_slice(text.as_bytes());
    let as_written = name.bytes().all(|byte| !ends_plain_text(byte));
    as_written.then(|| (u64::from_le_bytes(word), u64::MAX >> (8 * (8 - text.len()))))
}

fn ends_plain_text(byte: u8) -> bool {
    byte == b'"' || byte == b'\\' || byte < b' '
}

/// Passed by value to whatever is not inlined, so that it can stay in registers.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// The next eight bytes, the first being the lowest.
    #[inline(always)]
    fn word(&self) -> Option<u64> {
        self.text.as_bytes().get(self.at..)?.first_chunk().copied().map(u64::from_le_bytes)
    }

    /// Moves past white space, and shows the byte after it.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.byte()? {
                byte @ b'!'.. => return Some(byte),
                b' ' | b'\n' | b'\r' | b'\t' => self.at += 1,
                control => return Some(control),
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, byte: u8) -> Option<()> {
        (self.peek()? == byte).then(|| self.at += 1)
    }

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

    #[inline(always)]
    fn scalar(&mut self) -> Option<Scalar<'a>> {
        match self.peek()? {
            b'"' => self.string().map(Scalar::Text),
            b'n' => self.literal("null", Scalar::Null),
            b't' => self.literal("true", Scalar::Bool(true)),
            b'f' => self.literal("false", Scalar::Bool(false)),
            _ => self.number(),
        }
    }

    #[inline(always)]
    fn literal(&mut self, word: &str, meaning: Scalar<'a>) -> Option<Scalar<'a>> {
        self.text.get(self.at..)?.starts_with(word).then(|| self.at += word.len()).map(|()| meaning)
    }

    #[inline(always)]
    fn string(&mut self) -> Option<&'a str> {
        self.take(b'"')?;
        let start = self.at;
        while !ends_plain_text(self.byte()?) {
            self.at += 1;
        }
        let text = self.text.get(start..self.at)?;
        (self.byte()? == b'"').then(|| self.at += 1).map(|()| text)
    }

    /// Appends a run of digits to `number`, which may wrap, and says how many there were.
    #[inline(always)]
    fn digits(&mut self, number: &mut u64) -> Option<usize> {
        let start = self.at;
        if let Some(eight) = self.word().and_then(eight_digits) {
            *number = number.wrapping_mul(100_000_000).wrapping_add(eight);
            self.at += 8;
        }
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

/// The value of a word that holds eight digits. Most of a Unix time is read this way.
#[inline(always)]
fn eight_digits(word: u64) -> Option<u64> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    // A digit is now a byte from 0 to 9, which stays under 16 when 6 is added.
    let digits = word ^ (0x30 * ONES);
    if (digits | digits.wrapping_add(6 * ONES)) & (0xf0 * ONES) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours & 0xffff) * 10_000 + (fours >> 32))
}
