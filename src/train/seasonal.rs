//! Robust levels by time of day, for weekdays and weekends.

use super::baseline::{EachValue, Layers};
use crate::engine::mask::{Baseline, Level, Periods};
use crate::error::Result;
use crate::types::graph::NodeId;
use crate::types::settings::Method;

/// The levels of all nodes together. A very large graph gets coarser slots to stay within this.
const MOST_LEVELS: usize = 1 << 23;
/// A slot with fewer values borrows from its neighbours: a median of five survives two incidents.
const ENOUGH: f64 = 5.0;
/// A node with fewer values has no rhythm to speak of, and gets one level for all times.
const LEAST_FOR_RHYTHM: usize = 14;
/// The deviation of a normal distribution over its mean absolute error.
const NORMAL_RATIO: f64 = 1.2533;

/// A node's values in one slot. Silent layers are counted, not stored.
#[derive(Clone, Default)]
struct Sample {
    values: Vec<f64>,
    zeros: f64,
}

impl Sample {
    fn weight(&self) -> f64 {
        self.values.len() as f64 + self.zeros
    }

    fn pool<'a>(samples: impl Iterator<Item = &'a Self>) -> Self {
        samples.fold(Self::default(), |mut pool, sample| {
            pool.values.extend(&sample.values);
            pool.zeros += sample.zeros;
            pool
        })
    }

    fn median(mut self) -> f64 {
        self.values.sort_unstable_by(f64::total_cmp);
        let negative = self.values.partition_point(|&value| value < 0.0);
        let zeros = self.zeros as usize;
        let ranked = |rank: usize| match rank {
            _ if rank < negative => self.values[rank],
            _ if rank < negative + zeros => 0.0,
            _ => self.values[rank - zeros],
        };
        let count = self.values.len() + zeros;
        f64::midpoint(ranked((count - 1) / 2), ranked(count / 2))
    }

    /// The sum of absolute errors about `centre`, none counting for more than `cap`.
    fn error(&self, centre: f64, cap: f64) -> f64 {
        let error = |value: f64| (value - centre).abs().min(cap);
        self.values.iter().map(|&value| error(value)).sum::<f64>() + self.zeros * error(0.0)
    }
}

pub(super) fn fit(each_value: &mut EachValue, method: &Method, layers: &Layers) -> Result<Baseline> {
    let mut counts = Vec::<usize>::new();
    each_value(&mut |_, node, _| {
        counts.resize(counts.len().max(node.index() + 1), 0);
        counts[node.index()] += 1;
    })?;
    let rhythmic = counts.iter().filter(|&&count| count >= LEAST_FOR_RHYTHM).count();
    let slots = Periods::for_step(method.step, MOST_LEVELS / 2 / rhythmic.max(1));
    let slot_of = |layer| slots.at(method.step.start_of(layer), &method.timezone);

    let mut nodes: Vec<Vec<(usize, f64)>> = counts.into_iter().map(Vec::with_capacity).collect();
    let mut current = None;
    each_value(&mut |layer, node, value| {
        let (_, slot) =
            *current.insert(current.filter(|(at, _)| *at == layer).unwrap_or_else(|| (layer, slot_of(layer))));
        nodes[node.index()].push((slot, value));
    })?;
    let mut layers_in_slot = vec![0.0; slots.count()];
    if method.aggregate.silence_is_zero() {
        for (layer, count) in layers.sampled() {
            layers_in_slot[slot_of(layer)] += count;
        }
    }

    let mut baseline = Baseline::new(slots);
    for (node, values) in (0..).map(NodeId).zip(nodes).filter(|(_, values)| !values.is_empty()) {
        let counted =
            values.iter().all(|(_, value)| *value >= 0.0 && value.fract() == 0.0) && method.aggregate.silence_is_zero();
        baseline.insert(node, levels(&samples(&values, &layers_in_slot), slots, counted));
    }
    Ok(baseline)
}

/// One sample a slot, or a single one for a node with too few values.
fn samples(values: &[(usize, f64)], layers_in_slot: &[f64]) -> Vec<Sample> {
    let all_layers = [layers_in_slot.iter().sum()];
    let layers = if values.len() < LEAST_FOR_RHYTHM { &all_layers } else { layers_in_slot };
    let mut samples = vec![Sample::default(); layers.len()];
    for &(slot, value) in values.iter() {
        samples[slot % layers.len()].values.push(value);
    }
    for (sample, layers) in samples.iter_mut().zip(layers) {
        sample.zeros = (layers - sample.values.len() as f64).max(0.0);
    }
    samples
}

