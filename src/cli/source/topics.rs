//! Readings and edge changes from topics, in place of files.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::io::fields::Weights;
use crate::io::files::Batch;
use crate::io::history::{Bound, Snapshot, TimeRange, TopicAccount};
use crate::io::kafka::KafkaOptions;
use crate::io::records::{Decoder, FormatOptions, Locate};
use crate::io::tracks::Grid;
use crate::types::graph::{Graph, Names};
use crate::types::settings::Method;
use crate::types::time::Time;

/// Which topics to read and how, with nothing contacted yet.
#[derive(Debug)]
pub struct TopicInput {
    pub kafka: KafkaOptions,
    pub topics: Vec<String>,
    pub edge_topic: Option<String>,
    pub format: FormatOptions,
    pub from: Option<Bound>,
    pub until: Option<Bound>,
    /// Read only about this many of the newest records.
    pub newest: Option<u64>,
}

/// The topics of readings, up to the end that they had when this was made.
pub struct TopicReadings {
    snapshot: Snapshot,
    edges: Option<Snapshot>,
    range: TimeRange,
    format: FormatOptions,
    locate: Option<Locate>,
}

impl TopicReadings {
    /// With a `grid`, the records are positions.
    pub fn open(input: &TopicInput, grid: Option<Grid>, method: &Method) -> Result<Self> {
        let now = Time(jiff::Timestamp::now().as_microsecond());
        let range = TimeRange::new(input.from, input.until, &method.timezone, now)?;
        let cluster = input.kafka.cluster()?;
        let mut snapshot = Snapshot::take(&cluster, &input.topics)?;
        if let Some(records) = input.newest {
            snapshot.keep_newest(records);
        }
        // After the readings, so that every change that was published before them is in it.
        let edges = input.edge_topic.clone().map(|topic| Snapshot::take(&cluster, &[topic])).transpose()?;
        let locate = grid.map(|grid| Arc::new(move |x, y| grid.locate(x, y)) as Locate);
        Ok(Self { snapshot, edges, range, format: input.format.clone(), locate })
    }

    /// Gives `graph` all the changes of the edge topic, whatever the range: an edge added long ago is still there.
    pub fn read_edges(&self, graph: &mut Graph, method: &Method) -> Result<Option<TopicAccount>> {
        let Some(edges) = &self.edges else { return Ok(None) };
        let account = edges.read(&mut self.decoder(&graph.names, method)?, Decoder::edges, &mut |changes| {
            for &change in changes.iter() {
                graph.edges.schedule(change);
            }
            Ok(())
        });
        account.map(Some)
    }

    /// Gives `sink` the readings that are in the range.
    pub fn read(
        &self,
        names: &Arc<Names>,
        method: &Method,
        mut sink: impl FnMut(&Batch) -> Result<()>,
    ) -> Result<TopicAccount> {
        let mut batch = Batch::default();
        let mut found = None::<(Time, Time)>;
        let mut kept = 0;
        let account = self.snapshot.read(&mut self.decoder(names, method)?, Decoder::readings, &mut |readings| {
            batch.readings.clear();
            for reading in readings.iter() {
                let (first, last) = found.unwrap_or((reading.time, reading.time));
                found = Some((first.min(reading.time), last.max(reading.time)));
                if self.range.contains(reading.time) {
                    batch.readings.push(*reading);
                }
            }
            kept += batch.readings.len();
            if batch.readings.is_empty() { Ok(()) } else { sink(&batch) }
        })?;
        match found {
            Some((first, last)) if kept == 0 => Err(Error::failure(format!(
                "--from and --until leave no reading; those of {} are from {first} to {last}",
                account.names.join(", ")
            ))),
            _ => Ok(account),
        }
    }

    fn decoder(&self, names: &Arc<Names>, method: &Method) -> Result<Decoder> {
        let decoder = Decoder::new(&self.format, method.timezone.clone(), Arc::clone(names))?;
        let decoder = decoder.with_weights(Weights::of(method));
        Ok(match &self.locate {
            Some(locate) => decoder.with_positions(Arc::clone(locate)),
            None => decoder,
        })
    }
}
