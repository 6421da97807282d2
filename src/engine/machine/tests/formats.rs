//! What each release stored opens whole.

use std::path::PathBuf;

use prost::Message;

use super::*;
use crate::types::wire;

/// With a model, every reason on and adapting baselines; and with no model.
const METHODS: [&str; 2] = ["normalize = 'seasonal'\nadapt = '3d'", "warmup = '10h'"];

fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "fixtures", name].iter().collect()
}

fn body(sealed: &[u8]) -> Vec<u8> {
    wire::Envelope::decode(sealed).unwrap().body.into()
}

/// Opens the fixtures of `version` and saves them again. Gives each checkpoint's body as it was and as it is now.
fn reopened(version: u32) -> [[Vec<u8>; 2]; 2] {
    let read = |name: &str| std::fs::read(fixture(&format!("v{version}{name}"))).unwrap();
    let model = read(".model");
    let graph = ring(true);
    let saved_again = ModelFile::from_bytes(&model, "").unwrap().bind(&graph.names).unwrap().to_bytes(&graph.names);
    assert!(body(&saved_again) == body(&model));
    [0, 1].map(|at| {
        let saved = read(&format!("-{at}.checkpoint"));
        let mut machine = machine(METHODS[at], (at == 0).then_some(&model), ring(false));
        machine.restore([&saved]).unwrap();
        let saved_again = machine.checkpoint(true).bytes;
        assert!(events(&mut machine, None).contains("closed"));
        [body(&saved), body(&saved_again)]
    })
}

/// Saving again what was read gives every field back, so nothing was lost on the way in.
#[test]
fn version_1_models_and_checkpoints_open_whole() {
    for bodies in reopened(1) {
        let [old, mut new] = bodies.map(|body| wire::Checkpoint::decode(&body[..]).unwrap());
        let watch = new.watch.take().unwrap();
        assert!(watch.raw_units, "its thresholds are in the signal's own units");
        // Format 2 lists the nodes outside the graph with when they were heard, and holds more settings.
        new.unknown_nodes = watch.heard_nodes;
        let method = new.method.as_mut().unwrap();
        (method.health, method.adapt_micros) = (false, 0);
        assert!(in_name_order(old) == in_name_order(new));
    }
}

/// The checkpoint with each node's index replaced by its rank among the names, which the order of saving does not change.
fn in_name_order(mut saved: wire::Checkpoint) -> wire::Checkpoint {
    let table = saved.names.take().unwrap();
    let mut text = &table.text[..];
    let mut names = Vec::new();
    for &length in &table.lengths {
        let name;
        (name, text) = text.split_at(length as usize);
        names.push(name);
    }
    let mut nodes: Vec<&mut u32> =
        saved.unknown_nodes.iter_mut().chain(&mut saved.running.as_mut().unwrap().nodes).collect();
    for open in &mut saved.open_layers {
        nodes.extend(open.bare.iter_mut().chain(&mut open.cell_nodes).chain(&mut open.sighting_nodes));
    }
    let live = saved.live.as_mut().unwrap();
    nodes.extend(live.active_nodes.iter_mut().chain(&mut live.spot_nodes).chain(&mut live.onset_nodes));
    nodes.extend(live.traces.iter_mut().map(|trace| &mut trace.node));
    for component in &mut live.components {
        nodes.extend(component.nodes.iter_mut().chain(&mut component.member_nodes).chain([&mut component.first_node]));
    }
    nodes.extend(saved.edge_changes.iter_mut().flat_map(|change| [&mut change.source, &mut change.target]));
    for node in nodes {
        *node = names.iter().filter(|&&other| other < names[*node as usize]).count() as u32;
    }
    saved
}

#[test]
fn version_2_models_and_checkpoints_open_whole() {
    assert!(reopened(2).iter().all(|[old, new]| old == new));
}

/// The partial fixtures follow the full ones, and hold the layers up to this one.
const PARTIAL_UNTIL: i64 = 1042;

#[test]
fn version_2_partial_checkpoints_give_what_their_layers_do() {
    let read = |name: &str| std::fs::read(fixture(&format!("v2{name}"))).unwrap();
    let model = read(".model");
    for (at, method) in METHODS.into_iter().enumerate() {
        let parts = [read(&format!("-{at}.checkpoint")), read(&format!("-{at}-partial.checkpoint"))];
        assert!(!wire::Checkpoint::decode(&body(&parts[1])[..]).unwrap().steps.is_empty());
        let [sealed, replayed] = [1, 2].map(|count| {
            let mut machine = machine(method, (at == 0).then_some(&model), ring(false));
            machine.restore(&parts[..count]).unwrap();
            events(&mut machine, Some(PARTIAL_UNTIL));
            machine.checkpoint(true).bytes
        });
        assert!(sealed == replayed, "{method}");
    }
}

#[test]
#[ignore = "run once for each new format version; the fixtures of released ones never change"]
fn write_fixtures() {
    let model = trained(METHODS[0], false, 0);
    let version = FORMAT.version;
    std::fs::write(fixture(&format!("v{version}.model")), &model).unwrap();
    for (at, method) in METHODS.into_iter().enumerate() {
        let mut machine = machine(method, (at == 0).then_some(&model), ring(false));
        push(&mut machine, &rows(1, 700..1045, false));
        let busy = (1005..1040).find(|&layer| {
            events(&mut machine, Some(layer));
            machine.open_components() > 0 && !machine.faulty_sensors().is_empty()
        });
        assert!(busy.is_some());
        std::fs::write(fixture(&format!("v{version}-{at}.checkpoint")), machine.checkpoint(true).bytes).unwrap();
        events(&mut machine, Some(PARTIAL_UNTIL));
        let partial = machine.checkpoint(false).bytes;
        std::fs::write(fixture(&format!("v{version}-{at}-partial.checkpoint")), partial).unwrap();
    }
}
