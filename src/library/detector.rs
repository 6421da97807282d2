//! The engine, behind methods that can stay as they are.

use std::fmt;
use std::path::Path;
use std::time::SystemTime;

use super::event::Event;
use super::time::time_of;
use crate::engine::events;
use crate::engine::machine::Machine;
use crate::error::{Error, ErrorKind, Result};
use crate::io::setup::{Loader, Setup};
use crate::types::graph::{EdgeChange, Graph, Names};
use crate::types::reading::{MAX_VALUE, Reading};
use crate::types::settings::{AlertOptions, MethodOptions, Settings};
use crate::types::time::Time;

/// Takes readings and gives events. A [`Builder`](super::Builder) makes one.
///
/// It never reads a clock: the caller says when time has passed, and the same calls always give the same events.
/// Its memory is proportional to the graph, the open components and the readings that time has not passed yet.
pub struct Detector(Machine);

impl Detector {
    pub(super) fn of(machine: Machine) -> Self {
        Self(machine)
    }

    /// A detector with no model, on the graph with these `edges` from source to target.
    ///
    /// `method` is TOML with the keys of a config's `[method]` section, of which `step` is required.
    ///
    /// ```
    /// use std::time::{Duration, UNIX_EPOCH};
    ///
    /// let mut detector = ripplewatch::Detector::new("step = '1m'", [("gate", "hall"), ("hall", "platform")])?;
    /// for (minute, node) in [(0, "gate"), (1, "hall"), (2, "platform")] {
    ///     detector.push(UNIX_EPOCH + Duration::from_secs(60 * minute), node, None)?;
    /// }
    /// let events = detector.finish();
    /// assert!(events[0].starts_with(r#"{"type":"closed","id":"0-gate""#) && events[0].contains(r#""size":3"#));
    /// # Ok::<(), ripplewatch::Error>(())
    /// ```
    pub fn new<N: AsRef<str>>(method: &str, edges: impl IntoIterator<Item = (N, N)>) -> Result<Self> {
        let settings = Settings::from_toml(method)?;
        let graph = Graph::from_pairs(edges, settings.method.directed).map_err(Error::failure)?;
        Machine::new(settings, graph, None).map(Self)
    }

    /// A detector that classifies and alerts by the model that `ripplewatch train` wrote to `path`.
    pub fn with_model<N: AsRef<str>>(path: impl AsRef<Path>, edges: impl IntoIterator<Item = (N, N)>) -> Result<Self> {
        let loader = Loader::open(Some(path.as_ref()), &MethodOptions::default(), &AlertOptions::default(), None)?;
        let graph = Graph::from_pairs(edges, loader.settings.method.directed).map_err(Error::failure)?;
        let Setup { settings, graph, model } = loader.bind(graph)?;
        Machine::new(settings, graph, model).map(Self)
    }

    /// Takes a reading, in any order. One with no `value` is an activation.
    ///
    /// If time has passed its layer, it is refused as [`ErrorKind::Late`] and nothing changes.
    pub fn push(&mut self, time: SystemTime, node: &str, value: Option<f64>) -> Result<()> {
        let reading = reading(&self.0.graph().names, time, node, value)?;
        match self.0.push(&[reading], 0) {
            0 => Ok(()),
            _ => Err(late(reading.time, "readings")),
        }
    }

    /// Adds an edge, for the layers that start at or after `time`. Either node may be new.
    ///
    /// If time has passed the layer of `time`, it is refused as [`ErrorKind::Late`].
    pub fn add_edge(&mut self, time: SystemTime, source: &str, target: &str) -> Result<()> {
        self.change_edge(time, source, target, true)
    }

    /// Removes an edge, by the same rules as [`add_edge`](Self::add_edge).
    pub fn remove_edge(&mut self, time: SystemTime, source: &str, target: &str) -> Result<()> {
        self.change_edge(time, source, target, false)
    }

