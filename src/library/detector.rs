//! The library's public face: the machine, behind types that can stay as they are.

use std::path::Path;
use std::time::SystemTime;

use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::error::{Error, Result};
use crate::io::setup::{Loader, Setup};
use crate::types::graph::Graph;
use crate::types::reading::{MAX_VALUE, Reading};
use crate::types::settings::{AlertOptions, MethodOptions, Settings};
use crate::types::time::Time;

/// Takes readings and gives events, each a JSON object as `ripplewatch detect` prints it.
///
/// Its memory is proportional to the graph and the open components, not the length of the stream.
pub struct Detector(Machine);

fn time_of(time: SystemTime) -> Result<Time> {
    let micros = jiff::Timestamp::try_from(time).ok().map(|stamp| stamp.as_microsecond());
    micros.and_then(Time::from_micros).ok_or_else(|| Error::failure("the time is not between the years 1000 and 9000"))
}

impl Detector {
    /// A detector with no model, on the graph with these `edges` from source to target.
    ///
    /// `method` is TOML with the keys of a config's `[method]` section, of which `step` is required.
    pub fn new<N: AsRef<str>>(method: &str, edges: impl IntoIterator<Item = (N, N)>) -> Result<Self> {
        let settings = Settings::from_toml(method)?;
        let graph = Graph::from_pairs(edges, settings.method.directed).map_err(Error::failure)?;
        Machine::new(settings, graph, None).map(Self)
    }

    /// A detector that classifies and alerts by the model that `ripplewatch train` wrote to `path`.
    pub fn with_model<N: AsRef<str>>(path: impl AsRef<Path>, edges: impl IntoIterator<Item = (N, N)>) -> Result<Self> {
        let method = MethodOptions { max_unknown_nodes: Some(10_000_000), ..MethodOptions::default() };
        let loader = Loader::open(Some(path.as_ref()), &method, &AlertOptions::default(), None)?;
        let graph = Graph::from_pairs(edges, loader.settings.method.directed).map_err(Error::failure)?;
        let Setup { settings, graph, model } = loader.bind(graph)?;
        Machine::new(settings, graph, model).map(Self)
    }

    /// Takes a reading, in any order. One with no `value` is an activation as it stands.
    ///
    /// It is refused, and nothing changes, if time has been advanced past its layer.
    pub fn push(&mut self, time: SystemTime, node: &str, value: Option<f64>) -> Result<()> {
        let time = time_of(time)?;
        let node = self.0.graph().names.intern(node).map_err(Error::failure)?;
        let reading = value.map_or(Some(Reading::bare(time, node)), |value| Reading::measured(time, node, value));
        let reading =
            reading.ok_or_else(|| Error::failure(format!("a value must be a number within ±{MAX_VALUE:e}")))?;
        match self.0.push(&[reading], 0) {
            0 => Ok(()),
            _ => Err(Error::failure(format!(
                "the layer of {time} is sealed; push its readings before advancing past it"
            ))),
        }
    }

    /// Says that no reading before `time` is still to come, and returns the events that follow.
    pub fn advance_to(&mut self, time: SystemTime) -> Result<Vec<String>> {
        let before = self.0.settings().method.step.layer_of(time_of(time)?);
        let mut events = Vec::new();
        while self.0.seal_next(before, &mut events) {}
        Ok(self.json(&events))
    }

    /// Ends the stream, and returns the events of all that was still open.
    pub fn finish(mut self) -> Vec<String> {
        let mut events = Vec::new();
        while self.0.finish_next(&mut events) {}
        self.json(&events)
    }

    fn json(&self, events: &[Event]) -> Vec<String> {
        let encoder = self.0.encoder();
        let text = |event| {
            let mut line = Vec::new();
            encoder.json_line(event, &mut line);
            String::from_utf8_lossy(line.trim_ascii_end()).into_owned()
        };
        events.iter().map(text).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;

    #[test]
    fn refuses_a_late_reading_and_a_value_that_is_no_number() {
        let minute = |minutes: u64| UNIX_EPOCH + Duration::from_secs(60 * minutes);
        let mut detector = Detector::new("step = '1m'", [("a", "b")]).unwrap();
        detector.push(minute(1), "b", None).unwrap();
        detector.push(minute(0), "a", None).unwrap();
        assert_eq!(detector.advance_to(minute(2)).unwrap().len(), 0);
        assert!(detector.push(minute(1), "a", None).unwrap_err().to_string().contains("is sealed"));
        assert!(detector.push(minute(2), "a", Some(f64::NAN)).unwrap_err().to_string().contains("must be a number"));
        assert!(detector.advance_to(minute(3)).unwrap()[0].contains(r#""nodes":{"a":1,"b":1}"#));
    }
}
