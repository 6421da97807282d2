//! Finds the threshold at which history that the fit did not see spends the alert budget.

use std::sync::Arc;

use super::baseline::Prepared;
use super::folds::Folds;
use crate::engine::alerts::{Budget, Measure, Measures, Policy, Recording, Tail};
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::engine::mask::Baseline;
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::types::graph::Graph;
use crate::types::parallel;
use crate::types::settings::Reason;
use crate::types::time::Layer;

/// Fewer layers than this leave a fold too short to hold a component.
const LEAST_LAYERS: i64 = 32;
/// The search stops when it has the alert rate to within about 2%.
const PRECISION: f64 = 0.01;
/// Peaks are tied if one step of that size lets this many times the budget through, and are then kept this far away.
const TIE: usize = 3;
const TIE_MARGIN: f64 = 1.0;

/// Gives the patterns that are learned without one fold, under that fold's baseline. Severity alone needs none.
pub type FoldModel<'a> = &'a (dyn Fn(usize, &Arc<Baseline>) -> Option<Arc<Model>> + Sync);

/// The findings of a history, from which any budget's threshold follows.
pub struct Calibration<'a> {
    prepared: &'a Prepared<'a>,
    graph: &'a Graph,
    /// With no tails yet, and a threshold that nothing reaches.
    budget: Budget,
    /// With folds, there is a recording for each, of which only that fold's layers count.
    folds: Option<Folds>,
    recordings: Vec<Recording>,
}

impl<'a> Calibration<'a> {
    fn new(prepared: &'a Prepared, graph: &'a Graph, reasons: &[Reason], folds: Option<Folds>) -> Self {
        let budget = Budget {
            alerts_per_day: prepared.settings.alerts_per_day.unwrap_or(1.0),
            rarity: f64::INFINITY,
            severity_share: 0.0,
            reasons: reasons.to_vec(),
            tails: Measures::default(),
        };
        Self { prepared, graph, budget, folds, recordings: Vec::new() }
    }

    /// The calibrated budget, and the alerts a day that the held-out history raised under it.
    pub fn held_out(
        prepared: &'a Prepared,
        graph: &'a Graph,
        reasons: &[Reason],
        model: FoldModel,
    ) -> Result<(Budget, f64)> {
        let layers = prepared.history.layers();
        if layers < LEAST_LAYERS {
            return Err(Error::failure(format!(
                "the history has {layers} layers, and calibrating alerts needs {LEAST_LAYERS}; give a longer one, or a shorter --step"
            )));
        }
        let folds = Folds::of_history(&prepared.history, prepared.settings.method.step);
        let mut calibration = Self::new(prepared, graph, reasons, Some(folds));
        let allowed = calibration.allowed();
        if allowed < 5.0 {
            tracing::warn!(
                "this history has room for only {allowed:.1} alerts, so the threshold is rough; a longer one would be better"
            );
        }
        let record = |fold: usize| {
            let baseline = prepared.baseline(&|layer| folds.of(layer) != fold, 1)?;
            let model = model(fold, &baseline);
            calibration.record(fold, baseline, model)
        };
        let all: Vec<_> = (0..Folds::COUNT).collect();
        let shares = all.chunks(Folds::COUNT.div_ceil(prepared.settings.threads));
        let recordings = parallel::run(shares, |share| share.iter().copied().map(record).collect::<Vec<_>>());
        calibration.recordings = recordings.into_iter().flatten().collect::<Result<_>>()?;
        // A count of n is uncertain by its root. Aiming a little low makes the budget a ceiling.
        Ok(calibration.search((allowed - 0.5 * allowed.sqrt()).max(0.0) as usize))
    }

    /// The budget for severity under which the history itself, judged by `baseline`, spends its alerts.
    pub fn in_sample(prepared: &'a Prepared, graph: &'a Graph, baseline: Arc<Baseline>) -> Result<Budget> {
        let mut calibration = Self::new(prepared, graph, &[Reason::Severity], None);
        calibration.recordings = vec![calibration.record(0, baseline, None)?];
        let (budget, _) = calibration.search(calibration.allowed().ceil() as usize);
        // The threshold is right for this very history, so it need not follow the stream.
        Ok(Budget { severity_share: 0.0, ..budget })
    }

