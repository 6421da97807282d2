//! Which parts of a history count: long gaps are no part of it, and neither are a few rows with a wrong date.

use std::ops::RangeInclusive;

use crate::engine::health::Feed;
use crate::types::time::{Layer, Span, Step};

/// No weekend or holiday closes a feed for longer than this, or for this many layers at a long step.
const LONGEST_CLOSURE: Span = Span(5 * Span::DAY.0);
const LONGEST_CLOSURE_LAYERS: i64 = 8;
/// A part that stands apart is stray if the largest has this many times its layers.
const STRAY_RATIO: i64 = 20;
/// But a part with readings in this many layers is no slip of a clock.
const MOST_STRAY_LAYERS: i64 = 64;

/// A stretch of layers.
pub type Stretch = RangeInclusive<Layer>;

/// The parts of a history.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Coverage {
    /// The stretches in which the feed ran, with its ordinary pauses.
    pub used: Vec<Stretch>,
    /// Those that lie far from the rest and hold almost nothing.
    pub stray: Vec<Stretch>,
    /// The longest ordinary pause, in layers.
    pub usual_gap: Option<u32>,
}

/// The number of layers in `stretches`.
pub fn layers_in(stretches: &[Stretch]) -> i64 {
    stretches.iter().map(|stretch| *stretch.end() - *stretch.start() + 1).sum()
}

fn gap(before: &Stretch, after: &Stretch) -> i64 {
    *after.start() - *before.end() - 1
}

fn hull(stretches: &[Stretch]) -> Stretch {
    *stretches[0].start()..=*stretches[stretches.len() - 1].end()
}

impl Coverage {
    /// Everything from the first of the `stretches` with readings to the last, as the paper has it.
    pub fn whole(stretches: &[Stretch]) -> Self {
        Self { used: stretches.first().map(|_| hull(stretches)).into_iter().collect(), ..Self::default() }
    }

    /// Tells the feed's ordinary pauses from its outages, given the `stretches` with readings.
    pub fn of(stretches: &[Stretch], step: Step) -> Self {
        let closure = step.layers_in(LONGEST_CLOSURE).max(LONGEST_CLOSURE_LAYERS);
        let parts: Vec<_> = stretches.chunk_by(|a, b| gap(a, b) <= closure).collect();
        let largest = parts.iter().map(|part| layers_in(part)).max().unwrap_or(0);
        let is_stray =
            |part: &&[Stretch]| layers_in(part) < MOST_STRAY_LAYERS && STRAY_RATIO * layers_in(part) <= largest;
        let (stray, parts): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_stray);

        // A pause is ordinary if it is as common as every other weekend, and has happened twice.
        let mut gaps: Vec<_> =
            parts.iter().flat_map(|part| part.windows(2)).map(|pair| gap(&pair[0], &pair[1])).collect();
        gaps.sort_unstable_by(|a, b| b.cmp(a));
        let weeks = step.times(parts.iter().map(|part| layers_in(&[hull(part)])).sum()).days() / 7.0;
        let usual = gaps.get(((weeks / 2.0) as usize).max(1)).map_or(0, |&gap| gap.try_into().unwrap_or(u32::MAX));
        let is_pause = |a: &Stretch, b: &Stretch| usual > 0 && gap(a, b) < Feed::outage_layers(usual);
        Self {
            used: parts.iter().flat_map(|part| part.chunk_by(is_pause)).map(hull).collect(),
            stray: stray.into_iter().map(hull).collect(),
            usual_gap: Some(usual),
        }
    }

    /// The index of the used stretch that holds `layer`.
    pub fn stretch_of(&self, layer: Layer) -> Option<usize> {
        let at = self.used.partition_point(|stretch| *stretch.end() < layer);
        self.used.get(at).filter(|stretch| stretch.contains(&layer)).map(|_| at)
    }

    /// At most `most` of the used layers, spread evenly, each with the number that it stands for.
    pub fn sample(&self, most: usize) -> impl Iterator<Item = (Layer, f64)> {
        /// Steps of the golden ratio never fall into step with the clock.
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let layers = layers_in(&self.used);
        let count = layers.min(most as i64);
        let bound = move |at: i64| (i128::from(at) * i128::from(layers) / i128::from(count)) as i64;
        let mut stretches = self.used.iter().peekable();
        let mut passed = 0;
        (0..count).filter_map(move |at| {
            let width = bound(at + 1) - bound(at);
            let position = bound(at) + ((at as f64 * GOLDEN).fract() * width as f64) as i64;
            while let Some(stretch) =
                stretches.next_if(|stretch| passed + (*stretch.end() - *stretch.start()) < position)
            {
                passed += *stretch.end() - *stretch.start() + 1;
            }
            Some((*stretches.peek()?.start() + (position - passed), width as f64))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stretches(bounds: &[(i64, i64)]) -> Vec<Stretch> {
        bounds.iter().map(|&(first, last)| Layer(first)..=Layer(last)).collect()
    }

    #[test]
    fn nights_are_part_of_a_history_but_an_outage_a_year_between_and_a_stray_row_are_not() {
        let day = |day: i64| (24 * day + 6, 24 * day + 23);
        let days = [(-9000, -9000)].into_iter().chain((0..4).chain(6..9).chain(365..372).map(day));
        let coverage = Coverage::of(&stretches(&days.collect::<Vec<_>>()), "1h".parse().unwrap());
        assert_eq!(coverage.used, stretches(&[(6, 95), (150, 215), (8766, 8927)]));
        assert_eq!((&coverage.stray, coverage.usual_gap), (&stretches(&[(-9000, -9000)]), Some(6)));
        let sample: Vec<_> = coverage.sample(100).collect();
        assert!(sample.len() == 100 && sample.iter().all(|(layer, _)| coverage.stretch_of(*layer).is_some()));
        assert_eq!(sample.iter().map(|(_, count)| count).sum::<f64>(), layers_in(&coverage.used) as f64);
    }
}
