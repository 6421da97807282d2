//! The counts of one pipeline, and the log lines that go with them.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::{Duration, Instant, SystemTime};

use clap::ValueEnum;
use metrics::{Counter, Gauge, Histogram};

use super::active_alerts;
use super::catalogue::full_name;
use super::flood::Flood;
use super::health::{Concern, Health};
use super::log_limit::LogLimit;
use crate::engine::events::Event;
use crate::engine::health::SensorState;
use crate::engine::machine::{Machine, Status};
use crate::error::Error;
use crate::io::records::Skipped;
use crate::io::sanity::LiveOutcome;
use crate::service::stream::Stream;
use crate::service::web::{Flow, Panel};
use crate::types::settings::Reason;
use crate::types::time::{Span, Time};

/// The name and value of a label besides `pipeline`.
type Label<'a> = Option<(&'static str, &'a str)>;

/// What a round of reading brought in.
#[derive(Debug, Clone, Copy, Default)]
pub struct Intake {
    /// Records of any kind.
    pub records: u64,
    /// Readings in them.
    pub readings: u64,
    /// Edge changes in them.
    pub edge_changes: u64,
    /// Edge changes that missed a sealed layer.
    pub late_edge_changes: u64,
    /// What they held that gave no reading.
    pub skipped: Skipped,
}

