//! The sentence that an operator reads.

use super::Measure;
use crate::engine::mask::Departure;
use crate::types::number::significant;
use crate::types::time::Span;

/// What the sentence is made from.
pub struct Facts<'a> {
    pub place: &'a str,
    pub open: bool,
    pub worse: bool,
    pub age: Span,
    /// Its distinct nodes, in words.
    pub extent: &'a str,
    pub size: u64,
    pub active: u32,
    pub departure: Option<Departure>,
    /// The median width and size of its pattern.
    pub usual: Option<(Span, u64)>,
    /// How it differs from its pattern, as a clause.
    pub difference: Option<&'a str>,
    /// The local time at which it began.
    pub began: jiff::civil::Time,
}

fn rounded(value: f64) -> f64 {
    significant(value, 3)
}

/// Says how wide a network-wide change is, with the value of a typical node.
pub fn widespread_message(nodes: usize, of: &str, place: &str, typical: Departure) -> String {
    let side = if typical.value < typical.usual { "below" } else { "above" };
    format!(
        "The whole network: {nodes} of {of} are far {side} their usual values; {place}, for one, reads {} against a usual {}",
        rounded(typical.value),
        rounded(typical.usual)
    )
}

/// Says where, how long and how wide, and then why by the strongest `measure`.
pub fn message(measure: Measure, facts: &Facts) -> String {
    let why = match (measure, facts.departure, facts.usual) {
        (Measure::Departure, Some(Departure { value, usual, .. }), _) => {
            format!("it reads {} against a usual {}", rounded(value), rounded(usual))
        }
        (Measure::Departure | Measure::Breadth, ..) => format!("{} are active at once, which is rare", facts.active),
        (Measure::Width, _, Some((width, _))) if width < facts.age => {
            format!("this pattern usually clears in {}", width.in_words())
        }
        (Measure::Width, ..) => "it has lasted longer than usual".into(),
        (Measure::Dwell, ..) => "it has stood still here for longer than usual".into(),
        (Measure::Size, _, Some((_, size))) => {
            format!("it is {:.1} times the usual size of this pattern", facts.size as f64 / size.max(1) as f64)
        }
        (Measure::Size, ..) => "it is larger than usual".into(),
        (Measure::OffCourse, ..) => "it is moving against the usual flow".into(),
        (Measure::Unlikely, ..) => "it is not following the usual course".into(),
        (Measure::OffPattern, ..) => "it is taking a route that no pattern takes".into(),
        (Measure::Distance, ..) => "it was unlike every known pattern".into(),
        (Measure::Hour, ..) => format!("this pattern does not usually begin around {}", facts.began.strftime("%H:%M")),
    };
    let state = match (facts.open, facts.worse) {
        (true, true) => "getting worse after",
        (true, false) => "growing for",
        (false, _) => "cleared after",
    };
    let difference = facts.difference.map(|clause| format!("; {clause}")).unwrap_or_default();
    format!("{}: {state} {} over {}; {why}{difference}", facts.place, facts.age.in_words(), facts.extent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn says_where_how_long_and_why() {
        let minutes = |count: i64| Span(count * Span::MINUTE.0);
        let facts = Facts {
            place: "Platform 3",
            open: true,
            worse: false,
            age: minutes(12),
            extent: "14 sensors",
            size: 90,
            active: 9,
            departure: Some(Departure { value: 0.0, usual: 61.2345, deviation: 3.0, scale: 14.0, score: 0.0 }),
            usual: Some((minutes(4), 30)),
            difference: None,
            began: jiff::civil::time(3, 10, 0, 0),
        };
        assert_eq!(
            message(Measure::Width, &facts),
            "Platform 3: growing for 12 min over 14 sensors; this pattern usually clears in 4 min"
        );
        assert!(message(Measure::Departure, &facts).ends_with("it reads 0 against a usual 61.2"));
        assert!(message(Measure::Dwell, &facts).ends_with("it has stood still here for longer than usual"));
        let facts = Facts { difference: Some("it fits no known pattern"), ..facts };
        assert!(message(Measure::Departure, &facts).ends_with("a usual 61.2; it fits no known pattern"));
    }
}
