//! Partitions that are quiet, slow, or far apart.

use super::super::MAX_AHEAD;
use super::{Content, ORIGIN, Rig, activation, minutes};
use crate::types::time::Span;

#[test]
fn an_empty_partition_holds_time_back_only_until_it_is_idle() {
    let mut rig = Rig::live(2, "");
    assert_eq!(rig.write_times(0, minutes(0..10)).wait(4).sealed(), None);
    assert_eq!(rig.write_times(0, [600]).wait(1).sealed(), Some(480));
}

#[test]
fn a_partition_with_unread_records_is_never_idle() {
    let mut rig = Rig::live(2, "");
    rig.write_times(0, minutes(0..10)).write_times(1, minutes(0..10));
    for _ in 0..600 {
        rig.tick(Span::SECOND);
        rig.read(0, 100);
        rig.advance();
    }
    assert_eq!(rig.sealed(), None);
    assert_eq!((rig.drain().sealed(), rig.rejected.len()), (Some(480), 0));
}

#[test]
fn time_stands_still_while_the_brokers_do_not_answer() {
    let mut rig = Rig::live(1, "");
    rig.write_times(0, minutes(0..10)).wait(10);
    rig.stream.set_clock(rig.now + Span::DAY);
    rig.advance();
    assert_eq!((rig.sealed(), rig.closed()), (Some(480), vec![]));
}

#[test]
fn after_an_outage_every_partition_has_time_to_deliver_what_it_held_back() {
    let mut rig = Rig::live(2, "");
    rig.write_times(0, minutes(0..5)).write_times(1, minutes(0..5)).wait(1).write_times(0, minutes(5..15));
    rig.now = rig.now + Span::HOUR;
    rig.stream.note_recovery(rig.now);
    assert_eq!(rig.wait(3).write_times(1, minutes(5..15)).drain().rejected, []);
}

#[test]
fn a_fast_replay_does_not_outrun_a_partition_that_wakes() {
    let mut rig = Rig::live(2, "");
    rig.write_times(0, minutes(0..10)).wait(20).write_times(0, minutes(10..600)).wait(3);
    assert_eq!(rig.write_times(1, minutes(10..600)).drain().rejected, []);
}

#[test]
fn an_idle_partition_does_not_delay_a_live_feed() {
    let mut rig = Rig::live(2, "lateness = '0s'");
    for second in 0..=120 {
        rig.write_times(0, [second]).drain();
        assert!(second < 60 || rig.sealed() == Some(second / 60 * 60), "{second}");
        rig.tick(Span::SECOND);
    }
}

#[test]
fn in_silence_components_close_when_event_time_would_have_closed_them() {
    let mut rig = Rig::live(2, "");
    // From 290 s: the empty layer ends at 360 s, and then come the lateness and the idle timeout.
    assert_eq!(rig.write_times(0, minutes(0..5)).wait(70 + 60 + 5 - 1).closed(), [0; 0]);
    assert_eq!(rig.wait(1).closed(), [5]);
    let mut hasty = Rig::live(2, "close_after = '8s'");
    assert_eq!(hasty.write_times(0, minutes(0..5)).wait(8).closed(), [5]);
}

#[test]
fn the_next_slice_of_a_paused_replay_is_not_late() {
    for (pause, widths) in [(60, vec![10]), (3600, vec![5, 5])] {
        let mut rig = Rig::live(1, "");
        rig.write_times(0, minutes(0..5)).wait(pause).write_times(0, minutes(5..10)).wait(200);
        assert_eq!((rig.closed(), rig.rejected.len()), (widths, 0));
    }
}

#[test]
fn a_partition_that_wakes_behind_the_sealed_layers_is_late_until_it_catches_up() {
    let mut rig = Rig::live(2, "");
    rig.write_times(0, minutes(0..10)).wait(6).write_times(1, minutes(6..10)).drain();
    assert_eq!(rig.rejected, (0..12).map(|offset| (1, offset, 1, 0)).collect::<Vec<_>>());
}

#[test]
fn a_new_partition_holds_time_back_like_any_other() {
    let mut rig = Rig::live(1, "");
    rig.write_times(0, minutes(0..5)).drain();
    rig.topics.push(Vec::new());
    rig.stream.add("t", 1, Content::Readings);
    assert_eq!(rig.write_times(0, minutes(5..20)).drain().sealed(), Some(180));
    assert_eq!((rig.write_times(1, minutes(5..10)).drain().sealed(), rig.rejected.len()), (Some(480), 0));
}

#[test]
fn a_fast_partition_waits_for_a_slow_one() {
    let mut rig = Rig::live(2, "");
    for minute in 0..100 {
        rig.write(0, format!("[{}]", vec![activation(minute * 60); 1000].join(",")));
    }
    rig.write_times(1, minutes(0..2)).drain();
    let read = |rig: &Rig| rig.stream.partitions()[0].position.next_offset().unwrap() as usize;
    assert!(read(&rig) * 1000 < MAX_AHEAD + 52_000 && !rig.stream.wants(0));
    assert_eq!(read(rig.write_times(1, minutes(2..100)).drain()), 100);
}

#[test]
fn the_edge_topic_holds_time_back_until_it_is_idle_even_past_a_change_dated_far_ahead() {
    let mut rig = Rig::new(1, true, "", false, "");
    for time in [0, 130, 100_000] {
        rig.write(1, format!(r#"{{"time": {}, "source": "0", "target": "5", "op": "add"}}"#, ORIGIN + time));
    }
    assert_eq!(rig.write_times(0, minutes(0..10)).wait(4).sealed(), Some(60));
    assert_eq!(rig.write_times(0, [600]).wait(1).sealed(), Some(480));
}

#[test]
fn many_edge_changes_after_the_last_reading_do_not_keep_the_end_from_being_reached() {
    let mut rig = Rig::new(1, true, "", true, "");
    for hour in 1..200 {
        let change = format!(r#"{{"time": {}, "source": "0", "target": "5", "op": "add"}}"#, ORIGIN + hour * 3600);
        rig.write(1, format!("[{}]", vec![change; 1000].join(",")));
    }
    assert!(rig.write_times(0, minutes(0..5)).drain().stream.has_ended());
    assert_eq!(rig.closed(), [5]);
}

#[test]
fn a_run_to_the_end_leaves_later_edge_changes_in_their_topic() {
    let mut rig = Rig::new(1, true, "", true, "");
    rig.write_times(0, minutes(0..5));
    for day in 0..150 {
        let change = format!(r#"{{"time": {}, "source": 1, "target": 5, "op": "add"}}"#, super::ORIGIN + day * 86_400);
        rig.write(1, format!("[{}]", vec![change; 1000].join(",")));
    }
    rig.drain();
    assert_eq!((rig.stream.has_ended(), rig.closed()), (true, vec![5]));
    let records_read = rig.stream.partitions()[1].position.next_offset().unwrap();
    assert!((66..=70).contains(&records_read), "{records_read}");
}
