//! A row for each edge.

use super::options::GraphOptions;
use super::reader::Reader;
use crate::error::{Error, Result};
use crate::io::fields::numbers::{Numbers, is_missing};
use crate::io::fields::words::{is_among, simplify};
use crate::io::files::table::{Column, Cursor, Piece, Row, Table};
use crate::types::graph::{Key, NameError};

const SOURCE: Column = Column::new(
    "source",
    "--source-column",
    &[
        "source",
        "src sourceid srcid sourcenode fromid fromnode fromnodeid fromstation fromstop fromstopid fromsensor origin \
         startnode startstation node1 nodea id1 sender",
        "from",
        "u",
    ],
);
const TARGET: Column = Column::new(
    "target",
    "--target-column",
    &[
        "target",
        "dst dest targetid dstid targetnode toid tonode tonodeid tostation tostop tostopid tosensor destination \
         endnode endstation node2 nodeb id2 receiver",
        "to",
        "v",
    ],
);
const WEIGHT: Column =
    Column::new("weight", "--weight-column", &["weight", "cost", "w value strength count distance dist length"]);
const START: Column = Column::new("start", "--start-column", &["start", "starttime startdate validfrom since"]);
const END: Column = Column::new("end", "--end-column", &["end", "endtime enddate validto validuntil until"]);
/// Names of a weight that is larger for a weaker link.
const DISTANCES: &str = "cost distance dist length km meters metres miles distancem distancekm lengthm traveltime";
pub const WEIGHTLESS: &str = "edges skipped for having no weight";
pub const ZERO_LENGTH: &str = "edges skipped for ending as they start";

/// The source, target, weight, start and end.
pub fn columns(options: &GraphOptions) -> [Column; 5] {
    [
        SOURCE.named(options.source_column.as_ref()),
        TARGET.named(options.target_column.as_ref()),
        WEIGHT.named(options.weight_column.as_ref()),
        START.named(options.start_column.as_ref()),
        END.named(options.end_column.as_ref()),
    ]
}

/// Where one table keeps the parts of an edge.
struct Plan {
    source: usize,
    target: usize,
    /// Weights are read only to be compared with `--min-weight` and `--max-weight`.
    weight: Option<(usize, Numbers)>,
    /// Whether each row is an edge in both directions of a directed graph.
    both_ways: bool,
    start: Option<usize>,
    end: Option<usize>,
}

impl Reader<'_> {
    pub(super) fn read_edges(&mut self, table: &mut Table, both_ways: bool) -> Result<()> {
        let plan = self.plan(table, both_ways)?;
        self.advise_on_distances(table, &plan);
        table.note_unread();
        let mut row = Row::default();
        if plan.weight.is_none() && plan.start.or(plan.end).is_none() {
            let (source, target) = self.oriented(plan.source, plan.target);
            let ends: Vec<_> =
                (0..table.header().len()).map(|at| [source, target].iter().position(|&end| end == at)).collect();
            table.read_quickly(
                self.threads,
                |cursor| numbered_edges(cursor, &ends),
                |table, piece| {
                    match piece {
                        Piece::Parsed(edges, _) => {
                            if both_ways {
                                self.builder
                                    .add_edges(edges.iter().map(|&(source, target)| (target, source)).collect());
                            }
                            self.builder.add_edges(edges);
                        }
                        Piece::Buffered => {
                            while table.read_buffered(&mut row)? {
                                self.take_edge(&plan, table, &row)
                                    .or_else(|error| table.skip_if_totals(&row, error))?;
                            }
                        }
                    }
                    Ok(())
                },
            )?;
        }
        while table.read(&mut row)? {
            self.take_edge(&plan, table, &row).or_else(|error| table.skip_if_totals(&row, error))?;
        }
        Ok(())
    }

    fn plan(&mut self, table: &mut Table, both_ways: bool) -> Result<Plan> {
        let [source, target, weight, start, end] = columns(self.options);
        let (source, target) = end_columns(table, &source, &target)?;
        if source == target {
            return Err(
                table.fault("the source and the target are one column; check --source-column and --target-column")
            );
        }
        let mut start = table.find(&start)?;
        let mut end = table.find(&end)?;
        let width = table.sample().map(Row::reach).max().unwrap_or(0);
        if !table.has_header() && start.or(end).is_none() && (4..=5).contains(&width) {
            if table.holds_times(width - 2) && table.holds_times(width - 1) {
                start = Some(table.require(&START, width - 2)?);
                end = Some(table.require(&END, width - 1)?);
            } else {
                let first = table.sample().next().map_or(1, |row| row.line);
                table.note(
                    "edge lists with unnamed columns left unread, which --start-column and --end-column can name",
                    1,
                    first,
                );
            }
        }
        self.times.survey(table, &start.into_iter().chain(end).collect::<Vec<_>>(), self.files)?;
        let weight = if self.weights.is_limited() {
            let at = table.require(&weight, 2)?;
            Some((at, table.numbers(&[at])?))
        } else if weight.named.is_some() {
            table.find(&weight)?;
            tracing::warn!("--weight-column has no effect without --min-weight or --max-weight");
            None
        } else {
            None
        };
        Ok(Plan { source, target, weight, both_ways, start, end })
    }

    /// A table of distances often has every pair, near or far, and `--min-weight` would keep the far ones.
    fn advise_on_distances(&self, table: &mut Table, plan: &Plan) {
        let is_distance =
            |&at: &usize| is_among(DISTANCES, &simplify(table.header().cell(at))) && table.holds_numbers(at);
        let found = match &plan.weight {
            _ if self.weights.max.is_some() => None,
            Some((at, _)) => Some(*at).filter(is_distance),
            None => table.unassigned().find(is_distance),
        };
        let Some(at) = found else { return };
        let effect = if plan.weight.is_some() {
            "--min-weight keeps the far pairs"
        } else {
            "far pairs are edges like near ones"
        };
        let advice =
            format!("{} seems to hold distances, and {effect}; --max-weight keeps the near ones", table.title(at));
        let advice = table.fault(advice).to_string();
        if plan.weight.is_some() {
            tracing::warn!("{advice}");
        }
        table.advice.push(advice);
    }

    fn take_edge(&mut self, plan: &Plan, table: &mut Table, row: &Row) -> Result<()> {
        // A name becomes a node as soon as it has a key, so a row of totals must fail before that.
        if row.cell(plan.target).is_empty() {
            return Err(table.fault_at(row, plan.target, NameError::Empty));
        }
        let mut key = |at| self.builder.key(row.cell(at)).map_err(|fault| table.fault_at(row, at, fault));
        let ends = (key(plan.source)?, key(plan.target)?);
        let (source, target) = self.oriented(ends.0, ends.1);
        if let Some((at, numbers)) = &plan.weight {
            let weight = numbers
                .parse(weight_in(row.cell(*at)), row.is_typed(*at))
                .map_err(|fault| table.fault_at(row, *at, fault))?;
            if weight.is_none_or(|weight| !self.weights.admits(weight)) {
                table.note(WEIGHTLESS, u64::from(weight.is_none()), row.line);
                self.add_ends(source, target);
                return Ok(());
            }
        }
        let time = |at: Option<usize>| {
            let parse = |at| self.times.parser().parse(row.cell(at)).map_err(|fault| table.fault_at(row, at, fault));
            at.filter(|&at| !is_missing(row.cell(at))).map(parse).transpose()
        };
        let start = time(plan.start)?;
        let end = time(plan.end)?;
        if start.is_some() && start == end {
            table.note(ZERO_LENGTH, 1, row.line);
        }
        if plan.both_ways {
            self.add_edge(target, source, start, end).map_err(|fault| table.fault_in(row, fault))?;
        }
        self.add_edge(source, target, start, end).map_err(|fault| table.fault_in(row, fault))
    }
}

