//! Any text file as blocks of whole UTF-8 lines that end in `\n`.

use std::io::{self, Read};

use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;
use memchr::{memchr, memchr_iter, memrchr2};

use super::charset::{self, Charset, Decoder};
use super::source::{Bytes, Source};
use crate::error::{Error, Result};

/// Small enough to stay in a core's cache between being read and being parsed.
pub const BLOCK_BYTES: usize = 1 << 18;
/// The longest line, or row with line breaks in it.
pub const MAX_LINE_BYTES: usize = 64 << 20;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// How a text begins.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Lines,
    Json,
    Xml,
}

/// A stretch of text. It ends with a line, except in JSON and XML, which may be one endless line.
#[derive(Debug, Default, Clone)]
pub(super) struct Block {
    pub text: String,
    /// The number of its first line, from 1.
    pub line: u64,
    /// How many line ends it had when it was read.
    pub lines: usize,
}

/// A decompressed and decoded text file. From a pipe, lines are given as soon as they arrive.
pub struct Text {
    source: Source,
    reader: Box<dyn Read>,
    is_file: bool,
    decoder: Decoder,
    utf16: bool,
    /// Bytes read past the end of the last block.
    rest: Vec<u8>,
    /// Whether the last block ended in `\r`, so that a `\n` now belongs to it.
    after_return: bool,
    ended: bool,
    line: u64,
    syntax: Option<Syntax>,
    peeked: Option<Block>,
}

impl Text {
    /// Opens `source`. `charset`, which users set with `flag`, is its code page if it is not Unicode.
    pub fn open(source: &Source, charset: Option<Charset>, flag: &str) -> Result<Self> {
        Self::new(source.open()?, charset, flag)
    }

    pub(super) fn new(bytes: Bytes, charset: Option<Charset>, flag: &str) -> Result<Self> {
        let Bytes { source, magic, mut reader, .. } = bytes;
        if let Some(kind) = foreign(&magic) {
            return Err(Error::failure(format!("{source} is {kind}")));
        }
        let given_utf16 = charset.map(|charset| charset.0).filter(|given| given.name().starts_with("UTF-16"));
        let utf16 = charset::utf16(&magic).or(given_utf16);
        let mut decoder = Decoder::new(charset, flag.into());
        if utf16.is_some() {
            reader = Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).strip_bom(true).build(reader));
            decoder.settled = Some(UTF_8);
        } else if magic.starts_with(BYTE_ORDER_MARK) {
            reader.read_exact(&mut [0; 3]).map_err(|cause| source.unreadable(&cause))?;
            decoder.settled = Some(UTF_8);
        }
        Ok(Self {
            is_file: source.is_file(),
            source,
            reader,
            decoder,
            utf16: utf16.is_some(),
            rest: Vec::new(),
            after_return: false,
            ended: false,
            line: 1,
            syntax: None,
            peeked: None,
        })
    }

    /// Calls `visit` with each line's number and text. Its errors get the file and line.
    pub fn for_each_line(mut self, mut visit: impl FnMut(u64, &str) -> Result<()>) -> Result<()> {
        self.syntax = Some(Syntax::Lines);
        while let Some(block) = self.next_block()? {
            for (number, line) in (block.line..).zip(block.text.lines()) {
                visit(number, line).map_err(|error| error.at(self.place(number)))?;
            }
        }
        self.warn_of_guess();
        Ok(())
    }

    /// The whole text.
    pub(super) fn into_string(mut self) -> Result<String> {
        let mut whole = String::new();
        while let Some(block) = self.next_block()? {
            whole.push_str(&block.text);
        }
        self.warn_of_guess();
        Ok(whole)
    }

    /// The file and `line`, for a message.
    pub(super) fn place(&self, line: u64) -> String {
        format!("{}, line {line}", self.source)
    }

    pub(super) fn is_file(&self) -> bool {
        self.is_file
    }

    /// Whether the last block has been given.
    pub(super) fn has_ended(&self) -> bool {
        self.ended && self.peeked.is_none()
    }

    /// The encoding so far, unless it is UTF-8.
    pub(super) fn encoding(&self) -> Option<&'static str> {
        let legacy = self.decoder.settled.filter(|&settled| settled != UTF_8).map(|legacy| legacy.name());
        legacy.or(self.utf16.then_some("UTF-16"))
    }

    /// Warns if the code page was guessed since the last call.
    pub(super) fn warn_of_guess(&mut self) {
        if let Some((line, guess)) = self.decoder.guess.take() {
            tracing::warn!("{}: {guess}", self.place(line));
        }
    }

    /// The syntax and the text of the next block, which stays unread.
    pub(super) fn peek(&mut self) -> Result<(Syntax, &str)> {
        self.peeked = self.next_block()?;
        Ok((self.syntax.unwrap_or(Syntax::Lines), self.peeked.as_ref().map_or("", |block| &block.text)))
    }

    pub(super) fn next_block(&mut self) -> Result<Option<Block>> {
        if let Some(block) = self.peeked.take() {
            return Ok(Some(block));
        }
        let mut bytes = self.cut()?;
        if bytes.is_empty() {
            return Ok(None);
        }
        self.unify_line_ends(&mut bytes);
        let line = self.line;
        let undecided = self.decoder.settled.is_none();
        let lines = memchr_iter(b'\n', &bytes).count();
        self.line += lines as u64;
        let decoded = self.decoder.decode(bytes);
        if let Some((at, _)) = self.decoder.guess.as_mut().filter(|_| undecided) {
            *at += line;
        }
        let text = decoded.map_err(|(at, fault)| Error::failure(fault).at(self.place(line + at)))?;
        Ok(Some(Block { text, line, lines }))
    }

    /// Reads up to the end of a line. Only the end of the text gives nothing.
    fn cut(&mut self) -> Result<Vec<u8>> {
        let mut bytes = std::mem::take(&mut self.rest);
        while !self.ended {
            let searched = bytes.len();
            self.fill(&mut bytes).map_err(|cause| self.source.unreadable(&cause))?;
            let fresh = &bytes[searched..];
            let mut end = memrchr2(b'\n', b'\r', fresh);
            if self.syntax.is_none() && (end.is_some() || self.ended || bytes.len() >= BLOCK_BYTES) {
                self.syntax = Some(syntax(&bytes));
            }
            if self.syntax.is_some_and(|syntax| syntax != Syntax::Lines) {
                end = end.or_else(|| memrchr2(b',', b'>', fresh));
            }
            if let Some(end) = end.filter(|_| !self.ended) {
                self.rest = bytes.split_off(searched + end + 1);
                return Ok(bytes);
            }
            if bytes.len() > MAX_LINE_BYTES {
                let fault =
                    format!("the line is longer than {} MiB; check that this is the right file", MAX_LINE_BYTES >> 20);
                return Err(Error::failure(fault).at(self.place(self.line)));
            }
        }
        if !matches!(bytes.last(), None | Some(b'\n' | b'\r')) {
            bytes.push(b'\n');
        }
        Ok(bytes)
    }

    fn fill(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let before = bytes.len();
        if self.is_file {
            bytes.reserve(BLOCK_BYTES);
            self.ended = self.reader.by_ref().take(BLOCK_BYTES as u64).read_to_end(bytes)? < BLOCK_BYTES;
            return Ok(());
        }
        bytes.resize(before + BLOCK_BYTES / 4, 0);
        let read = loop {
            match self.reader.read(&mut bytes[before..]) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                outcome => break outcome?,
            }
        };
        bytes.truncate(before + read);
        self.ended = read == 0;
        Ok(())
    }

    fn unify_line_ends(&mut self, bytes: &mut Vec<u8>) {
        let continues = std::mem::replace(&mut self.after_return, bytes.ends_with(b"\r")) && bytes[0] == b'\n';
        if !continues && memchr(b'\r', bytes).is_none() {
            return;
        }
        let mut unified = Vec::with_capacity(bytes.len());
        let mut from = usize::from(continues);
        for at in memchr_iter(b'\r', bytes) {
            unified.extend_from_slice(&bytes[from..at]);
            from = at + 1;
            if bytes.get(from) != Some(&b'\n') {
                unified.push(b'\n');
            }
        }
        unified.extend_from_slice(&bytes[from..]);
        *bytes = unified;
    }
}

