//! Input topics that are deleted and created again, or truncated.

use super::{Site, minutes, widths};
use crate::broker::{Broker, free_port};

fn recreate(site: &Site) {
    site.broker.delete(&site.topic);
    site.broker.create(&site.topic, site.partitions, &[]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_recreated_topic_is_refused_and_then_read_whole() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 2);
    site.send_times(0, minutes(0..5));
    site.run_to_the_end("").succeeded();
    for (longer_then_shorter, evidence) in [(10..18, "another record at offset 29"), (20..22, "now ends at 12")] {
        recreate(&site);
        site.send_times(0, minutes(longer_then_shorter));
        site.run_to_the_end("").refused(1, &[&site.topic, evidence, "created again", "--skip-lost"]);
        site.run_to_the_end("--skip-lost").succeeded();
    }
    let output = site.output();
    assert_eq!((widths(&output.components), output.dead), (vec![5, 8, 2], vec![]));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_topic_that_is_recreated_under_a_running_pipeline_stops_it() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    site.send_times(0, minutes(0..5));
    let mut service = site.start("").running();
    service.await_sealed(180);
    recreate(&site);
    site.send_times(0, minutes(10..18));
    assert_eq!(service.exit_code(), Some(1));
    service.await_log("created again; give --skip-lost");
    site.run_to_the_end("--skip-lost").succeeded();
    assert_eq!(widths(&site.output().components), [5, 8]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn after_a_truncation_only_the_records_written_since_are_read() {
    let broker = Broker::private(free_port(), "");
    let site = Site::new(&broker, 1);
    let folder = broker.partition_folder(&site.topic);
    let segment = std::fs::File::options().write(true).open(folder.join(format!("{:020}.log", 0))).unwrap();
    site.send_times(0, minutes(0..4));
    let length = segment.metadata().unwrap().len();
    site.send_times(0, minutes(4..5));
    site.run_to_the_end("").succeeded();

    // As when a replica that lacks the last records becomes the leader. The broker rebuilds a missing index.
    broker.stop();
    segment.set_len(length).unwrap();
    std::fs::remove_file(folder.join(format!("{:020}.index", 0))).unwrap();
    broker.start();
    site.send_times(0, [600, 610]);
    site.run_to_the_end("").refused(1, &["read to offset 30 but now ends at 26", "continue from offset 24"]);
    site.send_times(0, minutes(11..13));
    site.run_to_the_end("--skip-lost").succeeded();
    let output = site.output();
    assert_eq!((widths(&output.components), output.dead), (vec![5, 3], vec![]));
}
