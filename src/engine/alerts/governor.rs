//! Keeps severity alerts near their budget when the weeks ahead are not like those of the history.
//!
//! Roads are calm in the holidays and busy after them, and a fixed threshold then gives several
//! times too few or too many alerts. Each alert raises the threshold a little, and time lowers it
//! at the budget's pace. Reasons that rest on patterns are left alone: a wrong way stays wrong
//! however often it is taken.

/// The rarity that one alert adds, with which the rate settles within about a dozen alerts.
const GAIN: f64 = 0.04;
/// The threshold stays within those that training found for a tenth and for ten times the budget.
const LIMIT: f64 = 1.0;

/// The shift of the threshold's rarity, as of the last alert.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Governor {
    /// The shift.
    pub shift: f64,
    /// The layers that the stream had run by then.
    pub layers_seen: u64,
}

impl Governor {
    /// The shift after `layers_seen` layers, with a budget of `alerts_per_layer`.
    pub fn shift_at(self, layers_seen: u64, alerts_per_layer: f64) -> f64 {
        (self.shift - GAIN * alerts_per_layer * layers_seen.saturating_sub(self.layers_seen) as f64)
            .clamp(-LIMIT, LIMIT)
    }

    /// Takes note of an alert.
    pub fn spend(&mut self, layers_seen: u64, alerts_per_layer: f64) {
        *self = Self { shift: self.shift_at(layers_seen, alerts_per_layer) + GAIN, layers_seen };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_five_times_as_eventful_settles_at_the_budget() {
        let mut governor = Governor::default();
        let mut due = 0.0;
        let mut alerts = Vec::new();
        for layer in 0..20_000 {
            due += 0.05 * 10_f64.powf(-governor.shift_at(layer, 0.01));
            if due >= 1.0 {
                due -= 1.0;
                governor.spend(layer, 0.01);
                alerts.push(layer);
            }
        }
        assert!((99..=101).contains(&alerts.iter().filter(|&&layer| layer >= 10_000).count()));
        assert_eq!(governor.shift_at(1_000_000, 0.01), -LIMIT);
    }
}
