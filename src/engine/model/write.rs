//! A model to bytes.

use super::{FORMAT, Model};
use crate::engine::alerts::Budget;
use crate::engine::mask::Baseline;
use crate::engine::patterns::{Pattern, Routes, Schedule};
use crate::engine::saved::NameWriter;
use crate::types::graph::Names;
use crate::types::wire::{self, model};

impl Model {
    /// The content of its file. The same history, settings and seed give the same bytes.
    pub fn to_bytes(&self, names: &Names) -> Vec<u8> {
        let mut nodes = NameWriter::default();
        let saved = wire::Model {
            method: Some((&self.method).into()),
            start_micros: self.history.0.0,
            end_micros: self.history.1.0,
            baseline: Some(baseline(&self.baseline, names, &mut nodes)),
            patterns: self.index.patterns.iter().map(|each| pattern(each, &mut nodes)).collect(),
            unit_features: self.index.classifier.unit(),
            min_size: self.index.norms.min_size,
            has_bare_readings: self.has_bare_readings,
            far: self.far,
            budget: self.budget.as_ref().map(budget),
            routes: Some(routes(&self.index.routes, &mut nodes)),
            forecaster: self.index.forecaster.as_ref().map(|forecaster| forecaster.to_wire(&mut nodes)),
            names: Some(nodes.take(names)),
        };
        FORMAT.seal(&saved).0
    }
}

fn baseline(baseline: &Baseline, names: &Names, nodes: &mut NameWriter) -> model::Baseline {
    let mut known: Vec<_> = baseline.nodes().collect();
    names.reorder(&mut known, |&node| node);
    let levels = || known.iter().flat_map(|&node| baseline.levels(node));
    let has_profiles = known.iter().any(|&node| baseline.profile(node).is_some());
    let profile = |&node| baseline.profile(node).map(Into::into).unwrap_or_default();
    model::Baseline {
        slots_per_day: baseline.periods().per_day() as u32,
        nodes: nodes.indexes(known.iter().copied()),
        level_counts: known.iter().map(|&node| baseline.levels(node).len() as u32).collect(),
        centres: levels().map(|level| level.centre).collect(),
        deviations: levels().map(|level| level.deviation).collect(),
        weights: levels().map(|level| level.weight).collect(),
        weekly: baseline.periods().is_weekly(),
        profiles: if has_profiles { known.iter().map(profile).collect() } else { Vec::new() },
        usual_gap: baseline.usual_gap,
    }
}

fn pattern(pattern: &Pattern, nodes: &mut NameWriter) -> model::Pattern {
    let Pattern { centroid, aac, visits, .. } = pattern;
    model::Pattern {
        components: pattern.components,
        centroid_nodes: nodes.indexes(centroid.iter().map(|(node, _)| *node)),
        centroid_values: centroid.iter().map(|(_, value)| *value).collect(),
        aac_layers: aac.nodes.iter().map(|(member, _)| member.layer).collect(),
        aac_nodes: nodes.indexes(aac.nodes.iter().map(|(member, _)| member.node)),
        aac_likelihoods: aac.nodes.iter().map(|(_, likelihood)| *likelihood).collect(),
        edge_source_layers: aac.edges.iter().map(|(edge, _)| edge.from.layer).collect(),
        edge_sources: nodes.indexes(aac.edges.iter().map(|(edge, _)| edge.from.node)),
        edge_target_layers: aac.edges.iter().map(|(edge, _)| edge.to.layer).collect(),
        edge_targets: nodes.indexes(aac.edges.iter().map(|(edge, _)| edge.to.node)),
        edge_likelihoods: aac.edges.iter().map(|(_, likelihood)| *likelihood).collect(),
        visit_nodes: nodes.indexes(visits.iter().map(|visit| visit.node)),
        visit_shares: visits.iter().map(|visit| visit.share).collect(),
        sizes: pattern.sizes.0.to_vec(),
        widths: pattern.widths.0.to_vec(),
        starts: pattern.starts.clone(),
        schedule: pattern.schedule.as_ref().map(Schedule::to_wire),
    }
}

fn routes(Routes { origins, steps, dwells }: &Routes, nodes: &mut NameWriter) -> model::Routes {
    model::Routes {
        origins: nodes.indexes(origins.iter().map(|(node, _)| *node)),
        origin_routes: origins.iter().map(|(_, route)| *route).collect(),
        step_sources: nodes.indexes(steps.iter().map(|((from, _), _)| *from)),
        step_targets: nodes.indexes(steps.iter().map(|((_, to), _)| *to)),
        step_routes: steps.iter().map(|(_, routes)| *routes).collect(),
        dwell_nodes: nodes.indexes(dwells.iter().map(|(node, _)| *node)),
        dwells: dwells.iter().map(|(_, dwell)| *dwell).collect(),
    }
}

fn budget(budget: &Budget) -> model::Budget {
    let tails = (0..).zip(budget.tails).filter_map(|(measure, tail)| {
        tail.map(|tail| model::Tail { measure, start: tail.start, scale: tail.scale, per_day: tail.per_day })
    });
    model::Budget {
        alerts_per_day: budget.alerts_per_day,
        rarity: budget.rarity,
        severity_share: budget.severity_share,
        reasons: budget.reasons.iter().map(ToString::to_string).collect(),
        tails: tails.collect(),
    }
}
