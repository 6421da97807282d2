//! The readings that training uses: those of the right periods, without the bad spells of faulty sensors.

use std::collections::BTreeMap;

use super::coverage::{Coverage, layers_in};
use crate::engine::health::Spells;
use crate::engine::layers::{Aggregator, Differences, Signal};
use crate::engine::machine::Machine;
use crate::error::Result;
use crate::io::files::Progress;
use crate::io::replay::{Sink, finish, seal_before};
use crate::io::spool::Spool;
use crate::types::settings::Method;
use crate::types::time::Layer;

/// Chooses the layers of one pass.
pub type Keep<'a> = &'a (dyn Fn(Layer) -> bool + Sync);

/// A history that can be gone through any number of times, on several threads at once.
pub struct History<'a> {
    /// All of its readings.
    pub spool: &'a Spool,
    /// The periods that count.
    pub coverage: Coverage,
    /// The readings that are left out.
    pub spells: Spells,
    method: Method,
}

impl<'a> History<'a> {
    /// With sensor health, gaps and stray rows are left out. The paper's plain method takes everything.
    pub fn new(spool: &'a Spool, method: &Method) -> Self {
        let stretches = spool.stretches();
        let coverage = if method.health { Coverage::of(&stretches, method.step) } else { Coverage::whole(&stretches) };
        Self { spool, coverage, spells: Spells::default(), method: method.clone() }
    }

    /// The layers that count.
    pub fn layers(&self) -> i64 {
        layers_in(&self.coverage.used)
    }

    /// The same in days.
    pub fn days(&self) -> f64 {
        self.method.step.times(self.layers()).days()
    }

    /// The first and the last layer that counts.
    pub fn range(&self) -> (Layer, Layer) {
        let used = &self.coverage.used;
        used.first().zip(used.last()).map(|(first, last)| (*first.start(), *last.end())).unwrap_or_default()
    }

    /// Visits the signal of each layer that `keep` admits, and says whether layers before it were left out.
    /// A progress bar shows the `stage`, unless that is empty.
    pub fn for_each(
        &self,
        stage: &str,
        keep: Keep,
        mut visit: impl FnMut(Layer, Signal, bool) -> Result<()>,
    ) -> Result<()> {
        let layers = || layers_in(&self.spool.stretches()).unsigned_abs();
        let progress = (!stage.is_empty()).then(|| Progress::new(stage, layers()));
        let mut aggregator = Aggregator::new(self.method.aggregate);
        let mut differences = self.method.differences.then(Differences::default);
        let spells = self
            .spells
            .iter()
            .flat_map(|(&node, spells)| spells.iter().map(move |spell| (*spell.start(), node, *spell.end())));
        let mut coming: Vec<_> = spells.collect();
        coming.sort_unstable_by(|a, b| b.cmp(a));
        let mut current = BTreeMap::new();
        let mut last_stretch = None;
        // An increase needs the total before it, whether or not that layer is kept.
        let wanted = |layer| (self.method.differences || keep(layer)) && self.coverage.stretch_of(layer).is_some();
        self.spool.replay_some(wanted, |layer, readings| {
            if let Some(progress) = &progress {
                progress.advance(1);
            }
            let mut signal = readings.map(|readings| aggregator.seal(readings));
            if let Some((signal, differences)) = signal.as_mut().zip(differences.as_mut()) {
                differences.apply(layer, signal);
            }
            let Some(mut signal) = signal.filter(|_| keep(layer)) else {
                last_stretch = None;
                return Ok(());
            };
            while let Some((_, node, end)) = coming.pop_if(|(start, ..)| *start <= layer) {
                current.insert(node, end);
            }
            current.retain(|_, end| *end >= layer);
            if !current.is_empty() {
                signal.left_out = current.keys().copied().collect();
                signal.values.retain(|(node, _)| signal.left_out.binary_search(node).is_err());
            }
            let stretch = self.coverage.stretch_of(layer);
            visit(layer, signal, std::mem::replace(&mut last_stretch, stretch) != stretch)
        })
    }

    /// Runs a new machine over the layers that `keep` admits, to the end.
    pub fn replay(&self, stage: &str, machine: &mut Machine, keep: Keep, sink: &mut impl Sink) -> Result<()> {
        let mut events = Vec::new();
        self.for_each(stage, keep, |layer, signal, follows_break| {
            // What was left out is not silence, which under `sum` and `count` would be zeros.
            if follows_break {
                finish(machine, sink)?;
                machine.skip_to(layer);
            }
            seal_before(machine, layer, sink)?;
            machine.take_signal(layer, signal, &mut events);
            sink(&mut events).map(|()| events.clear())
        })?;
        finish(machine, sink)
    }

    /// How many readings lie in the stray stretches.
    pub fn stray_readings(&self) -> Result<usize> {
        let mut count = 0;
        if !self.coverage.stray.is_empty() {
            self.spool.replay_some(
                |layer| self.coverage.stretch_of(layer).is_none(),
                |_, readings| {
                    count += readings.map_or(0, |readings| readings.entries());
                    Ok(())
                },
            )?;
        }
        Ok(count)
    }
}