    /// Says that no reading before `time` is still to come, and returns the events that follow.
    pub fn events_until(&mut self, time: SystemTime) -> Result<Vec<Event>> {
        typed(self.advance_to(time)?)
    }

    /// Ends the stream, and returns the events of all that was still open.
    pub fn final_events(self) -> Result<Vec<Event>> {
        typed(self.finish())
    }

    /// Like [`events_until`](Self::events_until), with each event as the JSON that `ripplewatch detect` prints.
    pub fn advance_to(&mut self, time: SystemTime) -> Result<Vec<String>> {
        let before = self.0.settings().method.step.layer_of(time_of(time)?);
        let mut events = Vec::new();
        while self.0.seal_next(before, &mut events) {}
        Ok(self.json(&events))
    }

    /// Like [`final_events`](Self::final_events), with each event as JSON.
    pub fn finish(mut self) -> Vec<String> {
        let mut events = Vec::new();
        while self.0.finish_next(&mut events) {}
        self.json(&events)
    }

    /// Returns its state, for [`Builder::restore`](super::Builder::restore) in this or any later release.
    ///
    /// The state has the readings and edge changes that it has taken. It does not have the settings, the mutes, the
    /// model or the graph that it was built with.
    ///
    /// ```
    /// use std::time::{Duration, UNIX_EPOCH};
    ///
    /// let minute = Duration::from_secs(60);
    /// let builder = ripplewatch::Builder::new().step(minute).edges([("gate", "hall")]);
    /// let mut detector = builder.build()?;
    /// detector.push(UNIX_EPOCH, "gate", None)?;
    /// let state = detector.save();
    ///
    /// let mut detector = builder.restore(&state)?;
    /// detector.push(UNIX_EPOCH + minute, "hall", None)?;
    /// assert!(matches!(&detector.final_events()?[..], [ripplewatch::Event::Closed(closed)] if closed.size == 2));
    /// # Ok::<(), ripplewatch::Error>(())
    /// ```
    pub fn save(&mut self) -> Vec<u8> {
        self.0.checkpoint(true).bytes
    }

    fn change_edge(&mut self, time: SystemTime, source: &str, target: &str, present: bool) -> Result<()> {
        let time = time_of(time)?;
        if self.0.next_layer() > Some(self.0.settings().method.step.layer_of(time)) {
            return Err(late(time, "edge changes"));
        }
        let names = &self.0.graph().names;
        let source = names.intern(source).map_err(Error::failure)?;
        let target = names.intern(target).map_err(Error::failure)?;
        self.0.push_edges(&[EdgeChange { time, present, source, target }]);
        Ok(())
    }

    fn json(&self, events: &[events::Event]) -> Vec<String> {
        let encoder = self.0.encoder();
        let text = |event| {
            let mut line = Vec::new();
            encoder.json_line(event, &mut line);
            String::from_utf8_lossy(line.trim_ascii_end()).into_owned()
        };
        events.iter().map(text).collect()
    }
}

impl fmt::Debug for Detector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Detector").field("settings", self.0.settings()).finish_non_exhaustive()
    }
}

pub(super) fn reading(names: &Names, time: SystemTime, node: &str, value: Option<f64>) -> Result<Reading> {
    let time = time_of(time)?;
    let node = names.intern(node).map_err(Error::failure)?;
    let reading = value.map_or(Some(Reading::bare(time, node)), |value| Reading::measured(time, node, value));
    reading.ok_or_else(|| Error::failure(format!("a value must be a number within ±{MAX_VALUE:e}")))
}

fn late(time: Time, what: &str) -> Error {
    Error::new(ErrorKind::Late, format!("the layer of {time} is sealed; push its {what} before advancing past it"))
}

/// Typed events are read from the JSON, so that the two cannot say different things.
fn typed(events: Vec<String>) -> Result<Vec<Event>> {
    let unreadable = |cause| Error::failure(format!("cannot read an event; this is a bug: {cause}")).caused_by(cause);
    events.iter().map(|json| serde_json::from_str(json).map_err(unreadable)).collect()
}
