//! What a model expects of a live component, in numbers and in a sentence.

use std::fmt::Write;

use super::classifier::Classifier;
use super::comparison::{Comparison, Verdict};
use super::course;
use super::forecaster::{self, Forecaster, Remaining};
use super::local_time::LocalTime;
use super::moments::{Moment, Situation};
use super::pattern::Pattern;
use super::progress::Progress;
use crate::engine::components::heaviest;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::Method;
use crate::types::time::{Span, Step};

/// An end that is at least this far away is given as a time of day, and a nearer one as a length of time.
const LEAST_FOR_CLOCK: Span = Span(30 * Span::MINUTE.0);
/// Beyond this, a time of day would leave the day in doubt.
const MOST_FOR_CLOCK: Span = Span(18 * Span::HOUR.0);

/// A guess at the future of a live component.
#[derive(Debug, Clone, PartialEq)]
pub struct Forecast {
    /// The pattern that it most likely follows.
    pub pattern: u32,
    /// Whether it is so far an ordinary case of that pattern, in place, time, length and size.
    pub usual: bool,
    /// The nodes active now, in name order. They are the simple guess that `next` is scored beside.
    pub active: Vec<NodeId>,
    /// The nodes more likely than not to be active in the next layer, in name order.
    pub next: Vec<NodeId>,
    /// The layers still to come. `None` once it has outlasted the pattern, if history has nothing else like it.
    pub remaining: Option<Remaining>,
    /// All of this in one sentence.
    pub message: String,
}

impl Forecast {
    /// The start of the range, the median and the end of the range, as events give them.
    pub fn remaining_seconds(&self, step: Step) -> [Option<f64>; 3] {
        let Some(Remaining { low, median, high }) = self.remaining else { return [None; 3] };
        [low, median, high].map(|layers| Some(step.times(layers.cast_signed()).seconds()))
    }
}

/// The parts of a model that a live component is compared with.
#[derive(Clone, Copy)]
pub struct Predictor<'a> {
    /// At least one.
    pub patterns: &'a [Pattern],
    /// Their centroids.
    pub classifier: &'a Classifier,
    /// A model of format 1 has none, and forecasts from its AACs.
    pub forecaster: Option<&'a Forecaster>,
    /// For the step and the calendar.
    pub method: &'a Method,
    /// For names and labels.
    pub graph: &'a Graph,
}

impl<'a> Predictor<'a> {
    /// The forecast for `live`.
    pub fn forecast(&self, live: &'a Progress) -> Forecast {
        let names = &self.graph.names;
        let main = heaviest(live.nodes);
        names.prefetch_place(main);
        let likest = self.likest(live);
        let (comparison, layer) = self.compare(live, &likest);
        names.prefetch_text(main);
        let number = comparison.number;
        let pattern = &self.patterns[number as usize];
        let width = u64::from(live.width);
        let next = match self.forecaster {
            Some(forecaster) if forecaster.predicts_nodes => forecaster::next_nodes(&likest, live.active, names),
            Some(_) => live.active.to_vec(),
            None => course::next_nodes(pattern, layer, live, names),
        };
        let remaining = match self.forecaster {
            Some(forecaster) => forecaster
                .remaining(&likest)
                .or_else(|| pattern.widths.median_from(width).map(|_| forecaster.simple_remaining(live.width))),
            None => remaining_by_widths(pattern, width),
        };

        // Most sentences fit, so that the text is allocated once.
        let mut message = String::with_capacity(160);
        message.extend([self.graph.label(main), ": "]);
        comparison.describe(self.graph, &mut message);
        if let Some(remaining) = remaining {
            self.describe_end(live, remaining, &mut message);
        }
        Forecast {
            pattern: number,
            usual: comparison.verdict == Verdict::Usual,
            active: live.active.to_vec(),
            next,
            remaining,
            message,
        }
    }

    /// The likeliest pattern of `live`, and how it differs in a clause for an alert's sentence, such as
    /// "it is like the jam around Exit 9 (pattern 4), but that usually clears in 2.5 h".
    pub fn difference(&self, live: &'a Progress) -> (u32, String) {
        let (comparison, _) = self.compare(live, &self.likest(live));
        let mut clause = String::from(match comparison.verdict {
            Verdict::NoPattern => "it ",
            Verdict::Usual => "otherwise it is ",
            Verdict::OtherTime | Verdict::Longer | Verdict::Larger => "it is ",
        });
        comparison.describe(self.graph, &mut clause);
        (comparison.number, clause)
    }

    fn likest(&self, live: &Progress) -> Vec<(&'a Moment, f32)> {
        let moments = self.forecaster.map(|forecaster| &forecaster.moments);
        let Some(moments) = moments.filter(|moments| !moments.all().is_empty()) else { return Vec::new() };
        let latest = live.first + (i64::from(live.width) - 1);
        let LocalTime { time, weekend, .. } = LocalTime::of(self.method.step.start_of(latest), self.method);
        let size = live.size().try_into().unwrap_or(u32::MAX);
        moments.likest(live.active, Situation { time, weekend, size }, |_| true)
    }

    /// `live` beside its likeliest pattern, and the layer of that pattern's AAC which it has reached.
    fn compare(&self, live: &'a Progress, likest: &[(&Moment, f32)]) -> (Comparison<'a>, u32) {
        let beside = |number| Comparison::new(self.patterns, number, live, self.method, &self.graph.names);
        // Moments may have merged into a pattern that lies elsewhere.
        let voted = forecaster::likeliest_pattern(likest).map(beside);
        if let Some(comparison) = voted.filter(|comparison| comparison.verdict != Verdict::NoPattern) {
            return (comparison, live.width - 1);
        }
        let (pattern, layer) = course::best_fit(self.patterns, self.classifier, live, &self.graph.names);
        (beside(pattern as u32), layer)
    }

    fn describe_end(&self, live: &Progress, Remaining { low, median, high }: Remaining, text: &mut String) {
        let step = self.method.step;
        let [low, median, high] = [low, median, high].map(|layers| step.times(layers.cast_signed()));
        _ = if median >= LEAST_FOR_CLOCK && high <= MOST_FOR_CLOCK {
            let now = step.start_of(live.first + i64::from(live.width));
            let [low, median, high] = [low, median, high].map(|span| LocalTime::of(now + span, self.method).time);
            write!(text, "; likely to clear at about {median} (between {low} and {high})")
        } else if median.0 == 0 {
            write!(text, "; likely to clear within {}", high.max(step.span()).in_words())
        } else if low.0 == 0 {
            write!(text, "; likely to clear in about {} (up to {})", median.in_words(), high.in_words())
        } else {
            write!(text, "; likely to clear in about {} ({} to {})", median.in_words(), low.in_words(), high.in_words())
        };
    }
}

/// From the pattern's components that lasted at least `width` layers.
fn remaining_by_widths(pattern: &Pattern, width: u64) -> Option<Remaining> {
    let median = pattern.widths.median_from(width)?;
    let longer = &pattern.widths.0[pattern.widths.0.partition_point(|&other| other < width)..];
    let tail = (longer.len() as f64 * (1.0 - Remaining::COVERAGE) / 2.0).round() as usize;
    Some(Remaining { low: longer[tail] - width, median: median - width, high: longer[longer.len() - 1 - tail] - width })
}
