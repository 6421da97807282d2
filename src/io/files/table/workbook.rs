//! One sheet of an xlsx workbook as rows. It is held in memory, as a spreadsheet program would hold it.

use std::fs::File;
use std::io::BufReader;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::column::recognised;
use super::guard::guarded;
use super::header::known_header;
use super::{Hints, Row};
use crate::error::{Error, Result};
use crate::io::fields::excerpt;
use crate::io::fields::some_of;

/// Bounds the bytes that a small workbook can expand to.
const MAX_SHEET_BYTES: usize = 1 << 30;
const MAX_COLUMNS: usize = 16_384;
/// How many rows of each sheet are read in order to choose one.
const PREVIEW_ROWS: usize = 50;

type Workbook = Xlsx<BufReader<File>>;

pub struct Sheet {
    pub name: String,
    /// What comes before the number of a row in a message.
    pub unit: String,
    rows: std::iter::Peekable<std::vec::IntoIter<Row>>,
    /// The columns that are in use.
    columns: std::ops::Range<usize>,
    line: u64,
}

impl Sheet {
    pub fn new(file: File, hints: &Hints) -> Result<Self> {
        let mut workbook = guarded(|| Xlsx::new(BufReader::new(file))).map_err(|cause| {
            Error::failure(format!(
                "not an xlsx workbook ({cause}); unpack it if it is a zip archive, or save it as xlsx"
            ))
        })?;
        let name = choose(&mut workbook, hints)?;
        let mut rows = rows(&mut workbook, &name, usize::MAX)?;
        rows.retain(|row| row.line > hints.skip_lines.unwrap_or(0));
        let first = rows.iter().filter_map(|row| row.cells().position(|cell| !cell.is_empty())).min().unwrap_or(0);
        let columns = first..rows.iter().map(Row::reach).max().unwrap_or(0);
        let unit = format!("sheet {}, row", excerpt(&name));
        let line = rows.first().map_or(0, |row| row.line);
        Ok(Self { name, unit, rows: rows.into_iter().peekable(), columns, line })
    }

    /// Reads the next row. The workbook leaves out empty ones, which a table with no time column must count.
    pub fn read(&mut self, row: &mut Row) -> bool {
        if self.rows.peek().is_none() {
            return false;
        }
        let stored = self.rows.next_if(|stored| stored.line <= self.line).unwrap_or_default();
        row.reset(self.line);
        // A gap may be a million rows, so an empty one is not made as wide as the sheet.
        for at in self.columns.clone().take(if stored.is_blank() { 2 } else { usize::MAX }) {
            row.push_typed(stored.cell(at), stored.is_typed(at));
        }
        self.line += 1;
        true
    }
}

/// The sheet that the flag names, or else the one that looks most like the table.
fn choose(workbook: &mut Workbook, hints: &Hints) -> Result<String> {
    let sheets: Vec<_> =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect();
    let flag = hints.sheet_flag.map_or_else(|| hints.flag("sheet"), String::from);
    let names = || some_of(sheets.iter().map(|sheet| &sheet.name));
    if let Some(wanted) = &hints.sheet {
        let by_name = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let sheet = by_name.or_else(|| sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?));
        let absent = || Error::usage(format!("it has no sheet {}, only {}", excerpt(wanted), names()));
        return sheet.map(|sheet| sheet.name.clone()).ok_or_else(absent);
    }
    let mut scores = Vec::new();
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        let top = rows(workbook, &sheet.name, PREVIEW_ROWS)?;
        let known = known_header(&top, &Hints { skip_lines: None, ..hints.clone() })
            .map_or(0, |at| recognised(&top[at], &hints.expected).min(2));
        scores.push(((known, top.iter().map(Row::filled).max().unwrap_or(0).min(2)), &sheet.name));
    }
    let best = scores.iter().map(|(score, _)| *score).max();
    let best: Vec<_> = scores.into_iter().filter(|(score, _)| Some(*score) == best).map(|(_, name)| name).collect();
    match best[..] {
        [only] => Ok(only.clone()),
        _ => Err(Error::failure(format!("it has the sheets {}; choose one with {flag}", names()))),
    }
}

/// The first `limit` rows of a sheet that are not blank.
fn rows(workbook: &mut Workbook, name: &str, limit: usize) -> Result<Vec<Row>> {
    let read = || -> Result<_, XlsxError> {
        let mut cells = workbook.worksheet_cells_reader(name)?;
        let mut rows = Vec::<Row>::new();
        let mut bytes = 0;
        while let Some(cell) = cells.next_cell()? {
            let text = text(cell.get_value());
            let (line, column) = cell.get_position();
            let line = u64::from(line) + 1;
            let column = column as usize;
            if text.trim().is_empty() {
                continue;
            }
            if rows.last().is_none_or(|row| row.line < line) {
                if rows.len() == limit {
                    break;
                }
                rows.push_mut(Row::default()).line = line;
            }
            let row = rows.last_mut().expect("there is a row by now");
            if row.line > line || line > 1 << 20 || !(row.len()..MAX_COLUMNS).contains(&column) {
                return Err(XlsxError::Unexpected("a cell is out of place"));
            }
            bytes += text.len() + (column + 1 - row.len()) * size_of::<usize>();
            if bytes > MAX_SHEET_BYTES {
                return Err(XlsxError::Unexpected("it expands to over 1 GiB"));
            }
            for _ in row.len()..column {
                row.push("");
            }
            row.push_typed(&text, matches!(cell.get_value(), DataRef::Float(_)));
        }
        Ok(rows)
    };
    guarded(read)
        .map_err(|cause| Error::failure(format!("cannot read the sheet {}: {cause}; save it as CSV", excerpt(name))))
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::SharedString(text) => text.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::DateTime(time) => date_time(time),
        DataRef::Error(_) => "#N/A".into(),
        DataRef::Empty => String::new(),
    }
}

fn date_time(time: &ExcelDateTime) -> String {
    // The serial days of the year 10000. Beyond them the number is no date, whatever its style.
    if !(0.0..2_958_466.0).contains(&time.as_f64()) {
        return time.as_f64().to_string();
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let fraction = if milli == 0 { String::new() } else { format!(".{milli:03}") };
    let clock = format!("{hour:02}:{minute:02}:{second:02}{fraction}");
    if time.as_f64() < 1.0 { clock } else { format!("{year:04}-{month:02}-{day:02}T{clock}") }
}
