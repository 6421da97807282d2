//! Bytes to a model. Nothing in them is trusted.

use std::sync::Arc;

use super::{FORMAT, Model};
use crate::engine::alerts::{Budget, Measures, PatternIndex, Tail};
use crate::engine::components::{CausalEdge, Member};
use crate::engine::mask::{Baseline, Level, Periods};
use crate::engine::patterns::{Aac, Forecaster, Location, Pattern, Quantiles, Routes, Schedule, Visit};
use crate::engine::saved::{self, NameReader, damaged, parallel_len, require};
use crate::error::{Error, Result};
use crate::types::graph::Names;
use crate::types::settings::Method;
use crate::types::time::Time;
use crate::types::wire::{self, model};

/// A model that has been read but not yet bound to a graph, which its method says how to read.
pub struct ModelFile {
    source: String,
    saved: wire::Model,
    method: Method,
    fingerprint: u32,
}

/// The error for a model at `source` that cannot be used.
pub fn unusable(source: &str, cause: &Error) -> Error {
    Error::failure(format!("{source}: {cause}; a model is the file that `ripplewatch train` writes"))
}

impl ModelFile {
    /// Reads a model that errors will call `source`.
    pub fn from_bytes(bytes: &[u8], source: &str) -> Result<Self> {
        let (saved, fingerprint): (wire::Model, _) = FORMAT.open(bytes).map_err(|cause| unusable(source, &cause))?;
        let method = saved::method(saved.method.as_ref()).map_err(|cause| unusable(source, &cause))?;
        Ok(Self { source: source.into(), saved, method, fingerprint })
    }

    /// The settings that it was trained with.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// Finds its nodes by name. Those that the graph lacks become nodes with no neighbours.
    pub fn bind(&self, names: &Names) -> Result<Model> {
        self.bound(names).map_err(|cause| unusable(&self.source, &cause))
    }

    fn bound(&self, names: &Names) -> Result<Model> {
        let saved = &self.saved;
        let nodes = NameReader::new(saved.names.as_ref(), names)?;
        require((!saved.patterns.is_empty() || saved.budget.is_some()) && positive(saved.far), "its patterns")?;
        let patterns = saved.patterns.iter().map(|each| pattern(each, &nodes)).collect::<Result<_>>()?;
        let forecaster = |each| Forecaster::from_wire(each, &nodes, saved.patterns.len(), self.method.step);
        Ok(Model {
            method: self.method.clone(),
            history: (Time(saved.start_micros), Time(saved.end_micros)),
            baseline: Arc::new(baseline(
                saved.baseline.as_ref().ok_or_else(|| damaged("it has no baseline"))?,
                &nodes,
            )?),
            index: PatternIndex {
                forecaster: saved.forecaster.as_ref().map(forecaster).transpose()?,
                ..PatternIndex::new(
                    patterns,
                    routes(&saved.routes.clone().unwrap_or_default(), &nodes)?,
                    saved.unit_features,
                    saved.min_size,
                )
            },
            has_bare_readings: saved.has_bare_readings,
            far: saved.far,
            budget: saved.budget.as_ref().map(budget).transpose()?,
            fingerprint: self.fingerprint,
        })
    }
}

fn positive(value: f64) -> bool {
    value.is_finite() && value > 0.0
}

fn baseline(saved: &model::Baseline, nodes: &NameReader) -> Result<Baseline> {
    let periods = Periods::new(saved.slots_per_day as usize);
    let periods = if saved.weekly { periods.weekly() } else { periods };
    parallel_len([saved.nodes.len(), saved.level_counts.len()])?;
    let total = saved.level_counts.iter().map(|&count| count as usize).sum();
    parallel_len([total, saved.centres.len(), saved.deviations.len(), saved.weights.len()])?;
    let level =
        |at: usize| Level { centre: saved.centres[at], deviation: saved.deviations[at], weight: saved.weights[at] };
    require((0..total).all(|at| level(at).is_sound()), "its baselines")?;

    let mut baseline = Baseline::new(periods);
    let mut levels = (0..total).map(level);
    for (&node, &count) in saved.nodes.iter().zip(&saved.level_counts) {
        require(count == 1 || count as usize == periods.count(), "its baselines")?;
        baseline.insert(nodes.node(node)?, levels.by_ref().take(count as usize));
    }
    for (&node, &profile) in saved.nodes.iter().zip(&saved.profiles) {
        baseline.insert_profile(nodes.node(node)?, saved::profile(profile)?);
    }
    baseline.usual_gap = saved.usual_gap;
    Ok(baseline)
}

