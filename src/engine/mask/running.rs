//! Levels that follow the stream: of nodes that no model knows, and of all nodes when adapting.

use super::{Level, Periods};
use crate::types::graph::NodeId;
use crate::types::settings::Method;

/// The weight that a period takes over from the other kind of day when it is first reached.
const BORROWED_WEIGHT: f64 = 10.0;

/// The levels of one period, or those for all times. They lie together because a layer reads one period only.
#[derive(Debug, Clone)]
struct Table {
    /// The least share of a new value in a level.
    rate: f64,
    /// The layers gone by.
    layers: u64,
    /// Each level, with the count of layers when it last took a value.
    rows: Vec<(Level, u64)>,
}

/// Where the levels of a node are.
#[derive(Debug, Clone, Copy)]
struct Place {
    row: u32,
    /// Whether it has that row in the table of each period, and not in the one for all times.
    is_seasonal: bool,
}

/// A silent node costs nothing: its zeros are worked in when it is next looked at.
#[derive(Debug, Clone)]
pub struct Running {
    periods: Periods,
    silence_is_zero: bool,
    robust: bool,
    /// For each period, and last for all times.
    tables: Vec<Table>,
    /// By node.
    places: Vec<Option<Place>>,
}

impl Running {
    pub(super) fn new(method: &Method, periods: Periods) -> Self {
        let rate = method.adapt_rate();
        // A period is reached so much less often than a level for all times.
        let rarity =
            |period| periods.per_day() as f64 * 7.0 / f64::from(periods.days_a_week(period, method.calendar.weekend));
        let rates = (0..periods.count()).map(|period| 1.0 - (1.0 - rate).powf(rarity(period))).chain([rate]);
        Self {
            periods,
            silence_is_zero: method.aggregate.silence_is_zero(),
            robust: method.is_seasonal() || rate > 0.0,
            tables: rates.map(|rate| Table { rate, layers: 0, rows: Vec::new() }).collect(),
            places: Vec::new(),
        }
    }

    #[inline]
    fn all_times(&self) -> usize {
        self.tables.len() - 1
    }

    /// The layers gone by, silent ones included.
    #[inline]
    pub fn layers_seen(&self) -> u64 {
        self.tables[self.all_times()].layers
    }

    /// The layers gone by in each period, and last in all.
    pub fn layers(&self) -> Vec<u64> {
        self.tables.iter().map(|table| table.layers).collect()
    }

    pub(super) fn count_layers(&mut self, period: usize, count: u64) {
        for at in [period, self.all_times()] {
            self.tables[at].layers = self.tables[at].layers.saturating_add(count);
        }
    }

    /// The table and the row that serve `node` in `period`.
    #[inline(always)]
    fn locate(&self, node: NodeId, period: usize) -> Option<(usize, usize)> {
        let place = (*self.places.get(node.index())?)?;
        Some((if place.is_seasonal { period } else { self.all_times() }, place.row as usize))
    }

    #[inline(always)]
    fn is_up_to_date(&self, at: usize, row: usize) -> bool {
        let table = &self.tables[at];
        let (level, learned_at) = &table.rows[row];
        level.weight > 0.0 && !(self.silence_is_zero && learned_at.saturating_add(1) < table.layers)
    }

    /// A level with the zeros since its last value, or with what it borrows if it has had none.
    #[inline(never)]
    fn brought_up_to_date(&self, at: usize, row: usize) -> Level {
        let table = &self.tables[at];
        let (mut level, learned_at) = table.rows[row];
        if self.silence_is_zero {
            let zeros = table.layers.saturating_sub(learned_at).saturating_sub(1);
            level.learn(0.0, zeros as f64, table.rate, self.robust);
        }
        if level.weight == 0.0 && at != self.all_times() {
            let (other, _) = self.tables[self.periods.counterpart(at)].rows[row];
            level = Level { weight: other.weight.min(BORROWED_WEIGHT), ..other };
        }
        level
    }

