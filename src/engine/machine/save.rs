//! The machine's state to bytes.

use super::{FORMAT, Machine};
use crate::engine::alerts::{Evidence, Governor, OpenAlert, Policy, Reported, Trace};
use crate::engine::components::Slot;
use crate::engine::layers::OpenLayer;
use crate::engine::saved::NameWriter;
use crate::types::graph::{EdgeChange, NodeId};
use crate::types::time::Layer;
use crate::types::wire::{self, checkpoint};

/// Saved state: all of it, or what has changed since the checkpoint before.
#[derive(Debug, Clone)]
pub struct Checkpoint {
    /// Whether it stands alone, and makes all earlier ones needless.
    pub full: bool,
    /// What to give [`Machine::restore`].
    pub bytes: Vec<u8>,
}

/// What has changed since the last checkpoint, where the parts do not track that themselves.
#[derive(Default)]
pub(super) struct Unsaved {
    pub sealed: bool,
    pub edges: Vec<EdgeChange>,
    /// The nodes whose health has changed, some of them more than once.
    pub sensors: Vec<NodeId>,
    /// How many unknown nodes are saved.
    unknown: usize,
    names: NameWriter,
}

impl Machine {
    /// Saves the state. Unless `full`, it saves only what changed since the last call, at a cost
    /// that is proportional to the readings and not the graph. It is full in any case if it is the
    /// first, or if that is smaller.
    pub fn checkpoint(&mut self, full: bool) -> Checkpoint {
        let full = full || !self.steps.is_complete();
        let Unsaved { sealed, edges, sensors, unknown, names: mut nodes } = std::mem::take(&mut self.unsaved);
        let in_graph = self.graph.names.in_graph();
        let known = self.graph.names.count();
        // Those that have been heard are in `watch`, and a full checkpoint leaves out those that are forgotten.
        let first_new = in_graph + if full { self.unknown.heard.len() } else { unknown };
        let unknown = (first_new..known).map(|id| NodeId(id as u32));
        let edges = if full { self.graph.edges.live_changes() } else { edges };
        let saved = wire::Checkpoint {
            full,
            method: Some((&self.settings.method).into()),
            model: self.model.as_ref().map(|model| model.fingerprint),
            unknown_nodes: nodes.indexes(unknown),
            next_layer: self.next.map(|layer| layer.0),
            last_heard: self.last_heard.map(|layer| layer.0),
            open_layers: self.unsealed.take_unsaved(full).into_iter().map(|log| open_layer(log, &mut nodes)).collect(),
            live: (full || sealed).then(|| self.save_live(&mut nodes)),
            running: full.then(|| self.save_running(&mut nodes)),
            edge_changes: edges.into_iter().map(|change| edge_change(change, &mut nodes)).collect(),
            watch: Some(self.save_watch(full, sensors, &mut nodes)),
            steps: self.steps.take(full, &mut nodes),
            names: Some(nodes.take(&self.graph.names)),
        };
        self.unsaved = Unsaved { unknown: known - in_graph, names: nodes, ..Unsaved::default() };
        let (bytes, _) = FORMAT.seal(&saved);
        if full {
            self.steps.full_bytes = bytes.len();
        }
        Checkpoint { full, bytes }
    }

    fn save_live(&self, nodes: &mut NameWriter) -> checkpoint::Live {
        let mut index_of = vec![0; self.engine.slots()];
        for (index, slot) in (0..).zip(self.engine.live()) {
            index_of[slot as usize] = index;
        }
        let window = self.engine.window();
        let mut spots: Vec<_> = self.alarm.decider.spots.0.iter().map(|(&node, &layer)| (node, layer)).collect();
        spots.sort_unstable();
        let mut onsets: Vec<_> =
            self.alarm.onsets.0.iter().map(|(&node, &(recent, layer))| (node, recent, layer)).collect();
        onsets.sort_unstable_by_key(|onset| onset.0);
        let peaks = match &self.alarm.policy {
            Policy::Recent(recent) => &recent.peaks[..],
            _ => &[],
        };
        let peaks = peaks.iter().map(|peaks| {
            let (layers, values) = peaks.0.iter().map(|&(layer, value)| (layer.0, value)).unzip();
            checkpoint::Peaks { layers, values }
        });
        let governor = match &self.alarm.policy {
            Policy::Budget(governed) => governed.governor,
            _ => Governor { shift: 0.0, layers_seen: self.masker.layers_seen() },
        };
        checkpoint::Live {
            governor_shift: governor.shift,
            governor_layers_seen: governor.layers_seen,
            components: self.engine.live().map(|slot| self.save_component(slot, nodes)).collect(),
            active_nodes: nodes.indexes(window.nodes().iter().copied()),
            active_components: window
                .nodes()
                .iter()
                .filter_map(|&node| window.handle(node))
                .map(|slot| index_of[slot as usize])
                .collect(),
            traces: self.alarm.tracer.entries().map(|(node, each)| trace(nodes.index(node), each)).collect(),
            spot_nodes: nodes.indexes(spots.iter().map(|spot| spot.0)),
            spot_layers: spots.iter().map(|spot| spot.1.0).collect(),
            peaks: peaks.collect(),
            onset_nodes: nodes.indexes(onsets.iter().map(|onset| onset.0)),
            onset_departures: onsets.iter().map(|onset| onset.1).collect(),
            onset_layers: onsets.iter().map(|onset| onset.2.0).collect(),
            bridges: nodes.indexes(self.engine.bridges().iter().copied()),
            open_alerts: self.alarm.open.iter().map(|open| open_alert(open, &index_of, nodes)).collect(),
            widespread_layers: self
                .alarm
                .widespread
                .layers
                .iter()
                .flat_map(|(first, last)| [first.0, last.0])
                .collect(),
            widespread_used: self.alarm.widespread.used,
            widespread_used_at: self.alarm.widespread.used_at.0,
        }
    }

