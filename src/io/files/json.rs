//! What the readers of JSON share: an object's members in order, and a value as a cell.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// The members of an object, in order and unparsed, so that a long number keeps every digit.
pub struct Members<'j>(pub Vec<(Cow<'j, str>, &'j RawValue)>);

/// A string that is borrowed unless it has escapes.
#[derive(serde::Deserialize)]
struct Borrowed<'j>(#[serde(borrow)] Cow<'j, str>);

impl<'j> Members<'j> {
    /// The value of the first of `keys` that the object has, unless it is null.
    pub fn get(&self, keys: &[&str]) -> Option<&'j RawValue> {
        let member = keys.iter().find_map(|key| self.0.iter().find(|(name, _)| name.trim().eq_ignore_ascii_case(key)));
        member.map(|(_, value)| *value).filter(|value| value.get() != "null")
    }
}

impl<'de: 'j, 'j> Deserialize<'de> for Members<'j> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Collect;
        impl<'de> Visitor<'de> for Collect {
            type Value = Members<'de>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut members = Vec::new();
                while let Some((Borrowed(key), value)) = map.next_entry()? {
                    members.push((key, value));
                }
                Ok(Members(members))
            }
        }
        from.deserialize_map(Collect)
    }
}

/// A value as text: null is empty, 7.0 is `7`, and the items of a list are separated by semicolons.
pub fn cell(value: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    if !value.get().starts_with('[') {
        return scalar(value);
    }
    let items: Vec<&RawValue> = serde_json::from_str(value.get())?;
    Ok(items.into_iter().map(scalar).collect::<Result<Vec<_>, _>>()?.join(";").into())
}

fn scalar(value: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    Ok(match value.get() {
        "null" => "".into(),
        text if text.starts_with('"') => serde_json::from_str::<Borrowed>(text)?.0,
        text => text.strip_suffix(".0").unwrap_or(text).into(),
    })
}

/// The message of `error` without its position, which is relative to the text that was parsed.
pub fn message_of(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(&*message, |(text, _)| text).into()
}

/// `text` with `null` for each bare `NaN`, which Python writes although JSON has none.
pub fn without_nan(text: &str) -> Cow<'_, str> {
    if !text.contains("NaN") {
        return text.into();
    }
    let mut corrected = String::new();
    let mut from = 0;
    let mut strings = Strings::default();
    for (at, byte) in text.bytes().enumerate() {
        if !strings.holds(byte) && at >= from && text.as_bytes()[at..].starts_with(b"NaN") {
            corrected.extend([&text[from..at], "null"]);
            from = at + 3;
        }
    }
    (corrected + &text[from..]).into()
}

/// Follows a JSON text byte by byte, to know what lies inside a string.
#[derive(Default)]
pub struct Strings {
    open: bool,
    escaped: bool,
}

impl Strings {
    /// Whether the next `byte` is part of a string, its quotes included.
    #[inline]
    pub fn holds(&mut self, byte: u8) -> bool {
        let was_open = self.open;
        let was_escaped = self.escaped;
        self.escaped = was_open && !was_escaped && byte == b'\\';
        // No string spans lines, so one bad line does not hide the rest.
        self.open = (was_open != (byte == b'"' && !was_escaped)) && byte != b'\n';
        byte != b'\n' && (was_open || self.open)
    }
}
