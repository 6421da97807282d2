//! What is usual in a history: checks its sensors, chooses the kind of baseline, and fits it.

use std::sync::Arc;

use foldhash::HashMap;

use super::folds::Folds;
use super::history::{History, Keep};
use super::sample::Sample;
use super::seasonal::{self, Fit};
use super::sensors::{self, Fault};
use super::zscore;
use crate::engine::health::Profile;
use crate::engine::mask::{Baseline, Periods};
use crate::error::Result;
use crate::io::spool::Spool;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::{Normalize, Settings, default_threshold};

/// A rhythm counts if it takes this share off the error on held-out days.
const LEAST_GAIN: f64 = 0.05;
/// It takes two days to see a daily rhythm, and this many layers to see a weekly one in daily values.
const LEAST_DAYS: f64 = 2.0;
const LEAST_LAYERS: i64 = 28;
/// One value in forty is two deviations up, and it takes about ten of those to choose an alert from. With fewer values,
/// as in daily counts, the threshold stays at one deviation so that the budget can be spent.
const VALUES_PER_ALERT: f64 = 400.0;

/// A history that is ready to be fitted to.
pub struct Prepared<'a> {
    /// Its good readings.
    pub history: History<'a>,
    /// The settings, with what the history has decided.
    pub settings: Settings,
    /// The sensors that were faulty in it.
    pub faults: Vec<Fault>,
    /// If the kind of baseline was left open, the share of the error that seasonal baselines take off.
    pub rhythm: Option<f64>,
    sample: Option<Sample>,
    periods: Option<Periods>,
    /// The parts of a profile that only a pass in order shows.
    habits: HashMap<NodeId, Profile>,
}

impl<'a> Prepared<'a> {
    /// Looks at the readings of `spool`.
    pub fn new(spool: &'a Spool, graph: &Graph, mut settings: Settings) -> Result<Self> {
        settings.method.tolerance = spool.tolerance();
        let history = History::new(spool, &settings.method);
        let needs_sample = spool.has_values() && (settings.method.health || settings.method.is_seasonal());
        let mut prepared = Self {
            history,
            settings,
            faults: Vec::new(),
            rhythm: None,
            sample: None,
            periods: None,
            habits: HashMap::default(),
        };
        if needs_sample {
            let mut sample = Sample::gather(&prepared.history)?;
            prepared.choose_periods(&sample);
            if prepared.settings.method.health {
                prepared.check_sensors(&mut sample, graph)?;
            }
            prepared.sample = Some(sample);
        }
        Ok(prepared)
    }

    fn choose_periods(&mut self, sample: &Sample) {
        let days = self.history.days();
        let auto = self.settings.auto;
        let is_long = days >= LEAST_DAYS && self.history.layers() >= LEAST_LAYERS;
        let periods = seasonal::periods_for(sample, &self.settings.method, days);
        if auto.normalize && is_long {
            self.rhythm = Some(self.gain_of(periods, sample));
        }
        let nodes = sample.series.iter().filter(|series| !series.values.is_empty()).count();
        let values_per_day = nodes as f64 / self.settings.method.step.span().days();
        let has_many_values = values_per_day >= VALUES_PER_ALERT * self.settings.alerts_per_day.unwrap_or(0.0);
        let method = &mut self.settings.method;
        if self.rhythm >= Some(LEAST_GAIN) {
            method.normalize = Normalize::Seasonal;
            if auto.threshold && has_many_values {
                method.threshold = default_threshold(method.normalize, method.preset);
            }
        }
        self.periods = (method.is_seasonal() || (method.has_two_baselines() && is_long)).then_some(periods);
    }

    /// The share of the absolute error on held-out days that levels by period take off that of single levels.
    fn gain_of(&self, periods: Periods, sample: &Sample) -> f64 {
        let method = &self.settings.method;
        let folds = Folds::of_history(&self.history, method.step);
        let fit = |periods| {
            Fit { sample, method, periods, skips_markers: true }
                .run(&|layer| folds.of(layer) != 0, self.settings.threads)
        };
        let baselines = [fit(Some(periods)), fit(None)];
        let held_out = |&layer| (folds.of(layer) == 0).then(|| periods.at(method.step.start_of(layer), method));
        let rows: Vec<_> = sample.layers.iter().map(held_out).collect();
        let mut errors = [0.0; 2];
        for (node, series) in (0..).map(NodeId).zip(&sample.series) {
            let Some(unit) = baselines[1].level(node, 0).map(|level| level.deviation).filter(|&unit| unit > 0.0) else {
                continue;
            };
            for (period, &value) in series
                .rows
                .iter()
                .zip(&series.values)
                .filter_map(|(&row, value)| Some((rows[usize::from(row)]?, value)))
            {
                for (error, baseline) in errors.iter_mut().zip(&baselines) {
                    // Bursts fit neither baseline, and would hide the difference.
                    *error += baseline
                        .level(node, period)
                        .map_or(0.0, |level| ((f64::from(value) - level.centre).abs() / unit).min(3.0));
                }
            }
        }
        if errors[1] > 0.0 { 1.0 - errors[0] / errors[1] } else { 0.0 }
    }

    fn check_sensors(&mut self, sample: &mut Sample, graph: &Graph) -> Result<()> {
        let fit = Fit { sample, method: &self.settings.method, periods: self.periods, skips_markers: true };
        let checked =
            sensors::check(&self.history, sample, fit.run(&|_| true, self.settings.threads), &self.settings, graph)?;
        sample.leave_out(&checked.spells);
        (self.history.spells, self.faults, self.habits) = (checked.spells, checked.faults, checked.habits);
        Ok(())
    }

    /// The baseline of the layers that `keep` admits.
    pub fn baseline(&self, keep: Keep, threads: usize) -> Result<Arc<Baseline>> {
        let method = &self.settings.method;
        let robust = self
            .sample
            .as_ref()
            .map(|sample| Fit { sample, method, periods: self.periods, skips_markers: false }.run(keep, threads));
        let profile_of = |robust: &Baseline, node| robust.profile(node).map(|&profile| (node, profile));
        let profiles: Vec<_> =
            robust.iter().flat_map(|robust| robust.nodes().filter_map(|node| profile_of(robust, node))).collect();
        let mut baseline = match robust {
            Some(robust) if method.normalize != Normalize::Zscore => robust,
            _ if self.history.spool.has_values() => zscore::fit(&self.history, method, keep)?,
            _ => Baseline::empty(method),
        };
        for (node, fitted) in profiles {
            let Profile { interval, zero_share, repeats, signed, .. } =
                self.habits.get(&node).copied().unwrap_or_default();
            let deviation = match baseline.levels(node) {
                [level] => level.deviation,
                _ => fitted.deviation,
            };
            baseline.insert_profile(node, Profile { deviation, interval, zero_share, repeats, signed, ..fitted });
        }
        baseline.usual_gap = self.history.coverage.usual_gap;
        Ok(Arc::new(baseline))
    }

    /// The settings for a pass over the history, in which baselines stay as they are and nothing is muted.
    pub fn pass_settings(&self, members: bool) -> Settings {
        let mut settings = Settings { members, report_size: u64::MAX, mutes: Vec::new(), ..self.settings.clone() };
        settings.method.adapt = None;
        settings
    }
}