    fn save_component(&self, slot: Slot, nodes: &mut NameWriter) -> checkpoint::Component {
        let component = self.engine.component(slot);
        let names = &self.graph.names;
        let counts = component.nodes(names);
        let members = component.latest_members(self.engine.keep().most(), names);
        checkpoint::Component {
            first_layer: component.id.layer.0,
            first_node: nodes.index(component.id.node),
            last_layer: component.last.0,
            edges: component.edges,
            opened: component.opened,
            announced: component.announced,
            mixed: component.mixed,
            nodes: nodes.indexes(counts.iter().map(|(node, _)| *node)),
            counts: counts.iter().map(|(_, count)| *count).collect(),
            member_layers: members.iter().map(|member| member.layer).collect(),
            member_nodes: nodes.indexes(members.iter().map(|member| member.node)),
            evidence: self.alarm.evidence.get(slot).map(|each| evidence(each, self.alarm.decider.reported.get(&slot))),
        }
    }

    fn save_running(&self, nodes: &mut NameWriter) -> checkpoint::Running {
        let running = &self.masker.levels.running;
        let total = running.nodes().map(|(_, levels)| levels.len()).sum();
        let mut saved = checkpoint::Running {
            layers: running.layers(),
            nodes: Vec::with_capacity(total),
            level_counts: Vec::with_capacity(total),
            level_indexes: Vec::with_capacity(total),
            centres: Vec::with_capacity(total),
            deviations: Vec::with_capacity(total),
            weights: Vec::with_capacity(total),
            learned_at: Vec::with_capacity(total),
        };
        for (node, levels) in running.nodes() {
            let index = nodes.index(node);
            let count = levels.len() as u32;
            for (at, (level, learned_at)) in (0..).zip(levels) {
                saved.nodes.push(index);
                saved.level_counts.push(count);
                saved.level_indexes.push(at);
                saved.centres.push(level.centre);
                saved.deviations.push(level.deviation);
                saved.weights.push(level.weight);
                saved.learned_at.push(learned_at);
            }
        }
        saved
    }
}

fn open_layer((layer, log, whole): (Layer, OpenLayer, bool), nodes: &mut NameWriter) -> checkpoint::OpenLayer {
    checkpoint::OpenLayer {
        layer: layer.0,
        whole,
        bare: nodes.indexes(log.bare),
        cell_nodes: nodes.indexes(log.cells.iter().map(|cell| cell.node)),
        cell_tallies: log.cells.iter().map(|cell| cell.tally).collect(),
        cell_values: log.cells.iter().map(|cell| cell.value).collect(),
        cell_extras: log.cells.iter().map(|cell| cell.extra).collect(),
        sighting_nodes: nodes.indexes(log.sightings.iter().map(|sighting| sighting.0)),
        sighting_hashes: log.sightings.iter().map(|sighting| sighting.1).collect(),
    }
}

fn open_alert(open: &OpenAlert, index_of: &[u32], nodes: &mut NameWriter) -> checkpoint::OpenAlert {
    checkpoint::OpenAlert {
        first_layer: open.id.layer.0,
        first_node: nodes.index(open.id.node),
        raised: open.raised.0,
        node: nodes.index(open.node),
        component: open.slot.map(|slot| index_of[slot as usize]),
        watched: open.watched.map(|node| nodes.index(node)),
        peak_score: open.peak_score,
    }
}

fn evidence(evidence: &Evidence, reported: Option<&Reported>) -> checkpoint::Evidence {
    checkpoint::Evidence {
        along: evidence.along.clone(),
        explained: evidence.explained.clone(),
        routes: evidence.routes,
        partial: evidence.partial,
        alerted: reported.is_some(),
        alerted_at: reported.map_or([0.0; 2], |reported| reported.levels).to_vec(),
        alerted_layer: reported.and_then(|reported| reported.layer).map(|layer| layer.0),
        peaks: evidence.peaks.to_vec(),
    }
}

fn trace(node: u32, Trace { places, course, dwell }: Trace) -> checkpoint::Trace {
    checkpoint::Trace {
        node,
        place_routes: places.routes,
        place_strayed: places.strayed,
        course_routes: course.routes,
        course_strayed: course.strayed,
        dwell,
    }
}

fn edge_change(change: EdgeChange, nodes: &mut NameWriter) -> checkpoint::EdgeChange {
    let source = nodes.index(change.source);
    let target = nodes.index(change.target);
    checkpoint::EdgeChange { time_micros: change.time.0, present: change.present, source, target }
}
