//! Events as JSON, written directly: millions of node names make this a hot path.

use jiff::fmt::temporal::DateTimePrinter;

use super::event::{Classification, Event, Omitted, Opened, alert_prefix};
use crate::engine::alerts::{Alert, Resolution};
use crate::engine::components::{Closed, ComponentId, Member};
use crate::types::graph::{Names, NodeId};
use crate::types::time::{Layer, Step};

struct Writer<'a> {
    names: &'a Names,
    step: Step,
    out: &'a mut Vec<u8>,
}

pub(super) fn write(names: &Names, step: Step, event: &Event, omitted: Omitted, out: &mut Vec<u8>) {
    let mut writer = Writer { names, step, out };
    writer.raw("{\"type\":\"").raw(event.kind()).raw("\",\"id\":\"").id(event.id());
    writer.raw("\",\"event_id\":\"").raw(&event.id_prefix()).raw(":").id(event.id()).raw("\"");
    match event {
        Event::Opened(opened) => writer.opened(opened),
        Event::Merged { layer, into, .. } => {
            _ = writer.key("time").time(layer.next()).key("into").raw("\"").id(*into).raw("\"")
        }
        Event::Closed(closed, classification) => writer.closed(closed, *classification, omitted),
        Event::Anomaly(alert) => writer.anomaly(alert),
        Event::Resolved(resolution) => writer.resolved(resolution),
        Event::Sensor(change) => {
            writer.key("time").time(change.layer.next()).key("node").node(change.node);
            writer.key("state").value(&change.state).key("since").time(change.since);
            writer.key("message").value(&change.message);
        }
    }
    writer.raw("}");
}

/// Whether `text` needs no escape. With no early exit, the compiler tests many bytes at once.
#[inline]
fn is_plain(text: &[u8]) -> bool {
    text.iter().fold(true, |plain, &byte| plain & (byte >= b' ') & (byte != b'"') & (byte != b'\\'))
}

