//! Sharing pipelines through the group, and how a run ends.

use std::time::Duration;

use super::Rig;
use crate::service::sharing::Sharing;
use crate::service::status::{Assignment, SharedStatus};
use crate::service::web::Board;
use crate::service::{Control, Mode, run};

/// An instance with the pipelines whose state topics are `a` and `b`.
struct Instance {
    rig: Rig,
    sharing: Sharing,
    statuses: [SharedStatus; 2],
}

impl Instance {
    fn new(assignable: Option<&str>, candidates: [bool; 2]) -> Self {
        let rig = Rig::new();
        rig.cluster.lock().assignable = assignable.map(|topic| vec![topic.into()]);
        let statuses = [(); 2].map(|()| SharedStatus::default());
        for (status, is_candidate) in statuses.iter().zip(candidates) {
            status.lock().is_candidate = is_candidate;
        }
        Self { sharing: Sharing::new(&rig.pipeline(""), "g").unwrap(), rig, statuses }
    }

    fn after(&mut self, seconds: u64) -> [Assignment; 2] {
        for _ in 0..seconds {
            self.rig.clock.skip(Duration::from_secs(1));
            self.sharing.poll(&[("a", &self.statuses[0]), ("b", &self.statuses[1])], Duration::ZERO).unwrap();
        }
        self.statuses.each_ref().map(|status| status.lock().assignment.clone())
    }
}

#[test]
fn an_instance_asks_only_for_the_pipelines_that_it_could_run() {
    let mut instance = Instance::new(Some("a"), [true, false]);
    assert_eq!(instance.after(1), [Assignment::Pending, Assignment::Pending], "it waits a moment for the other");
    assert_eq!(instance.after(2), [Assignment::ThisInstance, Assignment::Pending]);
    instance.statuses[1].lock().is_candidate = true;
    assert_eq!(instance.after(1), [Assignment::ThisInstance, Assignment::OtherInstance]);
    instance.statuses[0].lock().is_candidate = false;
    assert_eq!(instance.after(3), [Assignment::Pending, Assignment::OtherInstance]);
    assert_eq!(instance.rig.cluster.lock().subscriptions, [&["a"][..], &["a", "b"], &["b"]]);
}

#[test]
fn a_group_that_does_not_answer_is_reported_with_its_error_or_a_likely_cause() {
    for (is_down, words) in [(true, "no answer"), (false, "group g does not answer; set `assignable`")] {
        let mut instance = Instance::new(None, [true, true]);
        instance.rig.cluster.lock().is_down = is_down;
        assert_eq!(instance.after(10)[0], Assignment::Pending);
        assert!(matches!(&instance.after(10)[0], Assignment::Stuck(why) if why.contains(words)));
    }
}

#[test]
fn a_member_is_replaced_when_its_certificate_has_been_renewed() {
    let mut instance = Instance::new(Some("a"), [true, true]);
    instance.after(1);
    instance.rig.cluster.lock().certificate += 1;
    assert_eq!(instance.after(5), [Assignment::ThisInstance, Assignment::OtherInstance]);
    assert_eq!(instance.rig.cluster.lock().subscriptions.len(), 2);
}

#[test]
fn a_run_to_the_end_finishes_the_good_pipelines_and_reports_the_failed_one() {
    let rig = Rig::new();
    rig.send(0..3);
    // The supervisor goes by the first pipeline's clock, and its sleeping must not move that of the other.
    let pipelines = vec![Rig::new().pipeline("name = 'q'\ntopic = 'absent'"), rig.pipeline("")];
    let error = run(pipelines, &Mode::UntilEnd, &Board::default(), &Control::default()).unwrap_err();
    assert!(error.to_string().starts_with("pipeline q: there is no topic absent"), "{error}");
    assert_eq!(rig.closed(), [3]);
}
