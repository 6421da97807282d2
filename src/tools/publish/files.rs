//! Files into a topic. A consumer judges lateness by the order of records, so they are sorted first.

use super::entry::{Detail, Entry};
use super::publisher::Publisher;
use super::sort::Sorter;
use crate::error::{Error, Result};
use crate::io::files::{self, Context, Progress, SignalOptions};
use crate::types::graph::{EdgeChange, Graph, NodeId};
use crate::types::time::{Span, Time};

/// The progress bar is updated once in this many entries, so that it costs little.
const PROGRESS_STRIDE: u64 = 1024;
/// A stream of positions brings new ids for ever, so they are forgotten at this number. They take about 1 MB at most.
const MAX_STREAM_IDS: usize = 4096;

/// Publishes the readings of a signal.
pub fn readings(options: &SignalOptions, context: &Context, publisher: &mut Publisher) -> Result<()> {
    let names = publisher.names();
    let mut order = Order::of(options);
    files::read_signal(options, context, &names, |batch| {
        order.take(batch.readings.iter().map(Entry::from), publisher)
    })?;
    order.finish(publisher)
}

/// Publishes positions as they are. The pipeline that reads them has the grid.
pub fn positions(options: &SignalOptions, context: &Context, publisher: &mut Publisher) -> Result<()> {
    let mut order = Order::of(options);
    files::read_tracks(options, context, |time, who, x, y| order.take_position(time, who, [x, y], publisher))?;
    order.finish(publisher)
}

/// Publishes every edge of `graph`. One with no start is added at the earliest time there is.
pub fn edges(graph: &Graph, publisher: &mut Publisher) -> Result<()> {
    for target in (0..).map(NodeId).take(graph.names.in_graph()) {
        for &source in graph.edges.sources(target).iter().filter(|&&source| graph.edges.directed() || source < target) {
            publisher.send(&EdgeChange { time: Time::MIN, present: true, source, target })?;
        }
    }
    graph.edges.scheduled().iter().try_for_each(|change| publisher.send(change))
}

/// What is done about the order of the input.
enum Order {
    Sorted(Sorter),
    /// A stream may never end, so it goes out as it comes.
    AsGiven {
        latest: Time,
        most_behind: Span,
    },
}

impl Order {
    fn of(options: &SignalOptions) -> Self {
        if options.is_stream() {
            Self::AsGiven { latest: Time::MIN, most_behind: Span(0) }
        } else {
            Self::Sorted(Sorter::default())
        }
    }

    fn take_position(&mut self, time: Time, who: &str, [x, y]: [f64; 2], publisher: &mut Publisher) -> Result<()> {
        if matches!(self, Self::AsGiven { .. }) && publisher.names().count() >= MAX_STREAM_IDS {
            publisher.forget_names()?;
        }
        let name = publisher.names().intern(who);
        let name = name.map_err(|fault| Error::failure(fault).at(format_args!("the position at {time}")))?;
        self.take([Entry { time, name, detail: Detail::Position(x, y) }], publisher)
    }

    fn take(&mut self, entries: impl IntoIterator<Item = Entry>, publisher: &mut Publisher) -> Result<()> {
        let (latest, most_behind) = match self {
            Self::Sorted(sorter) => return entries.into_iter().try_for_each(|entry| sorter.push(entry)),
            Self::AsGiven { latest, most_behind } => (latest, most_behind),
        };
        for entry in entries {
            *latest = entry.time.max(*latest);
            let behind = Span(latest.0 - entry.time.0);
            if behind > Span(0) && *most_behind == Span(0) {
                tracing::warn!(
                    "stdin is not in time order ({} follows {latest}), so `run` may reject rows as late; give \
                     --input a file, which is sorted first",
                    entry.time
                );
            }
            *most_behind = behind.max(*most_behind);
            publisher.send(entry)?;
        }
        publisher.flush()
    }

    fn finish(self, publisher: &mut Publisher) -> Result<()> {
        match self {
            Self::Sorted(sorter) => {
                let progress = Progress::new("publishing", sorter.count());
                let mut count = 0_u64;
                sorter.drain(|entry| {
                    count += 1;
                    if count.is_multiple_of(PROGRESS_STRIDE) {
                        progress.advance(PROGRESS_STRIDE);
                    }
                    publisher.send(entry)
                })
            }
            Self::AsGiven { most_behind, .. } => {
                if most_behind > Span(0) {
                    tracing::warn!("rows were out of order; to keep them all, run with --lateness {most_behind}");
                }
                Ok(())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;
    use std::time::Duration;

    use rdkafka::consumer::{BaseConsumer, Consumer};
    use rdkafka::mocking::MockCluster;
    use rdkafka::{ClientConfig, Message, Offset, TopicPartitionList};

    use super::*;
    use crate::io::kafka::KafkaOptions;
    use crate::tools::publish::Style;
    use crate::types::graph::GraphBuilder;

    #[test]
    fn a_stream_of_positions_keeps_few_ids_and_publishes_each_one() {
        let broker = MockCluster::new(1).unwrap();
        broker.create_topic("tracks", 1, 1).unwrap();
        let address = broker.bootstrap_servers();
        let cluster = KafkaOptions::at(&address).cluster().unwrap();
        let style = Style { batch: NonZeroUsize::new(10), ..Style::default() };
        let mut publisher =
            Publisher::new(&cluster, "tracks", 1, GraphBuilder::default().build(1).names, style).unwrap();
        let mut order = Order::AsGiven { latest: Time::MIN, most_behind: Span(0) };
        let ids: Vec<_> = (0..2 * MAX_STREAM_IDS + 5).map(|number| format!("person-{number}")).collect();
        for id in &ids {
            order.take_position(Time(0), id, [1.0, 2.0], &mut publisher).unwrap();
            assert!(publisher.names().count() <= MAX_STREAM_IDS);
        }
        publisher.finish().unwrap();

        let reader: BaseConsumer =
            ClientConfig::new().set("bootstrap.servers", &address).set("group.id", "test").create().unwrap();
        let mut partitions = TopicPartitionList::new();
        partitions.add_partition_offset("tracks", 0, Offset::Beginning).unwrap();
        reader.assign(&partitions).unwrap();
        let mut published = Vec::new();
        while published.len() < ids.len() {
            let record = reader.poll(Duration::from_secs(30)).unwrap().unwrap();
            let rows: Vec<serde_json::Value> = serde_json::from_slice(record.payload().unwrap()).unwrap();
            published.extend(rows.iter().map(|row| row["id"].as_str().unwrap().to_owned()));
        }
        assert_eq!(published, ids);
    }
}
