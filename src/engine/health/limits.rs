//! The limits of the checks on a sensor, and the reason for each.

use crate::types::settings::{Method, Normalize};
use crate::types::time::Span;

/// A node with fewer values has no habits to depart from.
pub const LEAST_VALUES: u32 = 12;
/// Real measurements hardly ever repeat this often, even when they are rounded.
pub const LEAST_REPEATS: u32 = 12;
/// A usual value does little harm, and smoothed feeds hold one for hours at night.
pub const LEAST_USUAL_REPEATS: u32 = 30;
/// A node that is near zero in this share of the layers in which it is usually not is switched on and off.
pub const SWITCHED: f64 = 0.1;
/// One or two dropouts are accidents.
pub const DROPOUTS: u32 = 3;
/// After a first fault, this many good readings in a row are a recovery.
pub const GOOD_READINGS: i64 = 3;
/// A level has shifted when it stays this many times above or below the usual one.
pub const SHIFT_RATIO: f64 = 1.4;
/// One ordinary reading takes back this many shifted ones, so that a shift must hold nearly all the time.
pub const SHIFT_RETREAT: i32 = 4;
/// A fall to this share in one layer is a dropout unless a neighbour falls too. A speed that is not near zero is
/// believed meanwhile, since crashes do that too.
pub const SUDDEN: f64 = 0.25;
/// Counts below this repeat by chance.
pub const SMALL_COUNT: f64 = 10.0;
/// Speeds that change by this share of the free flow in every layer are noise. Other values may be bursts.
pub const NOISY: f64 = 0.12;
/// Noise is a mean over about this many layers, so that the start and the end of an incident are none.
pub const NOISE_LAYERS: f64 = 24.0;
/// A node confirms its neighbour's fall when it is below this share of its own usual value.
pub const CONFIRMING: f64 = 0.75;

/// The limits of the checks, in layers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    /// Whether values are speeds, which lie between zero and not far above the free flow.
    pub speeds: bool,
    /// Whether a layer with no reading is a zero.
    pub counts: bool,
    /// How fast habits follow the stream. Above zero, a lasting shift becomes the usual level in the end.
    pub rate: f64,
    /// Faults closer together than this are one recurring fault.
    pub memory: i64,
    /// A shift must outlast any incident.
    pub shift: i32,
    /// A standstill that reads one value for longer than this is a fault, whatever the neighbours read.
    pub standstill: u32,
}

impl Limits {
    pub fn new(method: &Method) -> Self {
        let layers = |span: Span| method.step.layers_in(span);
        let days = |days: i64| layers(Span(days * Span::DAY.0));
        Self {
            speeds: method.normalize == Normalize::Freeflow,
            counts: method.aggregate.silence_is_zero(),
            rate: method.adapt_rate(),
            memory: days(2).max(14),
            shift: 48.clamp(days(1), days(14).max(14)) as i32,
            standstill: layers(Span(6 * Span::HOUR.0)).max(48) as u32,
        }
    }
}
