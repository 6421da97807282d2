//! What is posted for one event.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::engine::events::{Encoder, Event};
use crate::types::settings::Zone;
use crate::types::time::Time;

/// The long lists of an alert. The page shows them, and without them a full outbox stays under about 1 MB.
const OMITTED_FIELDS: [&str; 2] = ["trail", "readings"];
/// Half of the 2,000 characters that the strictest chat services take, which leaves room for the link.
const MAX_MESSAGE_CHARS: usize = 1000;
const ZERO_WIDTH_SPACE: char = '\u{200b}';

/// An event that is to be posted.
#[derive(Debug, Serialize, Deserialize)]
pub struct Notification {
    /// The event's own time.
    pub time: Time,
    /// The `event_id` of the alert that it is about. A sensor event has none.
    pub alert: Option<String>,
    text: String,
    event: Map<String, Value>,
}

impl Notification {
    /// `None` for an event that is not posted.
    pub fn of(event: &Event, encoder: &Encoder, pipeline: &str, zone: &Zone) -> Option<Self> {
        let (title, alert_field) = match event {
            Event::Anomaly(_) => ("Alert", Some("event_id")),
            Event::Resolved(_) => ("Resolved", Some("alert")),
            Event::Sensor(_) => ("Sensor", None),
            Event::Opened(_) | Event::Merged { .. } | Event::Closed(..) => return None,
        };
        let mut line = Vec::new();
        encoder.json_line(event, &mut line);
        let mut event: Map<String, Value> = serde_json::from_slice(&line).expect("an event is a JSON object");
        event.retain(|field, _| !OMITTED_FIELDS.contains(&field.as_str()));
        let field = |name: &str| event.get(name).and_then(Value::as_str).unwrap_or_default();
        let time: Time = field("time").parse().expect("these events have a time");
        let local = time.timestamp().to_zoned_datetime(zone.0.clone());
        let text = format!("{title} ({pipeline}, {}): {}", local.strftime("%F %R %Z"), plain_text(field("message")));
        Some(Self { time, alert: alert_field.map(|name| field(name).to_owned()), text, event })
    }

    /// The JSON to post. The event is nested, because some chat services give its field `type` a meaning of their own.
    pub fn body(&self, pipeline: &str, link: &str) -> String {
        let text = format!("{}\n{link}", self.text);
        let event_id = self.event.get("event_id");
        json!({"text": text, "event_id": event_id, "pipeline": pipeline, "url": link, "event": self.event}).to_string()
    }
}

/// `message` in a form in which no name of a node becomes a mention, a disguised link or a second line.
fn plain_text(message: &str) -> String {
    let mut text = String::new();
    for letter in message.chars().take(MAX_MESSAGE_CHARS) {
        match letter {
            // Slack's markup.
            '&' => text.push_str("&amp;"),
            '<' => text.push_str("&lt;"),
            '>' => text.push_str("&gt;"),
            // `@channel`, `@everyone` and Markdown's `[words](address)`.
            '@' | ']' => text.extend([letter, ZERO_WIDTH_SPACE]),
            // These reverse the direction of the text that follows.
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {}
            _ if letter.is_control() || letter.is_whitespace() => text.push(' '),
            _ => text.push(letter),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_a_name_stays_text() {
        assert_eq!(plain_text("<!channel> & <@U1>"), "&lt;!channel&gt; &amp; &lt;@\u{200b}U1&gt;");
        assert_eq!(plain_text("@all [a](b)"), "@\u{200b}all [a]\u{200b}(b)");
        assert_eq!(plain_text("é\n# b\u{202e}\u{2028}c"), "é # b c");
        assert_eq!(plain_text(&"é".repeat(5000)).chars().count(), MAX_MESSAGE_CHARS);
    }
}
