//! The readers of files, for the fuzzers. Each takes any bytes, and may fail but must not panic.

use std::path::Path;

use super::table::SAMPLE_ROWS;
use super::text::BLOCK_BYTES;
use super::{
    Context, GraphOptions, LabelOptions, SignalOptions, examine_signal, read_graph, read_holidays, read_labels,
    read_tracks,
};
use crate::error::Result;
use crate::io::fields::Weights;
use crate::io::fields::times::TimeParser;
use crate::io::sanity::Watch;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::{Aggregate, AlertOptions, MethodOptions};

fn context(threads: usize) -> Context {
    Context { timezone: "Europe/London".parse().expect("the zone exists"), step: "5m".parse().ok(), threads }
}

/// Every reading as text, under a small graph.
fn readings(options: &SignalOptions, threads: usize) -> Result<Vec<String>> {
    let graph = Graph::from_pairs([("a", "b"), ("0", "7")], false).expect("the names are valid");
    let mut all = Vec::new();
    let method = MethodOptions { step: "5m".parse().ok(), aggregate: Some(Aggregate::Sum), ..MethodOptions::default() };
    let method = method.resolve(&AlertOptions::default(), None).expect("the settings are sound").method;
    let mut watch = Watch::new(&method, true);
    examine_signal(options, &context(threads), &graph, &mut |batch| {
        watch.see(&batch.readings);
        all.extend(
            batch.readings.iter().map(|reading| format!("{} {:?} {:?}", reading.time.0, reading.node, reading.value())),
        );
        Ok(())
    })?;
    watch.finish();
    Ok(all)
}

/// Reads `file` as a signal and as positions, with flags that `choice` picks.
pub fn signal(file: &Path, choice: usize) {
    let mut options = SignalOptions { input: vec![file.into()], ..SignalOptions::default() };
    match choice % 8 {
        0 => options.start = Some("2024-01-31".into()),
        1 => options.conditions.extend("4!=x".parse()),
        2 => (options.skip_lines, options.missing) = (Some(1), vec!["0".into()]),
        _ => {}
    }
    readings(&options, 1).ok();
    read_tracks(&options, &context(1), |_, _, _, _| Ok(())).ok();
}

/// Reads `file` as a graph, as nodes, as labels or as holidays, as `choice` picks.
pub fn graph(file: &Path, choice: usize) {
    let files = Some(vec![file.into()]);
    let none = GraphOptions::default();
    let options = match choice % 8 {
        4 => return drop(read_holidays(file, &context(1).timezone)),
        0 => return drop(read_labels(file, &LabelOptions::default(), &context(1))),
        1 | 3 => GraphOptions { nodes: files, nearest: Some(2), ..none },
        2 => GraphOptions { file: files, radius: Some(5.0), ..none },
        _ => GraphOptions { file: files, ..none },
    };
    read_graph(
        &options,
        &context(1),
        choice.is_multiple_of(2),
        Weights { min: choice.is_multiple_of(3).then_some(1.0), max: None },
    )
    .ok();
}

/// Reads the first line of `text` as a format, and the second as a time.
pub fn time(text: &str) {
    let (format, time) = text.split_once('\n').unwrap_or(("", text));
    TimeParser::new(&context(1).timezone, format.parse().ok().as_ref()).parse(time).ok();
}

/// Puts `rows` in the second block of a clean file at `path`, and panics unless both paths read it alike.
pub fn both_paths(path: &Path, choice: u8, rows: &[u8]) {
    let forms = [
        ("time,node", "0,a"),
        ("node,kind,time,value", "a,y,0,1"),
        ("time,a,b", "0,1,2"),
        ("source,target", "0,1"),
        ("target,weight,source", "0,1,2"),
    ];
    let (header, row) = forms[usize::from(choice / 4) % forms.len()];
    let table = format!("\n{header}\n{}", format!("{row}\n").repeat(SAMPLE_ROWS - 1));
    let table = table.replace(',', [",", ";", "\t", " "][usize::from(choice % 4)]);
    let first_block = format!("# \"{}\"{table}", "x".repeat(BLOCK_BYTES - table.len() - 4));
    std::fs::write(path, [first_block.as_bytes(), rows].concat()).expect("the scratch file can be written");

    let read = |threads| {
        let outcome = if header.contains("time") {
            let conditions = Vec::from_iter("kind!=x".parse().ok().filter(|_| header.contains("kind")));
            readings(
                &SignalOptions {
                    input: vec![path.into()],
                    conditions,
                    missing: vec!["9".into()],
                    ..SignalOptions::default()
                },
                threads,
            )
        } else {
            let options = GraphOptions { file: Some(vec![path.into()]), ..GraphOptions::default() };
            read_graph(&options, &context(threads), true, Weights::default()).map(|graph| {
                let row = |node| format!("{} {:?}", graph.names.name(node), graph.edges.sources(node));
                (0..graph.names.in_graph() as u32).map(NodeId).map(row).collect()
            })
        };
        outcome.map_err(|error| error.to_string())
    };
    assert!(read(0) == read(1), "the quick path and the general one disagree");
}
