//! A row for each node, with its label, position and tags.

use foldhash::HashMap;

use super::options::GraphOptions;
use super::reader::Reader;
use crate::error::Result;
use crate::io::fields::excerpt;
use crate::io::fields::numbers::{Numbers, is_missing};
use crate::io::files::table::{Column, Row, Table};
use crate::types::graph::{Key, Place};

const NAME: Column = Column::new(
    "node",
    "--nodes-name-column",
    &[
        "node",
        "nodeid sensorid stationid detectorid deviceid siteid locationid zoneid regionid cellid stopid",
        "id",
        "sensor station detector device site location zone region cell stop vertex",
        "name nodename",
    ],
);
const LABEL: Column =
    Column::new("label", "--nodes-label-column", &["label", "name", "title nodename stationname sensorname stopname"]);
const X: Column = Column::new("x", "--nodes-x-column", &["x", "posx easting"]);
const Y: Column = Column::new("y", "--nodes-y-column", &["y", "posy northing"]);
const LONGITUDE: Column = Column::new("longitude", "--nodes-longitude-column", &["longitude", "lon lng long stoplon"]);
const LATITUDE: Column = Column::new("latitude", "--nodes-latitude-column", &["latitude", "lat stoplat"]);
const TAGS: Column = Column::new("tags", "--nodes-tags-column", &["tags", "tag"]);
pub const MIXED_POSITIONS: &str = "one file has x and y and another latitude and longitude; use one kind";

/// The name, label, x, y, longitude, latitude and tags.
pub fn columns(options: &GraphOptions) -> [Column; 7] {
    [
        NAME.named(options.nodes_name_column.as_ref()),
        LABEL.named(options.nodes_label_column.as_ref()),
        X.named(options.nodes_x_column.as_ref()),
        Y.named(options.nodes_y_column.as_ref()),
        LONGITUDE.named(options.nodes_longitude_column.as_ref()),
        LATITUDE.named(options.nodes_latitude_column.as_ref()),
        TAGS.named(options.nodes_tags_column.as_ref()),
    ]
}

/// Where one table keeps the parts of a node.
struct Plan {
    name: usize,
    label: Option<usize>,
    position: Option<[usize; 2]>,
    tags: Option<usize>,
    numbers: Numbers,
}

impl Reader<'_> {
    /// Reads a table of nodes. `seen` has those of the tables before it.
    pub(super) fn read_node_table(&mut self, table: &mut Table, seen: &mut HashMap<Key, Place>) -> Result<()> {
        let mut row = Row::default();
        let plan = self.plan_nodes(table)?;
        table.note_unread();
        while table.read(&mut row)? {
            self.take_node(&plan, table, &row, seen).or_else(|error| table.skip_if_totals(&row, error))?;
        }
        Ok(())
    }

    fn plan_nodes(&mut self, table: &mut Table) -> Result<Plan> {
        let [name, label, x, y, longitude, latitude, tags] = columns(self.options);
        let name = table.require(&name, 0)?;
        let plane_first = x.named.is_some() || y.named.is_some();
        let mut pairs = [(true, [longitude, latitude]), (false, [x, y])];
        pairs.rotate_left(usize::from(plane_first));
        let position = self.position_columns(table, pairs)?;
        let plan = Plan {
            name,
            label: table.find(&label)?,
            position,
            tags: table.find(&tags)?,
            numbers: table.numbers(position.as_ref().map_or(&[], |both| both))?,
        };
        if !table.has_header()
            && (1..table.header().len()).any(|at| table.role_of(at).is_none() && !table.is_filler(at))
        {
            table.note(
                "node lists with unnamed columns left unread, which --nodes-x-column and the like can name",
                1,
                1,
            );
        }
        Ok(plan)
    }

    fn take_node(&mut self, plan: &Plan, table: &mut Table, row: &Row, seen: &mut HashMap<Key, Place>) -> Result<()> {
        // A name becomes a node as soon as it has a key, so a row of totals must fail before that.
        let place = self.place(plan, table, row)?;
        let name = row.cell(plan.name);
        let key = self.builder.key(name).map_err(|fault| table.fault_at(row, plan.name, fault))?;
        match seen.insert(key, place.clone()) {
            None => self.list(key, place),
            Some(earlier) if earlier == place => table.note("nodes skipped for being listed before", 1, row.line),
            Some(_) => {
                let fault = format!("{} is listed before with other details; keep one row", excerpt(name));
                return Err(table.fault_in(row, fault));
            }
        }
        Ok(())
    }

    /// Adds a node with its description.
    pub(super) fn list(&mut self, key: Key, place: Place) {
        self.listed.push((key, place.position));
        if place == Place::default() { self.builder.add_node(key) } else { self.builder.add_place(key, place) }
    }

    /// Whether positions may be of this kind. The first kind met is that of the whole graph.
    pub(super) fn accepts_positions(&mut self, geographic: bool) -> bool {
        if self.geographic.is_none() && geographic {
            self.builder.set_geographic();
        }
        *self.geographic.get_or_insert(geographic) == geographic
    }

    /// The first of the `pairs` of columns that the table has. Each comes with whether it is geographic.
    fn position_columns(&mut self, table: &mut Table, pairs: [(bool, [Column; 2]); 2]) -> Result<Option<[usize; 2]>> {
        for (geographic, [across, up]) in pairs {
            let both = match (table.find(&across)?, table.find(&up)?) {
                (Some(across), Some(up)) => [across, up],
                (Some(_), None) => return Err(table.lacks(&up)),
                (None, Some(_)) => return Err(table.lacks(&across)),
                (None, None) => continue,
            };
            if !self.accepts_positions(geographic) {
                return Err(table.fault(MIXED_POSITIONS));
            }
            return Ok(Some(both));
        }
        Ok(None)
    }

    fn place(&self, plan: &Plan, table: &Table, row: &Row) -> Result<Place> {
        let text = |at: Option<usize>| at.map(|at| row.cell(at)).filter(|cell| !is_missing(cell));
        let coordinate =
            |at| plan.numbers.parse(row.cell(at), row.is_typed(at)).map_err(|fault| table.fault_at(row, at, fault));
        let both = plan.position.map_or(Ok(None), |[across, up]| Ok(coordinate(across)?.zip(coordinate(up)?)))?;
        let position = both.map(|(across, up)| position(across, up, self.geographic == Some(true))).transpose();
        let position = position.map_err(|fault| table.fault_in(row, fault))?;
        Ok(Place { label: text(plan.label).map(String::from), position, tags: tags(text(plan.tags)) })
    }
}

/// The position at x and y, or at a longitude and a latitude, if there is such a place.
pub fn position(across: f64, up: f64, geographic: bool) -> Result<[f64; 2], String> {
    match geographic {
        true if across.abs() > 360.0 || up.abs() > 90.0 => {
            Err(format!("latitude {up} and longitude {across} are not on the globe; check that they are not swapped"))
        }
        _ if across.abs().max(up.abs()) > 1e15 => Err("a coordinate is beyond 1e15; correct it".into()),
        _ => Ok([across, up]),
    }
}

/// The tags in a list that semicolons separate.
pub fn tags(list: Option<&str>) -> Vec<String> {
    list.unwrap_or_default().split(';').map(str::trim).filter(|tag| !tag.is_empty()).map(String::from).collect()
}
