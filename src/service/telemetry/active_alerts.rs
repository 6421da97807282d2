//! `ripplewatch_alert_active`, which is rendered here because the recorder cannot remove a series.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub(super) const METRIC: &str = "ripplewatch_alert_active";
/// For each pipeline. The labels hold names of nodes, so the number of series needs a bound.
const MAX_SERIES: usize = 100;
/// By default Prometheus scrapes once a minute and evaluates its rules once a minute.
const HOLD: Duration = Duration::from_secs(120);
/// As on the page.
const MAX_LABEL_CHARS: usize = 120;

/// By pipeline. It is global, as the recorder of the other metrics is.
static PIPELINES: Mutex<BTreeMap<String, Alerts>> = Mutex::new(BTreeMap::new());

/// One alert, as Prometheus is told of it.
#[derive(Debug, Clone)]
pub struct AlertSeries {
    /// The name of its node.
    pub node: String,
    /// The label of that node.
    pub label: String,
    /// Its strongest reason.
    pub reason: String,
    /// Decides which are shown when there are too many.
    pub score: f64,
}

/// Both lists have the strongest first.
#[derive(Default)]
struct Alerts {
    open: Vec<AlertSeries>,
    /// New alerts, which are shown until this time even if they are resolved.
    held: Vec<(AlertSeries, Instant)>,
}

/// Replaces the open alerts of a pipeline. Those in `new` stay long enough to be scraped.
pub fn show_active_alerts(pipeline: &str, open: Vec<AlertSeries>, new: Vec<AlertSeries>) {
    pipelines().entry(pipeline.into()).or_default().update(open, new, Instant::now());
}

/// Another instance has the pipeline, and reports its alerts.
pub(super) fn forget_open(pipeline: &str) {
    if let Some(alerts) = pipelines().get_mut(pipeline) {
        alerts.open.clear();
    }
}

pub(super) fn render(out: &mut String) {
    _ = writeln!(out, "# HELP {METRIC} 1 for each open alert, up to the strongest {MAX_SERIES} of a pipeline.");
    _ = writeln!(out, "# TYPE {METRIC} gauge");
    for (pipeline, alerts) in pipelines().iter() {
        for labels in alerts.labels(Instant::now()) {
            _ = writeln!(out, "{METRIC}{{pipeline=\"{pipeline}\",{labels}}} 1");
        }
    }
}

fn pipelines() -> MutexGuard<'static, BTreeMap<String, Alerts>> {
    PIPELINES.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Alerts {
    fn update(&mut self, open: Vec<AlertSeries>, new: Vec<AlertSeries>, now: Instant) {
        self.open = open;
        self.open.sort_by(|a, b| b.score.total_cmp(&a.score));
        self.held.retain(|&(_, until)| now < until);
        self.held.extend(new.into_iter().map(|series| (series, now + HOLD)));
        self.held.sort_by(|a, b| b.0.score.total_cmp(&a.0.score));
        self.held.truncate(MAX_SERIES);
    }

    /// Two alerts with the same node and reason are one series, since Prometheus refuses a duplicate.
    fn labels(&self, now: Instant) -> BTreeSet<String> {
        let held = self.held.iter().filter(|&&(_, until)| now < until).map(|(series, _)| series);
        let mut all = BTreeSet::new();
        for AlertSeries { node, label, reason, .. } in self.open.iter().chain(held) {
            if all.len() == MAX_SERIES {
                break;
            }
            let label: String = label.chars().take(MAX_LABEL_CHARS).collect();
            all.insert(format!("node=\"{}\",label=\"{}\",reason=\"{reason}\"", escape(node), escape(&label)));
        }
        all
    }
}

fn escape(value: &str) -> String {
    value.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn series(node: &str, score: f64) -> AlertSeries {
        AlertSeries { node: node.into(), label: "L".into(), reason: "size".into(), score }
    }

    #[test]
    fn a_short_alert_stays_long_enough_to_be_scraped_and_a_long_one_goes_when_it_is_resolved() {
        let start = Instant::now();
        let mut alerts = Alerts::default();
        alerts.update(vec![series("long", 1.0)], vec![series("long", 1.0), series("short", 1.0)], start);
        assert_eq!(alerts.labels(start + HOLD - Duration::from_secs(1)).len(), 2);
        assert_eq!(Vec::from_iter(alerts.labels(start + HOLD)), [r#"node="long",label="L",reason="size""#]);
        alerts.update(Vec::new(), Vec::new(), start + HOLD);
        assert!(alerts.labels(start + HOLD).is_empty());
    }

    #[test]
    fn only_the_strongest_are_shown_and_a_name_stays_text() {
        let now = Instant::now();
        let mut alerts = Alerts::default();
        let many = (0..300).map(|score| series(&score.to_string(), f64::from(score)));
        alerts.update(many.chain([series("a\"\\\n", 1e3), series("299", 500.0)]).collect(), Vec::new(), now);
        let labels = alerts.labels(now);
        let has = |node: &str| labels.contains(&format!("node=\"{node}\",label=\"L\",reason=\"size\""));
        assert!(labels.len() == MAX_SERIES && has("201") && !has("200") && has(r#"a\"\\\n"#), "{labels:?}");
    }
}
