//! Whether a live pipeline finds nothing, or finds everything active.

use crate::engine::machine::Machine;
use crate::types::settings::Normalize;
use crate::types::time::Layer;

/// A pipeline is judged once, after this many layers. Fewer are often quiet with nothing wrong.
const LAYERS: i64 = 100;

/// Logs one warning at most: when the layers have passed, or when it is dropped before that.
#[derive(Default)]
pub struct LiveOutcome {
    /// The first layer after the warm-up that was seen, and the activations until then.
    start: Option<(Layer, u64)>,
    /// What is wrong so far.
    warning: Option<&'static str>,
    is_done: bool,
}

impl LiveOutcome {
    /// Looks at a machine that has been given readings.
    pub fn observe(&mut self, machine: &Machine) {
        let status = machine.status();
        // With a plain threshold, only the alerts need a warm-up.
        let can_be_active = status.warmup.is_none() || machine.settings().method.normalize == Normalize::None;
        let Some(layer) = machine.next_layer().filter(|_| !self.is_done && can_be_active) else { return };
        // A restart makes a new machine, which counts from 0.
        self.start.take_if(|(_, before)| *before > status.activations);
        let (first, before) = *self.start.get_or_insert((layer, status.activations));
        let layers = layer - first;
        let places = layers as f64 * machine.graph().names.count() as f64;
        self.warning = match status.activations {
            0 => Some(
                "no node has been active since the start; that is right if the time was quiet, or else check \
                 --threshold, --direction and the unit of the values with `ripplewatch check`",
            ),
            all if layers >= LAYERS && (all - before) as f64 >= 0.9 * places => Some(
                "nearly every node is active in every layer; check which field is the value, and --threshold and \
                 --direction, with `ripplewatch check`",
            ),
            _ => None,
        };
        if layers >= LAYERS {
            self.finish();
        }
    }

    fn finish(&mut self) {
        self.is_done = true;
        if let Some(warning) = self.warning.take() {
            tracing::warn!("{warning}");
        }
    }
}

impl Drop for LiveOutcome {
    fn drop(&mut self) {
        self.finish();
    }
}