    /// The level of `node` before the value of the current layer.
    #[inline(always)]
    pub(super) fn level(&self, node: NodeId, period: usize) -> Option<Level> {
        let (at, row) = self.locate(node, period)?;
        if self.is_up_to_date(at, row) {
            return Some(self.tables[at].rows[row].0);
        }
        // Field by field, or the usual case would also pass through memory.
        let Level { centre, deviation, weight } = self.brought_up_to_date(at, row);
        Some(Level { centre, deviation, weight })
    }

    /// The level that `node` would have after a zero in the current layer.
    pub(super) fn level_after_zero(&self, node: NodeId, period: usize) -> Option<Level> {
        let (at, row) = self.locate(node, period)?;
        let mut level = self.brought_up_to_date(at, row);
        level.learn(0.0, 1.0, self.tables[at].rate, self.robust);
        Some(level)
    }

    /// Starts to follow `node`: from its trained levels if it has any, and else with a level for each period if
    /// `seasonal`.
    pub(super) fn admit(&mut self, node: NodeId, trained: &[Level], seasonal: bool) {
        let is_seasonal = if trained.is_empty() { seasonal } else { trained.len() > 1 };
        let tables = self.tables_of(is_seasonal);
        let row = self.tables[tables.start].rows.len() as u32;
        for (at, table) in self.tables[tables].iter_mut().enumerate() {
            let learned_at = table.layers.saturating_sub((!is_seasonal).into());
            table.rows.push(trained.get(at).map(|&level| (level, learned_at)).unwrap_or_default());
        }
        self.places.resize(self.places.len().max(node.index() + 1), None);
        self.places[node.index()] = Some(Place { row, is_seasonal });
    }

    fn tables_of(&self, is_seasonal: bool) -> std::ops::Range<usize> {
        if is_seasonal { 0..self.all_times() } else { self.all_times()..self.tables.len() }
    }

    /// Moves the level of `node` by `value`, if it is followed. With no value, the layer counts as no zero either.
    #[inline(always)]
    pub(super) fn learn(&mut self, node: NodeId, period: usize, value: Option<f64>) -> Option<&Level> {
        let (at, row) = self.locate(node, period)?;
        if !self.is_up_to_date(at, row) {
            self.tables[at].rows[row].0 = self.brought_up_to_date(at, row);
        }
        let table = &mut self.tables[at];
        let (level, learned_at) = &mut table.rows[row];
        if let Some(value) = value {
            level.learn(value, 1.0, table.rate, self.robust);
        }
        *learned_at = table.layers;
        Some(level)
    }

    /// Whether it has levels for `node`.
    #[inline(always)]
    pub(super) fn follows(&self, node: NodeId) -> bool {
        matches!(self.places.get(node.index()), Some(Some(_)))
    }

    /// Forgets the levels of `node`. Their memory is freed with its name.
    pub fn forget(&mut self, node: NodeId) {
        if let Some(place) = self.places.get_mut(node.index()) {
            *place = None;
        }
    }

    /// Each node by id, with its levels and the count of layers when each last took a value.
    pub fn nodes(&self) -> impl Iterator<Item = (NodeId, impl ExactSizeIterator<Item = (Level, u64)>)> {
        (0..).map(NodeId).zip(&self.places).filter_map(|(node, place)| {
            let Place { row, is_seasonal } = (*place)?;
            Some((node, self.tables[self.tables_of(is_seasonal)].iter().map(move |table| table.rows[row as usize])))
        })
    }

    /// Puts back [`Running::layers`]. Under other periods, only the total still means anything.
    pub fn restore_layers(&mut self, layers: &[u64]) {
        let kept = if layers.len() == self.tables.len() { layers.len() } else { 1 };
        for (table, &count) in self.tables.iter_mut().rev().zip(layers.iter().rev()).take(kept) {
            table.layers = count;
        }
    }

    /// Puts back the level `at` of a node that has `count`, unless it was kept by other periods.
    pub fn restore(&mut self, node: NodeId, count: usize, at: usize, level: (Level, u64)) {
        if (count != 1 && count != self.periods.count()) || at >= count {
            return;
        }
        let place = self.places.get(node.index()).copied().flatten();
        if place.is_none_or(|place| place.is_seasonal != (count > 1)) {
            self.admit(node, &[], count > 1);
        }
        if let Some((table, row)) = self.locate(node, at) {
            self.tables[table].rows[row] = level;
        }
    }
}
