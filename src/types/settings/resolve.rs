//! Options to settings: fills the gaps from a model, a preset or the defaults, and checks the result.

use std::fmt::Display;

use clap::ValueEnum;

use super::{
    Aggregate, AlertOptions, Auto, Calendar, Direction, Method, MethodOptions, Mute, Normalize, Preset, Reason,
    Settings, Threshold,
};
use crate::error::{Error, Result};
use crate::types::time::Span;

const MAX_THREADS: usize = 256;
/// Four weeks follow the seasons of the year, and still hold four of each day of the week.
const HALF_LIFE: Span = Span(28 * Span::DAY.0);
/// A shorter half-life, in layers, would follow noise.
const LEAST_HALF_LIFE_LAYERS: i64 = 56;

impl MethodOptions {
    /// Fills every gap: from the model's method if there is one, else the preset, else the defaults.
    pub fn resolve(&self, alerts: &AlertOptions, model: Option<&Method>) -> Result<Settings> {
        let preset = self.preset.filter(|_| model.is_none());
        let auto = Auto {
            threshold: model.is_none() && self.threshold.map_or(preset.is_some(), |given| given == Threshold::Auto),
            normalize: preset.is_some_and(|preset| preset != Preset::Traffic) && self.normalize.is_none(),
            reasons: alerts.reasons.is_none(),
            adapt: self.adapt.is_none(),
        };
        let alerts = alerts.clone().or(preset.map(Preset::alerts).unwrap_or_default());
        let mut method = match model {
            Some(method) => self.agree_with(method).map(|()| method.clone())?,
            None => self.method(alerts.alerts_per_day.is_some() || alerts.reasons.is_some())?,
        };
        if let Some(half_life) = self.adapt {
            method.adapt = (half_life > Span(0)).then_some(half_life);
        }
        let default_warmup = match method.normalize {
            Normalize::Seasonal | Normalize::Freeflow => method.step.layers_in(Span::DAY).max(7),
            Normalize::None | Normalize::Zscore => 100,
        };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        let settings = Settings {
            auto,
            holidays: self.holidays.clone(),
            max_width: self.max_width.unwrap_or(10_000),
            report_size: self.report_size.unwrap_or(10),
            members: self.members.unwrap_or(false),
            threads: self.threads.unwrap_or_else(cores),
            max_unknown_nodes: self.max_unknown_nodes.unwrap_or(1_000_000),
            warmup: self.warmup.map_or(default_warmup, |span| method.step.layers_in(span)),
            alerts_per_day: alerts.alerts_per_day,
            reasons: alerts.reasons.map(|chosen| {
                Reason::value_variants().iter().copied().filter(|reason| chosen.contains(reason)).collect()
            }),
            mutes: alerts.mute.unwrap_or_default(),
            method,
        };
        check(&settings).map(|()| settings)
    }

    fn method(&self, has_budget: bool) -> Result<Method> {
        let no_step = || Error::usage("no step is set; give --step, such as --step 5m, or a --model that carries one");
        let differences = self.differences.unwrap_or(false);
        let implied = Self { aggregate: differences.then_some(Aggregate::Last), ..Self::default() };
        let chosen = self.clone().or(implied).or(self.preset.map(|preset| preset.method(self)).unwrap_or_default());
        let timezone = chosen.timezone.unwrap_or_default();
        let step = chosen.step.ok_or_else(no_step)?.in_zone(&timezone.0);
        let normalize = chosen.normalize.unwrap_or(Normalize::Zscore);
        let direction = if normalize == Normalize::Freeflow { Direction::Below } else { Direction::Above };
        Ok(Method {
            step,
            aggregate: chosen.aggregate.unwrap_or(Aggregate::Mean),
            normalize,
            threshold: chosen.threshold.and_then(Threshold::fixed).unwrap_or(default_threshold(normalize, self.preset)),
            direction: chosen.direction.unwrap_or(direction),
            timezone,
            directed: chosen.directed.unwrap_or(false),
            self_edges: !chosen.no_self_edges.unwrap_or(false),
            intra_layer: chosen.intra_layer.unwrap_or(false),
            min_weight: chosen.min_weight,
            pool: chosen.pool,
            max_weight: chosen.max_weight,
            grid: None,
            differences,
            tolerance: Span(0),
            health: has_budget,
            calendar: Calendar { weekend: chosen.weekend.unwrap_or_default(), ..Calendar::default() },
            adapt: has_budget.then(|| HALF_LIFE.max(step.times(LEAST_HALF_LIFE_LAYERS))),
            preset: self.preset,
        })
    }

