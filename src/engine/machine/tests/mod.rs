//! The machine gives the same events however it is driven, saved and restored.

mod formats;
mod partial;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::engine::model::ModelFile;
use crate::io::spool::Spool;
use crate::train::{TrainOptions, Training};
use crate::types::graph::NodeId;
use crate::types::settings::{AlertOptions, MethodOptions};
use crate::types::time::Time;

const NODES: u32 = 12;

/// A ring road. A wider one has more nodes, which sort first and so change every id.
fn ring(wider: bool) -> Graph {
    let ring = (0..NODES).map(|node| (format!("n{node}"), format!("n{}", (node + 1) % NODES)));
    Graph::from_pairs(ring.chain(wider.then(|| ("a".into(), "b".into()))), false).unwrap()
}

fn settings(method: &str, alerts_per_day: Option<f64>, model: Option<&ModelFile>) -> Settings {
    let method: MethodOptions =
        toml::from_str(&format!("step = '30m'\nreport_size = 4\nmax_width = 15\n{method}")).unwrap();
    method.resolve(&AlertOptions { alerts_per_day, ..AlertOptions::default() }, model.map(ModelFile::method)).unwrap()
}

/// Layer, node and value.
type Row = (i64, String, Option<f64>);

/// Waves that run round the ring over noise, with silent stretches and two nodes outside it.
fn rows(seed: u64, layers: std::ops::Range<i64>, bare: bool) -> Vec<Row> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut rows = Vec::new();
    let mut wave = None;
    for layer in layers.filter(|layer| layer % 97 < 75) {
        let onward = wave.filter(|_| rng.random_bool(0.85)).map(|node| (node + 1) % NODES);
        wave = onward.or(rng.random_bool(0.4).then_some(layer as u32 % 2 * 6));
        for node in (0..NODES + 2).flat_map(|node| [node; 2]) {
            let high = wave == Some(node) || rng.random_bool(0.04);
            let value = rng.random_range(5.0..6.0) + if high { rng.random_range(3.0..9.0) } else { 0.0 };
            // One sensor freezes, one falls silent, one sends a marker, and for a while all read far too much.
            let value = match (node, layer) {
                (3, 880..940) => 5.5,
                (4, 975..1020) if !bare => continue,
                (8, 1000..1040) if layer % 5 == 0 => -9999.0,
                (_, 1070..1075) => 3.0 * value,
                _ => value,
            };
            if if bare { high } else { rng.random_bool(0.9) } {
                rows.push((layer, format!("n{node}"), (!bare).then_some(value)));
            }
        }
    }
    rows
}

fn reading(graph: &Graph, (layer, node, value): &Row) -> Reading {
    let time = Time::from_seconds(layer * 1800).unwrap();
    let node = graph.names.intern(node).unwrap();
    value.map_or(Reading::bare(time, node), |value| Reading::measured(time, node, value).unwrap())
}

fn trained(method: &str, bare: bool, seed: u64) -> Vec<u8> {
    let graph = ring(false);
    let settings = settings(method, Some(4.0), None);
    let mut history = Spool::new(settings.method.step, settings.method.aggregate);
    history.push(&rows(seed, 0..700, bare).iter().map(|row| reading(&graph, row)).collect::<Vec<_>>()).unwrap();
    let options = TrainOptions { k: "3".parse().ok(), ..TrainOptions::default() };
    Training { history: &history, graph: &graph, settings: &settings, options: &options }
        .run()
        .unwrap()
        .model
        .to_bytes(&graph.names)
}

fn machine(method: &str, model: Option<&[u8]>, graph: Graph) -> Machine {
    let file = model.map(|bytes| ModelFile::from_bytes(bytes, "the model").unwrap());
    let model = file.as_ref().map(|file| Arc::new(file.bind(&graph.names).unwrap()));
    Machine::new(settings(method, Some(4.0), file.as_ref()), graph, model).unwrap()
}

fn push(machine: &mut Machine, rows: &[Row]) {
    for row in rows {
        let reading = reading(machine.graph(), row);
        assert_eq!(machine.push(&[reading], 0), 0);
        // A chord across the ring comes and goes.
        if row.0 % 20 == 0 {
            let [source, target] = ["n1", "n7"].map(|name| machine.graph().names.get(name).unwrap());
            machine.push_edges(&[EdgeChange { time: reading.time, present: row.0 % 40 == 0, source, target }]);
        }
    }
}

