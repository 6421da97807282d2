//! Numbers for people to read.

/// `value` with this many significant digits. Digits before the decimal point are never dropped.
pub fn significant(value: f64, digits: i32) -> f64 {
    let factor = 10_f64.powi((digits - 1 - value.abs().log10().floor().max(-9.0) as i32).max(0));
    // Adding zero turns -0 into 0.
    (value * factor).round() / factor + 0.0
}