fn syntax(mut head: &[u8]) -> Syntax {
    head = head.trim_ascii_start();
    while [&b"//"[..], b"```"].iter().any(|mark| head.starts_with(mark)) {
        head = head[memchr::memchr2(b'\n', b'\r', head).unwrap_or(head.len())..].trim_ascii_start();
    }
    match head.split_first().map(|(first, rest)| (first, rest.trim_ascii_start())) {
        Some((b'{', [] | [b'"' | b'}' | b'\'' | b'/', ..]) | (b'[', [] | [b'{' | b'[' | b']', ..])) => Syntax::Json,
        Some((b'<', rest)) if [&b"?xml"[..], b"!", b"graphml"].iter().any(|tag| rest.starts_with(tag)) => Syntax::Xml,
        _ => Syntax::Lines,
    }
}

/// What a file that is not text is, and what to do with it.
fn foreign(magic: &[u8]) -> Option<&'static str> {
    match magic {
        b"\xd0\xcf\x11\xe0" => Some("an old or password-protected workbook; save it as plain xlsx or CSV"),
        b"\xfd7zX" | b"7z\xbc\xaf" | [b'B', b'Z', b'h', b'1'..=b'9'] => {
            Some("compressed, but not with gzip or zstd; unpack it")
        }
        b"\x89HDF" | b"\x93NUM" | [0x80, 2..=5, ..] => Some("HDF5, NumPy or pickle data; save it as Parquet or CSV"),
        b"PAR1" | b"PK\x03\x04" | b"%PDF" | b"\x89PNG" | [0x1f, 0x8b, ..] => {
            Some("not text; check that it is the right file")
        }
        b"\xff\xfe\0\0" | b"\0\0\xfe\xff" => Some("UTF-32; save it as UTF-8"),
        _ => None,
    }
}