/// The columns of the source and the target. Two columns alone are those, whatever they are called.
fn end_columns(table: &mut Table, source: &Column, target: &Column) -> Result<(usize, usize)> {
    let used: Vec<_> = (0..table.header().len()).filter(|&at| !table.is_filler(at)).collect();
    match (table.find(source)?, table.find(target)?, &used[..]) {
        (Some(source), Some(target), _) => Ok((source, target)),
        (None, None, &[first, second]) => {
            table.assign(source.what, first);
            table.assign(target.what, second);
            Ok((first, second))
        }
        (None, None, [_, _, _, _, ..]) if table.has_header() => {
            Err(Error::failure(format!("{}, or give --graph-layout matrix if it is one", table.lacks(source))))
        }
        _ => Ok((table.require(source, 0)?, table.require(target, 1)?)),
    }
}

/// The quick path, for nodes that are plain numbers. `ends` says which end, if any, each column holds.
fn numbered_edges(mut cursor: Cursor, ends: &[Option<usize>]) -> Option<Vec<(Key, Key)>> {
    let columns = cursor.with_ends(ends);
    let mut edges = Vec::with_capacity(cursor.lines);
    if let [(Some(first), between), (Some(_), end)] = columns[..] {
        for _ in 0..cursor.lines {
            let left = key(&mut cursor, between)?;
            let right = key(&mut cursor, end)?;
            edges.push(if first == 0 { (left, right) } else { (right, left) });
        }
        return Some(edges);
    }
    for _ in 0..cursor.lines {
        let mut edge = [None; 2];
        cursor.begin_row()?;
        for &(which, end) in &columns {
            match which {
                Some(which) => edge[which] = Some(key(&mut cursor, end)?),
                None => drop(cursor.cell(end)?),
            }
        }
        edges.push((edge[0]?, edge[1]?));
    }
    Some(edges)
}

#[inline(always)]
fn key(cursor: &mut Cursor, end: u8) -> Option<Key> {
    match cursor.number(end) {
        Some(number) => Key::of_value(number.into()),
        None => Key::of_number(cursor.cell(end)?.as_bytes()),
    }
}

/// The cell itself, or the weight in the `{'weight': 2.5}` that networkx writes.
fn weight_in(cell: &str) -> &str {
    if !cell.starts_with('{') {
        return cell;
    }
    let after_key = cell.split_once("'weight':").map_or("", |(_, rest)| rest);
    after_key.split([',', '}']).next().unwrap_or_default().trim()
}
