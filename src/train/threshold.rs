//! Whether one component holds most of the activity, and which threshold keeps components apart.

use std::sync::Arc;

use serde::Serialize;

use super::baseline::Prepared;
use crate::engine::alerts::Policy;
use crate::engine::components::Closed;
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::engine::mask::{Baseline, Masker, Rule};
use crate::error::Result;
use crate::types::graph::Graph;
use crate::types::settings::Settings;

/// A component with more than this share of the activations is a giant.
const GIANT: f64 = 0.5;
/// Components are apart when the largest has at most this share.
const APART: f64 = 0.25;
/// A threshold that is chosen leaves room for busier weeks than those of the history.
const WELL_APART: f64 = 0.2;
const REFINEMENTS: usize = 2;
/// Only active nodes raise alerts, so a threshold must leave enough of them for the budget.
const ACTIVATIONS_PER_ALERT: f64 = 10.0;
/// With fewer activations than this, a share says little.
const FEW: u64 = 100;
/// Where under this share of all values is active, a large component is one large incident and no fault of the threshold.
const SPARSE: f64 = 0.02;
/// Each threshold that is tried keeps about half the activations of the one before.
const HALVINGS: usize = 8;
/// At most this many scores are kept for choosing those thresholds.
const SCORES: usize = 1 << 16;

/// The components under one threshold.
#[derive(Debug, Default, Serialize)]
pub struct Outcome {
    /// None if every reading is an activation as it stands.
    pub threshold: Option<f64>,
    pub activations: u64,
    pub components: u64,
    pub largest: Largest,
    /// The activations of the second largest component, and of all that were cut at `--max-width`.
    #[serde(skip)]
    second: u64,
    /// The activations that are not alone.
    #[serde(skip)]
    joined: u64,
    #[serde(skip)]
    truncated: u64,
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
    fn add(&mut self, closed: &Closed) {
        self.components += 1;
        self.joined += closed.size;
        self.truncated += if closed.truncated { closed.size } else { 0 };
        self.second = self.second.max(closed.size.min(self.largest.size));
        if closed.size > self.largest.size {
            self.largest = Largest { size: closed.size, width: closed.width, spread: closed.nodes.len(), share: 0.0 };
        }
    }

    /// The largest component's share of the activations that are in any component.
    pub(super) fn share_of_joined(&self) -> f64 {
        self.largest.size.max(self.truncated) as f64 / self.joined.max(1) as f64
    }

    /// Whether one component holds most of the activity.
    pub fn has_giant(&self) -> bool {
        self.activations >= FEW && self.largest.share > GIANT
    }
}

/// Tries thresholds on a history.
pub struct Trial<'a> {
    pub prepared: &'a Prepared<'a>,
    pub graph: &'a Graph,
    pub baseline: &'a Arc<Baseline>,
}