fn pattern(saved: &model::Pattern, nodes: &NameReader) -> Result<Pattern> {
    let mut shares = saved.aac_likelihoods.iter().chain(&saved.edge_likelihoods).chain(&saved.visit_shares);
    require(shares.all(|&share| share > 0.0 && share <= 1.0), "its likelihoods")?;
    require(saved.centroid_values.iter().all(|&value| positive(value.into())), "its centroids")?;
    require(saved.starts.len() == Pattern::periods().count(), "its hours")?;
    let quantiles = |values: &[u64]| {
        let sound = values.is_sorted() && values.last().is_some_and(|&last| last <= i64::MAX as u64);
        values.try_into().ok().filter(|_| sound).map(Quantiles).ok_or_else(|| damaged("its quantiles make no sense"))
    };
    let centroid = nodes.paired(&saved.centroid_nodes, &saved.centroid_values)?;
    let aac = aac(saved, nodes)?;
    let widths = quantiles(&saved.widths)?;
    Ok(Pattern {
        location: Location::of(&centroid, &aac, widths.median()),
        schedule: saved.schedule.as_ref().map(Schedule::from_wire).transpose()?,
        components: saved.components,
        centroid,
        aac,
        visits: nodes
            .paired(&saved.visit_nodes, &saved.visit_shares)?
            .into_iter()
            .map(|(node, share)| Visit { node, share })
            .collect(),
        sizes: quantiles(&saved.sizes)?,
        widths,
        starts: saved.starts.clone(),
    })
}

fn aac(saved: &model::Pattern, nodes: &NameReader) -> Result<Aac> {
    let members = |layers: &[u32], indexes: &[u32], likelihoods: &[f32]| -> Result<Vec<Member>> {
        parallel_len([layers.len(), indexes.len(), likelihoods.len()])?;
        Ok(layers.iter().zip(nodes.nodes(indexes)?).map(|(&layer, node)| Member { layer, node }).collect())
    };
    let activations = members(&saved.aac_layers, &saved.aac_nodes, &saved.aac_likelihoods)?;
    let sources = members(&saved.edge_source_layers, &saved.edge_sources, &saved.edge_likelihoods)?;
    let targets = members(&saved.edge_target_layers, &saved.edge_targets, &saved.edge_likelihoods)?;
    let forwards =
        sources.iter().zip(&targets).all(|(from, to)| matches!(to.layer.checked_sub(from.layer), Some(0 | 1)));
    require(saved.aac_layers.is_sorted() && saved.edge_source_layers.is_sorted() && forwards, "its AAC's layers")?;
    let edges = sources.into_iter().zip(targets).map(|(from, to)| CausalEdge { from, to });
    Ok(Aac {
        nodes: activations.into_iter().zip(saved.aac_likelihoods.iter().copied()).collect(),
        edges: edges.zip(saved.edge_likelihoods.iter().copied()).collect(),
    })
}

fn routes(saved: &model::Routes, nodes: &NameReader) -> Result<Routes> {
    let steps = nodes.paired(&saved.step_sources, &nodes.paired(&saved.step_targets, &saved.step_routes)?)?;
    Ok(Routes {
        origins: nodes.paired(&saved.origins, &saved.origin_routes)?,
        steps: steps.into_iter().map(|(from, (to, routes))| ((from, to), routes)).collect(),
        dwells: nodes.paired(&saved.dwell_nodes, &saved.dwells)?,
    })
}

fn budget(saved: &model::Budget) -> Result<Budget> {
    require(
        positive(saved.alerts_per_day) && saved.rarity.is_finite() && (0.0..=1.0).contains(&saved.severity_share),
        "its alert thresholds",
    )?;
    let mut tails = Measures::<Option<Tail>>::default();
    for &model::Tail { measure, start, scale, per_day } in &saved.tails {
        require(
            (measure as usize) < tails.len() && start.is_finite() && positive(scale) && positive(per_day),
            "its alert thresholds",
        )?;
        tails[measure as usize] = Some(Tail { start, scale, per_day });
    }
    let reasons = saved.reasons.iter().map(|reason| saved::choice(reason)).collect::<Result<_>>()?;
    Ok(Budget {
        alerts_per_day: saved.alerts_per_day,
        rarity: saved.rarity,
        severity_share: saved.severity_share,
        reasons,
        tails,
    })
}
