//! From UTF-8 or a legacy code page to text.

use std::fmt;
use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::io::fields::excerpt;
use crate::types::time::serde_as_text;

/// A character encoding by any of its usual names.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Charset(pub(super) &'static Encoding);

impl FromStr for Charset {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let label = match name.to_ascii_lowercase().as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin-1" => "latin1",
            _ => name,
        };
        let encoding = Encoding::for_label_no_replacement(label.as_bytes()).map(Self);
        encoding.ok_or_else(|| format!("{name:?} is not an encoding; give one such as windows-1252 or shift_jis"))
    }
}

impl fmt::Display for Charset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

serde_as_text!(Charset);

/// The kind of UTF-16 that begins with `magic`: a byte-order mark, or two ASCII letters.
pub fn utf16(magic: &[u8]) -> Option<&'static Encoding> {
    match magic {
        [0xff, 0xfe, ..] | [1..128, 0, 1..128, 0] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..128, 0, 1..128] => Some(UTF_16BE),
        _ => None,
    }
}

/// The text of a small file in UTF-8, UTF-16 or a legacy code page, and the name of the code page if it was guessed.
///
/// Unlike a table's warning, this quotes nothing, so the file may hold secrets.
pub fn decode_whole(bytes: &[u8]) -> (String, Option<&'static str>) {
    let unicode = utf16(&bytes[..bytes.len().min(4)]).or(str::from_utf8(bytes).is_ok().then_some(UTF_8));
    let encoding = unicode.unwrap_or_else(|| guess_code_page(bytes));
    (encoding.decode(bytes).0.into(), unicode.is_none().then(|| encoding.name()))
}

fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// Decodes the blocks of one file. The first that is not ASCII settles the encoding.
pub struct Decoder {
    /// The code page to use if the text is not UTF-8.
    given: Option<Charset>,
    flag: String,
    pub settled: Option<&'static Encoding>,
    /// A sentence about a guessed code page, and the line of its block that it quotes, from 0.
    pub guess: Option<(u64, String)>,
}

impl Decoder {
    pub fn new(given: Option<Charset>, flag: String) -> Self {
        Self { given, flag, settled: None, guess: None }
    }

    /// The text of `block`, or the line at fault, from 0, and what is wrong with it.
    pub fn decode(&mut self, block: Vec<u8>) -> Result<String, (u64, String)> {
        let block = match self.settled {
            Some(legacy) if legacy != UTF_8 => block,
            _ => match String::from_utf8(block) {
                Ok(text) => {
                    self.settled = self.settled.or((!text.is_ascii()).then_some(UTF_8));
                    return Ok(text);
                }
                Err(invalid) => invalid.into_bytes(),
            },
        };
        let encoding = self.settled.unwrap_or_else(|| self.choose(&block));
        self.settled = Some(encoding);
        let decode = |bytes| encoding.decode_without_bom_handling_and_without_replacement(bytes);
        decode(&block).map(String::from).ok_or_else(|| {
            let (at, line) = lines(&block).find(|(_, line)| decode(line).is_none()).unwrap_or_default();
            let shown = excerpt(&encoding.decode_without_bom_handling(line).0);
            let name = encoding.name();
            (
                at,
                format!(
                    "{shown} is not {name} like the text around it; save the whole file as UTF-8, or check {}",
                    self.flag
                ),
            )
        })
    }

    /// The encoding of a block that is not valid UTF-8.
    fn choose(&mut self, block: &[u8]) -> &'static Encoding {
        if let Some(Charset(given)) = self.given {
            return given;
        }
        let (valid, invalid): (Vec<_>, Vec<_>) =
            lines(block).filter(|(_, line)| !line.is_ascii()).partition(|(_, line)| str::from_utf8(line).is_ok());
        // Legacy text is seldom valid UTF-8 by chance, so this is UTF-8 with stray bytes.
        let accents: usize =
            block.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
        if 2 * valid.len() >= invalid.len()
            || accents >= 2 * block.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
        {
            return UTF_8;
        }
        let guess = guess_code_page(block);
        let (at, line) = invalid[0];
        let shown = excerpt(&guess.decode_without_bom_handling(line).0);
        let name = guess.name();
        self.guess =
            Some((at, format!("not UTF-8, so read as {name}: {shown}; if that looks wrong, give {}", self.flag)));
        guess
    }
}

fn lines(block: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    (0..).zip(block.split(|&byte| byte == b'\n'))
}
