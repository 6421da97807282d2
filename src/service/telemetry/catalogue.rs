//! Every metric, with its help text, and the recorder that renders them for Prometheus.

use metrics::{Gauge, describe_counter, describe_gauge, describe_histogram};
use metrics_exporter_prometheus::{Matcher, PrometheusBuilder, PrometheusHandle};

use super::active_alerts;
use crate::error::{Error, Result};

const COUNTERS: &[(&str, &str)] = &[
    ("records_total", "Records read from the input topics."),
    ("readings_total", "Readings decoded, whether or not they were then late or stray."),
    ("edge_changes_total", "Edge changes decoded."),
    ("late_edge_changes_total", "Edge changes that missed a sealed layer and apply from the next."),
    ("dropped_total", "Readings, or records that gave none, that were left out."),
    ("dead_letters_total", "Records written to the dead-letter topic."),
    ("unknown_readings_total", "Readings from nodes that are not in the graph."),
    ("activations_total", "Activations in sealed layers."),
    ("events_total", "Events committed."),
    ("alerts_total", "Alerts committed, by their strongest reason."),
    ("restarts_total", "Times that the pipeline failed and went back to its last commit."),
    ("model_reloads_total", "Changed models that were read."),
    ("mute_reloads_total", "Changed configs that were read for their mutes."),
    ("classified_activations_total", "Activations of closed components, by whether those fit a pattern."),
    ("webhook_notifications_total", "Events for the webhook, by what became of them."),
    ("webhook_failures_total", "Requests to the webhook that failed."),
];

const GAUGES: &[(&str, &str)] = &[
    ("build_info", "Always 1, with the version as a label."),
    ("pipeline_owned", "1 on the instance that the pipeline is assigned to."),
    ("pipeline_ready", "1 while the pipeline runs well or stands by."),
    ("lag_records", "Offsets in the input topics that are not read yet."),
    ("watermark_timestamp_seconds", "The event time up to which layers are sealed."),
    ("watermark_delay_seconds", "How far the watermark is behind the clock."),
    ("idle_partitions", "Partitions that are caught up and quiet."),
    ("active_nodes", "Nodes active in the latest sealed layer."),
    ("open_components", "Components that have not closed."),
    ("open_layers", "Layers that have readings and are not sealed."),
    ("unknown_nodes", "Distinct nodes that are not in the graph."),
    ("warmup_ratio", "How much of the warm-up is done; 1 when it is over or not needed."),
    ("model_age_seconds", "Time since the model's file was written."),
    ("state_bytes", "Size of the state that a restart would read."),
    ("faulty_sensors", "Nodes whose sensor is faulty, by state."),
    ("webhook_pending", "Notifications that the webhook has not accepted yet."),
];

const HISTOGRAMS: &[(&str, &str, &[f64])] = &[
    ("component_size", "Activations of closed components.", &[2., 5., 10., 30., 100., 300., 1e3, 1e4, 1e5, 1e6]),
    (
        "component_duration_seconds",
        "Event time that closed components lasted.",
        &[1., 10., 30., 60., 300., 900., 1800., 3600., 10_800., 21_600., 86_400., 604_800.],
    ),
    (
        "commit_duration_seconds",
        "Time taken to save the state and commit.",
        &[0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1., 2.5, 10., 30.],
    ),
    (
        "webhook_duration_seconds",
        "Time taken by a request to the webhook.",
        &[0.01, 0.05, 0.1, 0.25, 0.5, 1., 2.5, 5., 10.],
    ),
];

pub(super) fn full_name(name: &str) -> String {
    format!("ripplewatch_{name}")
}

pub(super) fn gauge(metric: &str, pipeline: &str) -> Gauge {
    metrics::gauge!(full_name(metric), "pipeline" => pipeline.to_owned())
}

/// The metrics of the process.
#[derive(Clone)]
pub struct Metrics(PrometheusHandle);

impl Metrics {
    /// All of them, in Prometheus's text format.
    pub fn render(&self) -> String {
        let mut text = self.0.render();
        active_alerts::render(&mut text);
        text
    }
}

/// Starts to record metrics. Call it once, before any pipeline runs.
pub fn install() -> Result<Metrics> {
    let handle = HISTOGRAMS
        .iter()
        .try_fold(PrometheusBuilder::new(), |builder, (name, _, buckets)| {
            builder.set_buckets_for_metric(Matcher::Full(full_name(name)), buckets)
        })
        .and_then(PrometheusBuilder::install_recorder)
        .map_err(|cause| Error::failure(format!("cannot record metrics: {cause}")))?;
    for &(name, help) in COUNTERS {
        describe_counter!(full_name(name), help);
    }
    for &(name, help) in GAUGES {
        describe_gauge!(full_name(name), help);
    }
    for &(name, help, _) in HISTOGRAMS {
        describe_histogram!(full_name(name), help);
    }
    metrics::gauge!(full_name("build_info"), "version" => env!("CARGO_PKG_VERSION")).set(1);
    let metrics = Metrics(handle.clone());
    // Samples of histograms are kept one by one until they are summed into buckets, which a scrape may never do.
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(std::time::Duration::from_secs(1));
            handle.run_upkeep();
        }
    });
    Ok(metrics)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_metric() {
        let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/notifications.md")).unwrap();
        let names =
            COUNTERS.iter().chain(GAUGES).map(|metric| metric.0).chain(HISTOGRAMS.iter().map(|metric| metric.0));
        for name in names.map(full_name).chain([active_alerts::METRIC.into()]) {
            assert!(manual.contains(&format!("`{name}`")), "{name}");
        }
    }
}
