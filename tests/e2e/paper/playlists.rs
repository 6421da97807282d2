//! Sequences as input, `walk`, and tags.

use super::{column, rows};
use crate::support::Scratch;

/// Two kinds of playlists in turn, each with a common and a rare middle, and a model with a pattern for each.
fn radio() -> Scratch {
    let scratch = Scratch::new();
    let middle = |at| if at % 5 == 0 { "rare" } else { "hit" };
    let lists: String = (0..20).map(|at| format!("r1 r-{0} r3\nj1 j-{0} j3\n", middle(at))).collect();
    let songs =
        "node,label,tags\nr1,Opener,rock;loud\nr-hit,,rock\nr-rare,,rock\nr3,,rock\nj1,,jazz\nj-hit,,jazz\nj3,,\n";
    scratch.write("lists.txt", lists).write("songs.csv", songs);
    scratch.ok("train --sequences lists.txt --pool 1 --threshold 0.1 --k 2 --out radio.model");
    scratch
}

#[test]
fn sequences_are_the_graph_of_their_transitions_and_counts_by_position() {
    let scratch = Scratch::new();
    scratch
        .write("lists.txt", "a b c\na b d\nd a\nc\n")
        .write("graph.csv", "source,target,weight\na,b,2\nb,c,1\nb,d,1\nd,a,1\n");
    scratch.write("signal.csv", "time,node,value\n0,a,2\n0,c,1\n0,d,1\n1,a,1\n1,b,2\n2,c,1\n2,d,1\n");
    for flags in ["--threshold 0.1", "--normalize none --threshold 0", "--normalize none --threshold 0 --min-weight 2"]
    {
        let tables = "--graph graph.csv --input signal.csv --step 1s --directed --aggregate sum";
        let expected = scratch.ok(&format!("detect {tables} {flags}")).stdout;
        assert!(!expected.is_empty());
        assert_eq!(scratch.ok(&format!("detect --sequences lists.txt {flags}")).stdout, expected);
    }
}

#[test]
fn pools_never_join_one_another() {
    let scratch = Scratch::new();
    scratch.write("lists.txt", "a b\nb a\n\na b\nb a\na b\n");
    let found = scratch.ok("export components --sequences lists.txt --pool 2 --normalize none --threshold 0").stdout;
    assert_eq!(column(&found, "component"), ["0-a", "3-a", "6-a"]);
    assert_eq!(column(&found, "size"), ["4", "4", "2"]);
}

#[test]
fn a_model_carries_its_pool() {
    let scratch = radio();
    let detect = "detect --sequences lists.txt --model radio.model";
    assert_eq!(scratch.ok(detect).events_of("closed").len(), 40);
    assert_eq!(scratch.ok(detect).stdout, scratch.ok(&format!("{detect} --pool 1")).stdout);
    scratch.run(&format!("{detect} --pool 2")).refused(2, &["--pool is 2", "trained with 1"]);
}

#[test]
fn walks_follow_the_pattern_and_their_seed() {
    let scratch = radio();
    let walk = |flags| scratch.ok(&format!("walk --model radio.model --nodes songs.csv --count 50 {flags}")).stdout;
    let rare = |table: String| {
        let nodes = column(&table, "node");
        for list in nodes.chunks(3) {
            let kind = &list[0][..1];
            assert!(list[0] == format!("{kind}1") && list[1].starts_with(kind) && list[2] == format!("{kind}3"));
        }
        nodes.iter().filter(|node| node.ends_with("rare")).count()
    };
    assert!(rare(walk("--surprise 0")) < 5 && rare(walk("--surprise 1")) > 95);
    assert_eq!(walk("--surprise 0.5 --seed 4"), walk("--surprise 0.5 --seed 4"));
    assert_ne!(walk("--surprise 0.5 --seed 4"), walk("--surprise 0.5 --seed 5"));
    let short = walk("--length 1");
    assert_eq!(column(&short, "label").iter().filter(|label| *label == "Opener").count(), 50);
    assert_eq!(rows(&short).len(), 100);
}

#[test]
fn patterns_are_named_by_their_tags_and_purer_than_chance() {
    let found = radio().ok("export tags --sequences lists.txt --pool 1 --nodes songs.csv --model radio.model");
    let mut labels = column(&found.stdout, "label");
    labels.sort();
    assert_eq!(labels, ["jazz", "rock; loud"]);
    assert_eq!(column(&found.stdout, "purity"), ["1.0", "1.0"]);
    assert!(column(&found.stdout, "random_purity").iter().all(|random| (0.5..0.65).contains(&random.parse().unwrap())));
}

#[test]
fn bad_sequences_and_walks_are_refused() {
    let scratch = radio();
    scratch
        .write("gap.txt", "a,b\na,,c\n")
        .run("detect --sequences gap.txt")
        .refused(1, &["gap.txt, line 2", "item 2"]);
    scratch.write("column.txt", "a\nb\n").run("detect --sequences column.txt").refused(1, &["no sequence has two"]);
    scratch.run("detect --sequences lists.txt --aggregate mean").refused(2, &["--aggregate sum"]);
    scratch.run("walk --model radio.model --pattern 2").refused(2, &["patterns 0 to 1"]);
    scratch.run("walk --model radio.model --surprise 2").refused(2, &["--surprise"]);
    scratch.run("export tags --sequences lists.txt --model radio.model").refused(2, &["--nodes"]);
}
