//! Works out the usual levels of every node from a history.

use super::seasonal;
use crate::engine::layers::{Aggregator, ExactSum};
use crate::engine::mask::{Baseline, Level};
use crate::error::Result;
use crate::io::spool::Spool;
use crate::types::graph::NodeId;
use crate::types::settings::{Method, Normalize};
use crate::types::time::Layer;

/// Works out the levels from the layers of `history` that `keep` admits.
pub fn fit_baseline(history: &Spool, method: &Method, keep: &dyn Fn(Layer) -> bool) -> Result<Baseline> {
    let Some((first, last)) = history.range().filter(|_| history.has_values()) else {
        return Ok(Baseline::empty(method));
    };
    let mut aggregator = Aggregator::new(method.aggregate);
    let mut each_value = |visit: &mut dyn FnMut(Layer, NodeId, f64)| {
        history.replay(|layer, log| {
            if keep(layer) {
                for (node, value) in aggregator.seal(log).values {
                    visit(layer, node, value);
                }
            }
            Ok(())
        })
    };
    let layers = Layers { first, last, keep };
    match method.normalize {
        Normalize::Seasonal | Normalize::Freeflow => seasonal::fit(&mut each_value, method, &layers),
        Normalize::None | Normalize::Zscore => fit_moments(&mut each_value, method, &layers),
    }
}

/// Visits every value of a history in layer order, as often as it is called.
pub(super) type EachValue<'a> = dyn FnMut(&mut dyn FnMut(Layer, NodeId, f64)) -> Result<()> + 'a;

/// The layers that a fit covers, silent ones included.
pub(super) struct Layers<'a> {
    first: Layer,
    last: Layer,
    keep: &'a dyn Fn(Layer) -> bool,
}

impl Layers<'_> {
    /// A million layers at most, each with the number that it stands for, so a gap costs little.
    pub fn sampled(&self) -> impl Iterator<Item = (Layer, f64)> {
        let count = self.last - self.first + 1;
        // An odd stride does not fall into step with the clock.
        let stride = (count >> 20) | 1;
        let sample =
            (0..count).step_by(stride as usize).map(move |at| (self.first + at, stride.min(count - at) as f64));
        sample.filter(|(layer, _)| (self.keep)(*layer))
    }
}

#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    sum: ExactSum,
    squares: ExactSum,
    first: f64,
    varies: bool,
}

/// Two passes, so that a z-score that is exactly the threshold comes out as exactly that.
fn fit_moments(each_value: &mut EachValue, method: &Method, layers: &Layers) -> Result<Baseline> {
    let mut nodes = Vec::<Moments>::new();
    each_value(&mut |_, node, value| {
        if node.index() >= nodes.len() {
            nodes.resize(node.index() + 1, Moments::default());
        }
        let node = &mut nodes[node.index()];
        if node.count == 0.0 {
            node.first = value;
        }
        node.varies |= value != node.first;
        node.count += 1.0;
        node.sum.add(value);
    })?;
    let span = method.aggregate.silence_is_zero().then(|| layers.sampled().map(|(_, count)| count).sum::<f64>());
    let weight = |node: &Moments| span.unwrap_or(0.0).max(node.count);
    each_value(&mut |_, node, value| {
        let node = &mut nodes[node.index()];
        node.squares.add((value - node.sum.total() / weight(node)).powi(2));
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