/// The JSON of the events up to layer `before`, or to the end.
fn events(machine: &mut Machine, before: Option<i64>) -> String {
    let mut events = Vec::new();
    let mut text = Vec::new();
    while match before {
        Some(before) => machine.seal_next(Layer(before), &mut events),
        None => machine.finish_next(&mut events),
    } {}
    for event in events.iter() {
        machine.encoder().json_line(event, &mut text);
    }
    String::from_utf8(text).unwrap()
}

/// Runs the rows at once, and again shuffled in small strides with restarts on a changing graph.
fn check_restarts(method: &str, bare: bool, with_model: bool) {
    let model = with_model.then(|| trained(method, bare, 0));
    let mut rows = rows(1, 700..1100, bare);
    let mut undisturbed = machine(method, model.as_deref(), ring(false));
    push(&mut undisturbed, &rows);
    let expected = events(&mut undisturbed, None);
    assert!(
        ["opened", "closed", "anomaly", "resolved"].iter().all(|kind| expected.contains(kind)),
        "{method}: too little happens"
    );
    assert!(bare || expected.contains(r#""type":"sensor""#), "{method}: no sensor fails");

    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let mut parts = Vec::new();
    let mut found = String::new();
    rows.sort_by_cached_key(|row| 100 * row.0 + rng.random_range(0..300));
    let mut disturbed = machine(method, model.as_deref(), ring(false));
    let mut rest = &mut rows[..];
    while let Some(stride) =
        rest.split_off_mut(..rng.random_range(1..60).min(rest.len())).filter(|stride| !stride.is_empty())
    {
        stride.shuffle(&mut rng);
        push(&mut disturbed, stride);
        if let Some(earliest) = rest.iter().take(200).map(|row| row.0).min() {
            found += &events(&mut disturbed, Some(earliest - rng.random_range(0..3)));
        }
        let checkpoint = disturbed.checkpoint(rng.random_bool(0.05));
        parts.retain(|_| !checkpoint.full);
        parts.push(checkpoint.bytes);
        if rng.random_bool(0.3) {
            disturbed = machine(method, model.as_deref(), ring(rng.random()));
            disturbed.restore(&parts).unwrap();
        }
    }
    found += &events(&mut disturbed, None);
    for (found, expected) in found.lines().zip(expected.lines()) {
        assert_eq!(found, expected, "{method}");
    }
    assert_eq!(found.len(), expected.len(), "{method}");
}

#[test]
fn restarts_change_no_event_with_a_model() {
    check_restarts("", true, true);
    check_restarts("intra_layer = true\nmembers = true", false, true);
    check_restarts("normalize = 'seasonal'\nadapt = '3d'", false, true);
    check_restarts("aggregate = 'sum'\ndirection = 'both'\nadapt = '3d'", false, true);
    check_restarts("normalize = 'none'\nthreshold = 7", false, true);
}

#[test]
fn restarts_change_no_event_with_running_statistics() {
    check_restarts("warmup = '10h'", false, false);
    check_restarts("warmup = '10h'\naggregate = 'count'", true, false);
    check_restarts("normalize = 'seasonal'\naggregate = 'sum'\ndirection = 'below'", false, false);
    check_restarts("normalize = 'none'\nthreshold = 7\naggregate = 'max'\nwarmup = '10h'", false, false);
}

#[test]
fn a_new_model_loses_no_open_component() {
    let sizes = |events: &str| {
        let events = events.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        events
            .filter(|event| event["type"] == "closed")
            .map(|event| (event["id"].clone(), event["size"].clone()))
            .collect::<Vec<_>>()
    };
    let models = [trained("", true, 0), trained("", true, 5)];
    let rows = rows(1, 0..200, true);
    let [mut kept, mut swapped] = [(); 2].map(|()| machine("", Some(&models[0]), ring(false)));
    push(&mut kept, &rows);
    push(&mut swapped, &rows);
    let mut found = String::new();
    for layer in 1..150 {
        found += &events(&mut swapped, Some(layer));
        let model =
            ModelFile::from_bytes(&models[layer as usize % 2], "").unwrap().bind(&swapped.graph().names).unwrap();
        swapped.swap_model(swapped.settings().clone(), Arc::new(model)).unwrap();
    }
    assert_eq!(sizes(&(found + &events(&mut swapped, None))), sizes(&events(&mut kept, None)));
}

#[test]
fn a_gap_of_a_million_layers_takes_as_many_steps_as_a_gap_of_two() {
    let steps = |gap: i64| {
        let mut machine = machine("", None, ring(false));
        push(&mut machine, &[1, 2, 3 + gap].map(|layer| (layer, "n0".into(), None)));
        std::iter::from_fn(|| machine.finish_next(&mut Vec::new()).then_some(())).count()
    };
    assert_eq!(steps(1_000_000), steps(2));
}

#[test]
fn running_totals_give_the_events_of_their_increases_also_across_restarts() {
    let mut totals = [0.0; NODES as usize];
    let mut increases = Vec::new();
    let mut of_totals = machine("differences = true", None, ring(false));
    let mut found = String::new();
    for layer in 0..400 {
        for (node, total) in totals.iter_mut().enumerate() {
            let noise = crc32fast::hash(format!("{layer} {node}").as_bytes()) % 100;
            let increase = f64::from(500 + noise + if layer % 50 == node as i64 { 300 } else { 0 });
            *total = (*total + increase) % 65_536.0;
            push(&mut of_totals, &[(layer, format!("n{node}"), Some(*total))]);
            increases.extend((layer > 0).then(|| (layer, format!("n{node}"), Some(increase))));
        }
        found += &events(&mut of_totals, Some(layer));
        if layer % 37 == 0 {
            let saved = of_totals.checkpoint(true).bytes;
            of_totals = machine("differences = true", None, ring(true));
            of_totals.restore([saved]).unwrap();
        }
    }
    found += &events(&mut of_totals, None);
    let mut of_increases = machine("", None, ring(false));
    push(&mut of_increases, &increases);
    // The first totals take one layer of the warm-up.
    let closed = |events: &str| {
        events.lines().filter(|line| line.contains(r#""type":"closed""#)).rev().take(20).collect::<String>()
    };
    assert!(found.len() > 10_000 && closed(&found) == closed(&events(&mut of_increases, None)));
}

#[test]
fn a_node_outside_the_graph_that_has_gone_quiet_is_left_out_of_the_next_full_checkpoint() {
    let mut before = machine("normalize = 'seasonal'", None, ring(false));
    let strangers: Vec<_> = (0..2000).map(|at| (1, format!("stranger {at}"), Some(1.0))).collect();
    push(&mut before, &strangers);
    for layer in 1..1000 {
        push(&mut before, &[(layer, "regular".into(), Some(layer as f64))]);
        events(&mut before, Some(layer + 1));
        assert!(layer > 14 * 48 || !before.has_quiet_names());
    }
    assert!(before.has_quiet_names());
    let mut after = machine("normalize = 'seasonal'", None, before.graph().with_first_unknown(0));
    after.restore([before.checkpoint(true).bytes]).unwrap();
    assert_eq!((before.status().unknown_nodes, after.status().unknown_nodes), (2001, 1));
}

#[test]
fn a_state_keeps_the_hour_at_which_its_days_begin() {
    let daily = |zone: &str| {
        let settings = Settings::from_toml(&format!("step = '1d'\ntimezone = '{zone}'")).unwrap();
        Machine::new(settings, ring(false), None).unwrap()
    };
    let mut local = daily("Europe/London");
    assert!(local.settings().method.step.is_local());
    local.restore([daily("UTC").checkpoint(true).bytes]).unwrap();
    assert!(!local.settings().method.step.is_local());
}

#[test]
fn a_changed_step_and_damaged_bytes_are_refused() {
    let mut saved = machine("", None, ring(false)).checkpoint(true).bytes;
    let mut other = Machine::new(Settings::from_toml("step = '1m'").unwrap(), ring(false), None).unwrap();
    assert_eq!(
        other.restore([&saved]).unwrap_err().to_string(),
        "the state was saved with --step 30m, and cannot resume with 1m"
    );
    *saved.last_mut().unwrap() ^= 1;
    assert!(machine("", None, ring(false)).restore([&saved]).unwrap_err().to_string().contains("damaged"));
}
