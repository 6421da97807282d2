//! Robust levels by time of day and week, and each node's profile, from a sample of the history.

use super::history::Keep;
use super::sample::{Sample, Series};
use crate::engine::health::{Profile, is_marker};
use crate::engine::mask::{Baseline, Level, Periods};
use crate::types::graph::NodeId;
use crate::types::parallel;
use crate::types::settings::Method;

/// The levels of all nodes together. A very large graph gets longer periods to stay within this.
const MOST_LEVELS: usize = 1 << 23;
/// The days of the week are told apart with this many of each, if that takes no more than so many levels.
const WEEKS_FOR_WEEKLY: f64 = 6.0;
const MOST_WEEKLY_LEVELS: usize = 1 << 20;
/// A period with fewer values borrows from its neighbours: a median of five survives two incidents.
const ENOUGH: usize = 5;
/// A node with fewer values has no rhythm to speak of, and gets one level for all times.
const LEAST_FOR_RHYTHM: usize = 14;
/// The deviation of a normal distribution over its mean absolute error.
const NORMAL_RATIO: f64 = 1.2533;

/// The periods that a history of this many `days` can fill.
pub fn periods_for(sample: &Sample, method: &Method, days: f64) -> Periods {
    let rhythmic = sample.series.iter().filter(|series| series.values.len() >= LEAST_FOR_RHYTHM).count();
    let periods = Periods::for_step(method.step, MOST_LEVELS / 2 / rhythmic.max(1));
    let is_weekly =
        method.health && days >= 7.0 * WEEKS_FOR_WEEKLY && rhythmic * periods.weekly().count() <= MOST_WEEKLY_LEVELS;
    if is_weekly { periods.weekly() } else { periods }
}

/// How to fit levels to a sample.
#[derive(Clone, Copy)]
pub struct Fit<'a> {
    pub sample: &'a Sample,
    pub method: &'a Method,
    /// With none, each node gets one level for all times.
    pub periods: Option<Periods>,
    /// Whether values that may be markers are left out, as they must be before sensors have been checked.
    pub skips_markers: bool,
}

impl Fit<'_> {
    /// The levels and profiles of the rows that `keep` admits.
    pub fn run(self, keep: Keep, threads: usize) -> Baseline {
        let period_of = |&layer| {
            keep(layer)
                .then(|| self.periods.map_or(0, |periods| periods.at(self.method.step.start_of(layer), self.method)))
        };
        let rows: Vec<_> =
            self.sample.layers.iter().map(|layer| period_of(layer).map(|period| period as u16)).collect();
        let mut rows_in_period = vec![0; self.periods.map_or(1, Periods::count)];
        for period in rows.iter().flatten() {
            rows_in_period[usize::from(*period)] += 1;
        }
        let share = parallel::part_len(self.sample.series.len(), threads, 16);
        let fitted = parallel::run(self.sample.series.chunks(share), |part| {
            let mut node = NodeValues::default();
            let fit = |series| {
                node.fill(series, &rows, &rows_in_period, self)
                    .then(|| node.fit(self.periods, self.method.aggregate.silence_is_zero()))
            };
            part.iter().map(fit).collect::<Vec<_>>()
        });
        let mut baseline = self.periods.map_or_else(|| Baseline::empty(self.method), Baseline::new);
        for (node, fitted) in (0..).map(NodeId).zip(fitted.into_iter().flatten()) {
            if let Some((levels, profile)) = fitted {
                baseline.insert(node, levels);
                baseline.insert_profile(node, profile);
            }
        }
        baseline
    }
}

/// One node's values by period. Silent layers are counted, not stored.
#[derive(Default)]
struct NodeValues {
    /// Those of a period stand together, from its entry in `starts` to the next.
    values: Vec<f32>,
    starts: Vec<usize>,
    zeros: Vec<usize>,
    scratch: Vec<f32>,
}