    fn allowed(&self) -> f64 {
        self.budget.alerts_per_day * self.prepared.history.days()
    }

    fn record(&self, fold: usize, baseline: Arc<Baseline>, model: Option<Arc<Model>>) -> Result<Recording> {
        let settings = self.prepared.pass_settings(false);
        let policy = Policy::budget(self.budget.clone());
        let mut machine = Machine::assemble(settings, self.graph.clone(), baseline, model, policy).without_monitor();
        *machine.recording() = Some(Recording::default());
        // The other threads take as long, and one bar is enough.
        let stage = if fold < Folds::COUNT.div_ceil(self.prepared.settings.threads) {
            "setting the alert threshold"
        } else {
            ""
        };
        let is_near = |layer| self.folds.is_none_or(|folds| folds.near(layer, fold));
        self.prepared.history.replay(stage, &mut machine, &is_near, &mut |_: &mut Vec<Event>| Ok(()))?;
        Ok(machine.recording().take().unwrap_or_default())
    }

    fn counts(&self, layer: Layer, fold: usize) -> bool {
        self.folds.is_none_or(|folds| folds.of(layer) == fold)
    }

    /// The first reason of each alert that `budget` raises. Hot spots, merges and escalations all count.
    fn spend(&self, budget: &Budget) -> Vec<Reason> {
        let mut spent = Vec::new();
        for (fold, recording) in self.recordings.iter().enumerate() {
            let alerts = recording.alerts(budget, self.prepared.settings.method.step, self.graph.edges.clone());
            spent.extend(alerts.into_iter().filter(|(layer, _)| self.counts(*layer, fold)).map(|(_, reason)| reason));
        }
        spent
    }

    /// The budget with the lowest rarity that raises at most `most` alerts, and the alerts a day under it.
    fn search(&self, most: usize) -> (Budget, f64) {
        let days = self.prepared.history.days();
        let mut budget = self.budget.clone();
        for measure in Measure::ALL.into_iter().filter(|measure| self.budget.reasons.contains(&measure.reason())) {
            let mut peaks = Vec::new();
            for (fold, recording) in self.recordings.iter().enumerate() {
                let own = recording.peaks[measure as usize].iter().filter(|(layer, _)| self.counts(*layer, fold));
                peaks.extend(own.map(|(_, peak)| *peak));
            }
            if measure != Measure::Departure || self.prepared.history.spool.has_values() {
                budget.tails[measure as usize] = Some(Tail::fit(measure, peaks, days, budget.alerts_per_day));
            }
        }
        // At this rarity any one measure would spend the whole budget, if each of its peaks were an alert.
        let start = -budget.alerts_per_day.log10();
        let mut spend = |rarity| {
            budget.rarity = rarity;
            self.spend(&budget)
        };
        let unavoidable = spend(f64::INFINITY).len();
        let most = most.max(unavoidable);
        // Where many peaks belong to one incident, as on a dense graph, that is far too strict.
        let mut low = if 3 * spend(start).len() < 2 * most { start - 0.5 } else { start };
        let mut high = low;
        let mut stride = 0.5;
        let mut spent = spend(low);
        while spent.len() > most {
            (low, high, stride) = (high, high + stride, 2.0 * stride);
            spent = spend(high);
        }
        while high - low > PRECISION {
            let middle = f64::midpoint(low, high);
            match spend(middle) {
                alerts if alerts.len() > most => low = middle,
                alerts => (high, spent) = (middle, alerts),
            }
        }
        // Many equal peaks lie just under such a threshold, and the slightest change would make alerts of them all.
        if spend(low).len() > TIE * (most + 1) {
            high += TIE_MARGIN;
            spent = spend(high);
        }
        let severe = spent.iter().filter(|&&reason| reason == Reason::Severity).count();
        budget.rarity = high;
        budget.severity_share = (severe as f64 / self.allowed()).min(1.0);
        (budget, spent.len() as f64 / days)
    }
}
