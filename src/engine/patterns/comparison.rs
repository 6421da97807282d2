//! Whether a live component is usual for a pattern, and how it differs.

use std::fmt::{self, Write};

use super::local_time::{LocalTime, TimeOfDay};
use super::pattern::Pattern;
use super::progress::Progress;
use super::route::LEAST_COMPONENTS;
use super::schedule::Days;
use crate::types::graph::{Graph, Names, NodeId};
use crate::types::settings::{Method, Normalize};
use crate::types::time::Span;

/// A node belongs to a pattern if this share of the pattern's components reach it.
const LEAST_VISITS: f32 = 0.25;
/// A start is usual within this many seconds of the pattern's own starts.
const START_SLACK: i32 = 90 * 60;
/// One start near a time of day may have been an incident.
const LEAST_STARTS: u32 = 2;
/// A start this near the usual one is on time. Starts vary by more from day to day.
const ON_TIME_SECONDS: i32 = 10 * 60;
/// A component is too long or too large at this many times its pattern's 95th percentile, which few components estimate.
const EXCESS: f64 = 1.25;

/// The first way in which a component differs from a pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// It is mostly on other nodes, or the pattern did not recur.
    NoPattern,
    /// The pattern does not occur at this time of day, or on this kind of day.
    OtherTime,
    /// It has lasted longer.
    Longer,
    /// It has more activations.
    Larger,
    /// It does not differ.
    Usual,
}

/// A component beside one pattern.
pub struct Comparison<'a> {
    /// The result.
    pub verdict: Verdict,
    /// The pattern's number.
    pub number: u32,
    pattern: &'a Pattern,
    live: &'a Progress<'a>,
    method: &'a Method,
}

impl<'a> Comparison<'a> {
    /// Compares with the pattern of this `number`. Costs a binary search for each of the component's nodes.
    pub fn new(patterns: &'a [Pattern], number: u32, live: &'a Progress, method: &'a Method, names: &Names) -> Self {
        let pattern = &patterns[number as usize];
        let mut comparison = Self { verdict: Verdict::NoPattern, number, pattern, live, method };
        if pattern.components as usize >= LEAST_COMPONENTS && comparison.is_in_place(names) {
            // With no schedule at all, the history was too short to show what is usual at which time.
            let knows_times = patterns.iter().any(|pattern| pattern.schedule.is_some());
            comparison.verdict = if knows_times && !comparison.is_at_a_usual_time() {
                Verdict::OtherTime
            } else if f64::from(live.width) > EXCESS * pattern.widths.high() as f64 {
                Verdict::Longer
            } else if live.size() as f64 > EXCESS * pattern.sizes.high() as f64 {
                Verdict::Larger
            } else {
                Verdict::Usual
            };
        }
        comparison
    }

    fn began(&self) -> LocalTime {
        LocalTime::of(self.method.step.start_of(self.live.first), self.method)
    }

    /// Whether at least half of its activations are on the pattern's nodes.
    fn is_in_place(&self, names: &Names) -> bool {
        let visits = &self.pattern.visits;
        let belongs = |node: NodeId| {
            visits
                .binary_search_by(|visit| names.order(visit.node, node))
                .is_ok_and(|at| visits[at].share >= LEAST_VISITS)
        };
        let size = self.live.size();
        let [mut inside, mut outside] = [0, 0];
        for &(node, count) in self.live.nodes {
            *if belongs(node) { &mut inside } else { &mut outside } += u64::from(count);
            if 2 * inside >= size || 2 * outside > size {
                break;
            }
        }
        2 * inside >= size
    }

    /// A part of a large jam may begin at any time while that jam usually lasts, so earlier starts count for that long.
    fn is_at_a_usual_time(&self) -> bool {
        let began = self.began();
        let per_day = Pattern::periods().per_day();
        let slot_seconds = TimeOfDay::DAY / per_day as u32;
        let lasts = self.method.step.times(self.pattern.widths.median().cast_signed()).seconds() as i32;
        let is_near = |slot: u32| {
            let middle = TimeOfDay(slot * slot_seconds + slot_seconds / 2);
            (-START_SLACK..=lasts.max(START_SLACK)).contains(&began.time.since(middle))
        };
        let starts = (0..).zip(&self.pattern.starts[usize::from(began.weekend) * per_day..][..per_day]);
        let near = starts.filter(|&(slot, _)| is_near(slot)).map(|(_, &count)| u64::from(count));
        near.sum::<u64>() >= u64::from(LEAST_STARTS)
    }

    /// Appends the result in words, as a clause that needs no subject.
    pub fn describe(&self, graph: &Graph, text: &mut String) {
        let Self { number, pattern, live, .. } = self;
        let step = self.method.step;
        let noun = if self.method.normalize == Normalize::Freeflow { "jam" } else { "activity" };
        let named = || format!("{noun} {} (pattern {number})", pattern.location.in_words(graph));
        _ = match self.verdict {
            Verdict::NoPattern => text.write_str("fits no known pattern"),
            Verdict::OtherTime => match pattern.schedule.as_ref().filter(|schedule| !schedule.peaks.is_empty()) {
                Some(schedule) => write!(text, "like the {}, but that usually occurs {schedule}", named()),
                None => write!(text, "like the {}, but at an unusual time", named()),
            },
            Verdict::Longer => {
                let usual = step.times(pattern.widths.median().cast_signed()).in_words();
                write!(text, "like the {}, but that usually clears in {usual}", named())
            }
            Verdict::Larger => {
                let times = live.size() as f64 / pattern.sizes.median().max(1) as f64;
                write!(text, "like the {}, but {times:.1} times its usual size", named())
            }
            Verdict::Usual => self.describe_usual(&named(), text),
        };
    }

    /// Such as "the usual weekday 15:30 jam around Exit 9 (pattern 4), 20 min early".
    fn describe_usual(&self, named: &str, text: &mut String) -> fmt::Result {
        let began = self.began().time;
        let schedule = self.pattern.schedule.as_ref();
        let days = match schedule.map(|schedule| schedule.days) {
            Some(Days::Weekdays) => "weekday ",
            Some(Days::Weekends) => "weekend ",
            _ => "",
        };
        let peak = schedule.and_then(|schedule| schedule.nearest_peak(began));
        let Some(usual) = peak.map(|peak| peak.begins).filter(|&usual| began.since(usual).abs() <= START_SLACK) else {
            return write!(text, "the usual {days}{named}");
        };
        let late = began.since(usual);
        let by = Span(i64::from(late.abs()) * Span::SECOND.0).in_words();
        write!(text, "the usual {days}{usual} {named}, ")?;
        match late {
            _ if late.abs() < ON_TIME_SECONDS => text.write_str("on time"),
            ..0 => write!(text, "{by} early"),
            _ => write!(text, "{by} late"),
        }
    }
}
