//! The largest components.

use serde::Serialize;

use super::picture::{Picture, PictureView};
use super::places::Figure;
use crate::engine::events::record::ClosedRecord;
use crate::service::web::view::keep_heaviest;
use crate::types::graph::{Graph, NodeId};
use crate::types::time::{Step, Time};

const MOST_KEPT: usize = 8;
const MOST_NODES: usize = 400;
/// A picture shows one part in this many of the component's width before it and after it, and at least two layers.
const MARGIN_PARTS: u32 = 6;

/// The largest first.
#[derive(Default)]
pub struct Largest(Vec<Kept>);

struct Kept {
    component: Large,
    nodes: Vec<(NodeId, u64)>,
    picture: Picture,
}

#[derive(Serialize)]
struct Large {
    id: String,
    start: Time,
    end: Time,
    size: u64,
    spread: u64,
    pattern: Option<u32>,
    fits: Option<bool>,
    anomalous: bool,
}

#[derive(Serialize)]
pub struct LargeView<'a> {
    component: &'a Large,
    figure: Figure,
    picture: Option<PictureView>,
}

impl Largest {
    /// `nodes` are those of `closed`.
    pub fn add(&mut self, closed: ClosedRecord, nodes: Vec<(NodeId, u64)>, graph: &Graph, step: Step) {
        let ClosedRecord { id, start, end, size, spread, pattern, fits, .. } = closed;
        let rank = self.0.partition_point(|kept| kept.component.size >= size);
        if rank >= MOST_KEPT {
            return;
        }
        let nodes = keep_heaviest(nodes, MOST_NODES, |&(_, layers)| layers as f64);
        let margin = i64::from((closed.width / MARGIN_PARTS).max(2));
        let mut picture =
            Picture::new(nodes.clone(), step.layer_of(start) + -margin..step.layer_of(end) + margin, graph);
        for member in &closed.members {
            if let Some(node) = graph.names.get(&member.node) {
                picture.mark(step.layer_of(member.time), node);
            }
        }
        let component =
            Large { id, start, end, size, spread, pattern, fits, anomalous: closed.anomalous == Some(true) };
        self.0.insert(rank, Kept { component, nodes, picture });
        self.0.truncate(MOST_KEPT);
    }

    pub fn pictures(&mut self) -> impl Iterator<Item = &mut Picture> {
        self.0.iter_mut().map(|kept| &mut kept.picture)
    }

    pub fn view<'a>(&'a self, graph: &Graph, step: Step) -> Vec<LargeView<'a>> {
        let view = |kept: &'a Kept| LargeView {
            component: &kept.component,
            figure: Figure::new(kept.nodes.clone(), graph),
            picture: kept.picture.view(graph, step),
        };
        self.0.iter().map(view).collect()
    }
}
