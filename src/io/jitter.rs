//! Times that are meant to fall on the start of a layer, but come a little before or after it.
//!
//! Cut at the exact boundary, such a feed would have two readings in one layer and none in the next.

use crate::types::reading::Reading;
use crate::types::time::{Layer, Span, Step};

/// The share of a step on each side of a boundary that counts as near it.
const NEAR: i64 = 5;
/// Times that are spread evenly have three in five far from a boundary, and that shows within this many.
const ENOUGH_FAR: u64 = 4096;
/// Fewer readings may lie near a boundary by chance.
const LEAST_READINGS: u64 = 12;

/// Sorts readings in a way that leaves the decision open until all have been seen.
pub struct Jitter {
    step: Step,
    margin: Span,
    /// The tolerance, once it is decided.
    decided: Option<Span>,
    /// How many readings were just after a boundary, far from one, and just before one.
    counts: [u64; 3],
}

impl Jitter {
    /// For layers of this step.
    pub fn new(step: Step) -> Self {
        Self { step, margin: Span(step.span().0 / NEAR), decided: None, counts: [0; 3] }
    }

    /// With the tolerance given.
    pub fn fixed(self, tolerance: Span) -> Self {
        Self { margin: tolerance, decided: Some(tolerance), ..self }
    }

    /// Takes from `readings` the first few that share a key: twice their layer, plus one if just before the next.
    #[inline]
    pub fn split<'a>(&mut self, readings: &mut &'a [Reading]) -> Option<(i64, &'a [Reading])> {
        let time = readings.first()?.time;
        let layer = self.step.layer_of(time);
        let start = self.step.start_of(layer);
        let end = self.step.end_of(layer);
        let (zone, times) = match self.decided {
            Some(Span(0)) => (1, start..end),
            _ if time >= end - self.margin => (2, end - self.margin..end),
            _ if time < start + self.margin => (0, start..start + self.margin),
            _ => (1, start + self.margin..end - self.margin),
        };
        let len = readings.iter().position(|reading| !times.contains(&reading.time)).unwrap_or(readings.len()).max(1);
        self.counts[zone] += len as u64;
        if self.decided.is_none() && self.counts[1] > ENOUGH_FAR.max(self.counts[0] + self.counts[2]) {
            self.decided = Some(Span(0));
        }
        Some((2 * layer.0 + i64::from(zone == 2), readings.split_off(..len)?))
    }

    /// The margin, if nearly all readings lie within it of a boundary, on both sides. Otherwise none.
    pub fn tolerance(&self) -> Span {
        let [after, far, before] = self.counts;
        let all = after + far + before;
        let wobbles = all >= LEAST_READINGS && 20 * far <= all && 50 * before.min(after) >= all;
        self.decided.unwrap_or(if wobbles { self.margin } else { Span(0) })
    }

    /// How many readings it has sorted.
    pub fn readings(&self) -> usize {
        self.counts.iter().sum::<u64>() as usize
    }

    /// The layer of each key.
    pub fn layers(&self) -> impl Fn(i64) -> Layer + use<> {
        let forward = i64::from(self.tolerance() > Span(0));
        move |key| Layer((key + forward).div_euclid(2))
    }
}
