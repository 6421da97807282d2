//! A source once it is open: its graph, and the ways to go through its readings.

use std::sync::{Arc, OnceLock};

use super::topics::TopicReadings;
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::io::files::table::Account;
use crate::io::files::{self, Batch, Context, SignalOptions};
use crate::io::history::TopicAccount;
use crate::io::replay::replay;
use crate::io::sanity::{Census, Outcome, Summary, Watch};
use crate::io::spool::Spool;
use crate::io::tracks::Grid;
use crate::tools::export::Found;
use crate::tools::playlists::Sequences;
use crate::train::machine_for;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::Settings;
use crate::types::time::Step;

const NO_READINGS: &str = "there are no readings; check the source, and any --where and --missing";
/// Reading for the cadence stops once this many gaps agree, first after this many readings and then when they have doubled.
const ENOUGH_GAPS: usize = 1000;
const READINGS_BETWEEN_LOOKS: u64 = 1 << 16;

/// A graph that has been read, and readings that are ready to be.
pub struct Source {
    pub settings: Settings,
    /// Whether the step of the settings was given or found.
    pub has_step: bool,
    pub graph: Graph,
    /// What was understood of each file of the graph.
    pub graph_files: Vec<Account>,
    /// What was read of the topic of edge changes.
    pub edge_topic: Option<TopicAccount>,
    pub model: Option<Arc<Model>>,
    pub(super) readings: Readings,
    pub(super) context: Context,
    /// What the readings were like, once they have been read.
    pub(super) summary: OnceLock<Summary>,
}

pub(super) enum Readings {
    Signal(SignalOptions),
    Positions(SignalOptions, Grid),
    Sequences(Sequences),
    Topics(Box<TopicReadings>),
}

impl Source {
    /// Whether the readings arrive over time, and so can be read only once.
    pub fn is_stream(&self) -> bool {
        matches!(&self.readings, Readings::Signal(signal) | Readings::Positions(signal, _) if signal.is_stream())
    }

    /// Gives `sink` the readings as they stand, and warns of whatever seems wrong with them.
    pub fn read(&self, mut sink: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        // The times of sequences are only their positions.
        let is_signal = !matches!(self.readings, Readings::Sequences(_));
        let mut watch = is_signal.then(|| Watch::new(&self.settings.method, self.is_stream()));
        let (_, topics) = self.examine(|batch| {
            if let Some(watch) = &mut watch {
                watch.see(&batch.readings);
            }
            sink(batch)
        })?;
        match watch.map(Watch::finish) {
            Some(Some(summary)) => _ = self.summary.set(summary),
            Some(None) => tracing::warn!("{NO_READINGS}"),
            None => {}
        }
        for account in self.edge_topic.iter().chain(&topics) {
            account.warn_of_refused();
        }
        match topics {
            Some(account) if account.refused.iter().map(|refused| refused.count).sum::<u64>() == account.records => {
                let names = account.names.join(", ");
                Err(Error::failure(format!("there is no good record in {names}; `ripplewatch check` says more")))
            }
            _ => Ok(()),
        }
    }

    /// Like [`Source::read`], and also says what was understood of each file of a signal, or of its topics.
    pub fn examine(&self, mut sink: impl FnMut(&Batch) -> Result<()>) -> Result<(Vec<Account>, Option<TopicAccount>)> {
        let names = &self.graph.names;
        let mut unknown = 0;
        let mut example = None::<NodeId>;
        let mut sink = |batch: &Batch| {
            if names.unknown() > 0 {
                let mut outside =
                    batch.readings.iter().map(|reading| reading.node).filter(|node| node.index() >= names.in_graph());
                example = example.or_else(|| outside.clone().next());
                unknown += outside.by_ref().count();
            }
            sink(batch)
        };
        let mut files = Vec::new();
        let mut topics = None;
        match &self.readings {
            Readings::Signal(signal) => files = files::examine_signal(signal, &self.context, &self.graph, &mut sink)?,
            Readings::Positions(signal, grid) => {
                files = files::read_positions(signal, &self.context, &|x, y| grid.locate(x, y), sink)?;
            }
            Readings::Sequences(sequences) => sequences.read_signal(self.settings.method.step, names, sink)?,
            Readings::Topics(readings) => topics = Some(readings.read(names, &self.settings.method, sink)?),
        }
        if let Some(example) = example.map(|node| names.name(node)) {
            tracing::warn!(
                "{unknown} readings are from nodes that are not in the graph, such as {example:?}; those have no neighbours"
            );
        }
        Ok((files, topics))
    }

    /// Warns if the readings that were read gave nothing, or made nearly everything active.
    pub fn warn_of_outcome(&self, outcome: Outcome) {
        let warning = |summary| outcome.warning(summary, &self.settings.method, self.model.is_some());
        if let Some(warning) = self.summary.get().and_then(warning) {
            tracing::warn!("{warning}");
        }
    }

    /// The time between a node's readings, if that is plain. It reads no more than it needs, and logs nothing.
    pub(super) fn plain_step(&self, may_be_empty: bool) -> Result<Option<Step>> {
        let mut census = Census::default();
        let mut next_look = READINGS_BETWEEN_LOOKS;
        let mut is_settled = false;
        let read = tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::new(), || {
            self.examine(|batch| {
                census.count(&batch.readings);
                if census.readings() >= next_look {
                    next_look = 2 * census.readings();
                    is_settled = census.cadence().is_some_and(|cadence| cadence.regular && cadence.gaps >= ENOUGH_GAPS);
                }
                if is_settled { Err(Error::failure("the cadence is known")) } else { Ok(()) }
            })
        });
        if !is_settled {
            read?;
        }
        if census.readings() == 0 && !may_be_empty {
            return Err(Error::failure(format!("{NO_READINGS}. `ripplewatch check` says more")));
        }
        Ok(census.cadence().and_then(|cadence| cadence.plain_step()))
    }

    /// All the readings, sorted into layers.
    pub fn history(&self) -> Result<Spool> {
        let mut history = Spool::new(self.settings.method.step, self.settings.method.aggregate);
        if self.model.is_some() {
            history = history.with_tolerance(self.settings.method.tolerance);
        }
        self.read(|batch| history.push(&batch.readings))?;
        Ok(history)
    }

    /// The history, and a machine for it under `settings`: by the model, or else by baselines fitted to it.
    pub fn ready_to_replay(&self, settings: Settings) -> Result<(Spool, Machine)> {
        let graph = self.graph.clone();
        if self.model.is_some() {
            // A bad combination with the model should show before a long file is read.
            let machine = Machine::new(settings, graph, self.model.clone())?;
            return Ok((self.history()?, machine));
        }
        let history = self.history()?;
        let machine = machine_for(&history, &graph, settings)?;
        Ok((history, machine))
    }

    /// Visits the components that `detect` would print for a file, with all their `members` or without.
    pub fn for_each_component(&self, members: bool, mut visit: impl FnMut(Found) -> Result<()>) -> Result<()> {
        let (history, mut machine) = self.ready_to_replay(Settings { members, ..self.settings.clone() })?;
        let step = self.settings.method.step;
        replay(&history, &mut machine, &mut |events: &mut Vec<Event>| {
            for event in events.drain(..) {
                if let Event::Closed(closed, classification) = event {
                    visit(Found::new(closed, classification, step, &self.graph.names))?;
                }
            }
            Ok(())
        })
    }
}