impl Writer<'_> {
    fn opened(&mut self, opened: &Opened) {
        self.key("time").time(opened.layer.next()).key("start").time(opened.id.layer);
        self.key("size").whole(opened.size).key("spread").whole(opened.spread).key("node").node(opened.node);
        if let Some(forecast) = &opened.forecast {
            let [low, median, high] = forecast.remaining_seconds(self.step);
            self.key("forecast").raw("{\"pattern\":").whole(forecast.pattern).key("usual").value(&forecast.usual);
            self.key("message").value(&forecast.message).key("remaining_seconds").value(&median);
            self.key("remaining_low_seconds").value(&low).key("remaining_high_seconds").value(&high);
            self.key("active").list("[", &forecast.active, |writer, &node| writer.node(node), "]");
            self.key("next").list("[", &forecast.next, |writer, &node| writer.node(node), "]}");
        }
    }

    fn closed(&mut self, closed: &Closed, classification: Option<Classification>, omitted: Omitted) {
        let first = closed.id.layer;
        self.key("start").time(first).key("end").time(first + i64::from(closed.width));
        self.key("size").whole(closed.size).key("width").whole(closed.width);
        self.key("spread").whole(closed.nodes.len() + omitted.nodes).key("edges").whole(closed.edges);
        self.key("truncated").value(&closed.truncated);
        if let Some(Classification { nearest, anomalous }) = classification {
            self.key("pattern")
                .whole(nearest.pattern)
                .key("distance")
                .value(&nearest.distance)
                .key("fits")
                .value(&nearest.fits)
                .key("anomalous")
                .value(&anomalous);
        }
        self.key("nodes").list(
            "{",
            &closed.nodes,
            |writer, &(node, count)| writer.node(node).raw(":").count(count),
            "}",
        );
        if omitted.nodes > 0 {
            self.key("nodes_omitted").whole(omitted.nodes);
        }
        if closed.members.len() + omitted.members > 0 {
            self.key("members").list(
                "[",
                &closed.members,
                |writer, member| writer.layer_of(first, member).key("node").node(member.node).raw("}"),
                "]",
            );
        }
        if omitted.members > 0 {
            self.key("members_omitted").whole(omitted.members);
        }
    }

    fn anomaly(&mut self, alert: &Alert) {
        self.key("time").time(alert.layer.next()).key("node").node(alert.node).key("reasons").value(&alert.reasons);
        self.key("score").value(&alert.score).key("pattern").value(&alert.pattern).key("message").value(&alert.message);
        self.key("start").time(alert.id.layer).key("open").value(&alert.open);
        self.key("value").value(&alert.departure.map(|departure| departure.value));
        self.key("expected").value(&alert.departure.map(|departure| departure.usual));
        self.key("label").value(&alert.place.label).key("tags").value(&alert.place.tags);
        self.key("position").value(&alert.place.position).key("readings").list(
            "[",
            &alert.readings,
            |writer, seen| {
                let (low, high) = seen.band.unzip();
                writer.raw("{\"time\":").time(seen.layer).key("value").value(&seen.value);
                writer.key("low").value(&low).key("high").value(&high).raw("}")
            },
            "]",
        );
        self.key("size").whole(alert.size).key("spread").whole(alert.spread).key("trail").list(
            "[",
            alert.trail.chunk_by(|a, b| a.layer == b.layer),
            |writer, layer| {
                writer.layer_of(alert.id.layer, &layer[0]).key("nodes").list(
                    "[",
                    layer,
                    |writer, member| writer.node(member.node),
                    "]}",
                )
            },
            "]",
        );
    }

    fn resolved(&mut self, end: &Resolution) {
        self.key("time").time(end.layer.next()).key("node").node(end.node);
        self.key("alert").raw("\"").raw(&alert_prefix(end)).raw(":").id(end.id).raw("\"");
        self.key("start").time(end.raised.next());
        let duration = self.step.times(end.layer - end.raised).seconds();
        self.key("duration_seconds").value(&duration);
        self.key("peak_score").value(&end.peak_score).key("message").value(&end.message);
    }

    /// Opens an object with the time of a member's layer.
    fn layer_of(&mut self, first: Layer, member: &Member) -> &mut Self {
        self.raw("{\"time\":").time(first + i64::from(member.layer))
    }

    #[inline]
    fn list<T>(
        &mut self,
        open: &str,
        items: impl IntoIterator<Item = T>,
        each: impl Fn(&mut Self, T) -> &mut Self,
        close: &str,
    ) -> &mut Self {
        self.raw(open);
        for (at, item) in items.into_iter().enumerate() {
            if at > 0 {
                self.raw(",");
            }
            each(self, item);
        }
        self.raw(close)
    }

    #[inline]
    fn raw(&mut self, text: &str) -> &mut Self {
        self.out.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    fn key(&mut self, key: &str) -> &mut Self {
        self.raw(",\"").raw(key).raw("\":")
    }

    #[inline]
    fn whole(&mut self, number: impl itoa::Integer) -> &mut Self {
        self.raw(itoa::Buffer::new().format(number))
    }

    /// Most counts have one digit.
    #[inline]
    fn count(&mut self, count: u32) -> &mut Self {
        match char::from_digit(count, 10) {
            Some(digit) => self.out.push(digit as u8),
            None => _ = self.whole(count),
        }
        self
    }

    fn value(&mut self, value: &impl serde::Serialize) -> &mut Self {
        serde_json::to_writer(&mut *self.out, value).expect("plain values serialise");
        self
    }

    /// The start of `layer`.
    fn time(&mut self, layer: Layer) -> &mut Self {
        self.raw("\"");
        let time = self.step.start_of(layer).timestamp();
        DateTimePrinter::new().print_timestamp(&time, &mut *self.out).expect("a vector grows");
        self.raw("\"")
    }

    /// The inside of a string that holds the name of `node`.
    #[inline]
    fn name(&mut self, node: NodeId) -> &mut Self {
        match self.names.padded::<16>(node) {
            Some((len, bytes)) if is_plain(bytes) => {
                self.out.extend_from_slice(bytes);
                self.out.truncate(self.out.len() - bytes.len() + len);
                self
            }
            _ => self.any_name(node),
        }
    }

    fn any_name(&mut self, node: NodeId) -> &mut Self {
        let name = self.names.name(node);
        if is_plain(name.as_bytes()) {
            return self.raw(name);
        }
        let quoted = serde_json::Value::from(name).to_string();
        self.raw(&quoted[1..quoted.len() - 1])
    }

    #[inline]
    fn node(&mut self, node: NodeId) -> &mut Self {
        self.raw("\"").name(node).raw("\"")
    }

    fn id(&mut self, id: ComponentId) -> &mut Self {
        self.whole(id.layer.0).raw("-").name(id.node)
    }
}
