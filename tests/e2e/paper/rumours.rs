//! The largest components, and the communities of one.

use super::column;
use crate::support::Scratch;

/// Two circles of four friends, each busy for two minutes, one bridge between them, and a pair apart.
fn feed() -> Scratch {
    let mut graph = "source,target\na0,b0\nx,y\n".to_owned();
    let mut posts = "time,node\n0,x\n60,y\n".to_owned();
    for (circle, begins) in [("a", 0), ("b", 120)] {
        for user in 0..4 {
            graph.extend((0..user).map(|friend| format!("{circle}{user},{circle}{friend}\n")));
            posts.extend([begins, begins + 60].map(|time| format!("{time},{circle}{user}\n")));
        }
    }
    let scratch = Scratch::new();
    scratch.write("graph.csv", graph).write("posts.csv", posts);
    scratch
}

const FEED: &str = "--graph graph.csv --input posts.csv --step 1m";

#[test]
fn each_community_has_its_size_and_time_span() {
    let scratch = feed();
    let found = scratch.ok(&format!("communities {FEED} --membership who.csv"));
    assert_eq!(column(&found.stdout, "size"), ["8", "8"]);
    assert_eq!(column(&found.stdout, "start"), ["1970-01-01T00:00:00Z", "1970-01-01T00:02:00Z"]);
    assert_eq!(column(&found.stdout, "end"), ["1970-01-01T00:02:00Z", "1970-01-01T00:04:00Z"]);
    // 32 of the 33 edges are inside, and each side has half the ends.
    assert!(found.stderr.contains("modularity 0.4697"), "{}", found.stderr);
    let circles: String = column(&scratch.read("who.csv"), "node").iter().map(|node| &node[..1]).collect();
    assert_eq!(circles, "aaaaaaaabbbbbbbb");
}

#[test]
fn a_component_is_chosen_by_its_id() {
    let scratch = feed();
    assert_eq!(column(&scratch.ok(&format!("communities {FEED} --component 0-x")).stdout, "size"), ["2"]);
    scratch.run(&format!("communities {FEED} --component 0-z")).refused(1, &["\"0-z\"", "export components"]);
    scratch.run("communities --graph graph.csv --input posts.csv --step 1s").refused(1, &["no component"]);
}

#[test]
fn the_largest_components_come_first_in_a_table_for_people() {
    let table = feed().ok(&format!("export components {FEED} --largest 1 --format text")).stdout;
    let expected = "\
component  size  width  spread  start                 end                   edges  truncated
0-a0         16      4       8  1970-01-01T00:00:00Z  1970-01-01T00:04:00Z     33  false
";
    assert_eq!(table, expected);
}
