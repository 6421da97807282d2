//! Sensor health over a whole history: which readings training must leave out.

use std::sync::Arc;

use foldhash::HashMap;

use super::history::History;
use super::sample::Sample;
use crate::engine::health::{Profile, SensorState, Spells};
use crate::engine::mask::{Baseline, Masker};
use crate::error::Result;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::Settings;

/// A sensor that was faulty at some time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fault {
    /// The sensor.
    pub node: NodeId,
    /// Its first fault.
    pub state: SensorState,
    /// The layers of its readings that are left out.
    pub layers: i64,
}

/// What one pass over the sensors found.
pub struct Checked {
    pub spells: Spells,
    /// In name order.
    pub faults: Vec<Fault>,
    /// What each node's profile was at the end.
    pub habits: HashMap<NodeId, Profile>,
}

/// Runs the checks of a live stream over `history`, by a `baseline` that bad readings have hardly moved.
pub fn check(
    history: &History,
    sample: &Sample,
    baseline: Baseline,
    settings: &Settings,
    graph: &Graph,
) -> Result<Checked> {
    let mut settings = settings.clone();
    settings.method.adapt = None;
    let mut masker = Masker::new(&settings, Arc::new(baseline), &graph.names);
    masker.monitor.as_mut().expect("a new masker has a monitor").spells = Some(Spells::default());
    let mut was_dead = false;
    history.for_each("checking sensors", &|_| true, |layer, mut signal, _| {
        was_dead = masker.is_dead(layer, &signal, was_dead);
        match masker.monitor.as_mut().filter(|_| was_dead) {
            Some(monitor) => {
                for &(node, _) in &signal.values {
                    monitor.leave_out(node, layer..=layer);
                }
            }
            None => drop(masker.mask(layer, &mut signal, graph)),
        }
        Ok(())
    })?;
    let monitor = masker.monitor.expect("a new masker has a monitor");
    let mut spells = monitor.spells.unwrap_or_default();
    let layers_of = |node| spells.get(&node).map_or(0, |spells| super::coverage::layers_in(spells));
    let failures = monitor.changes.iter().filter(|change| change.state != SensorState::Ok);
    let mut faults: Vec<_> = failures
        .map(|change| Fault { node: change.node, state: change.state, layers: layers_of(change.node) })
        .collect();
    faults.sort_by(|a, b| graph.names.order(a.node, b.node));
    faults.dedup_by_key(|fault| fault.node);

    // A counter that reports in every layer was not counting zeros before it was put up.
    let is_steady =
        |profile: &Profile| settings.method.aggregate.silence_is_zero() && (1.0..1.5).contains(&profile.interval);
    for (node, _) in monitor.sensors.iter().filter(|(_, sensor)| is_steady(&sensor.profile) && sensor.has_habits()) {
        if let Some(&row) =
            sample.series.get(node.index()).and_then(|series| series.rows.first()).filter(|&&row| row > 0)
        {
            spells.entry(node).or_default().insert(0, sample.layers[0]..=sample.layers[usize::from(row) - 1]);
        }
    }
    let habits = monitor
        .sensors
        .iter()
        .map(|(node, sensor)| (node, if sensor.has_habits() { sensor.profile } else { Profile::default() }))
        .collect();
    Ok(Checked { spells, faults, habits })
}
