//! Numbers as a report writes them.

/// A count with its thousands separated.
pub fn count(number: impl itoa::Integer) -> String {
    let mut digits = itoa::Buffer::new().format(number).to_owned();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// A share as a percentage, with two digits that count.
pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 2))
}

/// `number` with about this many `digits`, and no zeros at the end of its fraction.
pub fn significant(number: f64, digits: i32) -> String {
    let decimals = (f64::from(digits - 1) - number.abs().log10().floor()).clamp(0.0, 12.0) as usize;
    let text = format!("{number:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_written_for_people() {
        assert_eq!([0, 999, 1000, 123_456, 1_234_567].map(count), ["0", "999", "1,000", "123,456", "1,234,567"]);
        assert_eq!([0.0, 0.000_123, 0.05, 0.456, 1.0].map(percent), ["0%", "0.012%", "5%", "46%", "100%"]);
    }
}
