//! Components, their static features and their causal graphs.

use super::found::{Each, Found};
use super::graphml::{PLACE, place};
use super::options::Output;
use super::row::Kind::{Count, Flag, Real, Text, Time};
use super::row::{Column, Value};
use crate::engine::components::{CausalEdge, CausalGraph, Member};
use crate::engine::patterns;
use crate::error::{Error, Result};
use crate::types::graph::{Graph, NodeId, NodeSet};

/// A row for each component.
pub fn summaries(each: impl Each, out: Output) -> Result<()> {
    let extent = [("size", Count), ("width", Count), ("spread", Count), ("start", Time), ("end", Time)];
    let classification = [("pattern", Count), ("distance", Real), ("anomalous", Flag)];
    let columns =
        [&[("component", Text)][..], &extent, &[("edges", Count), ("truncated", Flag)], &classification].concat();
    out.table(&columns, |table| {
        each(&mut |found| {
            table.row(&[
                Value::Text(&found.id),
                found.closed.size.into(),
                found.closed.width.into(),
                found.spread.into(),
                found.start.into(),
                found.end.into(),
                found.closed.edges.into(),
                found.closed.truncated.into(),
                found.pattern().into(),
                found.classification.map(|classification| classification.nearest.distance).into(),
                found.classification.map(|classification| classification.anomalous).into(),
            ])
        })
    })
}

/// Static features, scaled to unit length if `unit`: a row, or an edge, for each component and node.
pub fn features(each: impl Each, graph: &Graph, unit: bool, out: Output) -> Result<()> {
    let measures = [("layers", Count), ("value", Real)];
    if !out.is_graph() {
        return out.table(&[[("component", Text), ("node", Text)], measures].concat(), |table| {
            each(&mut |found| {
                for (node, [layers, value]) in entries(&found, unit)? {
                    table.row(&[Value::Text(&found.id), graph.names.name(node).into(), layers, value])?;
                }
                Ok(())
            })
        });
    }
    let mut number = 0;
    let mut written = NodeSet::default();
    out.graph(&[&[("component", Text), ("pattern", Count)][..], &PLACE].concat(), &measures, |document| {
        each(&mut |found| {
            number += 1;
            document.node(format_args!("c{number}"), &[Value::Text(&found.id), found.pattern().into()])?;
            for (node, values) in entries(&found, unit)? {
                if written.insert(node) {
                    let values = [&[Value::Missing; 2][..], &place(graph, node)].concat();
                    document.node(format_args!("n{}", node.0), &values)?;
                }
                document.edge(format_args!("c{number}"), format_args!("n{}", node.0), &values)?;
            }
            Ok(())
        })
    })
}

fn entries(found: &Found, unit: bool) -> Result<impl Iterator<Item = (NodeId, [Value<'static>; 2])>> {
    let nodes = &found.closed.nodes;
    if (nodes.len() as u64) < found.spread {
        let remedy = "export its features from the readings, with --input";
        return Err(Error::failure(format!("the event of {:?} lists only some of its nodes; {remedy}", found.id)));
    }
    let scale = patterns::scale(nodes, unit);
    Ok(nodes.iter().map(move |&(node, layers)| (node, [layers.into(), (f64::from(layers) * scale).into()])))
}

/// A row for each activation: the dynamic features.
pub fn activations(each: impl Each, graph: &Graph, out: Output) -> Result<()> {
    out.table(&[("component", Text), ("node", Text), ("layer", Count), ("time", Time)], |table| {
        each(&mut |found| {
            for &Member { layer, node } in &found.closed.members {
                let name = graph.names.name(node);
                let time = found.time_of(layer);
                table.row(&[Value::Text(&found.id), name.into(), layer.into(), time.into()])?;
            }
            Ok(())
        })
    })
}

/// The columns that [`ends`] fills.
pub(super) const ENDS: [Column; 4] =
    [("source", Text), ("source_layer", Count), ("target", Text), ("target_layer", Count)];

pub(super) fn ends(graph: &Graph, CausalEdge { from, to }: CausalEdge) -> [Value<'_>; 4] {
    [graph.names.name(from.node).into(), from.layer.into(), graph.names.name(to.node).into(), to.layer.into()]
}

/// The id in GraphML of an activation of the component, or the pattern, with this number.
pub(super) fn id(number: usize, member: Member) -> String {
    format!("{number}.{}.{}", member.layer, member.node.0)
}

/// A row for each causal edge, or the graph of those and the activations.
pub fn causal_edges(each: impl Each, graph: &Graph, causal: &CausalGraph, out: Output) -> Result<()> {
    if !out.is_graph() {
        return out.table(&[&[("component", Text)][..], &ENDS].concat(), |table| {
            each(&mut |found| {
                for_each_edge(&found, causal, |edge| {
                    let [source, from, target, to] = ends(graph, edge);
                    table.row(&[Value::Text(&found.id), source, from, target, to])
                })
            })
        });
    }
    let own = [("component", Text), ("pattern", Count), ("layer", Count), ("time", Time)];
    let mut number = 0;
    out.graph(&[own, PLACE].concat(), &[], |document| {
        each(&mut |found| {
            number += 1;
            for &member in &found.closed.members {
                let time = found.time_of(member.layer);
                let own = [Value::Text(&found.id), found.pattern().into(), member.layer.into(), time.into()];
                document.node(id(number, member), [own, place(graph, member.node)].as_flattened())?;
            }
            for_each_edge(&found, causal, |edge| document.edge(id(number, edge.from), id(number, edge.to), &[]))
        })
    })
}

fn for_each_edge(found: &Found, causal: &CausalGraph, mut visit: impl FnMut(CausalEdge) -> Result<()>) -> Result<()> {
    let mut outcome = Ok(());
    causal.for_each_edge(&found.closed, &found.closed.members, |edge| {
        if outcome.is_ok() {
            outcome = visit(edge);
        }
    });
    outcome
}
