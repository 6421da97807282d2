//! A list of public holidays.

use std::path::Path;

use jiff::civil::Date;

use super::notes::Notes;
use super::source::Source;
use super::table::{Column, Hints, Row, Table};
use super::time_sequence::TimeSequence;
use crate::error::Result;
use crate::io::fields::excerpt;
use crate::io::fields::numbers::is_number;
use crate::io::fields::times::TimeParser;
use crate::types::settings::Zone;

/// Only for recognising a header. The dates are the first column that holds any.
const DATE: Column = Column::new("date", "--holidays", &["date day holiday holidays ds"]);

/// The dates in the file or glob at `path`, one a row. A time counts as its date in `zone`.
pub fn read_holidays(path: &Path, zone: &Zone) -> Result<Vec<Date>> {
    let hints = Hints { expected: vec![DATE], short_rows: true, ..Hints::default() };
    let files = Source::expand(&[path.into()])?;
    let mut times = TimeSequence::new(TimeParser::new(zone, None));
    let mut notes = Notes::default();
    let mut dates = Vec::new();
    for source in &files {
        let mut table = Table::open(source, &hints)?;
        let at = (0..table.header().len()).find(|&at| table.holds_times(at)).unwrap_or(0);
        if !table.holds_numbers(at) {
            times.survey(&table, &[at], &files)?;
        }
        let mut row = Row::default();
        while table.read(&mut row)? {
            let cell = row.cell(at);
            let Some(time) = times.parser().parse(cell).ok().filter(|_| !is_number(cell)) else {
                let fault = format!("{} is not a date, or may be two dates; write it like 2024-12-25", excerpt(cell));
                return Err(table.fault_in(&row, fault));
            };
            dates.push(zone.0.to_datetime(time.timestamp()).date());
        }
        if table.rows == 0 {
            notes.add("files of holidays with no date", 1, || source.to_string());
        }
        table.finish(&mut notes);
    }
    notes.warn();
    Ok(dates)
}
