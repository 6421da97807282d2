//! Event time: instants, spans, and the layers that a step cuts time into.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use jiff::Timestamp;
use jiff::tz::TimeZone;

const MICROS_PER_SECOND: i64 = 1_000_000;

/// An instant, in microseconds since the Unix epoch. Prints as RFC 3339.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub i64);

impl Time {
    /// The earliest time that a reading may have: the start of the year 1000.
    pub const MIN: Self = Self(-30_610_224_000 * MICROS_PER_SECOND);
    /// The latest time that a reading may have: the start of the year 9000.
    pub const MAX: Self = Self(221_845_392_000 * MICROS_PER_SECOND);

    /// The instant, unless it lies outside [`Time::MIN`] to [`Time::MAX`].
    pub fn from_micros(micros: i64) -> Option<Self> {
        (Self::MIN.0..=Self::MAX.0).contains(&micros).then_some(Self(micros))
    }

    /// Like [`Time::from_micros`], from Unix seconds.
    #[cfg(test)]
    pub fn from_seconds(seconds: i64) -> Option<Self> {
        Self::from_micros(seconds.checked_mul(MICROS_PER_SECOND)?)
    }

    /// The same instant for calendar work.
    pub fn timestamp(self) -> Timestamp {
        let limit = if self.0 < 0 { Timestamp::MIN } else { Timestamp::MAX };
        Timestamp::from_microsecond(self.0).unwrap_or(limit)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.timestamp().fmt(f)
    }
}

impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let stamp = text.parse::<Timestamp>().ok();
        stamp
            .and_then(|stamp| Self::from_micros(stamp.as_microsecond()))
            .ok_or_else(|| format!("{text:?} is not an RFC 3339 time such as 2024-03-01T08:00:00Z"))
    }
}

impl Add<Span> for Time {
    type Output = Self;

    fn add(self, span: Span) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

impl Sub<Span> for Time {
    type Output = Self;

    fn sub(self, span: Span) -> Self {
        Self(self.0.saturating_sub(span.0))
    }
}

/// A length of time in microseconds, written `500ms`, `30s`, `5m`, `1h` or `2d`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span(pub i64);

impl Span {
    /// One second.
    pub const SECOND: Self = Self(MICROS_PER_SECOND);
    /// One minute.
    pub const MINUTE: Self = Self(60 * MICROS_PER_SECOND);
    /// One hour.
    pub const HOUR: Self = Self(3600 * MICROS_PER_SECOND);
    /// 24 hours.
    pub const DAY: Self = Self(86_400 * MICROS_PER_SECOND);
    const LONGEST: Self = Self(36_500 * Self::DAY.0);
    const UNITS: [(&str, i64); 6] = [
        ("d", Self::DAY.0),
        ("h", Self::HOUR.0),
        ("m", Self::MINUTE.0),
        ("s", Self::SECOND.0),
        ("ms", 1000),
        ("us", 1),
    ];

    /// The length in seconds.
    pub fn seconds(self) -> f64 {
        self.0 as f64 / MICROS_PER_SECOND as f64
    }

    /// The length in days.
    pub fn days(self) -> f64 {
        self.0 as f64 / Self::DAY.0 as f64
    }

    /// The length for a sentence, rounded: "45 s", "12 min", "3.5 h", "4 days".
    pub fn in_words(self) -> String {
        let seconds = self.seconds();
        let (amount, unit) = match seconds {
            ..120.0 => (seconds, "s"),
            ..7200.0 => (seconds / 60.0, "min"),
            ..172_800.0 => (seconds / 3600.0, "h"),
            _ => (self.days(), "days"),
        };
        let rounded = if amount < 10.0 { (amount * 10.0).round() / 10.0 } else { amount.round() };
        // Every forecast has a few of these, and an integer is printed much faster.
        if rounded.fract() == 0.0 { format!("{} {unit}", rounded as i64) } else { format!("{rounded} {unit}") }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::UNITS.iter().find(|(_, size)| self.0 != 0 && self.0 % size == 0) {
            Some((unit, size)) => write!(f, "{}{unit}", self.0 / size),
            None => f.write_str("0s"),
        }
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (amount, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = match unit {
            "min" => "m",
            "sec" => "s",
            "" if amount == "0" => "s",
            other => other,
        };
        let size = Self::UNITS.iter().find(|(name, _)| *name == unit).map(|(_, size)| *size as f64);
        let micros = size.zip(amount.trim().parse::<f64>().ok()).map(|(size, amount)| size * amount);
        match micros {
            Some(micros) if (0.0..=Self::LONGEST.0 as f64).contains(&micros) => Ok(Self(micros.round() as i64)),
            _ => Err(format!(
                "{text:?} is not a length of time up to 100 years; write a number and a unit, as in 500ms, 30s, 5m, 1h or 2d"
            )),
        }
    }
}

/// One time step: `floor(time / step)`, counted from the Unix epoch.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Layer(pub i64);

impl Layer {
    /// The layer after this one.
    pub fn next(self) -> Self {
        self + 1
    }
}

impl Add<i64> for Layer {
    type Output = Self;

    fn add(self, layers: i64) -> Self {
        Self(self.0.saturating_add(layers))
    }
}

impl Sub for Layer {
    type Output = i64;

