//! What a detector reports.
//!
//! With serde, these types read and write the JSON of `ripplewatch detect` and of the Kafka topics, field for field.
//! Reading skips the fields of later releases. A `time` is the end of the layer that caused the event.
//!
//! ```
//! use ripplewatch::Event;
//!
//! let line = r#"{"type":"merged","id":"7-b","event_id":"merged:7-b","time":"1970-01-01T00:09:00Z","into":"5-a"}"#;
//! let event: Event = serde_json::from_str(line)?;
//! assert!(matches!(&event, Event::Merged(merged) if merged.into == "5-a"));
//! assert_eq!(serde_json::to_string(&event)?, line);
//! # Ok::<(), serde_json::Error>(())
//! ```

use std::collections::BTreeMap;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::time::rfc3339;

/// Something that happened in a layer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Event {
    /// A live component has reached the report size.
    Opened(Opened),
    /// A component that an event has named has joined an older one.
    Merged(Merged),
    /// A component has ended.
    Closed(Closed),
    /// An alert: a component is unusual, or the readings have stopped.
    Anomaly(Box<Anomaly>),
    /// An alert is over.
    Resolved(Resolved),
    /// A sensor has failed or recovered.
    Sensor(Sensor),
    /// A type from a later release. A detector never gives it.
    #[serde(other)]
    Unknown,
}

/// A live component, when it is first reported.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Opened {
    /// The component.
    pub id: String,
    /// Unique, and the same on a replay.
    pub event_id: String,
    /// When it reached the report size.
    #[serde(with = "rfc3339")]
    pub time: SystemTime,
    /// The start of its first layer.
    #[serde(with = "rfc3339")]
    pub start: SystemTime,
    /// Its activations so far.
    pub size: u64,
    /// Its distinct nodes so far.
    pub spread: u64,
    /// The node that has been active longest.
    pub node: String,
    /// What the model expects of it, if there is a model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forecast: Option<Forecast>,
}

/// What a live component is likely to do.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The number of its likely pattern.
    pub pattern: u32,
    /// Whether it is so far an ordinary case of that pattern. Events of the first release do not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub usual: Option<bool>,
    /// The forecast in one plain sentence.
    #[serde(default)]
    pub message: String,
    /// The median of how much longer it will last, if that can be said.
    pub remaining_seconds: Option<f64>,
    /// The low end of a range that is meant to hold the true time in about 8 of 10 cases.
    pub remaining_low_seconds: Option<f64>,
    /// The high end of that range.
    pub remaining_high_seconds: Option<f64>,
    /// The nodes that are active now.
    #[serde(default)]
    pub active: Vec<String>,
    /// The nodes that are likely to be active in the next layer.
    pub next: Vec<String>,
}

/// Two components that have become one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Merged {
    /// The younger component, which will have no [`Closed`] event.
    pub id: String,
    /// Unique, and the same on a replay.
    pub event_id: String,
    /// When they joined.
    #[serde(with = "rfc3339")]
    pub time: SystemTime,
    /// The id of the older component, which both have from now on.
    pub into: String,
}

/// A whole component.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Closed {
    /// The component.
    pub id: String,
    /// Unique, and the same on a replay.
    pub event_id: String,
    /// The start of its first layer.
    #[serde(with = "rfc3339")]
    pub start: SystemTime,
    /// The end of its last layer.
    #[serde(with = "rfc3339")]
    pub end: SystemTime,
    /// Its activations.
    pub size: u64,
    /// Its layers.
    pub width: u32,
    /// Its distinct nodes.
    pub spread: u64,
    /// Its causal edges.
    pub edges: u64,
    /// Whether it was cut at `max_width` layers.
    pub truncated: bool,
    /// With a model, the number of the nearest pattern.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pattern: Option<u32>,
    /// With a model, the distance from that pattern's centroid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
    /// With a model, whether it fits that pattern. If not, it fits none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fits: Option<bool>,
    /// With a model, whether it was found unusual.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anomalous: Option<bool>,
    /// For each node, the number of layers in which it was active.
    pub nodes: BTreeMap<String, u32>,
    /// How many nodes were left out to fit a Kafka message.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nodes_omitted: Option<u64>,
    /// Every activation, with the setting `members`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub members: Option<Vec<Activation>>,
    /// How many members were left out to fit a Kafka message.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub members_omitted: Option<u64>,
}

/// One node that was active in one layer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Activation {
    /// The start of the layer.
    #[serde(with = "rfc3339")]
    pub time: SystemTime,
    /// The node's name.
    pub node: String,
}

