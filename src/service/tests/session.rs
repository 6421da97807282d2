//! Commits, fencing, sinks and lost state.

use std::sync::{Arc, Mutex};

use super::{Rig, Running};
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::io::kafka::BrokerError;
use crate::service::sinks::{Sink, SinkSet};
use crate::types::wire::SinkState;

#[test]
fn a_quiet_stream_closes_its_components_at_the_pace_of_the_clock() {
    let rig = Rig::new();
    rig.send(0..5);
    let pipeline = rig.pipeline("");
    let mut running = Running::open(&pipeline, false).unwrap();
    running.run_for(100).unwrap();
    assert_eq!(rig.closed(), [0; 0]);
    running.run_for(60).unwrap();
    assert_eq!(rig.closed(), [5]);
}

#[test]
fn a_replaced_session_commits_nothing_and_its_sinks_see_nothing() {
    let rig = Rig::new();
    let seen = Arc::new(Mutex::new(Vec::new()));
    let listener = Arc::clone(&seen);
    let pipeline = rig.pipeline("").on_events(move |events| listener.lock().unwrap().extend_from_slice(events));
    let mut old = Running::open(&pipeline, false).unwrap();
    let mut new = Running::open(&pipeline, false).unwrap();
    rig.send(0..3);
    rig.send(5..9);
    assert_eq!(old.run_for(2).unwrap_err().to_string(), "fenced");
    assert_eq!((rig.end_of("p.components"), seen.lock().unwrap().len()), (0, 0));
    new.run_for(2).unwrap();
    assert_eq!((rig.closed(), seen.lock().unwrap().len() as i64), (vec![3], rig.end_of("p.components")));
}

#[test]
fn on_a_live_stream_a_full_state_is_never_committed_together_with_events() {
    let rig = Rig::new();
    let pipeline = rig.pipeline("method.report_size = 2\nmethod.max_width = 2\nstream.lateness = '0s'");
    let mut running = Running::open(&pipeline, false).unwrap();
    running.run_for(1).unwrap();
    // A full state deletes the chunks of the one before.
    let full_states =
        || rig.cluster.lock().topic("p.state").unwrap().records.iter().filter(|it| it.payload.is_none()).count();
    let mut with_events = 0;
    for minutes in (0..400).step_by(2) {
        rig.send(minutes..minutes + 2);
        for _ in 0..3 {
            let before = (rig.end_of("p.components"), full_states());
            running.turn().unwrap();
            with_events += usize::from(rig.end_of("p.components") > before.0);
            assert!(rig.end_of("p.components") == before.0 || full_states() == before.1);
        }
    }
    assert!(with_events > 190 && full_states() > 0, "{with_events}");
}

#[test]
fn each_sign_of_an_earlier_run_is_enough_to_refuse_a_first_start() {
    let own_topics = "[output]\ncomponents_topic = 'c'\nalerts_topic = 'c'\ndead_topic = 'd'";
    for (config, sign) in [("", "p.components has been written to"), (own_topics, "group ripplewatch.p has offsets")] {
        let rig = Rig::new();
        rig.send(0..3);
        rig.run_to_the_end(config).unwrap();
        rig.cluster.lock().topics.remove("p.state");
        rig.assert_refused(config, &[sign, "--start-over"]);
    }
    let rig = Rig::new();
    rig.run_to_the_end("").unwrap();
    let end = rig.end_of("p.state");
    rig.cluster.lock().topic("p.state").unwrap().records.clear();
    rig.cluster.lock().topic("p.state").unwrap().start = end;
    rig.assert_refused("", &["records were deleted", "--start-over"]);
}

#[test]
fn a_transaction_that_stays_open_in_the_state_topic_is_named_and_waited_for() {
    let rig = Rig::new();
    rig.send(0..3);
    rig.run_to_the_end("").unwrap();
    rig.cluster.lock().topic("p.state").unwrap().uncommitted = 2;
    let error = rig.run_to_the_end("").unwrap_err();
    let words = format!("p.state from offset {}: a transaction there is still open", rig.end_of("p.state"));
    assert!(matches!(error, BrokerError::Retryable(_)) && error.to_string().contains(&words), "{error}");
    rig.cluster.lock().topic("p.state").unwrap().uncommitted = 0;
    rig.run_to_the_end("").unwrap();
    assert_eq!(rig.closed(), [3]);
}

