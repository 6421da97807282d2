//! The readers on small files, each written as people write them.

mod evidence;
mod graphs;
mod paths;
mod signals;
mod text;
mod times;

use clap::Parser;
use tempfile::TempDir;

use super::*;
use crate::error::Result;
use crate::io::fields::Weights;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::Zone;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    signal: SignalOptions,
    #[arg(long, default_value = "UTC")]
    timezone: Zone,
    #[arg(long)]
    min_weight: Option<f64>,
    #[arg(long)]
    max_weight: Option<f64>,
    #[arg(long, default_value = "1")]
    threads: usize,
}

/// Files in a temporary folder. In flags, `@name` stands for the path of one.
struct Folder(TempDir);

impl Folder {
    fn with<B: AsRef<[u8]>>(files: impl IntoIterator<Item = (&'static str, B)>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in files {
            std::fs::write(folder.path().join(name), bytes).unwrap();
        }
        Self(folder)
    }

    fn flags(&self, flags: &str) -> (Flags, Context) {
        let words = flags.split_whitespace().map(|word| word.replace('@', &format!("{}/", self.0.path().display())));
        let flags = Flags::parse_from(["test".to_owned()].into_iter().chain(words));
        let context = Context { timezone: flags.timezone.clone(), step: "5m".parse().ok(), threads: flags.threads };
        (flags, context)
    }

    /// Each reading as `time node value`, under a graph of the nodes a, b, 7 and 8.
    fn readings(&self, flags: &str) -> Result<Vec<String>> {
        let (flags, context) = self.flags(flags);
        let mut lines = Vec::new();
        let names = Graph::from_pairs([("a", "b"), ("7", "8")], false).unwrap().names;
        read_signal(&flags.signal, &context, &names, |batch| {
            lines.extend(batch.readings.iter().map(|reading| {
                let value = reading.value().map(|value| format!(" {value}")).unwrap_or_default();
                format!("{} {}{value}", reading.time, names.name(reading.node))
            }));
            Ok(())
        })?;
        Ok(lines)
    }

    fn graph(&self, flags: &str) -> Result<Graph> {
        let (flags, context) = self.flags(flags);
        read_graph(&flags.graph, &context, true, Weights { min: flags.min_weight, max: flags.max_weight })
    }
}

fn readings(file: impl AsRef<[u8]>, flags: &str) -> Result<Vec<String>> {
    Folder::with([("s", file)]).readings(&format!("--input @s {flags}"))
}

/// The arcs of a graph as `source>target`, sorted and separated by spaces.
fn arcs_of(graph: &Graph) -> String {
    let nodes = (0..graph.names.in_graph() as u32).map(NodeId);
    let pairs = nodes.flat_map(|target| graph.edges.sources(target).iter().map(move |&source| (source, target)));
    let mut arcs: Vec<_> = pairs.map(|(a, b)| format!("{}>{}", graph.names.name(a), graph.names.name(b))).collect();
    arcs.sort();
    arcs.join(" ")
}

fn arcs(file: impl AsRef<[u8]>, flags: &str) -> Result<String> {
    Folder::with([("g", file)]).graph(&format!("--graph @g {flags}")).map(|graph| arcs_of(&graph))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    for word in words.iter() {
        assert!(message.contains(word), "{word:?} is not in: {message}");
    }
}
