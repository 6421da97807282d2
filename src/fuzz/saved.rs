//! Models and checkpoints. The bytes are their bodies and get a true checksum here, since no mutation
//! would get past one. Whatever loads is then run, because a value out of range shows only in use.

use std::sync::{Arc, LazyLock};

use prost::Message;

use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::engine::model::{Model, ModelFile};
use crate::engine::saved;
use crate::error::Result;
use crate::io::spool::Spool;
use crate::train::{TrainOptions, Training};
use crate::types::graph::{EdgeChange, Graph, NodeId};
use crate::types::reading::Reading;
use crate::types::settings::{AlertOptions, Method, MethodOptions, Settings};
use crate::types::time::{Layer, Step, Time};
use crate::types::wire;

const NODES: u32 = 6;
/// The settings of the seeds. Those with a budget have the most state.
const SETTINGS: [(&str, &str); 3] = [
    ("step = '1h'", ""),
    (
        "step = '1h'\naggregate = 'sum'\nmembers = true",
        "alerts_per_day = 2\nreasons = ['place', 'course', 'size', 'duration', 'hour', 'severity']",
    ),
    ("step = '1h'\naggregate = 'last'\nnormalize = 'seasonal'\nadapt = '2d'", "alerts_per_day = 2"),
];

/// A ring. Each run has its own, since loading adds names to it.
fn graph() -> Graph {
    let pairs = (0..NODES).map(|node| (node.to_string(), ((node + 1) % NODES).to_string()));
    Graph::from_pairs(pairs, false).expect("the names are valid")
}

/// A wave that goes round the ring, and now and then grows.
fn readings(step: Step, layer: Layer) -> Vec<Reading> {
    let value = |node: u32| {
        let phase = layer.0.rem_euclid(11);
        let reach = if layer.0.rem_euclid(7) == 0 { 2 } else { 1 };
        (if (phase - i64::from(node)).abs() < reach { 9 } else { 0 } + layer.0.rem_euclid(3)) as f64
    };
    let time = Time::from_micros(step.start_of(layer).0);
    (0..NODES).filter_map(|node| Reading::measured(time?, NodeId(node), value(node))).collect()
}

/// Feeds `machine` some layers, and writes out whatever it can be asked for.
fn drive(machine: &mut Machine, layers: i64) {
    let step = machine.settings().method.step;
    let mut events = Vec::<Event>::new();
    let first = machine.next_layer().or(machine.open_range().map(|range| range.0)).unwrap_or(Layer(1000));
    for layer in (0..layers).map(|at| first + at) {
        machine.push(&readings(step, layer), 0);
        // A gap may be as long as the bytes say.
        (0..8).take_while(|_| machine.seal_next(layer, &mut events)).count();
    }
    let encoder = machine.encoder();
    let mut json = Vec::new();
    for event in events.iter() {
        encoder.json_line(event, &mut json);
    }
    drop((machine.status(), machine.live(10)));
}

fn settings(method: &Method, alerts_per_day: Option<f64>) -> Result<Settings> {
    let options = MethodOptions { threads: Some(1), warmup: Some(method.step.times(3)), ..MethodOptions::default() };
    options.resolve(&AlertOptions { alerts_per_day, ..AlertOptions::default() }, Some(method))
}

fn sealed(kind: &str, body: Vec<u8>) -> Vec<u8> {
    wire::Envelope {
        kind: format!("ripplewatch {kind}"),
        format_version: 1,
        checksum: crc32fast::hash(&body),
        body: body.into(),
    }
    .encode_to_vec()
}

fn body(sealed: &[u8]) -> Vec<u8> {
    wire::Envelope::decode(sealed).expect("it was just written").body.into()
}

fn load(body: &[u8], graph: &Graph) -> Result<Arc<Model>> {
    ModelFile::from_bytes(&sealed("model", body.into()), "model")?.bind(&graph.names).map(Arc::new)
}

pub fn model(bytes: &[u8]) {
    ModelFile::from_bytes(bytes, "model").ok();
    let graph = graph();
    let Ok(model) = load(bytes, &graph) else { return };
    let machine = settings(&model.method, None).and_then(|settings| Machine::new(settings, graph, Some(model)));
    machine.map(|mut machine| drive(&mut machine, 24)).ok();
}

/// The bytes are checkpoints, each after its length.
pub fn checkpoint(mut bytes: &[u8]) {
    static MODELS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(models);
    let parts: Vec<_> =
        std::iter::from_fn(|| wire::Checkpoint::decode_length_delimited(&mut bytes).ok()).take(4).collect();
    let Some(Ok(method)) = parts.first().map(|first| saved::method(first.method.as_ref())) else { return };
    let graph = graph();
    let model = MODELS.iter().find(|model| Some(crc32fast::hash(model)) == parts[0].model);
    let model = model.map(|model| load(model, &graph).expect("a trained model loads"));
    let Ok(settings) = settings(&method, model.is_none().then_some(2.0)) else { return };
    let Ok(mut machine) = Machine::new(settings, graph, model) else { return };
    if machine.restore(parts.iter().map(|part| sealed("checkpoint", part.encode_to_vec()))).is_ok() {
        drive(&mut machine, 12);
        machine.checkpoint(true);
    }
}

fn seed_settings() -> impl Iterator<Item = Settings> {
    SETTINGS.into_iter().map(|(method, alerts)| {
        let method = toml::from_str::<MethodOptions>(method);
        let alerts = toml::from_str(alerts);
        let method = MethodOptions { threads: Some(1), ..method.expect("the method is valid") };
        method.resolve(&alerts.expect("the alerts are valid"), None).expect("the settings are sound")
    })
}

pub fn models() -> Vec<Vec<u8>> {
    let train = |settings: Settings| {
        let graph = graph();
        let step = settings.method.step;
        let mut history = Spool::new(step, settings.method.aggregate);
        (0..1000).try_for_each(|layer| history.push(&readings(step, Layer(layer))))?;
        let options = TrainOptions { k: "2".parse().ok(), ..TrainOptions::default() };
        let trained = Training { history: &history, graph: &graph, settings: &settings, options: &options }.run()?;
        Ok(body(&trained.model.to_bytes(&graph.names)))
    };
    seed_settings().map(train).collect::<Result<_>>().expect("the wave can be learned")
}

pub fn checkpoints() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (settings, trained) in seed_settings().zip(models()) {
        for model in [None, Some(&trained)] {
            let graph = graph();
            let model = model.map(|model| load(model, &graph).expect("a trained model loads"));
            let settings = Settings { warmup: 3, reasons: None, ..settings.clone() };
            let mut machine = Machine::new(settings, graph, model).expect("it was trained so");
            let mut seed = Vec::new();
            for (layers, full) in [(60, true), (2, false)] {
                machine.push_edges(&[EdgeChange {
                    time: Time(0),
                    present: full,
                    source: NodeId(0),
                    target: NodeId(3),
                }]);
                drive(&mut machine, layers);
                let part =
                    wire::Checkpoint::decode(&body(&machine.checkpoint(full).bytes)[..]).expect("it was just written");
                seed.extend(part.encode_length_delimited_to_vec());
            }
            seeds.push(seed);
        }
    }
    seeds
}
