//! `export`, the files that commands read back and write, and `--k auto`.

use std::fs::Permissions;
use std::os::unix::fs::{PermissionsExt, symlink};

use super::column;
use crate::support::Scratch;

const DATA: &str = "--graph graph.csv --input signal.csv --step 1s";

/// Four routes of three nodes, each taken six times, with a stay at the end that is never the same.
fn routes() -> Scratch {
    let routes = ["=1+1", "007", "<a&b>", "'d"];
    let graph = routes.map(|route| format!("{route},{route}2\n{route}2,{route}3\n")).concat();
    let mut signal = "time,node\n".to_owned();
    for trip in 0..24 {
        let route = routes[trip % 4];
        let stops = ["", "2"].into_iter().chain(["3"].repeat(1 + trip / 4));
        signal.extend(stops.enumerate().map(|(at, stop)| format!("{},{route}{stop}\n", 10 * trip + at)));
    }
    let scratch = Scratch::new();
    scratch.write("graph.csv", format!("source,target\n{graph}")).write("signal.csv", signal);
    scratch
}

#[test]
fn no_name_becomes_a_formula() {
    let names = column(&routes().ok(&format!("export features {DATA}")).stdout, "node");
    assert_eq!([0, 3, 6, 9].map(|row| &names[row][..]), ["'=1+1", "007", "<a&b>", "''d"]);
}

#[test]
fn events_give_the_tables_that_their_readings_give() {
    let scratch = routes();
    scratch.ok(&format!("train {DATA} --k 4 --out model"));
    scratch.write("events.jsonl", scratch.ok(&format!("detect {DATA} --model model")).stdout);
    for what in ["components", "features", "components --largest 3", "features --min-size 5 --raw-features"] {
        let expected = scratch.ok(&format!("export {what} {DATA} --model model")).stdout;
        assert!(expected.lines().count() > 3);
        assert_eq!(scratch.ok(&format!("export {what} --events events.jsonl")).stdout, expected);
    }
    let later = scratch.write("later.jsonl", "{\"type\":\"split\"}\n").ok("export components --events later.jsonl");
    assert!(later.stderr.contains("unknown type: 1 (first: later.jsonl, line 1)"), "{}", later.stderr);
    scratch.write("cut.jsonl", scratch.read("events.jsonl").replace("\"spread\":3", "\"spread\":9"));
    scratch.run("export features --events cut.jsonl").refused(1, &["cut.jsonl, line 1", "only some of its nodes"]);
}

#[test]
fn evaluate_reads_several_files_and_points_out_labels_for_other_nodes() {
    let scratch = Scratch::new();
    let alert = |minute| format!(r#"{{"type":"anomaly","time":"1970-01-01T00:0{minute}:00Z","node":"7"}}"#);
    scratch.write("1.jsonl", alert(1)).write("2.jsonl", alert(5)).write("labels.csv", "start,end,nodes\n60,120,007\n");
    let ran = scratch.ok("evaluate --events 1.jsonl 2.jsonl --labels labels.csv --step 1m");
    assert!(ran.stdout.contains(r#""alerts": 2,"#) && ran.stdout.contains(r#""found": 0,"#), "{}", ran.stdout);
    assert!(ran.stderr.contains(r#"that no event names: 1, such as "007""#), "{}", ran.stderr);
}

#[test]
fn a_failed_export_leaves_the_old_file() {
    let scratch = routes();
    scratch.write("out.csv", "old").run("export components --events graph.csv --out out.csv").refused(1, &["line 1"]);
    assert_eq!(scratch.read("out.csv"), "old");
    scratch.run(&format!("export components {DATA} --out out.xlsx")).refused(2, &["out.xlsx", ".parquet"]);
    scratch.run(&format!("export components {DATA} --out no/out.csv")).refused(1, &["cannot write no/out.csv"]);
    scratch.run(&format!("export aacs {DATA}")).refused(2, &["--model"]);
    scratch.run("export edges --events graph.csv").refused(2, &["--input"]);
    scratch.run(&format!("communities {DATA} --out out.graphml")).refused(2, &["not a graph"]);
}

#[test]
fn a_model_behind_a_link_is_replaced_only_by_a_whole_one_and_stays_private() {
    let scratch = routes();
    let model = scratch.write("v1.model", "old").path("v1.model");
    std::fs::set_permissions(&model, Permissions::from_mode(0o600)).unwrap();
    symlink("v1.model", scratch.path("current")).unwrap();
    scratch.run(&format!("train {DATA} --k 1000 --out current")).refused(1, &["training needs 1000"]);
    assert_eq!(scratch.read("v1.model"), "old");
    scratch.ok(&format!("train {DATA} --k 4 --out current"));
    scratch.ok("export aacs --model v1.model");
    assert!(scratch.path("current").is_symlink());
    assert_eq!(model.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn k_auto_finds_the_routes_on_any_number_of_threads() {
    let scratch = routes();
    let [one, three] =
        [1, 3].map(|threads| scratch.ok(&format!("train {DATA} --k auto --threads {threads} --out model")));
    assert!(one.stdout.starts_with("4 patterns"), "{}", one.stderr);
    assert_eq!((one.stdout, one.stderr), (three.stdout, three.stderr));
}

#[test]
fn k_auto_gives_one_pattern_for_components_that_are_all_alike() {
    let scratch = routes();
    scratch.write("signal.csv", "time,node\n0,007\n1,007\n5,007\n6,007\n9,007\n10,007\n");
    assert!(scratch.ok(&format!("train {DATA} --k auto --out model")).stdout.starts_with("1 pattern"));
}
