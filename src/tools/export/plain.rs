//! Tables as CSV, and as aligned text for people.

use std::io::{self, Write};

use super::row::{Column, Kind, Rows, Value};

/// CSV in which all text is quoted, and none is a formula.
pub struct Csv<W> {
    out: W,
    /// Held back until there is something under it, so that bad input prints only its error.
    header: Option<String>,
}

impl<W: Write> Csv<W> {
    pub fn new(out: W, columns: &[Column]) -> Self {
        Self { out, header: Some(columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(",")) }
    }

    fn begin(&mut self) -> io::Result<()> {
        self.header.take().map_or(Ok(()), |header| writeln!(self.out, "{header}"))
    }

    fn text(&mut self, text: &str) -> io::Result<()> {
        // A spreadsheet would run these. One that begins with the guard gets it too, so that it can be undone.
        let guarded = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '\'']);
        self.out.write_all(if guarded { b"\"'" } else { b"\"" })?;
        if text.contains('"') {
            self.out.write_all(text.replace('"', "\"\"").as_bytes())?;
        } else {
            self.out.write_all(text.as_bytes())?;
        }
        self.out.write_all(b"\"")
    }
}

impl<W: Write> Rows for Csv<W> {
    fn add(&mut self, row: &[Value]) -> io::Result<()> {
        self.begin()?;
        for (at, value) in row.iter().enumerate() {
            match value {
                Value::Text(text) => self.text(text),
                Value::Count(count) => self.out.write_all(itoa::Buffer::new().format(*count).as_bytes()),
                Value::Real(real) => serde_json::to_writer(&mut self.out, real).map_err(io::Error::from),
                _ => write!(self.out, "{value}"),
            }?;
            self.out.write_all(if at + 1 < row.len() { b"," } else { b"\n" })?;
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.begin()
    }
}

/// Columns that line up. It holds every row until the end, and leaves out columns with no values.
pub struct Aligned<W> {
    out: W,
    kinds: Vec<Kind>,
    /// The header first.
    rows: Vec<Vec<String>>,
}

impl<W> Aligned<W> {
    pub fn new(out: W, columns: &[Column]) -> Self {
        let (header, kinds) = columns.iter().map(|&(name, kind)| (name.to_owned(), kind)).unzip();
        Self { out, kinds, rows: vec![header] }
    }
}

impl<W: Write> Rows for Aligned<W> {
    fn add(&mut self, row: &[Value]) -> io::Result<()> {
        let shown = |value: &Value| match value {
            // A name must not be able to send commands to the terminal.
            Value::Text(text) => text.replace(char::is_control, "\u{fffd}"),
            Value::Real(real) => format!("{real:.3}"),
            _ => value.to_string(),
        };
        self.rows.push(row.iter().map(shown).collect());
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        let widest = |rows: &[Vec<String>], at: usize| rows.iter().map(|row| row[at].chars().count()).max();
        let used = (0..self.kinds.len()).filter(|&at| widest(&self.rows[1..], at) != Some(0));
        let widths: Vec<_> = used.map(|at| (at, widest(&self.rows, at).unwrap_or(0))).collect();
        for row in &self.rows {
            let padded = widths.iter().map(|&(at, width)| {
                let cell = &row[at];
                let gap = " ".repeat(width - row[at].chars().count());
                if matches!(self.kinds[at], Kind::Count | Kind::Real) { gap + cell } else { format!("{cell}{gap}") }
            });
            writeln!(self.out, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