/// The value of this `rank` among `values` and so many `zeros`.
fn ranked(values: &mut [f32], zeros: usize, rank: usize) -> f64 {
    let negative = if zeros == 0 { 0 } else { values.iter().filter(|&&value| value < 0.0).count() };
    if (negative..negative + zeros).contains(&rank) {
        return 0.0;
    }
    let rank = if rank < negative { rank } else { rank - zeros };
    f64::from(*values.select_nth_unstable_by(rank, f32::total_cmp).1)
}

fn median(values: &mut [f32], zeros: usize) -> f64 {
    let count = values.len() + zeros;
    let upper = ranked(values, zeros, count / 2);
    match (count % 2, zeros) {
        (1, _) => upper,
        // The selection has left the lower half in front.
        (_, 0) => f64::midpoint(values[..count / 2].iter().copied().fold(f32::MIN, f32::max).into(), upper),
        _ => f64::midpoint(ranked(values, zeros, count / 2 - 1), upper),
    }
}

impl NodeValues {
    /// Takes the values of `series` in the `rows` that have a period. False if there are none.
    fn fill(&mut self, series: &Series, rows: &[Option<u16>], rows_in_period: &[usize], fit: Fit) -> bool {
        let is_left_out = |value: f32| {
            value.is_nan() || (fit.skips_markers && !(0.0..255.0).contains(&value) && is_marker(value.into()))
        };
        let entries = series
            .rows
            .iter()
            .zip(&series.values)
            .filter_map(|(&row, &value)| Some((usize::from(rows[usize::from(row)]?), value)));
        self.zeros.clear();
        self.zeros.extend(rows_in_period);
        self.starts.clear();
        self.starts.resize(rows_in_period.len() + 2, 0);
        for (period, value) in entries.clone() {
            self.zeros[period] -= 1;
            self.starts[period + 2] += usize::from(!is_left_out(value));
        }
        if !fit.method.aggregate.silence_is_zero() {
            self.zeros.fill(0);
        }
        for at in 1..self.starts.len() {
            self.starts[at] += self.starts[at - 1];
        }
        // Filling moves each period's entry from its start to its end, which is the next one's start.
        self.values.resize(self.starts.pop().unwrap_or(0), 0.0);
        for (period, value) in entries.filter(|(_, value)| !is_left_out(*value)) {
            self.values[self.starts[period + 1]] = value;
            self.starts[period + 1] += 1;
        }
        if self.values.len() < LEAST_FOR_RHYTHM {
            self.starts = vec![0, self.values.len()];
            self.zeros = vec![self.zeros.iter().sum()];
        }
        !self.values.is_empty()
    }

    fn of(&self, period: usize) -> &[f32] {
        &self.values[self.starts[period]..self.starts[period + 1]]
    }

    fn weight(&self, period: usize) -> usize {
        self.of(period).len() + self.zeros[period]
    }

    /// The median of the values of `period`, widened by up to an hour and then to the other
    /// kinds of day until there are enough. A period that history never reached gets all of the node's values.
    fn centre(&mut self, periods: Option<Periods>, period: usize) -> f64 {
        let count = self.zeros.len();
        if self.weight(period) >= ENOUGH || count == 1 {
            return median(&mut self.values[self.starts[period]..self.starts[period + 1]], self.zeros[period]);
        }
        let periods = periods.expect("only a seasonal fit has several periods");
        let hour = periods.per_day() / 24;
        let weight = |pool: &Vec<usize>| pool.iter().map(|&period| self.weight(period)).sum::<usize>();
        let own = (1..=hour).map(|reach| periods.around(period, reach).collect()).filter(|pool| weight(pool) >= ENOUGH);
        // A week has only two days off, and they say more about a weekend than five working days do.
        let few = std::iter::once(vec![period]).filter(|pool| weight(pool) >= 2);
        let same_time = (period % periods.per_day()..count).step_by(periods.per_day());
        let any_day =
            (0..=hour).map(|reach| same_time.clone().flat_map(|period| periods.around(period, reach)).collect());
        let pool = own
            .chain(few)
            .chain(any_day.filter(|pool| weight(pool) > 0))
            .next()
            .unwrap_or_else(|| (0..count).collect());
        let mut values = std::mem::take(&mut self.scratch);
        values.clear();
        values.extend(pool.iter().flat_map(|&period| self.of(period)));
        self.scratch = values;
        median(&mut self.scratch, pool.iter().map(|&period| self.zeros[period]).sum())
    }

