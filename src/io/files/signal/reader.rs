//! Reads the files of a signal, row by row or block by block.

use super::batch::Batch;
use super::clock::{Clock, TIME};
use super::filter::{self, Filter};
use super::options::SignalOptions;
use super::plan::{Plan, Remarks, values_in};
use super::quick::{Parsed, Quick};
use super::series;
use super::shape::{NODE, Shape, VALUE};
use crate::error::Result;
use crate::io::fields::numbers::is_missing;
use crate::io::fields::words::State;
use crate::io::files::notes::Notes;
use crate::io::files::table::{Account, Piece, Row, Table};
use crate::io::files::{Context, Source, lookalikes};
use crate::types::graph::{Edges, Graph, Names, NodeId};
use crate::types::reading::Reading;
use crate::types::time::Time;

type Sink<'s> = dyn FnMut(&Batch) -> Result<()> + 's;

const MISSING: &str = "readings skipped for having no value";
const OFF: &str = "rows that are no activation because their state is not on; --no-value takes every row";

/// Hands every reading to `sink`, in the order of the files, and warns of whatever it skipped.
///
/// From a pipe, a batch is handed over as soon as its lines have arrived.
pub fn read_signal(
    options: &SignalOptions,
    context: &Context,
    names: &Names,
    mut sink: impl FnMut(&Batch) -> Result<()>,
) -> Result<()> {
    read(options, context, names, None, &mut sink).map(drop)
}

/// Like [`read_signal`], and also says what it understood of each file. The edges help to choose the columns.
pub fn examine_signal(
    options: &SignalOptions,
    context: &Context,
    graph: &Graph,
    sink: &mut Sink,
) -> Result<Vec<Account>> {
    read(options, context, &graph.names, Some(&graph.edges), sink)
}

fn read(
    options: &SignalOptions,
    context: &Context,
    names: &Names,
    edges: Option<&Edges>,
    sink: &mut Sink,
) -> Result<Vec<Account>> {
    let time = TIME.named(options.time_column.as_ref());
    let expected = [NODE.named(options.node_column.as_ref()), VALUE.named(options.value_column.as_ref()), time.clone()];
    let files = options.sources()?;
    let hints = options.hints(expected.into());
    let mut clock = Clock::new(options, context)?;
    let mut notes = Notes::default();
    let mut accounts = Vec::new();
    let mut admitted = 0;
    let mut remarks = Remarks::default();
    if options.start.is_some()
        && files.is_sorted_by_key(Source::to_string)
        && !files.is_sorted_by_key(Source::natural_order)
    {
        tracing::warn!(
            "with --start each file follows the one before, but the numbers in their names are out of order; give the \
             pattern in quotes, so that the shell does not sort the files"
        );
    }
    for source in &files {
        let mut table = Table::open(source, &hints)?;
        let filter = Filter::new(&mut table, &options.conditions)?;
        let mut when = clock.find(&mut table, &time, &files)?;
        let shape = Shape::of(&mut table, when, &filter, options, names, edges)?;
        if let Some(better) =
            series::examine(&mut table, when, &shape, &filter, time.named.is_some(), clock.sequence.parser())
        {
            when = better;
            clock.survey(&mut table, when, &files)?;
        }
        Shape::note_nameless(&mut table);
        remarks.log(&mut table, matches!(shape, Shape::Long { .. }));
        let values = values_in(&table, &shape.value_columns(), options)?;
        let mut reader = Reader {
            batch: Batch::new(&table),
            plan: Plan { when, shape, filter, values, names },
            clock: &mut clock,
            last: None,
            admitted: &mut admitted,
        };
        let outcome = reader.read(&mut table, context.threads, sink);
        // What came before a bad line of a stream still counts.
        reader.batch.flush(sink).and(outcome)?;
        if let Shape::Wide(nodes) = &reader.plan.shape {
            table.describe("nodes", format!("{} columns", nodes.iter().flatten().count()));
        }
        reader.last.inspect(|&last| clock.continue_after(last));
        accounts.push(table.finish(&mut notes));
    }
    lookalikes::outside_graph(names, &mut notes);
    notes.warn();
    filter::report(&options.conditions, admitted, &accounts);
    Ok(accounts)
}

