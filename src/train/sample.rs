//! The values that medians are taken from, in bounded memory.

use super::history::History;
use crate::engine::health::Spells;
use crate::error::Result;
use crate::types::time::Layer;

/// A longer history is sampled to about this many values, which take 96 MiB.
const MOST_VALUES: usize = 1 << 24;
/// But at least this many layers are kept: a dozen for each quarter hour of the week.
const LEAST_LAYERS: usize = 8192;
/// Rows are numbered in 16 bits.
const MOST_LAYERS: usize = 1 << 16;

/// One node's values, by row. NaN stands for a reading that is left out, which is no zero either.
#[derive(Debug, Clone, Default)]
pub struct Series {
    pub rows: Vec<u16>,
    pub values: Vec<f32>,
}

/// Layers spread evenly over a history, and the values in them.
pub struct Sample {
    /// The layer of each row. Some may have no reading.
    pub layers: Vec<Layer>,
    /// By node.
    pub series: Vec<Series>,
}

impl Sample {
    /// Goes through `history` once.
    pub fn gather(history: &History) -> Result<Self> {
        let per_layer = history.spool.readings().div_ceil(history.layers().max(1) as usize).max(1);
        let most = (MOST_VALUES / per_layer).clamp(LEAST_LAYERS, MOST_LAYERS);
        let layers: Vec<_> = history.coverage.sample(most).map(|(layer, _)| layer).collect();
        let mut series = Vec::<Series>::new();
        let mut row = 0;
        history.for_each("reading values", &|layer| layers.binary_search(&layer).is_ok(), |layer, signal, _| {
            row += layers[row..].partition_point(|&other| other < layer);
            if let Some((last, _)) = signal.values.last().filter(|(last, _)| last.index() >= series.len()) {
                series.resize(last.index() + 1, Series::default());
            }
            for (node, value) in signal.values {
                let Series { rows, values } = &mut series[node.index()];
                // Doubling must not go past the number of rows, or a full series would waste up to half its room.
                if rows.len() == rows.capacity() {
                    let more = rows.len().max(4).min(layers.len() - row);
                    rows.reserve_exact(more);
                    values.reserve_exact(more);
                }
                rows.push(row as u16);
                values.push(value as f32);
            }
            Ok(())
        })?;
        Ok(Self { layers, series })
    }

    /// Takes the readings in `spells` out.
    pub fn leave_out(&mut self, spells: &Spells) {
        for (node, spells) in spells {
            let Some(series) = self.series.get_mut(node.index()) else { continue };
            let rows = spells.iter().flat_map(|spell| {
                self.layers.partition_point(|layer| layer < spell.start())
                    ..self.layers.partition_point(|layer| layer <= spell.end())
            });
            let left_out = rows.map(|row| (row as u16, f32::NAN));
            let mut all: Vec<_> =
                left_out.chain(series.rows.iter().copied().zip(series.values.iter().copied())).collect();
            all.sort_by_key(|(row, _)| *row);
            all.dedup_by_key(|(row, _)| *row);
            (series.rows, series.values) = all.into_iter().unzip();
        }
    }
}