    fn fit(&mut self, periods: Option<Periods>, silence_is_zero: bool) -> (Vec<Level>, Profile) {
        let count = self.zeros.len();
        let centres: Vec<_> = (0..count).map(|period| self.centre(periods, period)).collect();
        let mut errors = std::mem::take(&mut self.scratch);
        errors.clear();
        for (period, &centre) in centres.iter().enumerate() {
            errors.extend(self.of(period).iter().map(|value| (value - centre as f32).abs()));
        }
        // Capping the worst 1% of errors keeps one wild reading from widening a node's deviation.
        let rank = errors.len() * 99 / 100;
        let cap = Some(ranked(&mut errors, 0, rank)).filter(|&cap| cap > 0.0).unwrap_or(f64::INFINITY);
        self.scratch = errors;
        let sum_of_errors = |(period, &centre): (usize, &f64)| {
            let error = |value: f64| (value - centre).abs().min(cap);
            self.of(period).iter().map(|&value| error(value.into())).sum::<f64>()
                + self.zeros[period] as f64 * error(0.0)
        };
        let sums: Vec<_> = centres.iter().enumerate().map(sum_of_errors).collect();
        let zeros: usize = self.zeros.iter().sum();
        let total = self.values.len() + zeros;
        let overall = sums.iter().sum::<f64>() / total as f64;
        let are_counts = silence_is_zero && self.values.iter().all(|value| *value >= 0.0 && value.fract() == 0.0);
        let level = |(period, &centre): (usize, &f64)| {
            let near = periods
                .filter(|_| count > 1)
                .into_iter()
                .flat_map(|periods| periods.around(period, periods.per_day() / 48));
            let (error, weight) =
                near.fold((0.0, 0), |(error, weight), period| (error + sums[period], weight + self.weight(period)));
            let local = if weight > 0 { error / weight as f64 } else { overall };
            // A few calm days prove little about one hour, so its error is blended with the node's.
            let blended = NORMAL_RATIO * f64::midpoint(local * local, overall * overall).sqrt();
            // Counts scatter at least as a Poisson process does, even where history shows only zeros.
            let least = if are_counts { centre.max(0.25).sqrt() } else { 0.0 };
            Level { centre, deviation: blended.max(least), weight: self.weight(period).max(4 * ENOUGH) as f64 }
        };
        let levels: Vec<_> = centres.iter().enumerate().map(level).collect();
        let mut above_zero = 0;
        let mut near_zero = 0;
        for (period, level) in levels.iter().enumerate().filter(|(_, level)| level.centre > 2.0 * level.deviation) {
            above_zero += self.of(period).len();
            near_zero += self
                .of(period)
                .iter()
                .filter(|value| value.abs() <= (Profile::NEAR_ZERO * level.centre) as f32)
                .count();
        }
        let profile = Profile {
            zero_share: near_zero as f64 / above_zero.max(1) as f64,
            typical: ranked(&mut self.values, zeros, (Profile::QUANTILE * total as f64) as usize),
            deviation: levels.iter().map(|level| level.deviation).sum::<f64>() / count as f64,
            weight: total as f64,
            ..Profile::default()
        };
        (levels, profile)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::spool::Spool;
    use crate::train::history::History;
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
        let sample = Sample::gather(&History::new(&spool, &method)).unwrap();
        let periods = Some(periods_for(&sample, &method, 7.0));
        Fit { sample: &sample, method: &method, periods, skips_markers: false }
            .run(&|_| true, 1)
            .levels(NodeId(0))
            .to_vec()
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
