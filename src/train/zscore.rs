//! The paper's baseline: each node's mean and deviation.

use super::history::{History, Keep};
use crate::engine::layers::ExactSum;
use crate::engine::mask::{Baseline, Level};
use crate::error::Result;
use crate::types::graph::NodeId;
use crate::types::settings::Method;

/// Silent layers are counted from a sample of this many, so that a gap costs little.
const SAMPLED_LAYERS: usize = 1 << 20;

#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    /// The layers in which its reading was left out.
    left_out: f64,
    sum: ExactSum,
    squares: ExactSum,
    first: f64,
    varies: bool,
}

fn entry(nodes: &mut Vec<Moments>, node: NodeId) -> &mut Moments {
    if node.index() >= nodes.len() {
        nodes.resize(node.index() + 1, Moments::default());
    }
    &mut nodes[node.index()]
}

/// Two passes, so that a z-score that is exactly the threshold comes out as exactly that.
pub fn fit(history: &History, method: &Method, keep: Keep) -> Result<Baseline> {
    let mut nodes = Vec::new();
    history.for_each("", keep, |_, signal, _| {
        for node in signal.left_out {
            entry(&mut nodes, node).left_out += 1.0;
        }
        for (node, value) in signal.values {
            let node = entry(&mut nodes, node);
            if node.count == 0.0 {
                node.first = value;
            }
            node.varies |= value != node.first;
            node.count += 1.0;
            node.sum.add(value);
        }
        Ok(())
    })?;
    let kept = history.coverage.sample(SAMPLED_LAYERS).filter(|(layer, _)| keep(*layer));
    let layers = if method.aggregate.silence_is_zero() { kept.map(|(_, count)| count).sum() } else { 0.0 };
    let weight = |node: &Moments| (layers - node.left_out).max(node.count);
    history.for_each("", keep, |_, signal, _| {
        for (node, value) in signal.values {
            let node = &mut nodes[node.index()];
            node.squares.add((value - node.sum.total() / weight(node)).powi(2));
        }
        Ok(())
    })?;

    let mut baseline = Baseline::empty(method);
    for (id, node) in (0..).map(NodeId).zip(nodes).filter(|(_, node)| node.count > 0.0) {
        let weight = weight(&node);
        let mut squares = node.squares;
        let centre = node.sum.total() / weight;
        let zeros = weight - node.count;
        squares.add(zeros * centre * centre);
        let varies = node.varies || (zeros > 0.0 && node.first != 0.0);
        let deviation = if varies { (squares.total() / weight).sqrt() } else { 0.0 };
        baseline.insert(id, [Level { centre, deviation, weight }]);
    }
    Ok(baseline)
}
