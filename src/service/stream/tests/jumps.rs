//! Late records, wrong timestamps and real gaps.

use super::{CLOCK, ORIGIN, Rig, activation, minutes};

const NIGHT: i64 = 8 * 60;
const YEAR: i64 = 365 * 86_400;

fn batch(seconds: impl Iterator<Item = i64>) -> String {
    format!("[{}]", seconds.map(activation).collect::<Vec<_>>().join(","))
}

#[test]
fn lateness_is_judged_against_the_own_partition_alone() {
    let mut rig = Rig::to_the_end(2, "lateness = '30s'");
    rig.write_times(0, minutes(0..10).chain([545, 535])).write_times(1, minutes(0..3)).drain();
    assert_eq!(rig.rejected, [(0, 61, 1, 0)], "only the reading of a layer that its own partition had left");
}

#[test]
fn one_wrong_timestamp_is_set_aside_wherever_it_stands_and_however_far_off() {
    for ahead in [180, 3600, YEAR, 100 * YEAR] {
        for at in 0..30 {
            let mut times: Vec<_> = minutes(0..5).collect();
            times.insert(at, times[at] + ahead);
            let mut rig = Rig::to_the_end(1, "");
            rig.write_times(0, times).drain();
            assert_eq!((&rig.rejected[..], rig.closed()), (&[(0, at as i64, 0, 1)][..], vec![5]), "{ahead} {at}");
        }
    }
}

#[test]
fn a_fast_clock_among_good_ones_is_set_aside_every_time() {
    let mut rig = Rig::to_the_end(1, "");
    rig.write_times(0, minutes(0..60).flat_map(|time| [time, time + 3600, time, time])).drain();
    assert_eq!((rig.rejected.len(), rig.closed()), (360, vec![60]));
    assert!(rig.rejected.iter().all(|&(_, offset, late, _)| offset % 4 == 1 && late == 0));
}

#[test]
fn a_run_of_wrong_timestamps_in_a_backlog_is_outvoted() {
    for (run, ahead) in [(8, 600), (8, 86_400), (40, 86_400), (126, YEAR)] {
        let mut rig = Rig::to_the_end(1, "");
        rig.write_times(0, minutes(0..5).chain((0..run).map(|n| 300 + ahead + n)).chain(minutes(5..60))).drain();
        let strays: Vec<_> = (30..30 + run).map(|offset| (0, offset, 0, 1)).collect();
        assert_eq!((&rig.rejected, rig.closed()), (&strays, vec![60]), "{run} {ahead}");
    }
}

#[test]
fn a_live_run_of_wrong_timestamps_is_not_followed_ahead_of_the_other_partitions() {
    for pause in [0, 20] {
        let mut rig = Rig::live(2, "");
        rig.write_times(0, minutes(0..5)).write_times(1, minutes(0..5)).drain();
        rig.write_times(0, (0..10).map(|n| 86_400 + n)).drain();
        for second in 0..pause {
            rig.write_times(1, [300 + second]).wait(1);
        }
        rig.write_times(0, minutes(5..9)).write_times(1, minutes(6..9)).drain();
        assert_eq!(rig.rejected, (30..40).map(|offset| (0, offset, 0, 1)).collect::<Vec<_>>(), "{pause}");
    }
}

#[test]
fn a_live_run_of_wrong_timestamps_is_not_followed_past_its_kafka_timestamps() {
    let mut rig = Rig::live(1, "");
    let now = CLOCK - ORIGIN;
    // Five minutes is within --max-ahead.
    rig.write_times(0, now - 30..now).drain().write_times(0, now + 300..now + 310).wait(10);
    rig.write_times(0, now..now + 12).drain();
    assert_eq!(rig.rejected, (30..40).map(|offset| (0, offset, 0, 1)).collect::<Vec<_>>());
}

#[test]
fn a_gap_that_all_partitions_share_is_followed_at_once() {
    let mut rig = Rig::live(2, "");
    for range in [0..5, NIGHT..NIGHT + 2] {
        rig.write_times(0, minutes(range.clone())).drain().write_times(1, minutes(range)).drain();
    }
    assert_eq!((rig.sealed(), rig.closed(), rig.rejected.len()), (Some(NIGHT * 60), vec![5], 0));
}

#[test]
fn a_slow_clock_does_not_keep_a_gap_from_being_followed() {
    let mut rig = Rig::to_the_end(1, "");
    let times = minutes(0..5).chain(minutes(NIGHT..NIGHT + 5));
    rig.write_times(0, times.flat_map(|time| [time, time, time, time - 600])).drain();
    assert_eq!((rig.rejected.len(), rig.closed()), (60, vec![5, 5]));
    assert!(rig.rejected.iter().all(|&(_, offset, _, stray)| offset % 4 == 3 && stray == 0));
}

