//! The steps of training, in order: baselines, components, patterns and the alert threshold.

use std::sync::Arc;

use clap::ValueEnum;

use super::baseline::Prepared;
use super::budget::Calibration;
use super::folds::Folds;
use super::options::{PatternCount, TrainOptions};
use super::threshold::Trial;
use super::{choose_k, far, forecasts, min_size, notes, recurrence};
use crate::engine::alerts::PatternIndex;
use crate::engine::components::{CausalGraph, Closed};
use crate::engine::mask::Baseline;
use crate::engine::model::Model;
use crate::engine::patterns::kmeans::{self, Clustering};
use crate::engine::patterns::{Features, Pattern, Routes};
use crate::error::{Error, Result};
use crate::io::spool::Spool;
use crate::types::graph::Graph;
use crate::types::settings::{Reason, Settings};
use crate::types::time::Span;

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
    /// What it used, left out and chose, a sentence each.
    pub notes: Vec<String>,
}

impl Training<'_> {
    /// Learns baselines, patterns and alert thresholds.
    pub fn run(&self) -> Result<Trained> {
        if self.history.readings() == 0 {
            return Err(Error::failure("the history has no readings; check --input"));
        }
        let mut prepared = Prepared::new(self.history, self.graph, self.settings.clone())?;
        self.require_days(&prepared)?;
        let mut notes = notes::of_history(&prepared, self.graph)?;
        let baseline = prepared.baseline(&|_| true, self.settings.threads)?;
        let components = self.components(&mut prepared, &baseline, &mut notes)?;
        let min_size = self.min_size(&components);
        let (mut components, small): (Vec<_>, Vec<_>) =
            components.into_iter().partition(|closed| closed.size >= min_size);
        notes.extend(min_size::note(min_size, small.len()));
        let mut reasons = self.reasons();
        // Severity needs only baselines, and a calm history is a good one for those.
        let takes_no_patterns = reasons == [Reason::Severity] || (self.settings.auto.reasons && !reasons.is_empty());
        let has_patterns =
            components.len() >= 2 || !(takes_no_patterns && self.history.has_values() && self.options.k.is_none());
        let clusters = if has_patterns { self.cluster(&self.features(&components)?)? } else { Clustering::default() };
        if !has_patterns {
            components.clear();
            reasons = &[Reason::Severity];
            notes.push(notes::NO_PATTERNS.into());
        }
        let inertia = clusters.inertia;
        let k = clusters.centroids.len();

        let folds = Folds::of_history(&prepared.history, self.settings.method.step);
        let without_fold = |fold, baseline: &Arc<Baseline>, has_routes| {
            let rest: Vec<_> = components.iter().filter(|closed| folds.of(closed.id.layer) != fold).cloned().collect();
            let features = (!rest.is_empty()).then(|| Features::new(&rest, self.options.unit(), &self.graph.names))?;
            let clusters = kmeans::fit(&features, k, self.options.seed(), self.settings.threads);
            Some(Arc::new(self.model(&prepared, Arc::clone(baseline), &rest, min_size, clusters, has_routes)))
        };
        let follows_patterns = |reasons: &[Reason]| reasons.iter().any(|reason| reason.rests_on_patterns());
        if self.settings.auto.reasons && follows_patterns(reasons) {
            let held_out = components.iter().filter(|closed| folds.of(closed.id.layer) == 0);
            let share = without_fold(0, &baseline, false)
                .map_or(0.0, |model| recurrence::predicted_share(&model.index, held_out));
            notes.push(notes::of_recurrence(share));
            if share < recurrence::LEAST_SHARE {
                reasons = &[Reason::Severity];
            }
        }
        let mut model = self.model(&prepared, baseline, &components, min_size, clusters, follows_patterns(reasons));
        let all = components.iter().chain(&small);
        model.index.forecaster = has_patterns
            .then(|| forecasts::learn(all, &model.index.classifier, self.graph, &prepared.settings, &mut notes));
        let mut held_out_alerts_per_day = None;
        if !reasons.is_empty() {
            let fold_model = |fold, baseline: &Arc<Baseline>| {
                follows_patterns(reasons).then(|| without_fold(fold, baseline, true))?
            };
            let (budget, spent) = Calibration::held_out(&prepared, self.graph, reasons, &fold_model)?;
            model.budget = Some(budget);
            held_out_alerts_per_day = Some(spent);
        }
        Ok(Trained { model, inertia, held_out_alerts_per_day, notes })
    }

    /// The reasons that may share a budget: those chosen or, with only a budget given, all.
    fn reasons(&self) -> &[Reason] {
        let all = self.settings.alerts_per_day.map(|_| Reason::value_variants());
        self.settings.reasons.as_deref().or(all).unwrap_or_default()
    }

    fn require_days(&self, prepared: &Prepared) -> Result<()> {
        let span = self.settings.method.step.times(prepared.history.layers());
        if self.settings.method.is_seasonal() && self.history.has_values() && span.0 < 2 * Span::DAY.0 {
            return Err(Error::failure(format!(
                "the history spans {}, and seasonal baselines need two days, or better two weeks; give more, or use --normalize zscore",
                span.in_words()
            )));
        }
        Ok(())
    }

    /// The components of at least `--min-size`, with all of their members. Where the threshold was
    /// left open, it is set so that they stay apart.
    fn components(
        &self,
        prepared: &mut Prepared,
        baseline: &Arc<Baseline>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Closed>> {
        let trial = Trial { prepared, graph: self.graph, baseline };
        let find = |threshold| {
            let mut components = Vec::new();
            let keep = |closed: Closed| components.extend((closed.size >= self.options.min_size()).then_some(closed));
            trial.run(threshold, true, keep).map(|outcome| (components, outcome))
        };
        let (mut components, first) = find(prepared.settings.method.threshold)?;
        let better = trial.improve(&first)?;
        notes.extend(notes::of_threshold(&first, better.as_ref()).filter(|_| self.settings.auto.threshold));
        if let Some(threshold) = better.and_then(|better| better.threshold) {
            drop(components);
            (components, _) = find(threshold)?;
            prepared.settings.method.threshold = threshold;
        }
        Ok(components)
    }

    /// The least size of the `components` that make patterns.
    fn min_size(&self, components: &[Closed]) -> u64 {
        let k = if let Some(PatternCount::Exactly(k)) = self.options.k { k } else { TrainOptions::DEFAULT_K };
        self.options.min_size.unwrap_or_else(|| min_size::choose(components.iter().map(|closed| closed.size), k))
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

    fn model(
        &self,
        prepared: &Prepared,
        baseline: Arc<Baseline>,
        components: &[Closed],
        min_size: u64,
        clusters: Clustering,
        has_routes: bool,
    ) -> Model {
        let method = &prepared.settings.method;
        let mut members = vec![Vec::new(); clusters.centroids.len()];
        for (closed, &label) in components.iter().zip(&clusters.labels) {
            members[label as usize].push(closed);
        }
        let causal = CausalGraph::new(&self.graph.edges, method);
        let names = &self.graph.names;
        let describe = |(centroid, members): (_, Vec<_>)| Pattern::new(centroid, &members, &causal, method, names);
        let patterns = clusters.centroids.into_iter().zip(members).map(describe).collect();
        let routes = if has_routes { Routes::learn(components, &causal, names) } else { Routes::default() };
        let index = PatternIndex::new(patterns, routes, self.options.unit(), min_size);
        let (first, last) = prepared.history.range();
        Model {
            method: method.clone(),
            history: (method.step.start_of(first), method.step.end_of(last)),
            far: far::threshold(&index, components, &clusters.labels),
            baseline,
            index,
            has_bare_readings: self.history.has_values() && self.history.has_bare(),
            budget: None,
            fingerprint: 0,
        }
    }
}
