//! A partial checkpoint holds values, and a restore learns from them again.

use super::*;
use crate::engine::health::SensorState;

/// A full checkpoint at layer 720, and partial ones up to `until`, with the machine that made them.
fn saved_in_parts(method: &str, model: Option<&[u8]>, until: i64) -> (Vec<Vec<u8>>, Machine) {
    let mut machine = machine(method, model, ring(false));
    let rows = rows(1, 700..until, false);
    let mut parts = Vec::new();
    for layers in rows.chunk_by(|a, b| a.0 / 7 == b.0 / 7) {
        push(&mut machine, layers);
        let last = layers[layers.len() - 1].0;
        events(&mut machine, Some(last));
        if last >= 720 {
            let checkpoint = machine.checkpoint(false);
            assert_eq!(checkpoint.full, parts.is_empty());
            parts.push(checkpoint.bytes);
        }
    }
    (parts, machine)
}

#[test]
fn a_replay_gives_every_number_of_the_state_back() {
    let model = trained("normalize = 'seasonal'\nadapt = '3d'", false, 0);
    for (method, model) in [
        ("normalize = 'seasonal'\nadapt = '3d'", Some(&model[..])),
        ("warmup = '10h'", None),
        ("normalize = 'seasonal'\naggregate = 'sum'", None),
        ("normalize = 'seasonal'\naggregate = 'sum'\ndirection = 'below'", None),
        ("differences = true\nwarmup = '10h'", None),
    ] {
        let (parts, mut original) = saved_in_parts(method, model, 1100);
        let mut restored = machine(method, model, ring(false));
        restored.restore(&parts).unwrap();
        assert!(restored.checkpoint(true).bytes == original.checkpoint(true).bytes, "{method}");
    }
}

#[test]
fn a_replay_by_other_rules_leaves_the_sensors_as_they_were_reported() {
    // As speeds, the values that are three times too high are impossible.
    let speeds = "normalize = 'freeflow'\nthreshold = 0.5\nwarmup = '10h'";
    let invalid =
        |machine: &Machine| machine.faulty_sensors().iter().filter(|each| each.1 == SensorState::Invalid).count();
    let (parts, original) = saved_in_parts("warmup = '10h'", None, 1075);
    assert!(invalid(&saved_in_parts(speeds, None, 1075).1) > invalid(&original));

    let mut restored = machine(speeds, None, ring(false));
    restored.restore(&parts).unwrap();
    assert_eq!(restored.faulty_sensors(), original.faulty_sensors());
    assert!(restored.masker.monitor.unwrap().changes.is_empty());
}

#[test]
fn a_partial_checkpoint_takes_a_few_bytes_for_a_value_and_never_outgrows_a_full_one() {
    const PATH: u32 = 2000;
    let graph = Graph::from_pairs((1..PATH).map(|node| ((node - 1).to_string(), node.to_string())), false).unwrap();
    let mut machine = machine("", None, graph);
    let mut after = |layers: std::ops::Range<i64>| {
        for layer in layers {
            push(&mut machine, &(0..PATH).map(|node| (layer, node.to_string(), Some(1.5))).collect::<Vec<_>>());
            events(&mut machine, Some(layer + 1));
        }
        machine.checkpoint(false)
    };
    let [first, one_layer, many_layers] = [1..2, 2..3, 21..40].map(&mut after);
    assert_eq!([first.full, one_layer.full, many_layers.full], [true, false, true]);
    assert!(one_layer.bytes.len() < 16 * PATH as usize, "{}", one_layer.bytes.len());
}

#[test]
fn a_partial_checkpoint_does_not_grow_with_the_graph() {
    let bytes = |nodes: u32| {
        let graph =
            Graph::from_pairs((0..nodes).map(|node| (node.to_string(), (node + 1).to_string())), false).unwrap();
        let mut machine = machine("", None, graph);
        machine.push(
            &(0..nodes).map(|node| Reading::measured(Time(0), NodeId(node), 1.0).unwrap()).collect::<Vec<_>>(),
            0,
        );
        events(&mut machine, Some(1));
        machine.checkpoint(true);
        push(&mut machine, &[(1, "3".into(), Some(2.0)), (2, "4".into(), Some(2.0))]);
        events(&mut machine, Some(2));
        machine.checkpoint(false).bytes.len()
    };
    assert_eq!(bytes(10), bytes(10_000));
}
