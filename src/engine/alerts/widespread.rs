//! A change across the whole network, such as a storm: one alert for all of it.

use super::spots::cooling_layers;
use crate::engine::mask::{Departure, Mask};
use crate::types::graph::NodeId;
use crate::types::settings::Method;
use crate::types::time::Layer;

/// With fewer nodes, one incident may reach them all.
const LEAST_NODES: usize = 8;
/// The share of the nodes that must be unusual for it to begin, and to go on.
const SHARE_TO_BEGIN: f64 = 2.0 / 3.0;
const SHARE_TO_LAST: f64 = 0.5;
/// This many may come close together. Beyond that they get half of the budget, since they are then not rare.
const BURST: f64 = 3.0;
/// It takes about this many layers to reach every node, and until then no node stands out.
const ONSET_LAYERS: i64 = 6;

/// The state of the rule.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Widespread {
    /// The first and the latest layer of the change that is going on, if one is.
    pub layers: Option<(Layer, Layer)>,
    /// How much of [`BURST`] was used up when the last one began, and when that was.
    pub used: f64,
    pub used_at: Layer,
}

/// How wide a change is.
pub(super) struct Extent {
    pub nodes: usize,
    pub of: usize,
    /// The node whose change is the median, and its value.
    pub typical: (NodeId, Departure),
    pub begins: bool,
    is_young: bool,
}

fn change(departure: &Departure) -> f64 {
    (departure.value - departure.usual) / departure.usual.abs().max(departure.deviation)
}

impl Extent {
    /// Its score as an alert: 1 at the least share that counts.
    pub fn score(&self) -> f64 {
        self.nodes as f64 / self.of as f64 / SHARE_TO_BEGIN
    }

    /// Whether a node is twice as far down, or up, as the network, and so has an incident of its own.
    pub fn is_exceeded_by(&self, departure: &Departure) -> bool {
        let common = 1.0 + change(&self.typical.1);
        let own = 1.0 + change(departure);
        !self.is_young && if common < 1.0 { own < common / 2.0 && common > 0.1 } else { own > 2.0 * common }
    }
}

impl Widespread {
    /// Takes a layer of a network of `of` nodes. Gives the extent while a change lasts.
    pub(super) fn follow(
        &mut self,
        layer: Layer,
        mask: &Mask,
        of: usize,
        method: &Method,
        alerts_per_layer: f64,
    ) -> Option<Extent> {
        self.layers = self.layers.filter(|(_, last)| layer - *last <= cooling_layers(method.step));
        let needed = if self.layers.is_some() { SHARE_TO_LAST } else { SHARE_TO_BEGIN } * of as f64;
        if of < LEAST_NODES || (mask.unusual.len() as f64) < needed {
            return None;
        }
        // Many nodes that are mostly silent are a burst, which has an origin.
        let is_far = |(_, each): &(NodeId, Departure)| {
            (each.value - each.usual).abs() > Departure::UNUSUAL * each.deviation && !each.is_of_rare_count(method)
        };
        let mut far: Vec<_> = mask.unusual.iter().copied().filter(is_far).collect();
        if (far.len() as f64) < needed {
            return None;
        }
        let begins = self.layers.is_none();
        if begins {
            let used = (self.used - 0.5 * alerts_per_layer * (layer - self.used_at).max(0) as f64).max(0.0) + 1.0;
            if used > BURST {
                return None;
            }
            (self.used, self.used_at) = (used, layer);
        }
        let (first, last) = self.layers.get_or_insert((layer, layer));
        *last = layer;
        far.sort_by(|a, b| change(&a.1).total_cmp(&change(&b.1)));
        Some(Extent {
            nodes: far.len(),
            of,
            typical: far[far.len() / 2],
            begins,
            is_young: layer - *first < ONSET_LAYERS,
        })
    }
}