/// Everything that one pipeline reports. It is told of batches, never of single readings.
pub struct Meters {
    /// Its health.
    pub health: Health,
    /// Its place on the live page.
    pub panel: Panel,
    name: String,
    counters: BTreeMap<(&'static str, String), Counter>,
    gauges: BTreeMap<(&'static str, String), Gauge>,
    flow: Flow,
    flood: Flood,
    /// The machine's own counts when they were last looked at.
    status: Status,
    outcome: LiveOutcome,
    log_limit: LogLimit,
}

impl Meters {
    /// Meters whose usual counters stand at 0, so that their first increase shows.
    pub fn new(name: &str, panel: Panel, max_dead_share: f64) -> Self {
        let mut meters = Self {
            health: Health::new(name, panel.clone()),
            panel,
            name: name.into(),
            counters: BTreeMap::new(),
            gauges: BTreeMap::new(),
            flow: Flow::default(),
            flood: Flood::new(max_dead_share, Instant::now()),
            status: Status::default(),
            outcome: LiveOutcome::default(),
            log_limit: LogLimit::default(),
        };
        meters.read(&Intake::default());
        for metric in ["activations_total", "unknown_readings_total", "restarts_total"] {
            meters.count(metric, None, 0);
        }
        let reasons: Vec<_> = Reason::value_variants().iter().chain([&Reason::Outage]).map(Reason::to_string).collect();
        let labelled = [
            ("dropped_total", "reason", vec!["late", "stray", "malformed"]),
            ("dead_letters_total", "reason", vec!["late", "stray", "malformed"]),
            ("events_total", "type", vec!["opened", "merged", "closed", "anomaly", "resolved", "sensor"]),
            ("alerts_total", "reason", reasons.iter().map(String::as_str).collect()),
            ("model_reloads_total", "outcome", vec!["taken", "refused"]),
            ("mute_reloads_total", "outcome", vec!["taken", "refused"]),
            ("classified_activations_total", "fit", vec!["yes", "no"]),
        ];
        for (metric, label, values) in labelled {
            for value in values {
                meters.count(metric, Some((label, value)), 0);
            }
        }
        meters.set_owned(false);
        meters
    }

    /// Whether this instance has the pipeline. If not, its gauges are 0 here, and the owner reports them.
    pub fn set_owned(&mut self, owned: bool) {
        if !owned {
            active_alerts::forget_open(&self.name);
            for gauge in self.gauges.values() {
                gauge.set(0);
            }
        }
        self.set("pipeline_owned", u8::from(owned).into());
    }

    /// The pipeline has a new machine, whose counts start at 0.
    pub fn started(&mut self, machine: &Machine) {
        self.status = Status::default();
        self.observe_sensors(machine);
        self.panel.show_machine(machine);
    }

    /// The pipeline has to go back to its last commit.
    pub fn restarted(&mut self) {
        self.count("restarts_total", None, 1);
    }

    /// A model was read again, and taken unless there is an error. `machine` is the one that is running, if any.
    pub fn model_reloaded(&mut self, refusal: Option<&Error>, machine: Option<&Machine>) {
        self.count("model_reloads_total", Some(("outcome", refusal.map_or("taken", |_| "refused"))), 1);
        if let Some(error) = refusal {
            return tracing::error!("the new model is refused, and the old one stays: {error}");
        }
        tracing::info!("took the new model");
        if let Some(machine) = machine {
            self.observe_sensors(machine);
            self.panel.show_machine(machine);
        }
    }

    /// A changed config was read, and its mutes were taken unless there is an error.
    pub fn mutes_reloaded(&mut self, refusal: Option<&Error>) {
        self.count("mute_reloads_total", Some(("outcome", refusal.map_or("taken", |_| "refused"))), 1);
        match refusal {
            None => tracing::info!("took the new mutes; any other change to the config takes a restart"),
            Some(error) => tracing::error!("the changed config is refused, and the old mutes stay: {error}"),
        }
    }

    /// Records were read.
    pub fn read(&mut self, intake: &Intake) {
        let &Intake { records, readings, edge_changes, late_edge_changes, skipped } = intake;
        self.count("records_total", None, records);
        self.count("readings_total", None, readings);
        self.count("edge_changes_total", None, edge_changes);
        self.count("late_edge_changes_total", None, late_edge_changes);
        self.dropped("tombstone", skipped.tombstones);
        self.dropped("missing_value", skipped.missing_values);
        self.dropped("off_grid", skipped.off_grid);
        // The user asked for this, so the page does not show it as a loss.
        self.count("dropped_total", Some(("reason", "filtered")), skipped.filtered);
        self.flow.readings += readings;
        self.flood.count(records, 0);
        if late_edge_changes > 0 && self.log_limit.allows("late edges") {
            tracing::warn!("edge changes came after their layer was sealed, and apply from the next; see --lateness");
        }
    }

    /// Readings, or records that gave none, were left out.
    pub fn dropped(&mut self, reason: &'static str, count: u64) {
        self.count("dropped_total", Some(("reason", reason)), count);
        self.flow.dropped += count;
    }

    /// A record went to the dead letters.
    pub fn dead_letter(&mut self, reason: &'static str, description: impl Display) {
        self.count("dead_letters_total", Some(("reason", reason)), 1);
        self.flood.count(0, 1);
        if self.log_limit.allows(reason) {
            tracing::warn!(reason, "dead letter: {description}");
        }
    }

    /// These events have become visible.
    pub fn committed(&mut self, events: &[Event], machine: &Machine, took: Duration, state_bytes: usize) {
        self.histogram("commit_duration_seconds").record(took);
        self.set("state_bytes", state_bytes as f64);
        let sizes = self.histogram("component_size");
        let durations = self.histogram("component_duration_seconds");
        let mut kinds = BTreeMap::new();
        let mut fitting = 0;
        let mut not_fitting = 0;
        for event in events {
            *kinds.entry(event.kind()).or_default() += 1;
            match event {
                Event::Closed(closed, classification) => {
                    match classification {
                        Some(found) if found.nearest.fits => fitting += closed.size,
                        Some(_) => not_fitting += closed.size,
                        None => {}
                    }
                    sizes.record(closed.size as f64);
                    durations.record(machine.settings().method.step.times(closed.width.into()).seconds());
                }
                Event::Anomaly(alert) => {
                    let strongest = alert.reasons.first().map_or_else(String::new, Reason::to_string);
                    self.count("alerts_total", Some(("reason", &strongest)), 1);
                }
                Event::Opened(_) | Event::Merged { .. } | Event::Resolved(_) | Event::Sensor(_) => {}
            }
        }
        self.count("classified_activations_total", Some(("fit", "yes")), fitting);
        self.count("classified_activations_total", Some(("fit", "no")), not_fitting);
        if kinds.contains_key("sensor") {
            self.observe_sensors(machine);
        }
        for (kind, count) in kinds {
            self.count("events_total", Some(("type", kind)), count);
        }
        self.panel.show_events(events);
    }

    /// Brings the gauges up to date. It reads each open component, so call it a few times a second.
    pub fn observe(&mut self, machine: &Machine, stream: &Stream, now: Time, model_written: Option<SystemTime>) {
        let lag = stream.partitions().iter().map(|partition| partition.position.lag()).sum();
        self.set("lag_records", lag as f64);
        self.set("idle_partitions", stream.idle_partitions() as f64);
        self.panel.set_flow(Flow { lag: Some(lag), ..self.flow });
        if let Some(watermark) = machine.next_layer().map(|layer| machine.settings().method.step.start_of(layer)) {
            self.set("watermark_timestamp_seconds", Span(watermark.0).seconds());
            self.set("watermark_delay_seconds", Span(now.0.saturating_sub(watermark.0)).seconds());
        }
        if let Some(written) = model_written {
            self.set("model_age_seconds", written.elapsed().unwrap_or_default().as_secs_f64());
        }
        let flood = "too many of the recent records are dead letters; their headers say why";
        let flooded = self.flood.is_on(Instant::now());
        self.health.set(Concern::Flood, flooded.then(|| flood.into()));
        self.observe_machine(machine);
    }

    fn observe_machine(&mut self, machine: &Machine) {
        if self.flow.readings > 0 {
            self.outcome.observe(machine);
        }
        let now = machine.status();
        let was = std::mem::replace(&mut self.status, now.clone());
        self.count("activations_total", None, now.activations - was.activations);
        self.count("unknown_readings_total", None, now.unknown_readings - was.unknown_readings);
        self.set("active_nodes", now.active_nodes as f64);
        self.set("open_components", machine.open_components() as f64);
        self.set("open_layers", now.open_layers as f64);
        self.set("unknown_nodes", now.unknown_nodes as f64);
        self.set("warmup_ratio", now.warmup.map_or(1.0, |(seen, needed)| seen as f64 / needed as f64));
        if now.unknown_nodes > was.unknown_nodes && now.unknown_readings > 0 && self.log_limit.allows("unknown nodes") {
            let names = &machine.graph().names;
            let count = now.unknown_nodes;
            let example = names.name(crate::types::graph::NodeId(names.count() as u32 - 1));
            tracing::warn!("nodes that are not in the graph, and so have no neighbours: {count}, such as {example:?}");
        }
        match now.warmup {
            Some((seen, needed)) if now.warmup != was.warmup && self.log_limit.allows("warm-up") => {
                tracing::info!("warming up with no model: {seen} of {needed} layers seen; alerts begin after that");
            }
            None if was.warmup.is_some() => tracing::info!("the warm-up is over"),
            _ => {}
        }
    }

    /// Reading the sensors may cost a pass over the nodes, so this is called only when they can have changed.
    fn observe_sensors(&mut self, machine: &Machine) {
        let faulty = machine.faulty_sensors();
        for state in SensorState::FAULTS {
            let count = faulty.iter().filter(|&&(_, own)| own == state).count();
            self.set_labelled("faulty_sensors", Some(("state", &state.to_string())), count as f64);
        }
    }

    fn count(&mut self, metric: &'static str, label: Label, amount: u64) {
        let new = || metrics::counter!(full_name(metric), &labels(&self.name, label));
        self.counters.entry(key(metric, label)).or_insert_with(new).increment(amount);
    }

    fn set(&mut self, metric: &'static str, value: f64) {
        self.set_labelled(metric, None, value);
    }

    fn set_labelled(&mut self, metric: &'static str, label: Label, value: f64) {
        let new = || metrics::gauge!(full_name(metric), &labels(&self.name, label));
        self.gauges.entry(key(metric, label)).or_insert_with(new).set(value);
    }

    fn histogram(&self, metric: &str) -> Histogram {
        metrics::histogram!(full_name(metric), "pipeline" => self.name.clone())
    }
}

fn key(metric: &'static str, label: Label) -> (&'static str, String) {
    (metric, label.map_or("", |(_, value)| value).into())
}

fn labels(pipeline: &str, label: Label) -> Vec<(&'static str, String)> {
    [("pipeline", pipeline)].into_iter().chain(label).map(|(key, value)| (key, value.to_owned())).collect()
}
