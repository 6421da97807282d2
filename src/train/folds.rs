//! Cuts a history into parts, so that each can be judged by a model that was fitted without it.

use super::history::History;
use crate::types::time::{Layer, Span, Step};

/// The history in blocks, which go to the folds in turn. Blocks are days when there are enough, so
/// that every fit still sees each hour of the day and both kinds of day.
#[derive(Debug, Clone, Copy)]
pub struct Folds {
    first: Layer,
    block: i64,
}

impl Folds {
    pub const COUNT: usize = 4;

    pub fn of_history(history: &History, step: Step) -> Self {
        let (first, _) = history.range();
        let layers = history.layers();
        let day = step.layers_in(Span::DAY);
        // A block must also be long enough to hold components.
        let block = if layers >= 4 * day && day >= 24 { day } else { layers / (2 * Self::COUNT as i64) };
        Self { first, block: block.max(1) }
    }

    pub fn of(self, layer: Layer) -> usize {
        (layer - self.first).div_euclid(self.block).rem_euclid(Self::COUNT as i64) as usize
    }

    /// Whether `layer` is in `fold` or near it. Replaying a margin keeps components at the edge
    /// of a block whole, where a cut would make them look unusual.
    pub fn near(self, layer: Layer, fold: usize) -> bool {
        let margin = (self.block / 8).max(1);
        [-margin, 0, margin].into_iter().any(|offset| self.of(layer + offset) == fold)
    }
}
