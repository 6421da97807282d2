//! Real data sets from the files as they were published, by flags alone.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};

use crate::support::Scratch;

#[test]
#[ignore = "needs the real data; run scripts/test"]
fn real_data_la_traffic_as_published_gives_the_clean_copys_events() {
    let scratch = Scratch::with_data();
    let detect = |files: &str| {
        let files = files.replace('@', "data/la-traffic/as-published");
        scratch.ok(&format!("detect {files} --step 5m --direction below")).events_of("closed")
    };
    let published =
        detect("--graph @/los_adj.csv --nodes @/graph_sensor_locations.csv --input @/los_speed.csv --start 2012-03-01");
    assert_eq!(published.len(), 711);
    assert!(published == detect("--graph data/la-traffic/graph.csv --input data/la-traffic/speed.csv.gz"));
}

#[test]
#[ignore = "needs the real data; run scripts/test"]
fn real_data_higgs_as_published_gives_the_events_of_a_converted_copy() {
    let scratch = Scratch::with_data();
    let rows = |name: &str| {
        let file = std::fs::File::open(scratch.path(&format!("data/higgs/{name}"))).unwrap();
        let lines = BufReader::new(flate2::read::GzDecoder::new(file)).lines();
        lines.map(|line| line.unwrap().split(' ').map(String::from).collect::<Vec<_>>())
    };
    let arcs: String =
        rows("higgs-retweet_network.edgelist.gz").map(|row| format!("{},{}\n", row[1], row[0])).collect();
    let retweets = rows("higgs-activity_time.txt.gz").filter(|row| row[3] == "RT");
    let retweets: BTreeSet<_> = retweets.map(|row| format!("{},{}\n", row[2], row[0])).collect();
    scratch.write("graph.csv", format!("source,target\n{arcs}"));
    scratch.write("signal.csv", format!("time,node\n{}", String::from_iter(retweets)));

    let detect = |files: &str| scratch.ok(&format!("detect {files} --step 10m --directed")).stdout;
    let published = detect(
        "--graph data/higgs/higgs-retweet_network.edgelist.gz --reverse \
         --input data/higgs/higgs-activity_time.txt.gz --columns node,other,time,kind --where kind=RT",
    );
    assert!(published.lines().count() > 1000);
    assert!(published == detect("--graph graph.csv --input signal.csv"));
}
