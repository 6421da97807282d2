//! Reading a partition until something is found, for the work that comes before a session.

use std::time::Duration;

use super::record::Item;
use super::traits::{PartitionReader, Source};
use crate::io::kafka::{Attempt, BrokerError};
use crate::service::clock::Clock;

/// As long as a transaction may stay open and block a reader.
const MAX_SILENCE: Duration = Duration::from_secs(30);
/// Records end the wait, so this only bounds how late errors are seen.
const POLL_PERIOD: Duration = Duration::from_millis(50);

/// Shows the items of a partition of `topic` to `find`, until it returns something.
pub fn scan<T>(
    source: &dyn Source,
    reader: &mut dyn PartitionReader,
    topic: &str,
    clock: &dyn Clock,
    mut find: impl FnMut(Item) -> Option<T>,
) -> Attempt<T> {
    let mut last_item_at = clock.uptime();
    loop {
        let mut found = None;
        let mut has_items = false;
        reader.read(&mut |item| {
            has_items = true;
            found = find(item);
            found.is_none()
        })?;
        if let Some(found) = found {
            return Ok(found);
        }
        if has_items {
            last_item_at = clock.uptime();
        } else if clock.uptime() > last_item_at + MAX_SILENCE {
            return Err(BrokerError::retryable(format!("cannot read topic {topic}: no records arrive")));
        }
        source.poll()?;
        clock.sleep(POLL_PERIOD);
    }
}
