//! Reads the cells of plain rows in place. `None` always means "leave this to the general reader".

use super::Delimiter;
use crate::io::fields::trim;
use crate::io::files::text::Block;

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// A position in a block. Each way of reading a cell also takes the byte `end` that must follow it.
pub struct Cursor<'t> {
    text: &'t str,
    at: usize,
    delimiter: u8,
    /// How many lines the block has.
    pub lines: usize,
}

/// A short cell and the byte after it, ready to be recognised by one comparison.
#[derive(Clone, Copy)]
pub struct Repeat {
    bytes: u128,
    mask: u128,
    len: usize,
}

impl Repeat {
    /// Matches nothing.
    pub const NONE: Self = Self { bytes: 1, mask: 0, len: 0 };
}

impl<'t> Cursor<'t> {
    pub(super) fn new(block: &'t Block, delimiter: Delimiter) -> Self {
        Self { text: &block.text, at: 0, delimiter: delimiter.0, lines: block.lines }
    }

    #[inline]
    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// `roles`, one for each column, each with the byte that ends its cell.
    pub fn with_ends<R: Copy>(&self, roles: &[R]) -> Vec<(R, u8)> {
        let end = |at| if at + 1 == roles.len() { b'\n' } else { self.delimiter };
        roles.iter().enumerate().map(|(at, &role)| (role, end(at))).collect()
    }

    /// Checks that the next line cannot be a comment.
    #[inline]
    pub fn begin_row(&self) -> Option<()> {
        (!matches!(self.rest().first()?, b'#' | b'%' | b'/' | b'`')).then_some(())
    }

    /// Reads a cell of up to seven digits with no leading zero, or else stays where it is.
    #[inline(always)]
    pub fn number(&mut self, end: u8) -> Option<u32> {
        let word = u64::from_le_bytes(*self.rest().first_chunk()?);
        let (digits, others) = digits_of(word);
        let bits = others.trailing_zeros() & !7;
        if !(8..64).contains(&bits) || (word >> bits) as u8 != end || (digits as u8 == 0 && bits > 8) {
            return None;
        }
        self.at += bits as usize / 8 + 1;
        Some(value_of(digits, bits))
    }

    /// Reads a cell that is a float with a decimal point and within `limit`, or else stays where it is.
    #[inline(always)]
    pub fn float(&mut self, end: u8, limit: f64) -> Option<f64> {
        let (number, len) = short_float(self.rest(), end).or_else(|| any_float(self.rest(), end))?;
        (number.abs() <= limit).then(|| {
            self.at += len + 1;
            number
        })
    }

    /// Reads any cell that lies on one line and has no quote inside quotes.
    #[inline]
    pub fn cell(&mut self, end: u8) -> Option<&'t str> {
        let rest = self.rest();
        let spaced = self.delimiter == b' ';
        let (cell, len) = if rest.first() == Some(&b'"') {
            let inner = memchr::memchr2(b'"', b'\n', &rest[1..]).filter(|&inner| rest[1 + inner] == b'"')?;
            (trim(&self.text[self.at + 1..][..inner]), inner + 2)
        } else {
            let len =
                rest.iter().position(|&byte| byte == self.delimiter || byte == b'\n' || (spaced && byte == b'\t'))?;
            let cell = trim(&self.text[self.at..][..len]);
            if cell.starts_with('"') || (spaced && (cell.is_empty() || cell.starts_with('{'))) {
                return None;
            }
            (cell, len)
        };
        (rest.get(len) == Some(&end)).then(|| {
            self.at += len + 1;
            cell
        })
    }

    /// Like [`Cursor::cell`], and sets `repeat` to that cell if it is short enough.
    #[inline]
    pub fn cell_with_repeat(&mut self, end: u8, repeat: &mut Repeat) -> Option<&'t str> {
        let from = self.at;
        let ahead = self.rest().first_chunk().copied();
        let cell = self.cell(end)?;
        *repeat = match (ahead, self.at - from) {
            (Some(ahead), len @ ..=16) => {
                let mask = u128::MAX >> (128 - 8 * len);
                Repeat { bytes: u128::from_le_bytes(ahead) & mask, mask, len }
            }
            _ => Repeat::NONE,
        };
        Some(cell)
    }

    /// Reads past the next cell if it is that of `repeat`.
    #[inline]
    pub fn skip(&mut self, repeat: &Repeat) -> bool {
        let same =
            self.rest().first_chunk().is_some_and(|&ahead| u128::from_le_bytes(ahead) & repeat.mask == repeat.bytes);
        self.at += if same { repeat.len } else { 0 };
        same
    }
}

