//! Input topics that are recreated, truncated or compacted.

use std::time::Duration;

use super::{Rig, Running};

const SKIP_LOST: &str = "stream.skip_lost = true";

/// A pipeline that has read 30 records and closed their component.
fn after_a_run(has_ids: bool) -> Rig {
    let rig = Rig::new();
    rig.cluster.lock().has_ids = has_ids;
    rig.send(0..5);
    rig.run_to_the_end("").unwrap();
    rig
}

#[test]
fn a_recreated_topic_of_any_length_is_refused_and_then_read_whole() {
    for (has_ids, minutes) in [(true, 2), (true, 5), (true, 8), (false, 2), (false, 5), (false, 8)] {
        let rig = after_a_run(has_ids);
        rig.cluster.lock().create("in");
        rig.send(10..10 + minutes);
        let evidence = if has_ids { "has a new id" } else { "partition 0" };
        rig.assert_refused("", &[evidence, "created again", "--skip-lost to continue from offset 0"]);
        rig.run_to_the_end(SKIP_LOST).unwrap();
        rig.run_to_the_end("").unwrap();
        assert_eq!((rig.closed(), rig.end_of("p.dead")), (vec![5, minutes as u64], 0));
    }
}

#[test]
fn after_a_truncation_only_the_records_written_since_are_read() {
    for minutes in [0, 2, 4] {
        let rig = after_a_run(false);
        rig.cluster.lock().topic("in").unwrap().records.truncate(12);
        rig.cluster.lock().topic("in").unwrap().end = 12;
        rig.send(10..10 + minutes);
        rig.assert_refused("", &["truncated", "--skip-lost to continue from offset 12"]);
        rig.run_to_the_end(SKIP_LOST).unwrap();
        assert_eq!((rig.closed().iter().sum::<u64>(), rig.end_of("p.dead")), (5 + minutes as u64, 0));
    }
}

#[test]
fn compaction_or_retention_of_what_was_read_is_no_loss() {
    for start in [0, 30] {
        let rig = after_a_run(false);
        rig.send(10..12);
        rig.cluster.lock().topic("in").unwrap().records.retain(|record| record.offset >= start && record.offset != 29);
        rig.cluster.lock().topic("in").unwrap().start = start;
        rig.run_to_the_end("").unwrap();
        assert_eq!(rig.closed(), [5, 2]);
    }
}

#[test]
fn a_recreated_topic_is_noticed_when_a_transaction_marker_has_the_last_offset() {
    let rig = after_a_run(false);
    rig.cluster.lock().create("in");
    rig.send(10..18);
    rig.cluster.lock().topic("in").unwrap().records.remove(29);
    rig.assert_refused("", &["created again"]);
}

#[test]
fn a_topic_that_is_recreated_while_the_process_is_frozen_is_not_read_on() {
    let rig = after_a_run(false);
    let pipeline = rig.pipeline("");
    let mut running = Running::open(&pipeline, false).unwrap();
    running.run_for(1).unwrap();
    rig.clock.skip(Duration::from_secs(60));
    rig.cluster.lock().create("in");
    rig.send(10..18);
    assert!(running.run_for(1).unwrap_err().to_string().contains("has another record at offset 29"));
    rig.run_to_the_end(SKIP_LOST).unwrap();
    assert_eq!((rig.closed(), rig.end_of("p.dead")), (vec![5, 8], 0));
}

#[test]
fn an_outage_alone_does_not_end_the_session() {
    let rig = after_a_run(true);
    let pipeline = rig.pipeline("");
    let mut running = Running::open(&pipeline, false).unwrap();
    rig.cluster.lock().is_down = true;
    running.run_for(60).unwrap();
    rig.cluster.lock().is_down = false;
    rig.send(10..13);
    rig.send(15..19);
    running.run_for(2).unwrap();
    assert_eq!(rig.closed(), [5, 3]);
}

#[test]
fn a_topic_that_is_recreated_before_the_first_commit_of_its_records_is_refused() {
    let rig = Rig::new();
    rig.send(0..5);
    let pipeline = rig.pipeline("");
    let mut running = Running::open(&pipeline, false).unwrap();
    running.turn().unwrap();
    rig.cluster.lock().create("in");
    assert_eq!(running.turn().unwrap_err().to_string(), "the offset is out of range");
    rig.send(10..18);
    rig.assert_refused("", &["created again", "--skip-lost"]);
}
