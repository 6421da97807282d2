//! A record that is set aside: its own key, value and headers, and headers that say where from and why.

use rdkafka::message::{Header, OwnedHeaders};

use crate::io::kafka::Outgoing;
use crate::service::stream::{Partition, Rejected};
use crate::types::wire::InputRecord;

/// What our headers need beside the topic's name and the error.
const OWN_HEADER_BYTES: usize = 300;
/// What a header needs beside its name and value.
const HEADER_FRAME_BYTES: usize = 10;

pub struct DeadLetter {
    pub topic: String,
    pub partition: i32,
    pub record: InputRecord,
    /// One of a few fixed words.
    pub reason: &'static str,
    /// What is wrong, and the remedy.
    pub error: String,
}

impl DeadLetter {
    pub fn new(origin: &Partition, record: InputRecord, reason: &'static str, error: String) -> Self {
        Self { topic: origin.topic.clone(), partition: origin.number, record, reason, error }
    }

    pub fn for_its_time(origin: &Partition, rejected: Rejected) -> Self {
        let Rejected { record, readings, late, stray, time, watermark, .. } = rejected;
        let (reason, mut error) = if stray > 0 {
            ("stray", format!("{time} jumps ahead of the records around it or of the clock; check the sender's clock"))
        } else {
            let watermark = watermark.unwrap_or(time);
            (
                "late",
                format!(
                    "{time} came when layers before {watermark} were already sealed; see --lateness and --idle-timeout"
                ),
            )
        };
        if readings > 1 {
            let taken = readings - late - stray;
            error += &format!(" (of the record's {readings} readings, {late} late, {stray} stray and {taken} taken)");
        }
        Self::new(origin, record, reason, error)
    }

    /// The record to write, within `room` bytes. The original may have been up to the limit already.
    pub fn outgoing<'a>(&'a self, topic: &'a str, room: usize) -> Outgoing<'a> {
        let InputRecord { offset, timestamp_millis, key, payload, headers: original } = &self.record;
        let mut room = room.saturating_sub(OWN_HEADER_BYTES + self.topic.len() + self.error.len());
        let mut cut = false;
        let mut fit = |wanted: usize| {
            let given = wanted.min(room);
            room -= given;
            cut |= given < wanted;
            given
        };
        let [payload, key] = [payload, key].map(|bytes| bytes.as_ref().map(|bytes| &bytes[..fit(bytes.len())]));
        let mut headers = OwnedHeaders::new();
        for header in original {
            let size = HEADER_FRAME_BYTES + header.name.len() + header.value.as_ref().map_or(0, Vec::len);
            if fit(size) == size {
                headers = headers.insert(Header { key: &header.name, value: header.value.as_ref() });
            }
        }
        let own = [
            ("ripplewatch.reason", Some(self.reason.to_owned())),
            ("ripplewatch.error", Some(self.error.clone())),
            ("ripplewatch.topic", Some(self.topic.clone())),
            ("ripplewatch.partition", Some(self.partition.to_string())),
            ("ripplewatch.offset", Some(offset.to_string())),
            // Not the new record's own timestamp, by which retention might delete it at once.
            ("ripplewatch.timestamp", timestamp_millis.map(|millis| millis.to_string())),
            ("ripplewatch.truncated", cut.then(|| "true".into())),
        ];
        for (key, value) in own.iter().filter(|(_, value)| value.is_some()) {
            headers = headers.insert(Header { key, value: value.as_ref() });
        }
        Outgoing { topic, partition: None, key, payload, headers: Some(headers) }
    }
}

impl std::fmt::Display for DeadLetter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "topic {}, partition {}, offset {}: {}", self.topic, self.partition, self.record.offset, self.error)
    }
}