#[test]
fn a_night_is_followed_without_waiting_for_the_clock() {
    let mut rig = Rig::live(1, "");
    rig.write_times(0, minutes(0..5).chain(minutes(NIGHT..NIGHT + 2))).drain();
    assert_eq!((rig.sealed(), rig.closed(), rig.rejected.len()), (Some(NIGHT * 60), vec![5], 0));
}

#[test]
fn a_partition_in_which_every_record_follows_a_gap_loses_none() {
    let mut rig = Rig::to_the_end(2, "");
    rig.write_times(0, (0..40).map(|n| n * 2 * 3600)).write_times(1, (0..40).map(|n| n * 2 * 3600 + 60)).drain();
    assert_eq!((rig.closed(), rig.rejected.len()), (vec![2; 40], 0));
}

#[test]
fn a_batch_loses_only_its_wrong_readings() {
    let mut rig = Rig::to_the_end(1, "");
    for n in 0..20 {
        let wrong = [(5, YEAR), (9, 0)].into_iter().filter(|wrong| wrong.0 == n).map(|wrong| wrong.1);
        rig.write(0, batch(wrong.chain(minutes(3 * n..3 * n + 3).collect::<Vec<_>>().into_iter().rev())));
    }
    assert_eq!(rig.drain().rejected, [(0, 5, 0, 1), (0, 9, 1, 0)]);
    assert_eq!(rig.closed(), [60]);
}

#[test]
fn a_whole_batch_with_one_wrong_timestamp_has_one_vote() {
    let mut rig = Rig::to_the_end(1, "");
    rig.write_times(0, minutes(0..3)).write(0, batch([YEAR; 100].into_iter()));
    assert_eq!(rig.write_times(0, minutes(3..6)).drain().rejected, [(0, 18, 0, 100)]);
}

#[test]
fn no_run_of_records_takes_a_live_stream_into_the_future() {
    let mut rig = Rig::live(2, "");
    let now = CLOCK - ORIGIN;
    rig.write_times(0, (now - 300..now).step_by(10)).drain();
    rig.write_times(1, [now + 3600; 50]).wait(6);
    assert_eq!(rig.rejected.iter().filter(|rejected| rejected.3 == 1).count(), 50);
    assert!((now - 120..=now).contains(&rig.sealed().unwrap()), "nor does their partition hold time back");
}

#[test]
fn a_wrong_timestamp_at_a_pause_waits_for_what_comes_next() {
    let mut rig = Rig::live(1, "");
    rig.write_times(0, minutes(0..5).chain([3600])).wait(30);
    rig.commit(false);
    rig.crash();
    assert_eq!(rig.wait(10).write_times(0, minutes(5..10)).drain().rejected, [(0, 30, 0, 1)]);
}

#[test]
fn a_lone_record_after_a_live_gap_is_confirmed_by_the_clock() {
    let mut rig = Rig::live(1, "");
    rig.write_times(0, minutes(0..5)).wait(1200).write_times(0, [1490]).wait(6);
    assert_eq!((rig.sealed(), rig.rejected.len()), (Some(1380), 0));
}

#[test]
fn the_very_last_record_may_jump_a_little_but_not_far() {
    for (ahead, strays) in [(3600, 0), (YEAR, 1)] {
        let mut rig = Rig::to_the_end(1, "");
        assert_eq!(rig.write_times(0, minutes(0..5).chain([ahead])).drain().rejected.len(), strays);
    }
}

#[test]
fn a_reading_within_the_tolerance_before_an_open_layer_is_not_late() {
    let mut rig = Rig::live(1, "lateness = '0s'");
    rig.write_times(0, minutes(0..3).chain([180, 178])).drain();
    assert_eq!(rig.rejected, [(0, 19, 1, 0)], "with no tolerance");

    // As when another model is taken.
    let mut settings = rig.machine.settings().clone();
    settings.method.tolerance = crate::types::time::Span(3_000_000);
    let mut machine = super::Machine::new(settings, rig.machine.graph().clone(), None).unwrap();
    machine.restore([rig.machine.checkpoint(true).bytes]).unwrap();
    rig.machine = machine;
    rig.stream.follow_settings(&rig.machine);
    rig.write_times(0, [177, 176, 238]).drain();
    assert_eq!((&rig.rejected[1..], rig.sealed()), (&[(0, 21, 1, 0)][..], Some(240)));
}