    fn sub(self, earlier: Self) -> i64 {
        self.0.saturating_sub(earlier.0)
    }
}

/// The length of a layer: from a millisecond to a year.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    span: Span,
    /// Set if layers are whole days that begin at midnight in this zone, and so may have 23 or 25 hours.
    zone: Option<&'static TimeZone>,
}

impl Step {
    /// The step of this length, if it is within the limits.
    pub fn new(span: Span) -> Option<Self> {
        (1000..=366 * Span::DAY.0).contains(&span.0).then_some(Self { span, zone: None })
    }

    /// This step with its layers cut at midnight in `zone`, if it is a whole number of days.
    pub fn in_zone(self, zone: &TimeZone) -> Self {
        // Each zone is kept once for the life of the process, so that a step stays `Copy`.
        static ZONES: Mutex<Vec<&'static TimeZone>> = Mutex::new(Vec::new());
        if self.span.0 % Span::DAY.0 != 0 || zone.iana_name().is_none_or(|name| name == "UTC") {
            return self;
        }
        let mut zones = ZONES.lock().unwrap_or_else(PoisonError::into_inner);
        let at = zones.iter().position(|kept| *kept == zone).unwrap_or_else(|| {
            zones.push(Box::leak(Box::new(zone.clone())));
            zones.len() - 1
        });
        Self { zone: Some(zones[at]), ..self }
    }

    /// Whether its layers are local days.
    pub fn is_local(self) -> bool {
        self.zone.is_some()
    }

    /// The length of one layer.
    pub fn span(self) -> Span {
        self.span
    }

    /// The length of `layers` layers.
    pub fn times(self, layers: i64) -> Span {
        Span(layers.saturating_mul(self.span.0))
    }

    /// How many layers it takes to cover `span`.
    pub fn layers_in(self, span: Span) -> i64 {
        (span.0 + self.span.0 - 1) / self.span.0
    }

    /// The layer that holds `time`.
    #[inline]
    pub fn layer_of(self, time: Time) -> Layer {
        let Some(zone) = self.zone else { return Layer(time.0.div_euclid(self.span.0)) };
        let offset = Span(i64::from(zone.to_offset(time.timestamp()).seconds()) * MICROS_PER_SECOND);
        let layer = Layer((time + offset).0.div_euclid(self.span.0));
        // Where the clocks go back across midnight, the repeated time belongs to the later day.
        if time >= self.end_of(layer) { layer.next() } else { layer }
    }

    /// The first instant of `layer`.
    #[inline]
    pub fn start_of(self, layer: Layer) -> Time {
        let utc = Time(self.times(layer.0).0);
        let local = self.zone.and_then(|zone| zone.to_timestamp(TimeZone::UTC.to_datetime(utc.timestamp())).ok());
        local.map_or(utc, |local| Time(local.as_microsecond()))
    }

    /// The first instant after `layer`.
    pub fn end_of(self, layer: Layer) -> Time {
        self.start_of(layer.next())
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.span.fmt(f)
    }
}

impl FromStr for Step {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::new(text.parse()?).ok_or_else(|| format!("a step lies between 1ms and 366d, and {text} does not"))
    }
}

/// Lets serde read and write a type as the text of its `FromStr` and `Display`.
macro_rules! serde_as_text {
    ($($kind:ty),+) => {$(
        impl<'de> serde::Deserialize<'de> for $kind {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl serde::Serialize for $kind {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }
    )+};
}
pub(crate) use serde_as_text;

serde_as_text!(Time, Span, Step);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layers_round_down_on_both_sides_of_the_epoch() {
        let step: Step = "5m".parse().unwrap();
        let layer = |seconds| step.layer_of(Time::from_seconds(seconds).unwrap()).0;
        assert_eq!([-301, -300, -1, 0, 299, 300].map(layer), [-2, -1, -1, 0, 0, 1]);
        assert_eq!(step.end_of(Layer(0)).to_string(), "1970-01-01T00:05:00Z");
    }

    #[test]
    fn local_days_begin_at_midnight_on_both_sides_of_a_clock_change() {
        let step = "1d".parse::<Step>().unwrap().in_zone(&TimeZone::get("Europe/London").unwrap());
        let layer = |time: &str| step.layer_of(time.parse().unwrap());
        let long_day = layer("2024-10-26T23:00:00Z");
        assert_eq!([layer("2024-10-27T23:59:00Z") - long_day, layer("2024-10-28T00:00:00Z") - long_day], [0, 1]);
        assert_eq!(step.start_of(long_day).to_string(), "2024-10-26T23:00:00Z");
        assert_eq!(step.end_of(long_day).to_string(), "2024-10-28T00:00:00Z");
    }

    #[test]
    fn spans_print_in_their_largest_whole_unit() {
        for (written, printed) in [("60s", "1m"), ("1.5h", "90m"), ("5min", "5m"), ("250ms", "250ms"), ("0", "0s")] {
            assert_eq!(written.parse::<Span>().unwrap().to_string(), printed);
        }
    }

    #[test]
    fn steps_need_a_unit_and_a_positive_length() {
        for bad in ["5", "0s", "-5m", "5x", "m", "", "1e30s", "NaNs", "400d"] {
            assert!(bad.parse::<Step>().is_err(), "{bad}");
        }
    }

    #[test]
    fn the_limits_print_as_four_digit_years() {
        assert_eq!(Time::MIN.to_string(), "1000-01-01T00:00:00Z");
        assert_eq!(Time::MAX.to_string(), "9000-01-01T00:00:00Z");
    }
}
