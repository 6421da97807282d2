//! JSON events read back, for the commands that work on a file of them.

#![allow(missing_docs, reason = "docs/events.md describes the fields")]

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::types::time::Time;

/// An event as its JSON has it. Fields that another detector's alerts would lack may be missing.
#[derive(Debug, Clone, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Record {
    Opened(OpenedRecord),
    Merged {
        id: String,
        into: String,
    },
    Closed(ClosedRecord),
    Anomaly(AnomalyRecord),
    Resolved {
        alert: String,
        time: Time,
    },
    Sensor(SensorRecord),
    /// A type from a later release.
    #[serde(other)]
    Other,
}

impl Record {
    /// Reads one line of an events file.
    pub fn parse(line: &str) -> Result<Self> {
        serde_json::from_str(line).map_err(|cause| {
            Error::failure(format!("not an event ({cause}); give the JSON Lines that `detect` prints"))
        })
    }
}

#[derive(Debug, Clone, Deserialize)]
pub struct OpenedRecord {
    pub id: String,
    pub time: Time,
    pub forecast: Option<ForecastRecord>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct ForecastRecord {
    pub active: Option<Vec<String>>,
    pub next: Vec<String>,
    pub remaining_seconds: Option<f64>,
    pub remaining_low_seconds: Option<f64>,
    pub remaining_high_seconds: Option<f64>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
pub struct ClosedRecord {
    pub id: String,
    pub start: Time,
    pub end: Time,
    pub size: u64,
    pub width: u32,
    pub spread: u64,
    pub edges: u64,
    pub nodes: BTreeMap<String, u32>,
    #[serde(default)]
    pub truncated: bool,
    pub pattern: Option<u32>,
    pub distance: Option<f64>,
    pub fits: Option<bool>,
    pub anomalous: Option<bool>,
    #[serde(default)]
    pub members: Vec<MemberRecord>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
pub struct MemberRecord {
    pub time: Time,
    pub node: String,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
pub struct AnomalyRecord {
    #[serde(default)]
    pub id: String,
    #[serde(default)]
    pub event_id: String,
    pub time: Time,
    pub node: String,
    #[serde(default)]
    pub reasons: Vec<String>,
    pub score: Option<f64>,
    pub pattern: Option<u32>,
    #[serde(default)]
    pub message: String,
    pub start: Option<Time>,
    #[serde(default)]
    pub trail: Vec<LayerRecord>,
    #[serde(default)]
    pub readings: Vec<ReadingRecord>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
pub struct ReadingRecord {
    pub time: Time,
    pub value: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct SensorRecord {
    pub time: Time,
    pub node: String,
    pub state: String,
    pub since: Time,
    #[serde(default)]
    pub message: String,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
pub struct LayerRecord {
    pub time: Time,
    pub nodes: Vec<String>,
}
