//! Distinguishes a few bad records from a fault that makes most of them bad.

use std::time::{Duration, Instant};

/// The share is taken over this window and the one before it.
const WINDOW: Duration = Duration::from_secs(15);
/// Fewer dead letters than this are never a flood, however quiet the topic.
const LEAST: u64 = 20;

#[derive(Clone, Copy, Default)]
struct Counts {
    records: u64,
    dead: u64,
}

pub struct Flood {
    max_share: f64,
    began: Instant,
    earlier: Counts,
    current: Counts,
}

impl Flood {
    pub fn new(max_share: f64, now: Instant) -> Self {
        Self { max_share, began: now, earlier: Counts::default(), current: Counts::default() }
    }

    pub fn count(&mut self, records: u64, dead: u64) {
        self.current.records += records;
        self.current.dead += dead;
    }

    /// Whether too many of the recent records were dead letters.
    pub fn is_on(&mut self, now: Instant) -> bool {
        // A slow topic keeps its window open until it has enough to judge by, so a flood does not turn on and off.
        if now - self.began >= WINDOW && self.current.records >= LEAST {
            (self.earlier, self.began) = (std::mem::take(&mut self.current), now);
        }
        let records = self.earlier.records + self.current.records;
        let dead = self.earlier.dead + self.current.dead;
        dead >= LEAST && dead.min(records) as f64 > self.max_share * records as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_lasts_until_good_records_have_replaced_it() {
        let start = Instant::now();
        let mut flood = Flood::new(0.5, start);
        let mut after = |seconds, records, dead| {
            flood.count(records, dead);
            flood.is_on(start + Duration::from_secs(seconds))
        };
        assert!(!after(1, 19, 19), "too few to judge");
        assert!(after(2, 1000, 900) && after(20, 0, 0) && after(600, 0, 0), "silence fixes nothing");
        assert!(!after(601, 50, 0));
    }
}
