use base64::prelude::{BASE64_STANDARD, Engine};
use proptest::prelude::*;
use prost::Message;

use super::*;
use crate::engine::events::Event;
use crate::types::graph::Graph;
use crate::types::settings::{AlertOptions, MethodOptions};
use crate::types::wire::{InputRecord, StateEntry, stream_state};

fn entry(size: usize, fill: u8) -> StateEntry {
    StateEntry { checkpoint: vec![fill; size], ..StateEntry::default() }
}

fn apply(records: &mut Records, Write { key, value, .. }: Write) {
    match value {
        Some(value) => records.insert(key, value.into()),
        None => records.remove(&key),
    };
}

fn journal_of(entries: &[StateEntry], room: usize) -> Records {
    let mut journal = Journal::default();
    let mut records = Records::new();
    for (at, entry) in entries.iter().enumerate() {
        for write in journal.append(entry, at == 0, room) {
            apply(&mut records, write);
        }
    }
    records
}

#[test]
fn a_crash_after_any_write_leaves_the_old_state_or_the_new() {
    let mut journal = Journal::default();
    let mut records = Records::new();
    let mut committed = Vec::new();
    for n in 0..30 {
        let full = n % 7 == 0;
        let entry = entry(100 + 90 * (usize::from(n) % 5), n);
        let next = [if full { &[] } else { &committed[..] }, std::slice::from_ref(&entry)].concat();
        for write in journal.append(&entry, full, 120) {
            assert!(write.key.len() + write.value.as_ref().map_or(0, |value| value.len()) <= 120);
            apply(&mut records, write);
            let (mut successor, found) = Journal::open(records.clone()).unwrap();
            assert!(found == committed || found == next);
            // Whoever takes over there clears away what was left half written.
            let mut cleaned = records.clone();
            for write in successor.append(&self::entry(1, 0), true, 120) {
                apply(&mut cleaned, write);
            }
            assert_eq!(cleaned.len(), 2);
        }
        assert_eq!(Journal::open(records.clone()).unwrap().1, next);
        committed = next;
    }
}

#[test]
fn the_state_does_not_grow_with_time_nor_a_commit_with_the_state() {
    for state in [1_000, 1_000_000] {
        let mut journal = Journal::default();
        let mut records = Records::new();
        let mut written = 0;
        for commit in 0..10_000 {
            let full = commit == 0 || journal.wants_full(false);
            for write in journal.append(&entry(if full { state } else { 500 }, 0), full, 900_000) {
                written += write.value.as_ref().map_or(0, |value| value.len());
                apply(&mut records, write);
            }
            assert!(journal.bytes() < 2 * state + 70_000 && records.len() < 70 + state / 1000);
        }
        assert!(written / 10_000 < 2000, "{written}");
    }
}

#[test]
fn any_damage_is_refused() {
    let records = journal_of(&[entry(300, 1), entry(50, 2)], 120);
    for key in records.keys() {
        for at in 0..records[key].len() {
            let mut damaged = records.clone();
            damaged.get_mut(key).unwrap()[at] ^= 0x10;
            assert!(Journal::open(damaged).is_err(), "{key} at {at}");
        }
    }
    let mut lacking = records;
    lacking.remove("chunk/1/2");
    assert_eq!(Journal::open(lacking).err().unwrap().to_string(), "it is damaged: the key chunk/1/2 is missing");
}

/// `state-v1.txt` is a state topic that `run --step 1m` left, a key and a value in base 64 on each line. The graph
/// was a-b, `a` was active for five minutes, and then came a reading from a day later. Never regenerate it.
#[test]
fn a_state_of_format_1_still_opens() {
    assert_eq!(open_fixture(include_str!("state-v1.txt")).fingerprint, None);
}

/// `state-v2.txt` was made in the same way, on a broker that has topic ids. Never regenerate it.
#[test]
fn a_state_of_format_2_still_opens() {
    let partition = open_fixture(include_str!("state-v2.txt"));
    let last = partition.held[0].record.as_ref().unwrap();
    assert_eq!(partition.fingerprint, Some(crate::service::transport::SourceRecord::from(last).fingerprint()));
    assert_eq!((partition.topic_id.len(), partition.newest_timestamp_millis), (16, last.timestamp_millis));
}

/// Checks what all the fixtures have in common, and returns their one partition.
fn open_fixture(text: &str) -> stream_state::Partition {
    let pairs = text.lines().map(|line| line.split_once(' ').unwrap());
    let records = pairs.map(|(key, value)| (key.into(), BASE64_STANDARD.decode(value).unwrap())).collect();
    let method = MethodOptions { step: "1m".parse().ok(), ..MethodOptions::default() };
    let settings = method.resolve(&AlertOptions::default(), None).unwrap();
    let mut machine = Machine::new(settings, Graph::from_pairs([("a", "b")], false).unwrap(), None).unwrap();

    let partition = restore(records, &mut machine).unwrap().stream.unwrap().partitions.remove(0);
    assert_eq!((partition.next_offset, partition.latest_micros), (Some(31), Some(1_700_000_330_000_000)));
    assert_eq!(partition.held[0].record.as_ref().unwrap().payload(), br#"{"time":1700086440,"node":"a"}"#);
    let mut events = Vec::new();
    while machine.finish_next(&mut events) {}
    assert!(matches!(&events[..], [Event::Closed(closed, None)] if closed.width == 5), "{events:?}");
    partition
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn no_saved_numbers_cause_a_panic(numbers: [i64; 7], noise: Vec<u8>) {
        let record = InputRecord { payload: Some(br#"[{"time":1700000000,"node":"a"},{"time":1800000000,"node":"b"}]"#.into()), ..InputRecord::default() };
        let held = stream_state::HeldRecord { record: Some(record), done: numbers[0] as u64 % 3, late: numbers[1] as u64, written_micros: numbers[2] };
        let partition = stream_state::Partition { next_offset: Some(numbers[3]), latest_micros: Some(numbers[4]), held: vec![held], ..Default::default() };
        exercise(&StreamState { partitions: vec![partition], front_micros: Some(numbers[5]), front_written_micros: numbers[6] }.encode_to_vec());
        exercise(&noise);
    }
}
