//! The patterns of a model: their AACs and their tags.

use super::components::{ENDS, ends, id};
use super::found::Each;
use super::graphml::{PLACE, place};
use super::options::Output;
use super::row::Kind::{Count, Real, Text};
use super::row::{Column, Value};
use crate::engine::components::Member;
use crate::engine::patterns::Pattern;
use crate::error::{Error, Result};
use crate::tools::playlists::{Purity, Tags};
use crate::types::graph::Graph;

const SHARE: Column = ("share", Real);

fn activation_columns() -> Vec<Column> {
    [&[("pattern", Count), ("layer", Count), SHARE][..], &PLACE].concat()
}

fn activation(pattern: usize, (member, share): (Member, f32), graph: &Graph) -> Vec<Value<'_>> {
    [&[pattern.into(), member.layer.into(), Value::rounded(share)][..], &place(graph, member.node)].concat()
}

/// A row for each activation of each AAC.
pub fn aacs(patterns: &[Pattern], graph: &Graph, out: Output) -> Result<()> {
    out.table(&activation_columns(), |table| {
        for (number, pattern) in patterns.iter().enumerate() {
            for &node in &pattern.aac.nodes {
                table.row(&activation(number, node, graph))?;
            }
        }
        Ok(())
    })
}

/// A row for each causal edge of each AAC, or the graph of those and the activations.
pub fn aac_edges(patterns: &[Pattern], graph: &Graph, out: Output) -> Result<()> {
    let aacs = patterns.iter().map(|pattern| &pattern.aac).enumerate();
    if !out.is_graph() {
        return out.table(&[&[("pattern", Count)][..], &ENDS, &[SHARE]].concat(), |table| {
            for (number, aac) in aacs {
                for &(edge, share) in &aac.edges {
                    table.row(&[&[number.into()][..], &ends(graph, edge), &[Value::rounded(share)]].concat())?;
                }
            }
            Ok(())
        });
    }
    out.graph(&activation_columns(), &[SHARE], |document| {
        for (number, aac) in aacs {
            for &node in &aac.nodes {
                document.node(id(number, node.0), &activation(number, node, graph))?;
            }
            for &(edge, share) in &aac.edges {
                document.edge(id(number, edge.from), id(number, edge.to), &[Value::rounded(share)])?;
            }
        }
        Ok(())
    })
}

/// A row for each pattern, with its label and its purity among `each`. Logs the purity of them all.
pub fn tags(each: impl Each, patterns: &[Pattern], graph: &Graph, seed: u64, out: Output) -> Result<()> {
    let tags = Tags::of(graph).ok_or_else(|| Error::usage("no node has tags; give --nodes with a `tags` column"))?;
    let mut purity = Purity::new(&tags);
    each(&mut |found| {
        let pattern = found.pattern().filter(|&pattern| (pattern as usize) < patterns.len()).ok_or_else(|| {
            Error::failure(
                "the component has none of the model's patterns; give events from `detect` with this --model",
            )
        })?;
        purity.add(pattern, &found.closed.nodes);
        Ok(())
    })?;
    let rows = purity.by_pattern(seed);
    let mut components = 0;
    let mut purity = 0.0;
    let mut random = 0.0;
    let own = [("pattern", Count), ("components", Count), ("label", Text)];
    out.table(&[own, [("commonest_tag", Text), ("purity", Real), ("random_purity", Real)]].concat(), |table| {
        for row in &rows {
            components += row.components;
            purity += row.purity * row.components as f64;
            random += row.random * row.components as f64;
            let label = tags.label(&patterns[row.pattern as usize].centroid).join("; ");
            let own = [row.pattern.into(), row.components.into(), Value::Text(&label)];
            table
                .row([own, [row.tag.into(), Value::rounded(row.purity), Value::rounded(row.random)]].as_flattened())?;
        }
        Ok(())
    })?;
    match [purity, random].map(|sum| sum / components as f64) {
        _ if components == 0 => tracing::warn!("no component has a tagged node"),
        [purity, random] => {
            tracing::info!("tag purity of {components} components: {purity:.3} by pattern, {random:.3} at random");
        }
    }
    Ok(())
}