/// An alert.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Anomaly {
    /// The component.
    pub id: String,
    /// Unique, and the same on a replay. [`Resolved::alert`] repeats it.
    pub event_id: String,
    /// When it was raised.
    #[serde(with = "rfc3339")]
    pub time: SystemTime,
    /// Where to look.
    pub node: String,
    /// Why it was raised, the strongest reason first.
    pub reasons: Vec<Reason>,
    /// 1 at the alert threshold, and higher for rarer components.
    pub score: f64,
    /// With a model, the number of the pattern that it was compared with.
    pub pattern: Option<u32>,
    /// One plain sentence.
    pub message: String,
    /// The start of the component's first layer.
    #[serde(with = "rfc3339")]
    pub start: SystemTime,
    /// Whether the component is still live.
    pub open: bool,
    /// The node's value, if it has values.
    pub value: Option<f64>,
    /// Its usual value at that time.
    pub expected: Option<f64>,
    /// The node's label.
    pub label: Option<String>,
    /// The node's tags.
    #[serde(default)]
    pub tags: Vec<String>,
    /// The node's x and y, or its longitude and latitude.
    pub position: Option<[f64; 2]>,
    /// The node's recent values, the oldest first.
    #[serde(default)]
    pub readings: Vec<RecentValue>,
    /// The component's activations so far.
    pub size: u64,
    /// Its distinct nodes so far.
    pub spread: u64,
    /// Its latest activations, the oldest layer first.
    pub trail: Vec<TrailLayer>,
}

/// Why an alert was raised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Reason {
    /// It is on nodes that no pattern covers.
    Place,
    /// It moves in a way that its pattern does not.
    Course,
    /// It is larger than its pattern.
    Size,
    /// It lasts longer than its pattern.
    Duration,
    /// Its pattern does not occur at this hour.
    Hour,
    /// Its values are far from the baseline.
    Severity,
    /// All readings have stopped.
    Outage,
    /// A reason from a later release. A detector never gives it.
    #[serde(other)]
    Unknown,
}

/// A node's value in one layer, with its usual range.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RecentValue {
    /// The start of the layer.
    #[serde(with = "rfc3339")]
    pub time: SystemTime,
    /// The value, unless there was no reading.
    pub value: Option<f64>,
    /// The low end of the usual range, if it is known.
    pub low: Option<f64>,
    /// The high end.
    pub high: Option<f64>,
}

/// The nodes of a component that were active in one layer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrailLayer {
    /// The start of the layer.
    #[serde(with = "rfc3339")]
    pub time: SystemTime,
    /// Their names.
    pub nodes: Vec<String>,
}

/// The end of an alert. One follows each [`Anomaly`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Resolved {
    /// The component.
    pub id: String,
    /// Unique, and the same on a replay.
    pub event_id: String,
    /// When the alert ended.
    #[serde(with = "rfc3339")]
    pub time: SystemTime,
    /// The node of the alert.
    pub node: String,
    /// The `event_id` of the alert.
    pub alert: String,
    /// When the alert was raised.
    #[serde(with = "rfc3339")]
    pub start: SystemTime,
    /// The time from `start` to `time`.
    pub duration_seconds: f64,
    /// The highest score that it reached.
    pub peak_score: f64,
    /// One plain sentence.
    pub message: String,
}

/// A change in the health of a sensor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sensor {
    /// The fault. Its start and its end have the same id.
    pub id: String,
    /// Unique, and the same on a replay.
    pub event_id: String,
    /// When the change was noticed.
    #[serde(with = "rfc3339")]
    pub time: SystemTime,
    /// The sensor.
    pub node: String,
    /// Its state from now on.
    pub state: SensorState,
    /// When the fault began, also once the sensor has recovered.
    #[serde(with = "rfc3339")]
    pub since: SystemTime,
    /// One plain sentence.
    pub message: String,
}

/// The health of a sensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SensorState {
    /// It has recovered.
    Ok,
    /// It used to report in every layer, and has stopped.
    Silent,
    /// It repeats one value.
    Frozen,
    /// It reads an impossible value, or one that marks an error.
    Invalid,
    /// It stops and starts again and again.
    Intermittent,
    /// It has moved to another level, and its neighbours have not.
    Shifted,
    /// Its values change at random, and those of its neighbours do not.
    Noisy,
    /// A state from a later release. A detector never gives it.
    #[serde(other)]
    Unknown,
}