/// The values that speak for `slot`: its own, widened by up to an hour and then to the other kind
/// of day until there are enough. A slot that history never reached gets all of the node's values.
fn widened(samples: &[Sample], slots: Periods, slot: usize) -> Sample {
    if samples.len() > 1 {
        let hour = slots.per_day() / 24;
        let near = |slot, reach| slots.around(slot, reach).map(|slot| &samples[slot]);
        let own = (0..=hour).map(|reach| Sample::pool(near(slot, reach)));
        // A week has only two weekend days, and they say more about a weekend than five weekdays do.
        let few = std::iter::once_with(|| Sample::pool(near(slot, 0))).filter(|sample| sample.weight() >= 2.0);
        let both = (0..=hour).map(|reach| Sample::pool(near(slot, reach).chain(near(slots.counterpart(slot), reach))));
        let enough = own.filter(|sample| sample.weight() >= ENOUGH).chain(few);
        if let Some(sample) = enough.chain(both.filter(|sample| sample.weight() > 0.0)).next() {
            return sample;
        }
    }
    Sample::pool(samples.iter())
}

fn levels(samples: &[Sample], slots: Periods, counted: bool) -> Vec<Level> {
    let centres: Vec<_> = (0..samples.len()).map(|slot| widened(samples, slots, slot).median()).collect();
    // Capping the worst 1% of errors keeps one wild reading from widening a node's deviation.
    let mut errors: Vec<_> = samples
        .iter()
        .zip(&centres)
        .flat_map(|(sample, centre)| sample.values.iter().map(move |value| (value - centre).abs()))
        .collect();
    errors.sort_unstable_by(f64::total_cmp);
    let cap = Some(errors[errors.len() * 99 / 100]).filter(|&cap| cap > 0.0).unwrap_or(f64::INFINITY);
    let mean_error = |slots: &mut dyn Iterator<Item = usize>| {
        let add = |(error, weight), slot: usize| {
            (error + samples[slot].error(centres[slot], cap), weight + samples[slot].weight())
        };
        let (error, weight) = slots.fold((0.0, 0.0), add);
        (weight > 0.0).then(|| error / weight)
    };
    let overall = mean_error(&mut (0..samples.len())).unwrap_or(0.0);
    let level = |(slot, &centre): (usize, &f64)| {
        let local = (samples.len() > 1).then(|| mean_error(&mut slots.around(slot, slots.per_day() / 48))).flatten();
        // A few calm days prove little about one hour, so its error is blended with the node's.
        let blended = NORMAL_RATIO * f64::midpoint(local.unwrap_or(overall).powi(2), overall.powi(2)).sqrt();
        // Counts scatter at least as a Poisson process does, even where history shows only zeros.
        let least = if counted { centre.max(0.25).sqrt() } else { 0.0 };
        Level { centre, deviation: blended.max(least), weight: samples[slot].weight().max(ENOUGH * 4.0) }
    };
    centres.iter().enumerate().map(level).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::spool::Spool;
    use crate::train::fit_baseline;
    use crate::types::reading::Reading;
    use crate::types::settings::Settings;
    use crate::types::time::{Span, Time};

    /// Fits a week from Monday, given each quarter hour's value by day and hour.
    fn week(settings: &str, value: impl Fn(i64, i64) -> Option<f64>) -> Vec<Level> {
        let method = Settings::from_toml(&format!("step = '15m'\nnormalize = 'seasonal'\n{settings}")).unwrap().method;
        let monday: Time = "2024-01-01T00:00:00Z".parse().unwrap();
        let mut spool = Spool::new(method.step, method.aggregate);
        for quarter in 0..7 * 96 {
            let time = monday + Span(quarter * 15 * Span::MINUTE.0);
            let reading =
                value(quarter / 96, quarter % 96 / 4).and_then(|value| Reading::measured(time, NodeId(0), value));
            spool.push(reading.as_slice()).unwrap();
        }
        fit_baseline(&spool, &method, &|_| true).unwrap().levels(NodeId(0)).to_vec()
    }

    #[test]
    fn a_rush_hour_is_usual_on_weekdays_and_one_crash_is_not() {
        let levels = week("", |day, hour| match (day, hour) {
            (0..5, 8) => Some(30.0),
            (2, 14) => Some(5.0),
            _ => Some(60.0),
        });
        assert_eq!([8 * 4 + 2, 14 * 4 + 2, 96 + 8 * 4 + 2].map(|slot| levels[slot].centre), [30.0, 60.0, 60.0]);
    }

    #[test]
    fn a_weekend_that_history_missed_borrows_from_weekdays() {
        let levels = week("", |day, hour| (day < 5).then_some(hour as f64));
        assert_eq!(levels[96 + 9 * 4 + 1].centre, 9.0);
    }

    #[test]
    fn sparse_counts_get_a_deviation_even_in_slots_that_were_always_silent() {
        let levels = week("aggregate = 'sum'", |day, hour| (hour == 0 || hour == 23).then_some((1 + day % 3) as f64));
        assert_eq!((levels[48].centre, levels[48].deviation), (0.0, 0.5));
    }
}
