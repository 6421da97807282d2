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
    let mut progressed_at = clock.uptime();
    // An end that `find` does not accept is that of the committed records, with an open transaction after it.
    let mut blocked_at = None;
    loop {
        let mut found = None;
        reader.read(&mut |item| {
            let end = if let Item::End(offset) = item { Some(offset) } else { None };
            if end.is_none() || end != blocked_at {
                progressed_at = clock.uptime();
            }
            blocked_at = end;
            found = find(item);
            found.is_none()
        })?;
        if let Some(found) = found {
            return Ok(found);
        }
        if clock.uptime() > progressed_at + MAX_SILENCE {
            return Err(BrokerError::retryable(match blocked_at {
                Some(offset) => format!(
                    "cannot read topic {topic} from offset {offset}: a transaction there is still open; \
                     if that lasts, look for it with Kafka's `kafka-transactions.sh find-hanging`"
                ),
                None => format!("cannot read topic {topic}: no records arrive"),
            }));
        }
        source.poll()?;
        clock.sleep(POLL_PERIOD);
    }
}
