//! Positions: who was where, and when.

use super::batch::Batch;
use super::clock::{Clock, TIME};
use super::filter::{self, Filter};
use super::options::SignalOptions;
use super::plan::{Remarks, values_in};
use crate::error::Result;
use crate::io::fields::words;
use crate::io::files::Context;
use crate::io::files::notes::Notes;
use crate::io::files::table::{Account, Column, Row, Table};
use crate::types::graph::NodeId;
use crate::types::reading::Reading;
use crate::types::time::Time;

const ID: Column = Column::new("id", "--id-column", words::ID);
const X: Column = Column::new("x", "--x-column", words::X);
const Y: Column = Column::new("y", "--y-column", words::Y);

/// What the rows of a track file give.
enum Item<'r> {
    Position {
        time: Time,
        who: &'r str,
        x: f64,
        y: f64,
        line: u64,
    },
    /// The buffered rows are used up, and the next may take long to arrive.
    Pause,
}

/// Hands each position `(time, id, x, y)` to `sink`, in the order of the files.
pub fn read_tracks(
    options: &SignalOptions,
    context: &Context,
    mut sink: impl FnMut(Time, &str, f64, f64) -> Result<()>,
) -> Result<()> {
    read(options, context, &mut |_, item| match item {
        Item::Position { time, who, x, y, .. } => sink(time, who, x, y),
        Item::Pause => Ok(()),
    })
    .map(drop)
}

/// Like `examine_signal`, for positions: each is a sighting at the node that `locate` gives for its x and y.
pub fn read_positions(
    options: &SignalOptions,
    context: &Context,
    locate: &(dyn Fn(f64, f64) -> Option<NodeId> + Sync),
    mut sink: impl FnMut(&Batch) -> Result<()>,
) -> Result<Vec<Account>> {
    let mut open = None::<Batch>;
    let outcome = read(options, context, &mut |table, item| {
        let Item::Position { time, who, x, y, line } = item else {
            return open.take().map_or(Ok(()), |mut batch| batch.flush(&mut sink));
        };
        let batch = open.get_or_insert_with(|| Batch::new(table));
        match locate(x, y) {
            Some(node) => batch.push(Reading::sighting(time, node, who), line),
            None => table.note("positions skipped for lying outside the grid", 1, line),
        }
        if batch.is_full() { batch.flush(&mut sink) } else { Ok(()) }
    });
    // What came before a bad line of a stream still counts.
    open.map_or(Ok(()), |mut batch| batch.flush(&mut sink)).and(outcome)
}

fn read(
    options: &SignalOptions,
    context: &Context,
    sink: &mut dyn FnMut(&mut Table, Item) -> Result<()>,
) -> Result<Vec<Account>> {
    let columns = [
        TIME.named(options.time_column.as_ref()),
        ID.named(options.id_column.as_ref()),
        X.named(options.x_column.as_ref()),
        Y.named(options.y_column.as_ref()),
    ];
    let files = options.sources()?;
    let hints = options.hints(columns.to_vec());
    let mut clock = Clock::new(options, context)?;
    let mut notes = Notes::default();
    let mut accounts = Vec::new();
    let mut row = Row::default();
    let mut admitted = 0;
    let mut remarks = Remarks::default();
    for source in &files {
        let mut table = Table::open(source, &hints)?;
        let filter = Filter::new(&mut table, &options.conditions)?;
        let when = clock.find(&mut table, &columns[0], &files)?;
        let id = table.require(&columns[1], 1)?;
        let x = table.require(&columns[2], 2)?;
        let y = table.require(&columns[3], 3)?;
        remarks.log(&mut table, true);
        let values = values_in(&table, &[x, y], options)?;
        while table.read_buffered(&mut row)? || sink(&mut table, Item::Pause).and_then(|()| table.read(&mut row))? {
            if !filter.admits(&row) {
                continue;
            }
            admitted += 1;
            let who = row.cell(id);
            let line = row.line;
            let mut cells = || {
                if who.is_empty() {
                    return Err(table.fault_at(&row, id, "the id is empty; give every position one"));
                }
                let time = clock.time(when, &mut table, &row, Some(who))?;
                let number =
                    |at| values.parse(row.cell(at), row.is_typed(at)).map_err(|fault| table.fault_at(&row, at, fault));
                Ok((time, number(x)?, number(y)?))
            };
            match cells() {
                Ok((None, ..)) => {}
                Ok((Some(time), Some(x), Some(y))) => sink(&mut table, Item::Position { time, who, x, y, line })?,
                Ok(_) => table.note("positions skipped for having no x or y", 1, line),
                Err(error) => table.skip_if_totals(&row, error)?,
            }
        }
        accounts.push(table.finish(&mut notes));
    }
    notes.warn();
    filter::report(&options.conditions, admitted, &accounts);
    Ok(accounts)
}