#[test]
fn start_over_never_discards_a_state() {
    let rig = Rig::new();
    rig.send(0..3);
    for _ in 0..2 {
        rig.run_to_the_end("stream.start_over = true").unwrap();
    }
    assert_eq!(rig.closed(), [3]);
    rig.cluster.lock().topics.remove("p.state");
    rig.run_to_the_end("stream.start_over = true").unwrap();
    assert_eq!(rig.closed(), [3, 3]);
}

#[test]
fn another_pipelines_records_in_a_shared_topic_are_no_sign_of_an_earlier_run() {
    let rig = Rig::new();
    rig.send(0..3);
    rig.run_to_the_end("").unwrap();
    rig.cluster.lock().has_shown_offsets = false;
    rig.run_to_the_end("name = 'q'\noutput.components_topic = 'p.components'").unwrap();
    assert_eq!(rig.closed(), [3, 3]);
}

/// Saves how many commits had events.
#[derive(Default)]
struct Counter {
    count: u8,
    is_unsaved: bool,
}

impl Sink for Counter {
    fn name(&self) -> &'static str {
        "counter"
    }

    fn restore(&mut self, saved: &[u8], changes: &[Vec<u8>], _: &Machine) {
        self.count = saved[0] + changes.concat().iter().sum::<u8>();
    }

    fn prepare(&mut self, events: &[Event], _: &Machine) {
        self.is_unsaved = !events.is_empty();
        self.count += u8::from(self.is_unsaved);
    }

    fn is_unsaved(&self) -> bool {
        self.is_unsaved
    }

    fn save(&mut self) -> Vec<u8> {
        vec![self.count]
    }

    fn save_changes(&mut self) -> Option<Vec<u8>> {
        Some(vec![1])
    }

    fn committed(&mut self, _: &[Event], _: &Machine) {}
}

#[test]
fn a_sinks_state_is_saved_when_it_changes_and_kept_while_the_sink_is_off() {
    let rig = Rig::new();
    let seen = Arc::new(Mutex::new(Vec::new()));
    let listener = Arc::clone(&seen);
    let pipeline = rig.pipeline("").on_events(move |events| listener.lock().unwrap().extend_from_slice(events));
    rig.send(0..30);
    let mut running = Running::open(&pipeline, false).unwrap();
    running.run_for(2).unwrap();
    let events = seen.lock().unwrap();
    let machine = &running.session.machine;
    let with_counter = |saved| SinkSet::restore(vec![Box::<Counter>::default()], saved, machine);

    let mut sinks = with_counter(Vec::new());
    let parts = |saved: &[SinkState]| saved.iter().map(|part| (part.state[0], part.partial)).collect::<Vec<_>>();
    let mut saved = [&events[..], &[], &events[..]].map(|events| sinks.prepare(events, machine, false)).concat();
    assert_eq!(parts(&saved), [(1, false), (1, true)]);
    saved.extend(sinks.prepare(&[], machine, true));
    saved.extend(sinks.prepare(&events, machine, false));
    let saved = SinkSet::restore(Vec::new(), saved, machine).prepare(&events, machine, true);
    assert_eq!(parts(&saved), [(2, false), (1, true)]);
    assert_eq!(parts(&with_counter(saved).prepare(&events, machine, true)), [(4, false)]);
}

#[test]
fn records_that_were_decoded_ahead_of_a_commit_are_read_once_after_it() {
    // The empty topic holds time back, so the stream stops within a batch, with more batches waiting.
    let config = "topic = ['in', 'empty']";
    let rig = Rig::new();
    rig.cluster.lock().create("empty");
    let mut bad = Vec::new();
    for minute in 0..12_000 {
        rig.send(minute..minute + 1);
        if minute % 100 == 0 {
            bad.push(format!("bad {minute}").into_bytes());
            rig.send_record(bad.last().unwrap().clone());
        }
    }
    let dead = || -> Vec<_> {
        rig.cluster.lock().topic("p.dead").unwrap().records.iter().map(|record| record.payload().to_vec()).collect()
    };
    let pipeline = rig.pipeline(config);
    let mut running = Running::open(&pipeline, false).unwrap();
    running.run_for(1).unwrap();
    running.session.close(&mut running.meters).unwrap();
    assert!((1..bad.len()).contains(&dead().len()), "{}", dead().len());

    rig.run_to_the_end(config).unwrap();
    assert_eq!(dead(), bad);
    assert_eq!(rig.closed().iter().sum::<u64>(), 12_000);
}
