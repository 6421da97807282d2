//! Values that devices and databases write in place of a measurement.

/// Whether `value` is -1, all nines, or the limit of an integer type. It may still be a true reading.
pub fn is_marker(value: f64) -> bool {
    const LIMITS: [f64; 10] = [
        -1.0,
        -128.0,
        255.0,
        32_767.0,
        -32_767.0,
        -32_768.0,
        65_535.0,
        2_147_483_647.0,
        -2_147_483_648.0,
        4_294_967_295.0,
    ];
    const NINES: [f64; 10] = [99.9, 999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99_999.0, 999_999.0, 9_999_999.0];
    LIMITS.contains(&value) || NINES.contains(&value.abs()) || value == -9.0 || value == -99.0
}
