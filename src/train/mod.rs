//! History to a model.

mod baseline;
mod budget;
mod choose_k;
mod far;
mod folds;
mod options;
mod seasonal;
mod summary;

use std::sync::Arc;

use clap::ValueEnum;

pub use baseline::fit_baseline;
pub use options::{PatternCount, TrainOptions};
pub use summary::describe_pattern;

use crate::engine::alerts::{PatternIndex, Policy};
use crate::engine::components::{CausalGraph, Closed};
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::engine::mask::Baseline;
use crate::engine::model::Model;
use crate::engine::patterns::kmeans::{self, Clustering};
use crate::engine::patterns::{Features, Pattern, Routes};
use crate::error::{Error, Result};
use crate::io::replay::replay;
use crate::io::spool::Spool;
use crate::types::graph::Graph;
use crate::types::settings::{Normalize, Reason, Settings};
use crate::types::time::{Layer, Span};

/// What a model is trained from.
pub struct Training<'a> {
    /// The readings.
    pub history: &'a Spool,
    /// The graph as it was read.
    pub graph: &'a Graph,
    /// The method and the alert budget.
    pub settings: &'a Settings,
    /// The choices of the clustering.
    pub options: &'a TrainOptions,
}

/// A model, and what training found on the way.
pub struct Trained {
    /// The model.
    pub model: Model,
    /// The sum of squared distances from the components to their centroids.
    pub inertia: f64,
    /// With a budget, the alerts a day on the history that was held out.
    pub held_out_alerts_per_day: Option<f64>,
}

impl Training<'_> {
    /// Learns baselines, patterns and alert thresholds.
    pub fn run(&self) -> Result<Trained> {
        let (first, last) =
            self.history.range().ok_or_else(|| Error::failure("the history has no readings; check --input"))?;
        self.require_days(self.settings.method.step.times(last - first + 1))?;
        let baseline = self.baseline(&|_| true)?;
        let components = self.components(&baseline, &|_| true)?;
        let features = self.features(&components)?;
        let clusters = self.cluster(&features)?;
        let inertia = clusters.inertia;
        let k = clusters.centroids.len();
        let mut model = self.model(baseline, &components, clusters);
        drop((components, features));
        let mut held_out_alerts_per_day = None;
        if !self.reasons().is_empty() {
            let (budget, spent) = budget::calibrate(self, k)?;
            (model.budget, held_out_alerts_per_day) = (Some(budget), Some(spent));
        }
        Ok(Trained { model, inertia, held_out_alerts_per_day })
    }

    /// The reasons that share a budget: those chosen or, with only a budget given, all.
    fn reasons(&self) -> &[Reason] {
        let all = self.settings.alerts_per_day.map(|_| Reason::value_variants());
        self.settings.reasons.as_deref().or(all).unwrap_or_default()
    }

    fn follows_patterns(&self) -> bool {
        self.reasons().iter().any(|reason| reason.rests_on_patterns())
    }

    fn require_days(&self, span: Span) -> Result<()> {
        let seasonal = self.settings.method.normalize == Normalize::Seasonal && self.history.has_values();
        if seasonal && span.0 < 2 * Span::DAY.0 {
            return Err(Error::failure(format!(
                "the history spans {}, and seasonal baselines need two days, or better two weeks; give more, or use --normalize zscore",
                span.in_words()
            )));
        }
        Ok(())
    }

    fn baseline(&self, keep: &dyn Fn(Layer) -> bool) -> Result<Arc<Baseline>> {
        fit_baseline(self.history, &self.settings.method, keep).map(Arc::new)
    }

    /// The settings for a replay of history, in which baselines stand still and nothing is muted.
    fn replay_settings(&self, members: bool) -> Settings {
        Settings { members, report_size: u64::MAX, mutes: Vec::new(), ..self.settings.clone() }
    }

    /// The components that are large enough to make patterns, with all of their members.
    fn components(&self, baseline: &Arc<Baseline>, keep: &dyn Fn(Layer) -> bool) -> Result<Vec<Closed>> {
        let mut machine =
            Machine::assemble(self.replay_settings(true), self.graph.clone(), Arc::clone(baseline), None, Policy::Off);
        let mut components = Vec::new();
        replay(self.history, &mut machine, keep, &mut |events: &mut Vec<Event>| {
            components.extend(events.drain(..).filter_map(|event| match event {
                Event::Closed(closed, _) if closed.size >= self.options.min_size() => Some(closed),
                _ => None,
            }));
            Ok(())
        })?;
        Ok(components)
    }

    fn features(&self, components: &[Closed]) -> Result<Features> {
        let needed = match self.options.k {
            Some(PatternCount::Exactly(k)) => k.max(2),
            _ => 2,
        };
        if components.len() < needed {
            let smaller_k = if components.len() >= 2 { ", ask for fewer patterns with --k" } else { "" };
            return Err(Error::failure(format!(
                "the history holds {} components of at least {} activations, and training needs {needed}; give a longer history{smaller_k}, \
                 or see with `ripplewatch check` whether --threshold, --direction and --step fit the data",
                components.len(),
                self.options.min_size(),
            )));
        }
        Ok(Features::new(components, self.options.unit(), &self.graph.names))
    }

    fn cluster(&self, features: &Features) -> Result<Clustering> {
        let seed = self.options.seed();
        let threads = self.settings.threads;
        let k = match self.options.k {
            Some(PatternCount::Exactly(k)) => k,
            Some(PatternCount::Auto) => choose_k::choose(features, seed, threads)?,
            // With few components, as many patterns as the paper's would each be one of them.
            None => TrainOptions::DEFAULT_K.min(features.rows() / 3).max(1),
        };
        let clusters = kmeans::fit(features, k, seed, threads);
        if clusters.centroids.len() < k && self.options.k.is_some() {
            tracing::warn!("the components fall into only {} distinct patterns, not {k}", clusters.centroids.len());
        }
        Ok(clusters)
    }

    fn model(&self, baseline: Arc<Baseline>, components: &[Closed], clusters: Clustering) -> Model {
        let method = &self.settings.method;
        let mut members = vec![Vec::new(); clusters.centroids.len()];
        for (closed, &label) in components.iter().zip(&clusters.labels) {
            members[label as usize].push(closed);
        }
        let causal = CausalGraph::new(&self.graph.edges, method);
        let names = &self.graph.names;
        let describe = |(centroid, members): (_, Vec<_>)| Pattern::new(centroid, &members, &causal, method, names);
        let patterns = clusters.centroids.into_iter().zip(members).map(describe).collect();
        let routes =
            if self.follows_patterns() { Routes::learn(components, &causal, names) } else { Routes::default() };
        let index = PatternIndex::new(patterns, routes, self.options.unit(), self.options.min_size());
        let (first, last) = self.history.range().unwrap_or_default();
        Model {
            method: method.clone(),
            history: (method.step.start_of(first), method.step.end_of(last)),
            far: far::threshold(&index, components, &clusters.labels),
            baseline,
            index,
            budget: None,
            fingerprint: 0,
        }
    }
}
