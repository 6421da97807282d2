//! Small operations on floats.

/// `value` with this many significant digits. Digits before the decimal point are never dropped.
pub fn significant(value: f64, digits: i32) -> f64 {
    let factor = 10_f64.powi((digits - 1 - value.abs().log10().floor().max(-9.0) as i32).max(0));
    // Adding zero turns -0 into 0.
    (value * factor).round() / factor + 0.0
}

/// The greater of two numbers that are not NaN. That takes one instruction, where `f64::max` takes five.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The lesser of two numbers that are not NaN.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