struct Reader<'a> {
    plan: Plan<'a>,
    clock: &'a mut Clock,
    batch: Batch,
    last: Option<Time>,
    /// How many rows passed the filter.
    admitted: &'a mut u64,
}

impl Reader<'_> {
    fn read(&mut self, table: &mut Table, threads: usize, sink: &mut Sink) -> Result<()> {
        if let Some(quick) = Quick::new(&self.plan, table.header().len(), self.clock.sequence.parser()) {
            table.read_quickly(
                threads,
                |cursor| quick.parse(cursor),
                |table, piece| match piece {
                    Piece::Parsed(parsed, line) => self.take_block(table, parsed, line, sink),
                    Piece::Buffered => self.read_buffered(table, sink),
                },
            )?;
        }
        let mut row = Row::default();
        while table.read(&mut row)? {
            self.take(table, &row)?;
            self.read_buffered(table, sink)?;
        }
        Ok(())
    }

    fn read_buffered(&mut self, table: &mut Table, sink: &mut Sink) -> Result<()> {
        let mut row = Row::default();
        while table.read_buffered(&mut row)? {
            self.take(table, &row)?;
            if self.batch.is_full() {
                self.batch.flush(sink)?;
            }
        }
        self.batch.flush(sink)
    }

    fn take_block(&mut self, table: &mut Table, parsed: Parsed, line: u64, sink: &mut Sink) -> Result<()> {
        *self.admitted += parsed.admitted;
        table.note(MISSING, parsed.missing, line + parsed.first_missing.unwrap_or(0));
        parsed.last.inspect(|&last| self.clock.sequence.passed(last));
        self.batch.fill(parsed.readings, line);
        self.batch.flush(sink)
    }

    fn take(&mut self, table: &mut Table, row: &Row) -> Result<()> {
        if !self.plan.filter.admits(row) {
            return Ok(());
        }
        *self.admitted += 1;
        let outcome = match self.plan.shape {
            Shape::Long { state: Some(at), .. } if is_off(row.cell(at)) => {
                table.note(OFF, 1, row.line);
                Ok(())
            }
            Shape::Long { node, value, .. } => self.take_long(table, row, node, value),
            Shape::Wide(_) => self.take_wide(table, row),
        };
        outcome.or_else(|error| table.skip_if_totals(row, error))
    }

    fn take_long(&mut self, table: &mut Table, row: &Row, node_at: usize, value_at: Option<usize>) -> Result<()> {
        let name = row.cell(node_at);
        let Some(time) = self.clock.time(self.plan.when, table, row, value_at.map(|_| name))? else { return Ok(()) };
        let node = self.plan.names.intern(name).map_err(|fault| table.fault_at(row, node_at, fault))?;
        match value_at {
            Some(at) => self.take_value(table, row, at, time, node),
            None => {
                self.batch.push(Reading::bare(time, node), row.line);
                Ok(())
            }
        }
    }

    fn take_wide(&mut self, table: &mut Table, row: &Row) -> Result<()> {
        let Some(time) = self.clock.time(self.plan.when, table, row, Some(""))? else { return Ok(()) };
        self.last = Some(time);
        for at in 0..table.header().len() {
            let Shape::Wide(nodes) = &mut self.plan.shape else { break };
            // JSON may bring a new node in any row.
            if at == nodes.len() {
                let node = self.plan.names.intern(table.header().cell(at));
                nodes.push(Some(node.map_err(|fault| table.fault_at(row, at, fault))?));
            }
            if let Some(node) = nodes[at] {
                self.take_value(table, row, at, time, node)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn take_value(&mut self, table: &mut Table, row: &Row, at: usize, time: Time, node: NodeId) -> Result<()> {
        let value =
            self.plan.values.parse(row.cell(at), row.is_typed(at)).map_err(|fault| table.fault_at(row, at, fault))?;
        match value.and_then(|value| Reading::measured(time, node, value)) {
            Some(reading) => self.batch.push(reading, row.line),
            None => table.note(MISSING, 1, row.line),
        }
        Ok(())
    }
}

fn is_off(cell: &str) -> bool {
    is_missing(cell) || State::of(cell).is_some_and(|state| state != State::On)
}
