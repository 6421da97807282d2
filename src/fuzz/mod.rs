//! Every parser behind a function of bytes, which may fail but must not panic, hang or fill the memory.
//!
//! `fuzz/run` drives them with libFuzzer.

mod saved;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::engine::events::record::Record;
use crate::io::files::{SignalOptions, exercise};
use crate::io::tracks::Grid;
use crate::service::config::Config;
use crate::tools::playlists::Sequences;
use crate::types::graph::NodeId;
use crate::types::settings::{AlertOptions, Mute, Zone};
use crate::types::time::{Span, Step, Time};

/// One thing to fuzz.
pub struct Target {
    /// What `fuzz/run` calls it.
    pub name: &'static str,
    /// Reads any bytes.
    pub run: fn(&[u8]),
    /// Valid inputs that only the program itself can make. Others are in `fuzz/seeds`.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

const fn target(name: &'static str, run: fn(&[u8])) -> Target {
    Target { name, run, seeds: Vec::new }
}

/// All of them.
pub const TARGETS: &[Target] = &[
    target("signal", |bytes| exercise::signal(file(bytes), bytes.len())),
    target("graph", |bytes| exercise::graph(file(bytes), bytes.len())),
    target("paths", |bytes| {
        if let Some((&form, rows)) = bytes.split_first() {
            exercise::both_paths(&SCRATCH, form, rows);
        }
    }),
    target("values", |bytes| values(&String::from_utf8_lossy(bytes))),
    target("sequences", sequences),
    target("grid", grid),
    target("records", crate::io::records::exercise),
    target("config", config),
    target("events", |bytes| drop(Record::parse(&String::from_utf8_lossy(bytes)))),
    Target { name: "model", run: saved::model, seeds: saved::models },
    Target { name: "checkpoint", run: saved::checkpoint, seeds: saved::checkpoints },
    target("state", crate::service::exercise),
];

/// The file through which bytes reach the readers that take a path.
static SCRATCH: LazyLock<PathBuf> =
    LazyLock::new(|| tempfile::tempdir().expect("there is a temporary folder").keep().join("input"));

fn file(bytes: &[u8]) -> &'static Path {
    std::fs::write(&*SCRATCH, bytes).expect("the scratch file can be written");
    &SCRATCH
}

/// Times, and the values of flags.
fn values(text: &str) {
    exercise::time(text);
    if let Ok(span) = text.parse::<Span>() {
        assert!(span.to_string().parse::<Span>().is_ok(), "{span} does not read back");
    }
    text.parse::<Step>().map(|step| step.end_of(step.layer_of(Time::MAX))).ok();
    text.parse::<Mute>().map(|mute| mute.covers("a", &[], Time(0), &Zone::default())).ok();
}

fn sequences(bytes: &[u8]) {
    let method = Sequences::method().resolve(&AlertOptions::default(), None).expect("its own method is sound").method;
    Sequences::read(&[file(bytes).into()], &SignalOptions::default(), &method).ok();
}

fn grid(bytes: &[u8]) {
    let Ok(grid) = Grid::read(file(bytes)) else { return };
    let nodes = grid.graph(false).names.in_graph();
    assert!(grid.locate(0.5, 0.5).is_none_or(|NodeId(node)| (node as usize) < nodes));
}

fn config(bytes: &[u8]) {
    // A config can name any file to be read into it, and a fuzzer must not read other files.
    let text = String::from_utf8_lossy(bytes);
    if text.contains("file:") || (text.contains('$') && text.contains('\\')) {
        return;
    }
    for pipeline in Config::read(file(bytes)).into_iter().flat_map(|config| config.pipelines) {
        let settings = pipeline.stream.check().and_then(|()| pipeline.method.resolve(&pipeline.alerts, None));
        settings.map(|settings| pipeline.stream.timing(settings.method.step, false)).ok();
    }
}
