//! `grid`, and positions against a saved grid.

use super::{column, rows};
use crate::support::{Ran, Scratch};

/// Groups that cross a hall of 12 by 4 now and then, and somebody who waits in a corner. In time order.
fn hall() -> Scratch {
    let mut positions = Vec::new();
    for person in 0..120 {
        let leaves = person / 10 * 40 + person % 10;
        let lane = f64::from(person * 7 % 40) / 10.0;
        positions.extend((0..24).map(|at| (leaves + at, format!("p{person},{},{lane}", f64::from(at) / 2.0 - 6.0))));
    }
    positions.extend((0..5).map(|time| (time, "waiter,30,30".to_owned())));
    positions.sort();
    let lines: String = positions.iter().map(|(time, rest)| format!("{time},{rest}\n")).collect();
    let scratch = Scratch::new();
    scratch.write("tracks.csv", format!("time,id,x,y\n{lines}")).ok("grid --input tracks.csv --step 5s --out hall");
    scratch
}

#[test]
fn positions_give_the_events_of_the_signal_that_grid_wrote() {
    let scratch = hall();
    let tables = "--graph hall/graph.csv --nodes hall/nodes.csv --input hall/signal.csv";
    let raw = "--grid hall/grid.json --input tracks.csv";
    for flags in ["", "--threshold 2 --members", "--direction below --threshold 0.5"] {
        let expected = scratch.ok(&format!("detect {tables} --step 5s {flags}"));
        assert!(!expected.events_of("closed").is_empty());
        assert_eq!(scratch.ok(&format!("detect {raw} --step 5s {flags}")).stdout, expected.stdout);
    }
    let train = |source| scratch.ok(&format!("train {source} --step 5s --k 3 --out model")).stdout;
    assert_eq!(train(tables), train(raw));
    let piped = Ran::of(
        &mut scratch.command("detect --grid hall --input - --model model"),
        scratch.read("tracks.csv").as_bytes(),
    );
    assert_eq!(piped.succeeded().stdout, scratch.ok(&format!("detect {tables} --model model")).stdout);
}

#[test]
fn a_model_is_refused_with_another_grid_than_its_own() {
    let scratch = hall();
    scratch.ok("train --grid hall --input tracks.csv --step 5s --k 3 --out model");
    scratch.ok("grid --input tracks.csv --step 5s --cell-area 4 --out other");
    scratch.run("detect --grid other --input tracks.csv --model model").refused(2, &["other", "another grid"]);
}

#[test]
fn a_person_counts_once_in_a_cell_and_an_empty_cell_is_zero() {
    let scratch = hall();
    let nodes = rows(&scratch.read("hall/nodes.csv"));
    let corner = nodes.iter().find(|node| node["x"].parse::<f64>().unwrap() > 29.0).unwrap();
    assert_eq!(
        column(&scratch.read("hall/signal.csv"), &corner["node"])[..8],
        ["1", "0", "0", "0", "0", "0", "0", "0"]
    );
    assert!((45..60).contains(&nodes.len()), "{}", nodes.len());
}

#[test]
fn the_order_of_positions_changes_nothing() {
    let scratch = hall();
    let backwards: Vec<_> = scratch.read("tracks.csv").lines().skip(1).map(String::from).collect();
    let backwards = format!("time,id,x,y\n{}", backwards.into_iter().rev().collect::<Vec<_>>().join("\n"));
    Ran::of(&mut scratch.command("grid --input - --step 5s --out again"), backwards.as_bytes()).succeeded();
    for file in ["grid.json", "signal.csv"] {
        assert_eq!(scratch.read(&format!("again/{file}")), scratch.read(&format!("hall/{file}")));
    }
}

#[test]
fn positions_off_the_floor_are_counted() {
    let scratch = hall();
    let ran = scratch
        .write("far.csv", "time,id,x,y\n0,a,0,1\n1,a,-50,1\n")
        .ok("detect --grid hall --input far.csv --step 5s");
    assert!(ran.stderr.contains("outside the grid: 1 (first: far.csv, line 3)"), "{}", ran.stderr);
}

#[test]
fn a_config_gives_the_grid_the_method_and_the_model_and_flags_beat_it() {
    let scratch = hall();
    let config = "grid = 'grid.json'\nmodel = 'hall.model'\n[method]\nstep = '5s'\nthreshold = 2\n";
    scratch
        .write("hall/run.toml", config)
        .ok("train --config hall/run.toml --input tracks.csv --k 3 --out hall/hall.model");
    let expected = scratch.ok("detect --grid hall --input tracks.csv --model hall/hall.model --threshold 2").stdout;
    assert_eq!(scratch.ok("detect --config hall/run.toml --input tracks.csv").stdout, expected);
    let tables = "--graph hall/graph.csv --nodes hall/nodes.csv --input hall/signal.csv";
    assert_eq!(scratch.ok(&format!("detect --config hall/run.toml {tables}")).stdout, expected);
    scratch.run("detect --config hall/run.toml --input tracks.csv --threshold 3").refused(2, &["--threshold is 3"]);
}

#[test]
fn what_cannot_be_a_floor_or_a_grid_is_refused() {
    let scratch = hall();
    scratch.write("none.csv", "time,id,x,y\n").write("far.csv", "time,id,x,y\n0,a,1e12,0\n");
    scratch.run("grid --input none.csv --step 5s --out bad").refused(1, &["no positions"]);
    scratch.run("grid --input far.csv --step 5s --out bad").refused(1, &["too far", "--cell-area"]);
    scratch.run("grid --input tracks.csv --step 5s --out bad --cell-area 0").refused(2, &["--cell-area"]);
    assert_eq!(std::fs::read_dir(scratch.path("bad")).unwrap().count(), 0);
    scratch.run("detect --grid tracks.csv --input tracks.csv --step 5s").refused(1, &["tracks.csv", "not a whole"]);
    scratch
        .run("detect --grid hall --graph hall/graph.csv --input tracks.csv --step 5s")
        .refused(2, &["its own graph"]);
}

#[test]
fn grid_and_simulate_replace_their_own_files_and_never_the_users() {
    let scratch = hall();
    let grid = "grid --input tracks.csv --step 5s";
    let simulate = "simulate --history-days 0 --live-days 1";
    scratch.write("graph.csv", "mine");
    for command in [grid, simulate] {
        scratch.run(&format!("{command} --out .")).refused(2, &["graph.csv", "another --out"]);
    }
    assert_eq!(scratch.read("graph.csv"), "mine");
    scratch.ok(&format!("{grid} --cell-area 2 --out hall"));
    scratch.ok(&format!("{simulate} --out station"));
    scratch.ok(&format!("{simulate} --layout hall --out station"));
}
