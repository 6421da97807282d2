//! Mutes: nodes, tags and times at which no alert is raised.

use std::str::FromStr;

use jiff::civil;
use serde::Deserialize;

use super::Zone;
use crate::error::{Error, Result};
use crate::types::time::Time;

/// Silences the alerts that meet all of its parts. A part that is left out meets every alert.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Mute {
    nodes: Vec<String>,
    tags: Vec<String>,
    from: Option<Time>,
    until: Option<Time>,
    daily: Option<Daily>,
}

impl Mute {
    /// Whether it silences an alert at `time` on the node with this name and these tags.
    pub fn covers(&self, name: &str, tags: &[String], time: Time, zone: &Zone) -> bool {
        let anywhere = self.nodes.is_empty() && self.tags.is_empty();
        let here = self.nodes.iter().any(|node| node == name) || self.tags.iter().any(|tag| tags.contains(tag));
        (anywhere || here)
            && self.from.is_none_or(|from| from <= time)
            && self.until.is_none_or(|until| time < until)
            && self.daily.is_none_or(|daily| daily.holds(zone.0.to_datetime(time.timestamp()).time()))
    }

    /// The nodes that it names.
    pub fn nodes(&self) -> &[String] {
        &self.nodes
    }

    /// The tags that it names.
    pub fn tags(&self) -> &[String] {
        &self.tags
    }

    /// Refuses a mute that would silence every alert for ever, or none. Either is a slip that nobody would see.
    pub fn check(&self) -> Result<()> {
        if *self == Self::default() {
            return Err(Error::usage("a mute names no node, tag or time, so it would silence every alert; remove it"));
        }
        match self.from.zip(self.until) {
            Some((from, until)) if from >= until => {
                Err(Error::usage(format!("a mute from {from} until {until} never holds; make `until` the later time")))
            }
            _ => Ok(()),
        }
    }
}

impl FromStr for Mute {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut mute = Self::default();
        for part in text.split(',') {
            match part.trim().split_once('=') {
                Some(("node", name)) => mute.nodes.push(name.into()),
                Some(("tag", tag)) => mute.tags.push(tag.into()),
                Some(("from", time)) if mute.from.is_none() => mute.from = Some(time.parse()?),
                Some(("until", time)) if mute.until.is_none() => mute.until = Some(time.parse()?),
                Some(("daily", hours)) if mute.daily.is_none() => mute.daily = Some(hours.to_owned().try_into()?),
                Some((key @ ("from" | "until" | "daily"), _)) => {
                    return Err(format!("{key}= is given twice; give each stretch of time a --mute of its own"));
                }
                _ => {
                    return Err(format!(
                        "{part:?} is none of node=NAME, tag=TAG, from=TIME, until=TIME, daily=HH:MM-HH:MM"
                    ));
                }
            }
        }
        Ok(mute)
    }
}

/// A stretch of every day on the local clock. It may run past midnight.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
struct Daily(civil::Time, civil::Time);

impl Daily {
    fn holds(self, now: civil::Time) -> bool {
        if self.0 < self.1 { self.0 <= now && now < self.1 } else { self.0 <= now || now < self.1 }
    }
}

impl TryFrom<String> for Daily {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let clock = |part: &str| civil::Time::strptime("%H:%M", part.trim()).ok();
        let hours = text.split_once('-').and_then(|(from, until)| Some(Self(clock(from)?, clock(until)?)));
        hours.ok_or_else(|| format!("{text:?} is not a stretch of the day such as 22:00-05:30"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn covers(mute: &str, name: &str, tag: &str, time: &str) -> bool {
        let zone = "Europe/Zurich".parse().unwrap();
        mute.parse::<Mute>().unwrap().covers(name, &[tag.into()], time.parse().unwrap(), &zone)
    }

    #[test]
    fn a_nightly_mute_follows_the_local_clock_past_midnight() {
        let at = |time| covers("daily=22:00-05:00", "a", "", time);
        assert!(at("2024-01-10T21:00:00Z") && at("2024-01-10T03:59:00Z") && at("2024-07-10T20:00:00Z"));
        assert!(!at("2024-01-10T20:59:00Z") && !at("2024-07-10T03:00:00Z"));
    }

    #[test]
    fn place_and_time_must_both_match() {
        let mute = "node=a,tag=works,until=2024-01-02T00:00:00Z";
        assert!(covers(mute, "a", "", "2024-01-01T00:00:00Z") && covers(mute, "b", "works", "2024-01-01T00:00:00Z"));
        assert!(!covers(mute, "b", "", "2024-01-01T00:00:00Z") && !covers(mute, "a", "", "2024-01-02T00:00:00Z"));
    }

    #[test]
    fn a_second_stretch_of_time_does_not_replace_the_first() {
        let refusal = "daily=22:00-05:00,daily=12:00-13:00".parse::<Mute>().unwrap_err();
        assert!(refusal.starts_with("daily= is given twice"), "{refusal}");
    }
}
