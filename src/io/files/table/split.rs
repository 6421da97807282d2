//! Cuts delimited text into cells.
//!
//! The `csv` crate cannot do this job: it has no runs of spaces, no space before a quote and no
//! error for a quote left open, and it cannot leave a block to the quick path and resume after it.

use super::{Delimiter, Row};

/// What lay at the start of a text.
#[derive(Debug, PartialEq)]
pub enum Split {
    /// A row that took this many bytes and lines.
    Row { bytes: usize, lines: u64 },
    /// A quote that the text does not close.
    Open,
    /// A closing quote with more of the cell after it, this many lines down.
    AfterQuote { lines: u64 },
}

/// Whether a line is a comment whatever the table's shape. `#tag` is not: it may be a name.
pub fn is_comment(line: &str) -> bool {
    match line.as_bytes() {
        [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'\n' | b'#' | b'%', ..] => true,
        bytes => bytes.starts_with(b"// ") || bytes.starts_with(b"```"),
    }
}

/// Appends the cells of the first row of `text`, which ends in a line end, to `row`.
pub fn split(text: &str, delimiter: Delimiter, row: &mut Row) -> Split {
    let bytes = text.as_bytes();
    let spaced = delimiter == Delimiter::SPACE;
    let ends_cell = |byte: u8| byte == delimiter.0 || byte == b'\n' || (spaced && byte == b'\t');
    let is_padding = |byte: u8| byte == b' ' || (byte == b'\t' && delimiter.0 != b'\t');
    let until = |from: usize, stop: &dyn Fn(u8) -> bool| from + bytes[from..].iter().take_while(|&&b| !stop(b)).count();
    let mut at = 0;
    let mut lines = 1;
    loop {
        while is_padding(bytes[at]) {
            at += 1;
        }
        match bytes[at] {
            b'\n' if spaced => {}
            b'"' => {
                let Some(close) = closing_quote(bytes, at + 1) else { return Split::Open };
                let quoted = &text[at + 1..close];
                let next = until(close + 1, &|byte| ends_cell(byte) || !is_padding(byte));
                let breaks = memchr::memchr_iter(b'\n', quoted.as_bytes()).count() as u64;
                if ends_cell(bytes[next]) {
                    if quoted.contains('"') {
                        row.push(&quoted.replace("\"\"", "\""))
                    } else {
                        row.push(quoted)
                    }
                    at = next;
                    lines += breaks;
                } else if breaks == 0 && !quoted.bytes().any(ends_cell) {
                    // A cell such as `"Heroes" (live)`, from a writer that quotes nothing.
                    let end = until(next, &ends_cell);
                    row.push(&text[at..end]);
                    at = end;
                } else {
                    return Split::AfterQuote { lines: lines - 1 };
                }
            }
            first => {
                // networkx ends an edge with a dictionary, spaces and all.
                let whole_line = spaced && first == b'{';
                let start = at;
                while if whole_line { bytes[at] != b'\n' } else { !ends_cell(bytes[at]) } {
                    at += 1;
                }
                row.push(&text[start..at]);
            }
        }
        at += 1;
        if bytes[at - 1] == b'\n' {
            return Split::Row { bytes: at, lines };
        }
    }
}

fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let quote = from + memchr::memchr(b'"', &bytes[from..])?;
        if bytes.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}