/// The bytes of `word` as digits, and a word with the top bit set in each byte that is none.
///
/// A byte outside ASCII may spoil those after it.
#[inline(always)]
fn digits_of(word: u64) -> (u64, u64) {
    let digits = word ^ (EACH_BYTE * b'0' as u64);
    (digits, (digits.wrapping_add(EACH_BYTE * 0x76) | digits) & (EACH_BYTE * 0x80))
}

/// The number that the lowest `bits` of `digits` spell.
#[inline(always)]
fn value_of(digits: u64, bits: u32) -> u32 {
    // Neighbours are joined in pairs, three times over.
    let ones = digits << (64 - bits);
    let hundreds = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let ten_thousands = (hundreds.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (ten_thousands.wrapping_mul(10_000 << 32 | 1) >> 32) as u32
}

/// The value and the length of a cell such as `65.3` or `12`, of up to seven bytes. Most measurements are.
#[inline(always)]
fn short_float(text: &[u8], end: u8) -> Option<(f64, usize)> {
    const POWERS_OF_TEN: [f64; 8] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
    let word = u64::from_le_bytes(*text.first_chunk()?);
    let (digits, others) = digits_of(word);
    let whole = others.trailing_zeros() & !7;
    // Whether there is a point cannot be guessed, so nothing here branches on it.
    let has_point = word.wrapping_shr(whole) as u8 == b'.';
    let bits = (others & others.wrapping_sub(has_point.into())).trailing_zeros() & !7;
    if whole == 0 || bits == 64 || (word >> bits) as u8 != end {
        return None;
    }
    let before_point = (1 << whole) - 1;
    let joined = (digits & before_point) | (digits >> 8 & !before_point);
    let joined_bits = bits - 8 * u32::from(has_point);
    // Both are exact, so their quotient is correctly rounded.
    let number = f64::from(value_of(joined, joined_bits)) / POWERS_OF_TEN[(joined_bits - whole) as usize / 8];
    Some((number, bits as usize / 8))
}

#[inline(never)]
fn any_float(text: &[u8], end: u8) -> Option<(f64, usize)> {
    fast_float2::parse_partial(text).ok().filter(|&(_, len)| text.get(len) == Some(&end))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_number_is_read_exactly_when_it_prints_as_its_cell(cell in "[0-9]{1,9}|[0-9/:é ]{0,7}") {
            let block = Block { text: format!("{cell},........\n"), line: 1, lines: 1 };
            let plain = cell.parse::<u32>().ok().filter(|number| number.to_string() == cell && cell.len() < 8);
            prop_assert_eq!(Cursor::new(&block, Delimiter(b',')).number(b','), plain);
        }

        #[test]
        fn a_float_is_read_as_the_standard_library_reads_it(cell in "[0-9]{1,5}(\\.[0-9]{0,4})?|[-0-9./:é ]{0,7}") {
            let block = Block { text: format!("{cell},1.5,2.5,\n"), line: 1, lines: 1 };
            let mut cursor = Cursor::new(&block, Delimiter(b','));
            let expected = cell.parse::<f64>().ok();
            prop_assert_eq!(cursor.float(b',', f64::MAX), expected);
            prop_assert_eq!(cursor.at, if expected.is_some() { cell.len() + 1 } else { 0 });
        }
    }
}