impl Trial<'_> {
    fn settings(&self, threshold: f64, members: bool) -> Settings {
        let mut settings = self.prepared.pass_settings(members);
        settings.method.threshold = threshold;
        settings
    }

    /// Finds the components under `threshold`, and gives each to `visit`, with all of its `members` or without.
    pub fn run(&self, threshold: f64, members: bool, mut visit: impl FnMut(Closed)) -> Result<Outcome> {
        let history = &self.prepared.history;
        let settings = self.settings(threshold, members);
        let baseline = Arc::clone(self.baseline);
        let mut machine =
            Machine::assemble(settings, self.graph.clone(), baseline, None, Policy::Off).without_monitor();
        let mut outcome = Outcome::default();
        history.replay("finding components", &mut machine, &|_| true, &mut |events: &mut Vec<Event>| {
            for event in events.drain(..) {
                if let Event::Closed(closed, _) = event {
                    outcome.add(&closed);
                    visit(closed);
                }
            }
            Ok(())
        })?;
        outcome.threshold = history.spool.has_values().then_some(threshold);
        outcome.activations = machine.status().activations;
        outcome.largest.share = outcome.largest.size.max(outcome.truncated) as f64 / outcome.activations.max(1) as f64;
        Ok(outcome)
    }

    /// A stricter threshold, if the settings leave it open and under their own, with this `outcome`, components run together.
    pub fn improve(&self, outcome: &Outcome) -> Result<Option<Outcome>> {
        let values = self.prepared.history.layers() as f64 * self.baseline.nodes().count() as f64;
        // A few days with one rush hour each have large components too, but no one of them stands out.
        let stands_out = outcome.truncated > 0 || 2 * outcome.largest.size > 3 * outcome.second;
        let rush_hours = !stands_out && self.prepared.history.days() >= 1.0;
        let run_together = outcome.activations >= FEW && outcome.share_of_joined() > APART && !rush_hours;
        if !(self.prepared.settings.auto.threshold
            && run_together
            && values > 0.0
            && outcome.activations as f64 >= SPARSE * values)
        {
            return Ok(None);
        }
        let alerts = self.prepared.settings.alerts_per_day.unwrap_or(0.0) * self.prepared.history.days();
        let least = (ACTIVATIONS_PER_ALERT * alerts) as u64;
        let Some(mut best) = self
            .search(least, |outcome| outcome.share_of_joined() <= WELL_APART)?
            .filter(|better| better.largest.share < outcome.largest.share)
        else {
            return Ok(None);
        };
        // The suggestion may have dropped far more activity than it had to.
        let mut too_mild = outcome.threshold.unwrap_or(0.0);
        for _ in 0..REFINEMENTS {
            let strict = best.threshold.unwrap_or(0.0);
            let digits = 1 - (strict - too_mild).abs().log10().floor().clamp(-9.0, 1.0) as i32;
            let middle = (f64::midpoint(strict, too_mild) * 10_f64.powi(digits)).round() / 10_f64.powi(digits);
            match self.run(middle, false, drop)? {
                milder if milder.share_of_joined() <= WELL_APART => best = milder,
                _ => too_mild = middle,
            }
        }
        Ok(Some(best))
    }

    /// The mildest of some stricter thresholds that keeps components apart, or else the best that has no giant.
    pub fn suggest(&self) -> Result<Option<Outcome>> {
        self.search(0, |outcome| outcome.largest.share <= APART)
    }

    /// The same, among thresholds that leave at `least` so many activations.
    fn search(&self, least: u64, will_do: impl Fn(&Outcome) -> bool) -> Result<Option<Outcome>> {
        let mut best = None::<Outcome>;
        for threshold in self.stricter_thresholds()? {
            let outcome = self.run(threshold, false, drop)?;
            if outcome.activations < least {
                break;
            }
            if outcome.components < 2 || outcome.largest.share > best.as_ref().map_or(GIANT, |best| best.largest.share)
            {
                continue;
            }
            if will_do(best.insert(outcome)) {
                break;
            }
        }
        Ok(best)
    }

    /// Round thresholds that keep about a half of the activations, a quarter, and so on.
    fn stricter_thresholds(&self) -> Result<Vec<f64>> {
        let method = &self.prepared.settings.method;
        let sign = if Rule::new(method).is_upper_limit() { -1.0 } else { 1.0 };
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
        let mut masker = Masker::new(&self.prepared.pass_settings(false), Arc::clone(self.baseline), &self.graph.names);
        masker.monitor = None;
        let mut scores = Vec::new();
        let mut stride = 1_u64;
        let mut met = 0;
        self.prepared.history.for_each("trying thresholds", &|_| true, |layer, mut signal, _| {
            for departure in masker.mask(layer, &mut signal, self.graph).departures.into_iter().flatten() {
                met += 1;
                scores.extend((met % stride == 0).then_some(departure.score));
                if scores.len() == SCORES {
                    (scores, stride) = (scores.iter().copied().step_by(2).collect(), 2 * stride);
                }
            }
            Ok(())
        })?;
        Ok(scores)
    }
}
