//! Between the standard library's time and the engine's.

use std::time::SystemTime;

use crate::error::{Error, Result};
use crate::types::time::Time;

pub fn time_of(time: SystemTime) -> Result<Time> {
    let micros = jiff::Timestamp::try_from(time).ok().map(|stamp| stamp.as_microsecond());
    micros.and_then(Time::from_micros).ok_or_else(|| Error::failure("the time is not between the years 1000 and 9000"))
}

/// For `#[serde(with)]`: a time as events write it.
pub mod rfc3339 {
    use std::time::SystemTime;

    use jiff::Timestamp;
    use serde::{Deserialize, Deserializer, Serializer, de, ser};

    pub fn serialize<S: Serializer>(time: &SystemTime, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(&Timestamp::try_from(*time).map_err(ser::Error::custom)?)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<SystemTime, D::Error> {
        let stamp: Timestamp = String::deserialize(from)?.parse().map_err(de::Error::custom)?;
        SystemTime::try_from(stamp).map_err(de::Error::custom)
    }
}
