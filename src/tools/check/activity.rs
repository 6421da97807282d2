//! How much is active, how it falls into components, and which sensors are faulty.

use std::sync::Arc;

use serde::Serialize;

use crate::engine::health::SensorState;
use crate::engine::model::Model;
use crate::error::Result;
use crate::io::spool::Spool;
pub use crate::train::Outcome;
use crate::train::{Prepared, Trial};
use crate::types::graph::Graph;
use crate::types::settings::Settings;
use crate::types::time::Step;

/// What the method makes of the readings.
#[derive(Debug, Serialize)]
pub struct Activity {
    pub step: Step,
    /// From the first reading to the last.
    pub layers: u64,
    /// The activations over the layers times the nodes that have readings.
    pub share_active: f64,
    #[serde(flatten)]
    pub outcome: Outcome,
    /// A threshold under which no component is a giant, if one is now.
    pub suggestion: Option<Outcome>,
    /// The sensors that were faulty at some time, each with its first fault.
    pub faulty: Vec<(String, SensorState)>,
}

impl Activity {
    /// Runs the method over `history`, in which `nodes` nodes have readings.
    pub fn of(
        history: &Spool,
        graph: &Graph,
        settings: &Settings,
        model: Option<&Model>,
        nodes: usize,
    ) -> Result<Self> {
        let prepared = Prepared::new(history, graph, settings.clone())?;
        let baseline = match model {
            Some(model) => Arc::clone(&model.baseline),
            None => prepared.baseline(&|_| true, settings.threads)?,
        };
        let trial = Trial { prepared: &prepared, graph, baseline: &baseline };
        let outcome = trial.run(prepared.settings.method.threshold, false, drop)?;
        let outcome = trial.improve(&outcome)?.unwrap_or(outcome);
        let layers = prepared.history.layers().unsigned_abs();
        // The plain method takes faulty sensors as they are, but they are still worth knowing of.
        let faults = if settings.method.health || !history.has_values() {
            prepared.faults.clone()
        } else {
            let mut settings = settings.clone();
            settings.method.health = true;
            Prepared::new(history, graph, settings)?.faults
        };
        Ok(Self {
            step: settings.method.step,
            layers,
            share_active: outcome.activations as f64 / (layers as f64 * nodes as f64),
            suggestion: if outcome.has_giant() && history.has_values() { trial.suggest()? } else { None },
            outcome,
            faulty: faults.iter().map(|fault| (graph.names.name(fault.node).to_owned(), fault.state)).collect(),
        })
    }
}
