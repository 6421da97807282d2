//! Finds the threshold at which history that the fit did not see spends the alert budget.

use std::sync::Arc;

use super::Training;
use super::folds::Folds;
use crate::engine::alerts::{Budget, Measure, Measures, Policy, Tail};
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::engine::mask::Baseline;
use crate::engine::model::Model;
use crate::engine::patterns::{Features, kmeans};
use crate::error::{Error, Result};
use crate::io::replay::replay;
use crate::types::settings::Reason;

/// Fewer layers than this leave a fold too short to hold a component.
const LEAST_LAYERS: i64 = 32;
/// The search stops when it has the alert rate to within about 2%.
const PRECISION: f64 = 0.01;

/// What was learned without one fold. Severity alone needs no patterns.
struct Fit {
    baseline: Arc<Baseline>,
    model: Option<Arc<Model>>,
}

struct Calibration<'a> {
    training: &'a Training<'a>,
    folds: Folds,
    fits: Vec<Fit>,
}

/// The calibrated budget, and the alerts a day that the held-out history raised under it.
pub fn calibrate(training: &Training, k: usize) -> Result<(Budget, f64)> {
    let settings = training.settings;
    let (first, last) = training.history.range().unwrap_or_default();
    let layers = last - first + 1;
    if layers < LEAST_LAYERS {
        return Err(Error::failure(format!(
            "the history has {layers} layers, and calibrating alerts needs {LEAST_LAYERS}; give a longer one, or a shorter --step"
        )));
    }
    let days = settings.method.step.times(layers).days();
    let alerts_per_day = settings.alerts_per_day.unwrap_or(1.0);
    let allowed = alerts_per_day * days;
    if allowed < 5.0 {
        tracing::warn!(
            "this history has room for only {allowed:.1} alerts, so the threshold is rough; a longer one would be better"
        );
    }
    let mut budget = Budget {
        alerts_per_day,
        rarity: f64::INFINITY,
        severity_share: 0.0,
        reasons: training.reasons().to_vec(),
        tails: Measures::default(),
    };
    let patterns = training.follows_patterns().then_some(k);
    let calibration = Calibration::new(training, Folds::new(first, last, settings.method.step), patterns)?;

    let (_, peaks) = calibration.replay(&budget)?;
    for measure in Measure::ALL.into_iter().filter(|measure| budget.reasons.contains(&measure.reason())) {
        let peaks: Vec<_> = peaks.iter().map(|peaks| peaks[measure as usize]).collect();
        // Departures have the signal's own unit, of which nothing is known until one is seen.
        if measure != Measure::Departure || peaks.iter().any(|&peak| peak > 0.0) {
            budget.tails[measure as usize] = Some(Tail::fit(measure, peaks, days, alerts_per_day));
        }
    }
    // A count of n is uncertain by its root. Aiming a little low makes the budget a ceiling.
    let spent = calibration.search(&mut budget, (allowed - 0.5 * allowed.sqrt()).max(0.0) as usize)?;
    let severe = spent.iter().filter(|&&reason| reason == Reason::Severity).count();
    budget.severity_share = severe as f64 / allowed;
    Ok((budget, spent.len() as f64 / days))
}

impl<'a> Calibration<'a> {
    /// Fits each fold's baseline and, if a number of `patterns` is given, that many patterns.
    fn new(training: &'a Training<'a>, folds: Folds, patterns: Option<usize>) -> Result<Self> {
        let fit = |fold| {
            let keep = |layer| folds.of(layer) != fold;
            let baseline = training.baseline(&keep)?;
            let components = if patterns.is_some() { training.components(&baseline, &keep)? } else { Vec::new() };
            let model = patterns.filter(|_| !components.is_empty()).map(|k| {
                let features = Features::new(&components, training.options.unit(), &training.graph.names);
                let clusters = kmeans::fit(&features, k, training.options.seed(), training.settings.threads);
                Arc::new(training.model(Arc::clone(&baseline), &components, clusters))
            });
            Ok(Fit { baseline, model })
        };
        Ok(Self { training, folds, fits: (0..Folds::COUNT).map(fit).collect::<Result<_>>()? })
    }

    /// The first reason of each alert on held-out history, and the peaks of its components.
    fn replay(&self, budget: &Budget) -> Result<(Vec<Reason>, Vec<Measures<f64>>)> {
        let mut alerts = Vec::new();
        let mut peaks = Vec::new();
        for (fold, Fit { baseline, model }) in self.fits.iter().enumerate() {
            let settings = self.training.replay_settings(false);
            let graph = self.training.graph.clone();
            let policy = Policy::budget(budget.clone());
            let mut machine = Machine::assemble(settings, graph, Arc::clone(baseline), model.clone(), policy);
            machine.keep_peaks();
            replay(
                self.training.history,
                &mut machine,
                &|layer| self.folds.near(layer, fold),
                &mut |events: &mut Vec<Event>| {
                    alerts.extend(events.iter().filter_map(|event| match event {
                        Event::Anomaly(alert) if self.folds.of(alert.layer) == fold => Some(alert.reasons[0]),
                        _ => None,
                    }));
                    Ok(())
                },
            )?;
            peaks.extend(
                machine
                    .take_peaks()
                    .into_iter()
                    .filter(|(start, _)| self.folds.of(*start) == fold)
                    .map(|(_, peaks)| peaks),
            );
        }
        Ok((alerts, peaks))
    }

    /// Sets the lowest rarity that raises at most `allowed` alerts, and returns their first reasons.
    ///
    /// The real alarm is replayed at each try, so hot spots, merges and escalations all count.
    fn search(&self, budget: &mut Budget, allowed: usize) -> Result<Vec<Reason>> {
        // At this rarity any one measure would spend the whole budget.
        let mut low = -budget.alerts_per_day.log10();
        let mut spend = |rarity| {
            budget.rarity = rarity;
            self.replay(budget).map(|(alerts, _)| alerts)
        };
        let mut high = low;
        let mut stride = 1.0;
        let mut spent = spend(low)?;
        while spent.len() > allowed {
            (low, high, stride) = (high, high + stride, 2.0 * stride);
            spent = spend(high)?;
        }
        while high - low > PRECISION {
            let middle = f64::midpoint(low, high);
            match spend(middle)? {
                alerts if alerts.len() > allowed => low = middle,
                alerts => (high, spent) = (middle, alerts),
            }
        }
        budget.rarity = high;
        Ok(spent)
    }
}
