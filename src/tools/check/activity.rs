//! How much is active, how it falls into components, and which threshold would break up a giant one.

use std::sync::Arc;

use serde::Serialize;

use crate::engine::events::Event;
use crate::engine::layers::Aggregator;
use crate::engine::machine::Machine;
use crate::engine::mask::{Baseline, Masker};
use crate::engine::model::Model;
use crate::error::Result;
use crate::io::replay::replay;
use crate::io::spool::Spool;
use crate::train::fit_baseline;
use crate::types::graph::Graph;
use crate::types::settings::{Direction, Method, Normalize, Settings};
use crate::types::time::Step;

/// A component with more than this share of the activations has swallowed them.
const GIANT: f64 = 0.5;
/// A suggested threshold leaves the largest component at most this share, if any can.
const HEALTHY: f64 = 0.25;
/// With fewer activations than this, a share says little.
const FEW: u64 = 100;
/// Each threshold that is tried keeps about half the activations of the one before.
const HALVINGS: usize = 8;
/// At most this many scores are kept for choosing those thresholds.
const SCORES: usize = 1 << 16;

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
}

/// The components under one threshold.
#[derive(Debug, Default, Serialize)]
pub struct Outcome {
    /// None if every reading is an activation as it stands.
    pub threshold: Option<f64>,
    pub activations: u64,
    pub components: u64,
    pub largest: Largest,
}

/// The largest component.
#[derive(Debug, Default, Serialize)]
pub struct Largest {
    pub size: u64,
    pub width: u32,
    pub spread: usize,
    /// Its share of the activations. Components cut at `--max-width` count as one.
    pub share: f64,
}

impl Outcome {
    /// Whether one component has swallowed most of the activity.
    pub fn has_giant(&self) -> bool {
        self.activations >= FEW && self.largest.share > GIANT
    }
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
        let baseline = match model {
            Some(model) => Arc::clone(&model.baseline),
            None => Arc::new(fit_baseline(history, &settings.method, &|_| true)?),
        };
        let settings = Settings { members: false, alerts_per_day: None, ..settings.clone() };
        let trial = Trial { history, graph, settings, baseline };
        let outcome = trial.run(trial.settings.method.threshold)?;
        let layers = trial.layers();
        Ok(Self {
            step: trial.settings.method.step,
            layers,
            share_active: outcome.activations as f64 / (layers as f64 * nodes as f64),
            suggestion: if outcome.has_giant() && history.has_values() { trial.suggest()? } else { None },
            outcome,
        })
    }
}

struct Trial<'a> {
    history: &'a Spool,
    graph: &'a Graph,
    settings: Settings,
    baseline: Arc<Baseline>,
}

impl Trial<'_> {
    fn layers(&self) -> u64 {
        self.history.range().map_or(0, |(first, last)| (last - first).unsigned_abs() + 1)
    }

    fn run(&self, threshold: f64) -> Result<Outcome> {
        let settings =
            Settings { method: Method { threshold, ..self.settings.method.clone() }, ..self.settings.clone() };
        let mut machine = Machine::with_baseline(settings, self.graph.clone(), Arc::clone(&self.baseline));
        let mut outcome = Outcome::default();
        let mut truncated = 0;
        replay(self.history, &mut machine, &|_| true, &mut |events: &mut Vec<Event>| {
            for event in events {
                let Event::Closed(closed, _) = event else { continue };
                outcome.components += 1;
                truncated += if closed.truncated { closed.size } else { 0 };
                if closed.size > outcome.largest.size {
                    outcome.largest =
                        Largest { size: closed.size, width: closed.width, spread: closed.nodes.len(), share: 0.0 };
                }
            }
            Ok(())
        })?;
        outcome.threshold = self.history.has_values().then_some(threshold);
        outcome.activations = machine.status().activations;
        outcome.largest.share = outcome.largest.size.max(truncated) as f64 / outcome.activations.max(1) as f64;
        Ok(outcome)
    }

    /// The mildest of some stricter thresholds that is healthy, or else the best that has no giant.
    fn suggest(&self) -> Result<Option<Outcome>> {
        let mut best = None::<Outcome>;
        for threshold in self.stricter_thresholds()? {
            let outcome = self.run(threshold)?;
            if outcome.components < 2 || outcome.largest.share > best.as_ref().map_or(GIANT, |best| best.largest.share)
            {
                continue;
            }
            if best.insert(outcome).largest.share <= HEALTHY {
                break;
            }
        }
        Ok(best)
    }

    /// Round thresholds that keep about a half of the activations, a quarter, and so on.
    fn stricter_thresholds(&self) -> Result<Vec<f64>> {
        let method = &self.settings.method;
        // Only a plain threshold that values must stay below is stricter when it is lower.
        let sign = if (method.normalize, method.direction) == (Normalize::None, Direction::Below) { -1.0 } else { 1.0 };
        let mut scores = self.scores()?;
        scores.sort_unstable_by(|a, b| (sign * b).total_cmp(&(sign * a)));
        let Some((&strictest, &mildest)) = scores.first().zip(scores.last()) else { return Ok(Vec::new()) };
        let scale = (scores[scores.len() / 16] - mildest).abs();
        let digits =
            -(if scale > 0.0 { scale } else { (strictest - mildest).abs().max(1.0) } / 2.0).log10().floor() as i32;
        let round = |score: f64| match digits {
            0.. => (score * 10_f64.powi(digits)).round() / 10_f64.powi(digits),
            _ => (score / 10_f64.powi(-digits)).round() * 10_f64.powi(-digits),
        };
        let mut thresholds: Vec<_> = (1..=HALVINGS).map(|halving| round(scores[scores.len() >> halving])).collect();
        thresholds.retain(|threshold| sign * threshold > sign * method.threshold);
        thresholds.dedup();
        Ok(thresholds)
    }

    /// What the threshold is compared with, for an even sample of the activations.
    fn scores(&self) -> Result<Vec<f64>> {
        let method = &self.settings.method;
        let mut aggregator = Aggregator::new(method.aggregate);
        let mut masker = Masker::new(&self.settings, Arc::clone(&self.baseline));
        let mut scores = Vec::new();
        let mut stride = 1_u64;
        let mut met = 0;
        self.history.replay(|layer, readings| {
            for departure in
                masker.mask(layer, aggregator.seal(readings), &self.graph.names).departures.into_iter().flatten()
            {
                let z = (departure.value - departure.usual) / departure.deviation;
                met += 1;
                scores.extend((met % stride == 0).then_some(match (method.normalize, method.direction) {
                    (Normalize::None, Direction::Both) => departure.value.abs(),
                    (Normalize::None, _) => departure.value,
                    (_, Direction::Above) => z,
                    (_, Direction::Below) => -z,
                    (_, Direction::Both) => z.abs(),
                }));
                if scores.len() == SCORES {
                    (scores, stride) = (scores.iter().copied().step_by(2).collect(), 2 * stride);
                }
            }
            Ok(())
        })?;
        Ok(scores)
    }
}
