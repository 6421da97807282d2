//! When a finding is enough for an alert.

use super::measure::Finding;
use super::peaks::Peaks;
use super::{AlertContext, Budget, Governor, Measure};
use crate::types::settings::Reason;

/// How alerts are decided.
#[derive(Debug, Clone, PartialEq)]
pub enum Policy {
    /// There are none.
    Off,
    /// The paper's rule: a closed component farther than this from every centroid.
    Far(f64),
    /// Any chosen reason, once it is as rare as training found the budget to allow.
    Budget(Box<Governed>),
    /// With no model: severity, against the stream's own recent peaks.
    Recent(Recent),
}

/// A budget, and how far the stream has moved its threshold for severity.
#[derive(Debug, Clone, PartialEq)]
pub struct Governed {
    budget: Budget,
    pub governor: Governor,
    /// The governor's shift as of the current layer, so that all its alerts meet one threshold.
    shift: f64,
}

impl Governed {
    fn alerts_per_layer(&self, context: AlertContext) -> f64 {
        self.budget.alerts_per_day * self.budget.severity_share * context.settings.method.step.span().days()
    }
}

/// A threshold for departure and one for breadth, which follow the stream.
#[derive(Debug, Clone, PartialEq)]
pub struct Recent {
    alerts_per_day: f64,
    /// By the number of their measure.
    pub peaks: [Peaks; 2],
    thresholds: [Option<f64>; 2],
}

impl Policy {
    /// The chosen reasons, within `budget`.
    pub fn budget(budget: Budget) -> Self {
        Self::Budget(Box::new(Governed { budget, governor: Governor::default(), shift: 0.0 }))
    }

    /// Severity against recent peaks, at so many alerts a day.
    pub fn recent(alerts_per_day: f64) -> Self {
        Self::Recent(Recent { alerts_per_day, peaks: Default::default(), thresholds: [None; 2] })
    }

    /// Whether it judges open components, which takes evidence on each.
    pub fn watches(&self) -> bool {
        matches!(self, Self::Budget(_) | Self::Recent(_))
    }

    /// Whether a reason that rests on patterns is on, which takes a trace of each activation.
    pub fn follows_patterns(&self) -> bool {
        matches!(self, Self::Budget(governed) if governed.budget.reasons.iter().any(|reason| reason.rests_on_patterns()))
    }

    /// The budget, where there is one.
    pub fn alerts_per_day(&self) -> Option<f64> {
        match self {
            Self::Budget(governed) => Some(governed.budget.alerts_per_day),
            Self::Recent(recent) => Some(recent.alerts_per_day),
            Self::Off | Self::Far(_) => None,
        }
    }

    /// Whether severity may raise an alert.
    pub(super) fn takes_severity(&self) -> bool {
        matches!(self, Self::Recent(_))
            || matches!(self, Self::Budget(governed) if governed.budget.reasons.contains(&Reason::Severity))
    }

    /// Sets the thresholds for a new layer.
    pub(super) fn begin_layer(&mut self, context: AlertContext) {
        if let Self::Budget(governed) = self {
            governed.shift = governed.governor.shift_at(context.layers_seen, governed.alerts_per_layer(context));
        }
        let Self::Recent(recent) = self else { return };
        let step = context.settings.method.step;
        let warmup = context.settings.warmup;
        for peaks in recent.peaks.iter_mut() {
            peaks.forget_old(context.layer, step);
        }
        // The first warm-up goes to the baseline, and a second to seeing what peaks are usual.
        let watched = context.layers_seen.cast_signed().saturating_sub(warmup);
        let share =
            recent.alerts_per_day / recent.peaks.iter().filter(|peaks| !peaks.0.is_empty()).count().max(1) as f64;
        recent.thresholds = recent
            .peaks
            .each_ref()
            .map(|peaks| peaks.threshold(step.times(watched), share).filter(|_| watched > warmup));
    }

    /// Takes note of an alert, by its strongest finding. `again` if its component has had one before.
    pub(super) fn note_alert(&mut self, finding: &Finding, again: bool, context: AlertContext) {
        match self {
            Self::Budget(governed)
                if finding.measure.reason() == Reason::Severity && governed.budget.severity_share > 0.0 =>
            {
                let alerts_per_layer = governed.alerts_per_layer(context);
                governed.governor.spend(context.layers_seen, alerts_per_layer);
            }
            // The component's close will account for its first alert only.
            _ if again => self.note_peak(finding.measure, finding.value, context),
            _ => {}
        }
    }

    /// Takes note of a value that would have cost an alert, had it been over the threshold.
    pub(super) fn note_peak(&mut self, measure: Measure, value: f64, context: AlertContext) {
        if let Self::Recent(recent) = self
            && let Some(peaks) = recent.peaks.get_mut(measure as usize)
        {
            peaks.record(context.layer, value);
        }
    }

    /// The score of a value, if it reaches the threshold, where the score is 1.
    pub(super) fn score(&self, &Finding { measure, value, .. }: &Finding) -> Option<f64> {
        let over = |limit: f64| (value > limit).then(|| value / limit);
        match self {
            Self::Off => None,
            Self::Far(limit) => over(*limit).filter(|_| measure == Measure::Distance),
            Self::Recent(recent) => over((*recent.thresholds.get(measure as usize)?)?),
            Self::Budget(governed) => governed.budget.score(measure, value, governed.shift),
        }
    }
}
