//! JSON's plain values, for [`super::scan`]. `None` always means giving up.

use super::datum::Scalar;

/// Up to here a whole number and a power of ten are exact, so their quotient is correctly rounded.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Whether `byte` closes a string, or needs more care than a copy.
pub fn ends_plain_text(byte: u8) -> bool {
    byte == b'"' || byte == b'\\' || byte < b' '
}

/// A place in a record. Whatever is not inlined takes it by value, so that it can stay in registers.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a str,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn new(payload: &'a [u8]) -> Option<Self> {
        str::from_utf8(payload).ok().map(|text| Self { text, at: 0 })
    }

    #[inline(always)]
    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// The next eight bytes, the first being the lowest.
    #[inline(always)]
    pub fn word(&self) -> Option<u64> {
        self.text.as_bytes().get(self.at..)?.first_chunk().copied().map(u64::from_le_bytes)
    }

    /// Moves past white space, and shows the byte after it.
    #[inline(always)]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match self.byte()? {
                byte @ b'!'.. => return Some(byte),
                b' ' | b'\n' | b'\r' | b'\t' => self.at += 1,
                control => return Some(control),
            }
        }
    }

    #[inline(always)]
    pub fn take(&mut self, byte: u8) -> Option<()> {
        (self.peek()? == byte).then(|| self.at += 1)
    }

    #[inline(always)]
    pub fn scalar(&mut self) -> Option<Scalar<'a>> {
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
    pub fn string(&mut self) -> Option<&'a str> {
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