    fn agree_with(&self, model: &Method) -> Result<()> {
        if let Some(preset) = self.preset.filter(|&preset| Some(preset) != model.preset) {
            tracing::warn!("--preset {preset} has no effect beside a model; give it to `train`");
        }
        agree("step", &self.step.map(|step| step.span()), Some(&model.step.span()))?;
        agree("aggregate", &self.aggregate, Some(&model.aggregate))?;
        agree("normalize", &self.normalize, Some(&model.normalize))?;
        agree("threshold", &self.threshold.and_then(Threshold::fixed), Some(&model.threshold))?;
        agree("direction", &self.direction, Some(&model.direction))?;
        agree("timezone", &self.timezone, Some(&model.timezone))?;
        agree("weekend", &self.weekend, Some(&model.calendar.weekend))?;
        agree("differences", &self.differences, Some(&model.differences))?;
        agree("directed", &self.directed, Some(&model.directed))?;
        agree("no-self-edges", &self.no_self_edges, Some(&!model.self_edges))?;
        agree("intra-layer", &self.intra_layer, Some(&model.intra_layer))?;
        agree("min-weight", &self.min_weight, model.min_weight.as_ref())?;
        agree("max-weight", &self.max_weight, model.max_weight.as_ref())?;
        agree("pool", &self.pool, model.pool.as_ref())
    }
}

/// The threshold when none is given, and the start of the search for one.
pub fn default_threshold(normalize: Normalize, preset: Option<Preset>) -> f64 {
    match (normalize, preset) {
        // Under about 70% of the free-flow speed, traffic is queuing and not merely dense.
        (Normalize::Freeflow, _) => 0.7,
        // Around a seasonal baseline, one deviation would make a sixth of all ordinary values active.
        (_, Some(Preset::Traffic)) | (Normalize::Seasonal, Some(_)) => 2.0,
        // The paper's value.
        _ => 1.0,
    }
}

fn agree<T: PartialEq + Display>(flag: &str, given: &Option<T>, trained: Option<&T>) -> Result<()> {
    match given {
        Some(given) if Some(given) != trained => Err(Error::usage(format!(
            "--{flag} is {given}, but the model was trained with {}; leave the setting out or train again",
            trained.map_or("none".into(), T::to_string)
        ))),
        _ => Ok(()),
    }
}

fn check(settings: &Settings) -> Result<()> {
    settings.mutes.iter().try_for_each(Mute::check)?;
    let method = &settings.method;
    let rules = [
        (method.threshold.is_finite(), "--threshold must be a finite number"),
        (method.min_weight.is_none_or(f64::is_finite), "--min-weight must be a finite number"),
        (method.max_weight.is_none_or(f64::is_finite), "--max-weight must be a finite number"),
        (
            method.min_weight.zip(method.max_weight).is_none_or(|(least, most)| least <= most),
            "--min-weight must not be above --max-weight",
        ),
        (
            method.normalize != Normalize::Freeflow
                || (method.direction == Direction::Below && method.threshold > 0.0 && method.threshold <= 1.0),
            "--normalize freeflow needs --direction below, and a --threshold above 0 and at most 1",
        ),
        (
            !method.differences || matches!(method.aggregate, Aggregate::Last | Aggregate::Max),
            "--differences needs --aggregate last or max; leave --aggregate out",
        ),
        (settings.max_width >= 2, "--max-width must be at least 2"),
        (settings.report_size >= 1, "--report-size must be at least 1"),
        ((1..=MAX_THREADS).contains(&settings.threads), "--threads must be between 1 and 256"),
        (method.adapt.is_none_or(|span| span >= method.step.times(10)), "--adapt must be at least ten steps"),
        (settings.alerts_per_day.is_none_or(|a| a.is_finite() && a > 0.0), "--alerts-per-day must be above 0"),
        (settings.reasons.as_ref().is_none_or(|reasons| !reasons.is_empty()), "--reasons must name a reason"),
    ];
    rules.into_iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, rule)| Err(Error::usage(rule)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resolve(toml: &str, model: Option<&Method>) -> Result<Settings> {
        toml::from_str::<MethodOptions>(toml).unwrap().resolve(&AlertOptions::default(), model)
    }

    #[test]
    fn a_given_setting_beats_the_preset() {
        let method = resolve("step = '5m'\npreset = 'traffic'\nthreshold = 3", None).unwrap().method;
        assert_eq!((method.threshold, method.direction), (3.0, Direction::Below));
        assert_eq!(method.normalize, Normalize::Seasonal, "a threshold of 3 is no share of the free flow");
        assert!(resolve("step = '5m'\nthreshold = 'auto'", None).unwrap().auto.threshold);
    }

    #[test]
    fn a_model_may_be_repeated_but_not_contradicted() {
        let model = resolve("step = '5m'\ndirection = 'below'", None).unwrap().method;
        assert_eq!(resolve("step = '300s'", Some(&model)).unwrap().method, model);
        let refusal = resolve("direction = 'above'", Some(&model)).unwrap_err().to_string();
        assert!(refusal.starts_with("--direction is above, but the model was trained with below"), "{refusal}");
    }

    #[test]
    fn a_mute_of_everything_or_of_nothing_is_refused() {
        let method: MethodOptions = toml::from_str("step = '5m'").unwrap();
        for (mute, words) in [
            ("nodes = []", "every alert"),
            ("from = '2024-02-01T00:00:00Z', until = '2024-01-01T00:00:00Z'", "never holds"),
        ] {
            let alerts = toml::from_str(&format!("mute = [{{ {mute} }}]")).unwrap();
            let refusal = method.resolve(&alerts, None).unwrap_err().to_string();
            assert!(refusal.contains(words), "{refusal}");
        }
    }
}
