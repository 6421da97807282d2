//! The messages of `readings.proto`.

use prost::Message;

use super::*;
use crate::types::wire::{self, edge_change::Op};

fn single(value: Option<f64>) -> Vec<u8> {
    wire::Reading { time_micros: Some(0), node: "a".into(), value }.encode_to_vec()
}

fn batch(times: &[i64], nodes: &[&str], values: &[f64]) -> Vec<u8> {
    let times_micros = times.iter().map(|seconds| seconds * 1_000_000).collect();
    let nodes = nodes.iter().map(|&node| node.into()).collect();
    wire::ReadingBatch { times_micros, nodes, values: values.into() }.encode_to_vec()
}

#[test]
fn zero_is_a_time_and_a_value_like_any_other() {
    let mut bench = Bench::new("");
    assert_eq!(bench.read(single(Some(0.0))).unwrap(), ["0 a 0"]);
    assert_eq!(bench.read(single(None)).unwrap(), ["0 a bare"]);
    let untimed = wire::Reading { node: "a".into(), ..Default::default() };
    assert_bad(bench.read(untimed.encode_to_vec()), "missing_field", "no time");
}

#[test]
fn a_batch_has_one_time_or_one_each_and_no_values_or_one_each() {
    let mut bench = Bench::new("");
    assert_eq!(bench.read(batch(&[5], &["a", "x"], &[])).unwrap(), ["5 a bare", "5 x bare"]);
    assert_eq!(bench.read(batch(&[5, 6, 7], &["a", "b", "7"], &[1.0, f64::NAN, 3.0])).unwrap(), ["5 a 1", "7 7 3"]);
    assert_bad(bench.read(batch(&[5, 6], &["a", "b", "7"], &[])), "malformed", "3 nodes, 2 times");
    assert_bad(bench.read(batch(&[5], &["a", "b"], &[1.0])), "malformed", "1 values");
    assert_bad(bench.read(batch(&[5], &[], &[1.0])), "malformed", "0 nodes");
    assert_bad(Bench::new("max_batch_length = 1").read(batch(&[5], &["a", "b"], &[])), "too_large", "batch");
}

#[test]
fn columns_may_come_in_several_runs_beside_a_producers_own_fields() {
    let field_100 = b"\xa0\x06\x01".to_vec();
    let payload = [batch(&[5], &["a"], &[1.0]), field_100, batch(&[6], &["b"], &[2.0])].concat();
    assert_eq!(Bench::new("").read(payload).unwrap(), ["5 a 1", "6 b 2"]);
}

#[test]
fn other_messages_are_refused_rather_than_misread() {
    let mut bench = Bench::new("");
    let time_and_node_as_fields_1_and_2 = b"\x08\x05\x12\x01a";
    assert_bad(bench.read(time_and_node_as_fields_1_and_2), "malformed", "");
    assert_bad(bench.read([single(None), b"\x08\x05".into()].concat()), "malformed", "a field 1");
    assert_bad(bench.read([single(None), batch(&[5], &["a"], &[])].concat()), "malformed", "mixes");
    assert_bad(bench.edges(single(None)), "wrong_format", "holds readings");
    assert_bad(Bench::new("format = 'json'").read(single(None)), "wrong_format", "json");
    assert_bad(Bench::new("format = 'protobuf'").read(r#"{"time":1,"node":"a"}"#), "wrong_format", "protobuf");
}

#[test]
fn edge_changes_and_positions_come_singly_or_in_batches() {
    let change = |op: Op| {
        let source = "a".into();
        let target = "x".into();
        wire::EdgeChange { time_micros: Some(2_000_000), source, target, op: op.into(), weight: Some(1.0) }
    };
    let mut bench = Bench::new("").with_floor();
    assert_eq!(bench.edges(change(Op::Add).encode_to_vec()).unwrap(), ["2 a+x"]);
    let changes = wire::EdgeChangeBatch { changes: vec![change(Op::Remove), change(Op::Add)] };
    assert_eq!(bench.edges(changes.encode_to_vec()).unwrap(), ["2 a-x", "2 a+x"]);
    assert_bad(bench.edges(change(Op::Unspecified).encode_to_vec()), "missing_field", "no op");

    let position = |x| wire::Position { time_micros: Some(2_000_000), id: "p".into(), x, y: 0.5 };
    assert_eq!(bench.read(position(0.0).encode_to_vec()).unwrap(), ["2 a bare"]);
    let positions = wire::PositionBatch { positions: vec![position(1.5), position(9.0)] };
    assert_eq!(bench.read(positions.encode_to_vec()).unwrap(), ["2 b bare"]);
}
