//! What the alarm looks at but does not own.

use super::Norms;
use crate::engine::patterns::{Classifier, Forecaster, Pattern, Predictor, Routes};
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::{Method, Settings};
use crate::types::time::Layer;

/// A model's patterns, with their indexes.
#[derive(Debug, Clone)]
pub struct PatternIndex {
    /// The commonest first. A calm history may give none.
    pub patterns: Vec<Pattern>,
    /// The ways that activity takes. Empty unless a reason needs them.
    pub routes: Routes,
    /// Their centroids by node.
    pub classifier: Classifier,
    /// Their habits by node.
    pub norms: Norms,
    /// Moments of the history. A model of format 1 has none.
    pub forecaster: Option<Forecaster>,
}

impl PatternIndex {
    /// Indexes patterns that were learned from components of at least `min_size`, with features
    /// of unit length if `unit`.
    pub fn new(patterns: Vec<Pattern>, routes: Routes, unit: bool, min_size: u64) -> Self {
        Self {
            classifier: Classifier::new(&patterns, unit),
            norms: Norms::new(&patterns, &routes, min_size),
            patterns,
            routes,
            forecaster: None,
        }
    }

    /// What forecasts a live component, and says how it differs from its pattern.
    pub fn predictor<'a>(&'a self, method: &'a Method, graph: &'a Graph) -> Predictor<'a> {
        let forecaster = self.forecaster.as_ref();
        Predictor { patterns: &self.patterns, classifier: &self.classifier, forecaster, method, graph }
    }
}

/// The surroundings of one layer's judgement.
#[derive(Clone, Copy)]
pub struct AlertContext<'a> {
    /// The layer being sealed.
    pub layer: Layer,
    /// The layers since the stream began.
    pub layers_seen: u64,
    /// For the step, the time zone and the mutes.
    pub settings: &'a Settings,
    /// For names, tags and neighbours.
    pub graph: &'a Graph,
    /// The patterns, if there is a model.
    pub index: Option<&'a PatternIndex>,
    /// Whether departures are in the signal's own units, as the thresholds of format 1 are.
    pub raw_units: bool,
}

impl AlertContext<'_> {
    /// Whether a mute holds now that names no node and no tag.
    pub fn is_all_muted(&self) -> bool {
        let method = &self.settings.method;
        self.settings.mutes.iter().any(|mute| mute.covers("", &[], method.step.end_of(self.layer), &method.timezone))
    }

    /// Whether an alert at `node` would be muted now.
    pub fn muted(&self, node: NodeId) -> bool {
        let tags = self.graph.places.get(node).map_or(&[][..], |place| &place.tags);
        let method = &self.settings.method;
        let name = self.graph.names.name(node);
        self.settings.mutes.iter().any(|mute| mute.covers(name, tags, method.step.end_of(self.layer), &method.timezone))
    }
}
