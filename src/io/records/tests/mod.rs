//! The decoder as its callers see it, and what its tests share.

mod agreement;
mod fields;
mod framing;
mod json;
mod mock_registry;
mod outages;
mod protobuf;

use std::sync::Arc;

use super::*;
use crate::error::Result;
use crate::types::graph::{EdgeChange, Graph, Names, NodeId};
use crate::types::reading::Reading;

/// A decoder over the nodes `a`, `b` and `7`, which prints what it reads.
struct Bench {
    decoder: Decoder,
    names: Arc<Names>,
}

/// What came of a record: a line for each item, or the error.
type Outcome = Result<Vec<String>, DecodeError>;

impl Bench {
    /// `config` is a `[format]` section. The zone is Zurich, an hour ahead of UTC in winter.
    fn try_new(config: &str) -> Result<Self> {
        let names = Graph::from_pairs([("a", "b"), ("b", "7")], false).unwrap().names;
        let options = toml::from_str(config).unwrap();
        Ok(Self { decoder: Decoder::new(&options, "Europe/Zurich".parse().unwrap(), Arc::clone(&names))?, names })
    }

    fn new(config: &str) -> Self {
        Self::try_new(config).unwrap()
    }

    fn read(&mut self, payload: impl AsRef<[u8]>) -> Outcome {
        self.record(&Record::of(payload.as_ref()))
    }

    /// Each reading as `seconds node value`.
    fn record(&mut self, record: &Record) -> Outcome {
        let mut readings = vec![Reading::bare(crate::types::time::Time(0), NodeId(0))];
        let outcome = self.decoder.readings(record, &mut readings);
        assert!(
            !readings.is_empty() && (outcome.is_ok() || readings.len() == 1),
            "a record is taken whole or not at all"
        );
        outcome.map(|()| readings[1..].iter().map(|reading| describe(reading, &self.names)).collect())
    }

    /// Each change as `seconds source+target`, or with a minus.
    fn edges(&mut self, payload: impl AsRef<[u8]>) -> Outcome {
        let mut changes = Vec::new();
        self.decoder.edges(&Record::of(payload.as_ref()), &mut changes)?;
        let line = |change: &EdgeChange| {
            let source = self.names.name(change.source);
            let target = self.names.name(change.target);
            format!("{} {source}{}{target}", change.time.0 as f64 / 1e6, if change.present { '+' } else { '-' })
        };
        Ok(changes.iter().map(line).collect())
    }

    /// Reads positions, on a floor where `a` is the first metre of x and `b` the second.
    fn with_floor(self) -> Self {
        let [a, b] = ["a", "b"].map(|name| self.names.get(name).unwrap());
        let locate = move |x: f64, _| (0.0..2.0).contains(&x).then_some(if x < 1.0 { a } else { b });
        Self { decoder: self.decoder.with_positions(Arc::new(locate)), ..self }
    }
}

fn describe(reading: &Reading, names: &Names) -> String {
    let value = reading.value().map_or("bare".into(), |value| value.to_string());
    format!("{} {} {value}", reading.time.0 as f64 / 1e6, names.name(reading.node))
}

#[track_caller]
fn assert_bad(outcome: Outcome, expected: &str, words: &str) {
    match outcome {
        Err(DecodeError::Bad { reason, message }) if reason == expected && message.contains(words) => {}
        other => panic!("expected {expected} with {words:?}, and got {other:?}"),
    }
}
