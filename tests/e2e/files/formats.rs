//! Files that other tools wrote: see fixtures/make.py.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Ran, Scratch};

const METHOD: &str = "--step 5m --normalize none --direction below --threshold 30 --timezone Europe/Zurich";

fn with_fixtures() -> Scratch {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/e2e/files/fixtures")).unwrap().flatten()
    {
        scratch.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    scratch
}

/// The events, and what `check` says of the graph and the values.
fn outcome(scratch: &Scratch, files: &str) -> (Vec<Value>, Value, Value) {
    let report = scratch.ok(&format!("check --json {files} {METHOD}")).events().remove(0);
    let events = scratch.ok(&format!("detect --members {files} {METHOD}")).events();
    (events, report["graph"].clone(), report["signal"].clone())
}

#[test]
fn every_format_gives_what_the_clean_files_give() {
    let scratch = with_fixtures();
    let clean = outcome(&scratch, "--graph graph.csv --input signal.csv");
    assert_eq!(clean.0[0]["nodes"], json!({"007": 1, "7": 1, "Genève": 1}));
    for signal in ["long.parquet", "wide-local.parquet", "spark.parquet", "records.json", "book.xlsx"] {
        assert_eq!(outcome(&scratch, &format!("--graph graph.csv --input {signal}")), clean, "{signal}");
    }
    for graph in ["graph.parquet", "graph.graphml", "graph.edgelist", "graph.json", "matrix.csv", "book.xlsx"] {
        assert_eq!(outcome(&scratch, &format!("--graph {graph} --input signal.csv")), clean, "{graph}");
    }
}

#[test]
fn typed_numbers_are_the_same_under_a_decimal_comma() {
    let scratch = with_fixtures();
    let clean = outcome(&scratch, "--graph graph.csv --input signal.csv");
    for signal in ["long.parquet", "spark.parquet", "records.json", "book.xlsx"] {
        assert_eq!(
            outcome(&scratch, &format!("--graph graph.csv --input {signal} --decimal comma")),
            clean,
            "{signal}"
        );
    }
}

#[test]
fn parquet_may_come_from_a_pipe() {
    let scratch = with_fixtures();
    let mut command = scratch.command(&format!("detect --graph graph.csv --input - {METHOD}"));
    let piped = Ran::of(&mut command, &std::fs::read(scratch.path("long.parquet")).unwrap()).succeeded();
    assert_eq!(piped.events_of("closed")[0]["size"], 3);
}

#[test]
fn nested_parquet_columns_have_dotted_names() {
    let flags = "--graph graph.csv --nodes nodes.parquet --nodes-x-column place.east --nodes-y-column place.north";
    let report = with_fixtures().ok(&format!("check --json {flags}")).events().remove(0);
    assert_eq!(report["graph"]["nodes_with_position"], 1);
    assert!(report["graph_files"][0]["columns"].to_string().contains("tags"));
}

#[test]
fn a_workbook_names_its_sheets_and_rows_in_errors() {
    let scratch = with_fixtures();
    scratch.run("check --graph graph.csv --input book.xlsx --sheet Flows").refused(2, &["\"Notes\", \"Speeds\""]);
    scratch.run("check --graph graph.csv --nodes book.xlsx").refused(1, &["--nodes-sheet"]);
    scratch.run("check --graph graph.csv --input book.xlsx --time-format %Y").refused(1, &["sheet \"Speeds\", row 4"]);
}

#[test]
fn what_is_skipped_or_doubtful_is_told_once_with_a_count() {
    let scratch = with_fixtures();
    scratch
        .write("1.csv", b"Export\ntime,node,value\n0,7.0,NA\n0,Gen\xe8ve,\n")
        .write("2.csv", "time,7,\n0,,5\n60,1,6\n");
    scratch.write("slips.csv", "source,target\nGenève,Gene\u{300}ve\n7,NA\n1e0,1\n#rust,#go,3\n");
    scratch.write("cut.csv", ",a,b,c,d\na,0,1,0,0\nb,1,0,0,0\nc,0,0,0,1\n");
    let warnings = scratch.ok("detect --graph slips.csv cut.csv --input ?.csv --step 1m").stderr;
    for told in [
        "no value: 3 (first: 1.csv, line 3)",
        "above the table: 1 (first: 1.csv, line 1, \"Export\")",
        "1.csv, line 4: not UTF-8, so read as windows-1252",
        "(first: \"7.0\" and \"7\")",
        "having no name: 1 (first: 2.csv, column 3)",
        "the table's shape: 1 (first: slips.csv, line 5)",
        "a column but no row: 1 (first: cut.csv",
        "spelled apart: 2",
        "read as names all the same: 1 (first: \"NA\")",
    ] {
        assert_eq!(warnings.matches(told).count(), 1, "{told:?} in {warnings}");
    }
}

#[test]
fn rows_on_stdin_are_read_as_they_arrive() {
    let scratch = with_fixtures();
    let json = "{\"time\":0,\"node\":7}\n{\"time\":60,\"node\":7}\n{\"time\":600,\"node\":7}\n";
    for rows in ["time,node\n0,7\n60,7\n600,7\n", "0 7\r60 7\r600 7\r", json] {
        let mut command = scratch.command("detect --graph graph.csv --input - --step 1m");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        let mut event = String::new();
        for piece in rows.as_bytes().chunks(5) {
            pipe.write_all(piece).unwrap();
        }
        // The pipe stays open until the event has come, or until it is clear that it will not.
        let (came, wait) = std::sync::mpsc::channel::<()>();
        let holder =
            std::thread::spawn(move || (wait.recv_timeout(std::time::Duration::from_secs(60)).is_ok(), drop(pipe)));
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut event).unwrap();
        came.send(()).ok();
        assert!(holder.join().unwrap().0 && event.contains("\"closed\""), "{rows:?}: {event}");
        assert!(child.wait().unwrap().success());
    }
}
