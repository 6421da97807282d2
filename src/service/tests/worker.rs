//! Retries, standby and handover. Each test is a list of actions that the clock runs while the worker sleeps.

use std::sync::Arc;

use super::{Rig, meters};
use crate::service::Control;
use crate::service::clock::Clock;
use crate::service::status::{Assignment, SharedStatus};
use crate::service::worker::Worker;

type Action = fn(&Rig, &SharedStatus);

/// Runs a worker with each action at its second, and stops it after the last.
fn run(rig: &Rig, config: &str, assignment: Assignment, actions: &[(u64, Action)]) -> Arc<SharedStatus> {
    let status = Arc::new(SharedStatus::default());
    status.lock().assignment = assignment;
    let control = Control::default();
    // The worker would catch the panic of an action, so the actions that return are counted.
    let (done, returned) = std::sync::mpsc::channel();
    for &(second, action) in actions {
        let shared = (rig.clone(), Arc::clone(&status), done.clone());
        rig.clock.after(second, move || {
            action(&shared.0, &shared.1);
            shared.2.send(()).unwrap();
        });
    }
    let stopper = control.clone();
    rig.clock.after(actions.last().unwrap().0 + 1, move || stopper.stop());
    let pipeline = &rig.pipeline(config);
    Worker { pipeline, status: &status, control: &control, until_end: false, keeps_setup: true }.run(meters());
    assert_eq!(returned.try_iter().count(), actions.len());
    status
}

#[track_caller]
fn assert_failed(status: &SharedStatus, words: &str) {
    let failure = status.lock().failure.clone().expect("it has failed").to_string();
    assert!(failure.contains(words) && !status.lock().is_candidate, "{failure}");
}

fn send_two_components(rig: &Rig) {
    rig.send(0..3);
    rig.send(5..9);
}

#[test]
fn failed_commits_are_repeated_from_the_last_good_one() {
    let fail_commits: Action = |rig, _| {
        rig.cluster.lock().failing_commits = 3;
        send_two_components(rig);
    };
    let actions: [(_, Action); _] = [
        (1, fail_commits),
        (5, |rig, _| assert_eq!(rig.closed(), [0; 0])),
        (12, |rig, _| assert_eq!(rig.closed(), [3])),
    ];
    run(&Rig::new(), "", Assignment::ThisInstance, &actions);
}

#[test]
fn a_standby_writes_nothing_until_it_is_assigned_the_pipeline_and_nothing_after() {
    let rig = Rig::new();
    send_two_components(&rig);
    let actions: [(_, Action); _] = [
        (10, |rig, status| assert_eq!((status.lock().is_candidate, rig.end_of("p.state")), (true, 0))),
        (11, |_, status| status.lock().assignment = Assignment::ThisInstance),
        (13, |_, status| status.lock().assignment = Assignment::OtherInstance),
        (14, |rig, _| rig.send(11..15)),
        (20, |rig, _| assert_eq!(rig.closed(), [3])),
    ];
    run(&rig, "", Assignment::OtherInstance, &actions);
    rig.run_to_the_end("").unwrap();
    assert_eq!(rig.closed(), [3, 4, 4]);
}

#[test]
fn a_standby_that_could_not_resume_fails_and_does_not_ask_for_the_pipeline() {
    let rig = Rig::new();
    let actions: [(_, Action); _] = [
        (5, |_, status| assert!(status.lock().is_candidate, "there is no state to disagree with")),
        (6, |rig, _| rig.run_to_the_end("").unwrap()),
        (9, |_, status| assert_failed(status, "--aggregate")),
    ];
    run(&rig, "method.aggregate = 'max'", Assignment::OtherInstance, &actions);
    run(
        &rig,
        "method.aggregate = 'max'",
        Assignment::Pending,
        &[(1, |_, status| assert_failed(status, "--aggregate"))],
    );
}

#[test]
fn a_state_topic_that_is_deleted_fails_the_owner_and_the_standby() {
    for assignment in [Assignment::ThisInstance, Assignment::OtherInstance] {
        let rig = Rig::new();
        rig.send(0..3);
        rig.run_to_the_end("").unwrap();
        let actions: [(_, Action); _] = [
            (5, |rig, _| drop(rig.cluster.lock().topics.remove("p.state"))),
            (12, |_, status| assert_failed(status, "--start-over")),
        ];
        run(&rig, "", assignment, &actions);
        assert_eq!(rig.closed(), [3]);
    }
}

#[test]
fn a_topic_with_a_new_id_fails_a_running_pipeline_whatever_its_offsets() {
    let rig = Rig::new();
    rig.cluster.lock().has_ids = true;
    let actions: [(_, Action); _] =
        [(5, |rig, _| rig.cluster.lock().create("in")), (12, |_, status| assert_failed(status, "has a new id"))];
    run(&rig, "", Assignment::ThisInstance, &actions);
}

#[test]
fn a_run_to_the_end_gives_up_after_three_attempts() {
    let rig = Rig::new();
    rig.cluster.lock().is_down = true;
    let status = SharedStatus::default();
    status.lock().assignment = Assignment::ThisInstance;
    let control = &Control::default();
    Worker { pipeline: &rig.pipeline(""), status: &status, control, until_end: true, keeps_setup: true }.run(meters());
    assert_failed(&status, "no answer");
    assert_eq!(rig.clock.uptime().as_secs(), 4, "two pauses");
}
