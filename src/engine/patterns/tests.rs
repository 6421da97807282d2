//! What the tests of this folder share.

use crate::types::settings::{AlertOptions, Method, MethodOptions};
use crate::types::time::Layer;

/// Steps of five minutes, in UTC.
pub fn method() -> Method {
    let options = MethodOptions { step: Some("5m".parse().unwrap()), ..MethodOptions::default() };
    options.resolve(&AlertOptions::default(), None).unwrap().method
}

/// The layer of a minute of a day, counted from Monday 5 January 1970.
pub fn at(day: i64, minute: i64) -> Layer {
    Layer((4 + day) * 288 + minute / 5)
}
