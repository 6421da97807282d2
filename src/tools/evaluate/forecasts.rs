//! The forecasts of `opened` events against what their components went on to do.

use foldhash::{HashMap, HashSet};
use serde::Serialize;

use super::numbers::{median, rounded};
use crate::engine::events::record::{ClosedRecord, OpenedRecord};
use crate::types::time::Span;

/// Forecasts of the next layer's nodes are scored by F1, beside "the same nodes stay active".
#[derive(Debug, Serialize)]
pub struct ForecastScore {
    /// The forecasts whose component closed under its own id, with its members listed.
    pub forecasts: usize,
    /// Of the forecast nodes.
    pub next_f1: f64,
    /// Of the nodes that were active when the forecast was made.
    pub same_nodes_f1: f64,
    /// How far off the remaining time was.
    pub median_remaining_error_seconds: Option<f64>,
    /// How far off it would be to say that a component lasts as long again.
    pub median_as_long_again_error_seconds: Option<f64>,
    /// The share of the remaining times that fell within their range.
    pub within_range: Option<f64>,
}

#[derive(Default)]
struct Overlap {
    right: usize,
    guessed_and_actual: usize,
}

impl Overlap {
    fn add(&mut self, guess: &HashSet<&str>, truth: &HashSet<&str>) {
        self.right += guess.intersection(truth).count();
        self.guessed_and_actual += guess.len() + truth.len();
    }

    fn f1(&self) -> f64 {
        rounded(2.0 * self.right as f64 / self.guessed_and_actual.max(1) as f64, 3)
    }
}

/// Pairs each forecast with the close of its component.
#[derive(Default)]
pub struct Forecasts {
    waiting: HashMap<String, OpenedRecord>,
    count: usize,
    forecast: Overlap,
    same_nodes: Overlap,
    errors: Vec<(f64, f64)>,
    ranges: usize,
    within_range: usize,
}

impl Forecasts {
    /// Takes an `opened` event.
    pub fn opened(&mut self, opened: OpenedRecord) {
        self.waiting.insert(opened.id.clone(), opened);
    }

    /// Drops the forecast of a component that has joined another, whose future is not its own.
    pub fn merged(&mut self, id: &str) {
        self.waiting.remove(id);
    }

    /// Takes a `closed` event, of a run with this `step`.
    pub fn closed(&mut self, closed: &ClosedRecord, step: Span) {
        let Some(OpenedRecord { time, forecast: Some(forecast), .. }) = self.waiting.remove(&closed.id) else { return };
        if closed.members.is_empty() {
            return;
        }
        let active_at = |time| {
            closed.members.iter().filter(|member| member.time == time).map(|member| member.node.as_str()).collect()
        };
        let truth = active_at(time);
        self.count += 1;
        self.forecast.add(&forecast.next.iter().map(String::as_str).collect(), &truth);
        // The members also hold components that joined it later, which no guess at that time could have named.
        // Older events do not list the active nodes, and there the members must do.
        let active = forecast.active.as_ref().map(|active| active.iter().map(String::as_str).collect());
        self.same_nodes.add(&active.unwrap_or_else(|| active_at(time - step)), &truth);
        let age = Span(time.0 - closed.start.0).seconds();
        let left = Span(closed.end.0 - time.0).seconds();
        self.errors.extend(forecast.remaining_seconds.map(|guess| ((guess - left).abs(), (age - left).abs())));
        if let Some((low, high)) = forecast.remaining_low_seconds.zip(forecast.remaining_high_seconds) {
            self.ranges += 1;
            self.within_range += usize::from((low..=high).contains(&left));
        }
    }

    /// The score, if there was anything to score.
    pub fn score(self) -> Option<ForecastScore> {
        let (forecast, as_long_again) = self.errors.into_iter().unzip();
        (self.count > 0).then(|| ForecastScore {
            forecasts: self.count,
            next_f1: self.forecast.f1(),
            same_nodes_f1: self.same_nodes.f1(),
            median_remaining_error_seconds: median(forecast),
            median_as_long_again_error_seconds: median(as_long_again),
            within_range: (self.ranges > 0).then(|| rounded(self.within_range as f64 / self.ranges as f64, 2)),
        })
    }
}
