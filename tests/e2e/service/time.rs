//! Event time on a real broker: the ways in which other stream processors have stalled or lost records.

use std::time::{Duration, SystemTime};

use rdkafka::producer::{BaseProducer, BaseRecord, Producer};

use super::{ORIGIN, Site, activation, minutes, widths};
use crate::broker::{Broker, PATIENCE, unique};

const HASTY: &str = "--idle-timeout 500ms";

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_partition_that_is_never_used_does_not_stall_output() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 3);
    site.send_times(1, minutes(0..3).chain(minutes(5..9)));
    let _service = site.start(HASTY).running();
    assert_eq!(site.await_closed(1)[0], 3);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_partition_blocked_by_an_open_transaction_is_not_idle() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 3);
    let slow: BaseProducer = broker.config().set("transactional.id", unique("slow")).create().unwrap();
    slow.init_transactions(PATIENCE).unwrap();
    let write = |range| {
        slow.begin_transaction().unwrap();
        for seconds in minutes(range) {
            slow.send(BaseRecord::<(), _>::to(&site.topic).partition(1).payload(&activation(seconds))).unwrap();
        }
        slow.flush(PATIENCE).unwrap();
    };
    write(6..9);
    slow.abort_transaction(PATIENCE).unwrap();
    write(0..3);
    site.send_times(0, minutes(3..6).chain(minutes(10..14)));

    let service = site.start(HASTY).running();
    service.await_metric("idle_partitions", "", 2.0);
    std::thread::sleep(Duration::from_secs(1));
    slow.commit_transaction(PATIENCE).unwrap();
    assert_eq!(site.await_closed(1)[0], 6, "with what was committed, and without what was aborted");
    service.await_metric("idle_partitions", "", 3.0);
    assert_eq!(site.output().dead, []);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn in_a_replay_a_wrong_timestamp_is_set_aside_and_a_night_is_followed() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    site.send_times(0, minutes(0..2).chain([7200]).chain(minutes(2..5)).chain(minutes(480..483)).chain([60]));
    site.run_to_the_end("").succeeded();
    let output = site.output();
    assert_eq!(widths(&output.components), [5, 3]);
    assert_eq!(output.dead, [("late".into(), 0, 49), ("stray".into(), 0, 12)]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn on_a_live_feed_a_fast_clock_is_set_aside_and_silence_closes_the_last_component() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let _service = site.start(&format!("--step 1s {HASTY}")).running();
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64 - ORIGIN;
    site.send_times(0, (now - 20..now - 10).chain([now + 3600; 12]).chain(now - 10..now));
    assert_eq!(site.await_closed(1), [20]);
    assert_eq!(site.output().dead, (10..22).map(|offset| ("stray".into(), 0, offset)).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn partitions_are_read_in_step() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 2);
    let batch = |minute: i64| (0, format!("[{}]", vec![activation(60 * minute); 1000].join(",")));
    broker.send(&site.topic, (0..300).map(batch));
    site.send_times(1, minutes(0..3));
    let service = site.start("--idle-timeout 1h").running();
    service.await_sealed(60);
    std::thread::sleep(Duration::from_secs(1));
    assert!(service.metric("open_layers", "") < 150.0 && service.metric("lag_records", "") > 150.0);
    site.send_times(1, minutes(3..300));
    service.await_sealed(60 * 297);
    assert_eq!(service.metric("dead_letters_total", ""), 0.0);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_partition_added_while_it_runs_is_read() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    site.send_times(0, minutes(0..3));
    let service = site.start(HASTY).running();
    service.await_sealed(60);
    broker.grow(&site.topic, 2);
    site.send_times(1, minutes(3..6).chain(minutes(8..12)));
    assert_eq!(site.await_closed(1)[0], 6);
}
