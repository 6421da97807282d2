//! Where a pattern is, in one or two nodes.

use super::aac::Aac;
use crate::types::graph::{Graph, NodeId};

/// A pattern stays in place if its main node is active in more than this share of the layers of its median width.
const STAYING_SHARE: f32 = 0.5;

/// The nodes that a pattern is named after.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Location {
    /// It stays around this node, as a queue does behind a bottleneck.
    Around(NodeId),
    /// It travels from one node to another.
    Between(NodeId, NodeId),
    /// Its components share no first activation. This is the heaviest node of its centroid, if it has one.
    Scattered(Option<NodeId>),
}

impl Location {
    /// Of the pattern with this centroid, AAC and median `width`.
    pub fn of(centroid: &[(NodeId, f32)], aac: &Aac, width: u64) -> Self {
        let last = width.saturating_sub(1) as u32;
        let likeliest =
            |layer| aac.layer(layer).iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(member, _)| member.node);
        let main = centroid.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| *node);
        let on_main = aac.nodes.iter().filter(|(member, _)| Some(member.node) == main && member.layer <= last);
        let stays = on_main.map(|(_, share)| share).sum::<f32>() > STAYING_SHARE * width as f32;
        match (main, likeliest(0), likeliest(last)) {
            (Some(main), ..) if stays => Self::Around(main),
            (_, Some(from), Some(to)) if from != to => Self::Between(from, to),
            (_, Some(at), _) => Self::Around(at),
            (_, None, _) => Self::Scattered(main),
        }
    }

    /// Such as "around Exit 4", with labels where the nodes have them.
    pub fn in_words(self, graph: &Graph) -> String {
        match self {
            Self::Between(from, to) if graph.label(from) != graph.label(to) => {
                format!("from {} to {}", graph.label(from), graph.label(to))
            }
            Self::Around(node) | Self::Between(node, _) => format!("around {}", graph.label(node)),
            Self::Scattered(Some(node)) => format!("scattered, most often at {}", graph.label(node)),
            Self::Scattered(None) => "scattered".into(),
        }
    }
}
