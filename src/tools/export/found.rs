//! Closed components, from a replay or from a file of events, and a choice among them.

use std::cmp::Reverse;
use std::path::PathBuf;

use super::events::for_each_event;
use crate::engine::components::Closed;
use crate::engine::events::Classification;
use crate::engine::events::record::{ClosedRecord, Record};
use crate::engine::patterns::Nearest;
use crate::error::{Error, Result};
use crate::types::graph::Names;
use crate::types::time::{Span, Step, Time};

/// A closed component with what its event says of it.
pub struct Found {
    pub id: String,
    pub start: Time,
    pub end: Time,
    /// More than `closed` lists if its event was cut to fit a message.
    pub spread: u64,
    /// From a file of events, it has no id and no members.
    pub closed: Closed,
    pub classification: Option<Classification>,
}

/// Visits some components, once.
pub trait Each: FnOnce(&mut dyn FnMut(Found) -> Result<()>) -> Result<()> {}

impl<F: FnOnce(&mut dyn FnMut(Found) -> Result<()>) -> Result<()>> Each for F {}

impl Found {
    /// A component as the machine gave it.
    pub fn new(closed: Closed, classification: Option<Classification>, step: Step, names: &Names) -> Self {
        let start = step.start_of(closed.id.layer);
        let id = closed.id.text(names);
        let end = start + step.times(closed.width.into());
        Self { id, start, end, spread: closed.nodes.len() as u64, closed, classification }
    }

    fn from_record(record: ClosedRecord, names: &Names) -> Result<Self> {
        let ClosedRecord { id, start, end, size, width, spread, edges, truncated, .. } = record;
        let nodes = record.nodes.iter().map(|(name, &layers)| names.intern_saved(name).map(|node| (node, layers)));
        let mut nodes: Vec<_> = nodes.collect::<Result<_, _>>().map_err(Error::failure)?;
        nodes.sort_by(|a, b| names.order(a.0, b.0));
        let classification = record.pattern.zip(record.distance).map(|(pattern, distance)| Classification {
            nearest: Nearest { pattern, distance, fits: record.fits.unwrap_or(true) },
            anomalous: record.anomalous.unwrap_or(false),
        });
        let closed = Closed { width, size, edges, nodes, truncated, ..Closed::default() };
        Ok(Self { id, start, end, spread, closed, classification })
    }

    /// When one of its layers, counted from its first, begins.
    pub fn time_of(&self, layer: u32) -> Time {
        self.start + Span((self.end.0 - self.start.0) / i64::from(self.closed.width.max(1)) * i64::from(layer))
    }

    pub(super) fn pattern(&self) -> Option<u32> {
        self.classification.map(|classification| classification.nearest.pattern)
    }
}

/// Visits the closed components in files of JSON events.
pub fn read_components(paths: &[PathBuf], names: &Names, mut visit: impl FnMut(Found) -> Result<()>) -> Result<()> {
    for_each_event(paths, |record| match record {
        Record::Closed(record) => visit(Found::from_record(record, names)?),
        _ => Ok(()),
    })
}

/// Which components to keep.
#[derive(Debug, Default, clap::Args)]
pub struct Selection {
    /// Only this many components, the largest first
    #[arg(long, value_name = "N")]
    pub largest: Option<usize>,
    /// Only components with at least this many activations
    #[arg(long, value_name = "SIZE")]
    pub min_size: Option<u64>,
    /// Only the component with this id
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    pub component: Option<String>,
}

impl Selection {
    /// Those of `each` that are selected. Memory is proportional to `largest`, not the number of components.
    pub fn of(&self, each: impl Each) -> impl Each {
        move |visit: &mut dyn FnMut(Found) -> Result<()>| {
            let mut held = Vec::new();
            let mut met = false;
            let keep_largest = |held: &mut Vec<Found>, most| {
                held.sort_by_key(|found| Reverse(found.closed.size));
                held.truncate(most);
            };
            each(&mut |found| {
                let named = self.component.as_ref().is_none_or(|id| *id == found.id);
                met |= named;
                if !named || found.closed.size < self.min_size.unwrap_or(0) {
                    return Ok(());
                }
                let Some(most) = self.largest else { return visit(found) };
                held.push(found);
                if held.len() / 2 > most {
                    keep_largest(&mut held, most);
                }
                Ok(())
            })?;
            if let Some(id) = self.component.as_ref().filter(|_| !met) {
                let remedy = "`ripplewatch export components` with the same flags lists the ids";
                return Err(Error::failure(format!("no component has the id {id:?}; {remedy}")));
            }
            keep_largest(&mut held, self.largest.unwrap_or(0));
            held.into_iter().try_for_each(visit)
        }
    }
}
