//! Bytes to the machine's state. Nothing in them is trusted.

use std::sync::Arc;

use foldhash::HashMap;

use super::{FORMAT, Machine};
use crate::engine::alerts::{Evidence, Governor, OpenAlert, Path, Policy, Reported, Trace, Widespread};
use crate::engine::components::{Component, ComponentId, Member};
use crate::engine::layers::{Cell, OpenLayer};
use crate::engine::mask::Level;
use crate::engine::saved::{self, NameReader, parallel_len, require};
use crate::error::{Error, Result};
use crate::types::graph::{EdgeChange, NodeSet};
use crate::types::settings::Method;
use crate::types::time::{Layer, Time};
use crate::types::wire::{self, checkpoint};

/// No count in a checkpoint comes near this, and no sum of such counts overflows.
const MAX_COUNT: u64 = 1 << 48;

/// What is still as it was when the checkpoint was written.
#[derive(Clone, Copy)]
struct Unchanged {
    model: bool,
    normalize: bool,
    /// The units of severity.
    units: bool,
}

impl Machine {
    /// Takes up the state in `parts`: a full checkpoint, and the partial ones after it in order.
    ///
    /// The machine must be new. Its graph and its model may differ from those that were saved, but
    /// not its step or its aggregate.
    pub fn restore(&mut self, parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<()> {
        let mut live = None;
        let mut reported = HashMap::default();
        let mut has_replayed = false;
        for (at, part) in parts.into_iter().enumerate() {
            let (saved, _): (wire::Checkpoint, _) = FORMAT.open(part.as_ref())?;
            require(saved.full == (at == 0) && (saved.live.is_some() || at > 0), "the order of its parts")?;
            let method = saved::method(saved.method.as_ref())?;
            let was_raw = saved.watch.as_ref().is_none_or(|watch| watch.raw_units);
            let unchanged = self.compare(&method, saved.model, was_raw)?;
            if at == 0 {
                self.keep_layers_of(&method);
            }
            let nodes = NameReader::new(saved.names.as_ref(), &self.graph.names)?;
            self.restore_layers(&saved, &nodes)?;
            for change in &saved.edge_changes {
                let source = nodes.node(change.source)?;
                let target = nodes.node(change.target)?;
                self.graph.edges.schedule(EdgeChange {
                    time: Time(change.time_micros),
                    present: change.present,
                    source,
                    target,
                });
            }
            if !saved.steps.is_empty() && !std::mem::replace(&mut has_replayed, true) {
                self.masker.note_restored();
            }
            self.replay(&saved.steps, &nodes)?;
            if let Some(running) = &saved.running {
                self.restore_running(running, &nodes, unchanged)?;
            }
            match &saved.watch {
                Some(watch) => self.restore_watch(watch, &nodes, unchanged.model, &mut reported)?,
                // Format 1 has peaks in the signal's units, and does not say when a node was last heard.
                None => {
                    self.raw_units |= unchanged.model;
                    for node in nodes.nodes(&saved.unknown_nodes)? {
                        self.unknown.set(node, self.graph.names.in_graph(), self.next);
                    }
                }
            }
            live = saved.live.map(|saved| (saved, nodes, unchanged)).or(live);
        }
        self.keep_reported_states(&reported);
        self.masker.note_restored();
        if let Some(next) = self.next {
            self.graph.edges.advance_to(self.settings.method.step.start_of(next + -1));
        }
        live.map_or(Ok(()), |(saved, nodes, unchanged)| self.restore_live(&saved, &nodes, unchanged))
    }

    /// A state keeps the layers that it began with, even where a new one would cut its days at another hour.
    fn keep_layers_of(&mut self, saved: &Method) {
        if saved.step != self.settings.method.step {
            let mut settings = self.settings.clone();
            settings.method.step = saved.step;
            let baseline = Arc::clone(&self.masker.levels.baseline);
            *self =
                Self::assemble(settings, self.given.clone(), baseline, self.model.clone(), self.alarm.policy.clone());
        }
    }

    fn compare(&self, saved: &Method, model: Option<u32>, was_raw: bool) -> Result<Unchanged> {
        let now = &self.settings.method;
        let changed = |setting, was: &dyn std::fmt::Display, is: &dyn std::fmt::Display| {
            Err(Error::usage(format!("the state was saved with --{setting} {was}, and cannot resume with {is}")))
        };
        if saved.step.span() != now.step.span() {
            return changed("step", &saved.step, &now.step);
        }
        if saved.aggregate != now.aggregate {
            return changed("aggregate", &saved.aggregate, &now.aggregate);
        }
        if saved.differences != now.differences {
            return changed("differences", &saved.differences, &now.differences);
        }
        let normalize = (saved.normalize == now.normalize || (saved.is_seasonal() && now.is_seasonal()))
            && saved.timezone == now.timezone
            && saved.calendar.weekend == now.calendar.weekend;
        let model = model == self.model.as_ref().map(|model| model.fingerprint);
        Ok(Unchanged { model, normalize, units: model || was_raw == self.raw_units })
    }

    fn layer(&self, saved: i64) -> Result<Layer> {
        let step = self.settings.method.step;
        let sound = (step.layer_of(Time::MIN) + -1..=step.layer_of(Time::MAX) + 2).contains(&Layer(saved));
        require(sound, "its layers").map(|()| Layer(saved))
    }

    fn restore_layers(&mut self, saved: &wire::Checkpoint, nodes: &NameReader) -> Result<()> {
        self.last_heard = saved.last_heard.map(|layer| self.layer(layer)).transpose()?;
        // Time may have been moved on to any layer at all, even one that no reading can have.
        self.next = saved.next_layer.map(Layer);
        require(self.last_heard.is_none() || self.last_heard < self.next, "its layers")?;
        for open in &saved.open_layers {
            self.unsealed.adopt(self.layer(open.layer)?, open_layer(open, nodes)?, open.whole);
        }
        if let Some(next) = self.next {
            self.unsealed.drop_before(next);
        }
        Ok(())
    }

    fn restore_running(&mut self, saved: &checkpoint::Running, nodes: &NameReader, unchanged: Unchanged) -> Result<()> {
        let checkpoint::Running {
            layers, level_counts, level_indexes, centres, deviations, weights, learned_at, ..
        } = saved;
        let lengths = [
            saved.nodes.len(),
            level_counts.len(),
            level_indexes.len(),
            centres.len(),
            deviations.len(),
            weights.len(),
            learned_at.len(),
        ];
        require(layers.iter().all(|&count| count < MAX_COUNT), "its counts of layers")?;
        self.masker.levels.running.restore_layers(layers);
        for at in 0..parallel_len(lengths)? {
            let node = nodes.node(saved.nodes[at])?;
            let level = Level { centre: centres[at], deviation: deviations[at], weight: weights[at] };
            require(level.is_sound(), "its running statistics")?;
            // A new model's own baseline is better than what was learned under the old one.
            if unchanged.normalize && (unchanged.model || !self.masker.levels.baseline.knows(node)) {
                self.masker.levels.running.restore(
                    node,
                    level_counts[at] as usize,
                    level_indexes[at] as usize,
                    (level, learned_at[at]),
                );
            }
        }
        Ok(())
    }

    fn restore_live(&mut self, saved: &checkpoint::Live, nodes: &NameReader, unchanged: Unchanged) -> Result<()> {
        let active = nodes.nodes(&saved.active_nodes)?;
        parallel_len([active.len(), saved.active_components.len()])?;
        let mut distinct = NodeSet::default();
        let placed = saved.active_components.iter().all(|&slot| (slot as usize) < saved.components.len());
        require(placed && active.iter().all(|&node| distinct.insert(node)), "its active nodes")?;
        let components = saved.components.iter().map(|each| self.component(each, nodes)).collect::<Result<_>>()?;
        let mut bridges = nodes.nodes(&saved.bridges)?;
        bridges.sort_unstable();
        require(bridges.len() <= active.len(), "its active nodes")?;
        let active_count = active.len() - bridges.len();
        self.engine.restore(components, &active, &saved.active_components, bridges);

        if self.alarm.policy.watches() {
            self.alarm.evidence = saved
                .components
                .iter()
                .map(|each| evidence(each.evidence.as_ref(), unchanged))
                .collect::<Result<_>>()?;
            self.restore_alerts(saved, nodes)?;
        }
        if self.alarm.policy.follows_patterns() {
            let traces = saved.traces.iter().map(|saved| Ok((nodes.node(saved.node)?, trace(saved, unchanged))));
            self.alarm.tracer.restore(traces.collect::<Result<_>>()?, active_count);
        }
        let spots = nodes.paired(&saved.spot_nodes, &saved.spot_layers)?;
        self.alarm.decider.spots.0 = spots.into_iter().map(|(node, layer)| (node, Layer(layer))).collect();
        let onsets: Vec<_> = saved
            .onset_departures
            .iter()
            .zip(&saved.onset_layers)
            .map(|(&recent, &layer)| (recent, Layer(layer)))
            .collect();
        if unchanged.units {
            self.alarm.onsets.0 = nodes.paired(&saved.onset_nodes, &onsets)?.into_iter().collect();
        }
        if let Policy::Budget(governed) = &mut self.alarm.policy {
            let afresh = Governor { shift: 0.0, layers_seen: self.masker.layers_seen() };
            governed.governor = if unchanged.model {
                Governor { shift: saved.governor_shift, layers_seen: saved.governor_layers_seen }
            } else {
                afresh
            };
        }
        if let Policy::Recent(recent) = &mut self.alarm.policy {
            for (peaks, saved) in recent.peaks.iter_mut().zip(&saved.peaks) {
                for (&layer, &value) in saved.layers.iter().zip(&saved.values) {
                    peaks.record(Layer(layer), value);
                }
            }
        }
        Ok(())
    }

    fn restore_alerts(&mut self, saved: &checkpoint::Live, nodes: &NameReader) -> Result<()> {
        for (slot, component) in (0..).zip(&saved.components) {
            if let Some(evidence) = component.evidence.as_ref().filter(|evidence| evidence.alerted) {
                let levels = std::array::from_fn(|at| evidence.alerted_at.get(at).copied().unwrap_or(0.0));
                self.alarm.decider.reported.insert(slot, Reported { levels, layer: evidence.alerted_layer.map(Layer) });
            }
        }
        for open in &saved.open_alerts {
            require(open.component.is_none_or(|at| (at as usize) < saved.components.len()), "its open alerts")?;
            self.alarm.open.push(OpenAlert {
                id: ComponentId { layer: self.layer(open.first_layer)?, node: nodes.node(open.first_node)? },
                raised: self.layer(open.raised)?,
                node: nodes.node(open.node)?,
                slot: open.component,
                watched: open.watched.map(|node| nodes.node(node)).transpose()?,
                peak_score: open.peak_score,
            });
        }
        self.alarm.widespread = Widespread {
            layers: saved.widespread_layers.first_chunk().map(|&[first, last]| (Layer(first), Layer(last))),
            used: saved.widespread_used,
            used_at: Layer(saved.widespread_used_at),
        };
        Ok(())
    }

    fn component(&self, saved: &checkpoint::Component, nodes: &NameReader) -> Result<Component> {
        let mut component = Component::default();
        if parallel_len([saved.nodes.len(), saved.counts.len()])? == 0 {
            return Ok(component);
        }
        component.id = ComponentId { layer: self.layer(saved.first_layer)?, node: nodes.node(saved.first_node)? };
        component.last = self.layer(saved.last_layer)?;
        (component.edges, component.opened, component.announced) = (saved.edges, saved.opened, saved.announced);
        component.mixed = saved.mixed;
        let width = component.last - component.id.layer + 1;
        let fits = |value: &u32| i64::from(*value) <= width;
        let sound = (1..i64::from(u32::MAX)).contains(&width)
            && self.next.is_some_and(|next| matches!(next - component.last, 1 | 2))
            && saved.edges < MAX_COUNT;
        require(
            sound && saved.counts.iter().all(|count| *count > 0 && fits(count)) && saved.member_layers.iter().all(fits),
            "its components",
        )?;
        let members = nodes.paired(&saved.member_nodes, &saved.member_layers)?;
        let members = members.into_iter().map(|(node, layer)| Member { layer, node }).collect();
        component.restore(nodes.paired(&saved.nodes, &saved.counts)?, members);
        Ok(component)
    }
}

fn open_layer(saved: &checkpoint::OpenLayer, nodes: &NameReader) -> Result<OpenLayer> {
    let cells = parallel_len([
        saved.cell_nodes.len(),
        saved.cell_tallies.len(),
        saved.cell_values.len(),
        saved.cell_extras.len(),
    ])?;
    require(saved.cell_values.iter().all(|value| value.is_finite()), "its readings")?;
    let cell = |at: usize| {
        Ok(Cell {
            node: nodes.node(saved.cell_nodes[at])?,
            tally: saved.cell_tallies[at],
            value: saved.cell_values[at],
            extra: saved.cell_extras[at],
        })
    };
    Ok(OpenLayer {
        bare: nodes.nodes(&saved.bare)?,
        cells: (0..cells).map(cell).collect::<Result<_>>()?,
        sightings: nodes.paired(&saved.sighting_nodes, &saved.sighting_hashes)?,
    })
}

fn trace(saved: &checkpoint::Trace, unchanged: Unchanged) -> Trace {
    let places = Path { routes: saved.place_routes, strayed: saved.place_strayed };
    let course = Path { routes: saved.course_routes, strayed: saved.course_strayed };
    if unchanged.model {
        Trace { places, course, dwell: saved.dwell }
    } else {
        Trace { dwell: saved.dwell, ..Trace::UNKNOWN }
    }
}

fn evidence(saved: Option<&checkpoint::Evidence>, unchanged: Unchanged) -> Result<Option<Evidence>> {
    if saved.is_none() && unchanged.model {
        return Ok(None);
    }
    let saved = saved.cloned().unwrap_or_default();
    parallel_len([saved.along.len(), saved.explained.len()])?;
    let mut evidence = Evidence {
        along: saved.along,
        explained: saved.explained,
        routes: saved.routes,
        partial: saved.partial,
        peaks: std::array::from_fn(|at| saved.peaks.get(at).copied().unwrap_or(0.0)),
    };
    if !unchanged.model {
        evidence.forget_patterns();
    }
    Ok(Some(evidence))
}
