//! What is likely to be wrong with some readings, and what to do about it.

use super::census::{Cadence, Summary};
use super::figures::percent;
use crate::types::settings::{Aggregate, Direction, Method, Normalize};
use crate::types::time::{Span, Time};

const END_OF_1970: Time = Time(365 * Span::DAY.0);
/// The limits of 8, 16 and 32 bits, which a broken sensor often sends.
const LIMITS: [f64; 8] =
    [255.0, 32_767.0, 32_768.0, 65_535.0, 6553.5, 2_147_483_647.0, 2_147_483_648.0, 4_294_967_295.0];
/// With fewer gaps or activations than this, a share says little.
const FEW: usize = 20;
/// In a stream, a temperature may rise for this many readings before its first fall.
const LONGEST_RISE: usize = 100;

/// One likely mistake.
pub struct Finding {
    /// The same for the same mistake, whatever the figures in its message.
    pub kind: &'static str,
    /// What is wrong, and the remedy.
    pub message: String,
}

/// The likely mistakes in readings with this `summary`. Unless it `is_whole`, more readings are to come.
///
/// There is no `method` without a step.
pub fn findings(summary: &Summary, method: Option<&Method>, is_whole: bool) -> Vec<Finding> {
    let with_method = |find: &dyn Fn(&Method) -> Option<String>| method.and_then(find);
    let found = [
        ("epoch", epoch(summary)),
        ("conflicts", conflicts(summary, method)),
        ("step", with_method(&|method| step(summary, method, is_whole))),
        ("overlap", overlap(summary)),
        ("totals", totals(summary, method, is_whole)),
        ("marker", marker(summary)),
        ("zeros", with_method(&|method| zeros(summary, method))),
        ("mixed", with_method(&|method| mixed(summary, method))),
        ("always", with_method(&|method| always_active(summary, method))),
    ];
    found.into_iter().filter_map(|(kind, message)| Some(Finding { kind, message: message? })).collect()
}

fn epoch(Summary { first, last, .. }: &Summary) -> Option<String> {
    (first.0 >= 0 && *last < END_OF_1970).then(|| {
        format!(
            "the times fall in 1970 ({first} to {last}), so they may be no Unix times; unless they count seconds from a \
             start, check which field is the time, and give its unit or pattern with --time-format"
        )
    })
}

/// Whether many readings give a second value for a node and a time. A few do in the hour that the clocks repeat.
fn has_conflicts(summary: &Summary) -> bool {
    summary.conflicts >= 0.2
}

fn conflicts(summary: &Summary, method: Option<&Method>) -> Option<String> {
    // Any other aggregate was chosen for such readings.
    let is_averaged = method.is_none_or(|method| method.aggregate == Aggregate::Mean);
    (has_conflicts(summary) && is_averaged).then(|| {
        format!(
            "{} of the readings give another value for the same node and time, and are averaged; if they are different \
             quantities, keep one with --where, and if they are from different moments, check that the whole time is read",
            percent(summary.conflicts)
        )
    })
}

fn step(summary: &Summary, method: &Method, is_whole: bool) -> Option<String> {
    let step = method.step;
    if is_whole && summary.readings > 1 && step.layer_of(summary.first) == step.layer_of(summary.last) {
        return Some(if summary.first == summary.last {
            format!("all readings are at {}, in one layer; check which field is the time", summary.first)
        } else {
            "all readings lie in one layer; shorten --step, or give the unit of the times with --time-format".into()
        });
    }
    let cadence = summary.cadence.filter(|cadence| is_whole || cadence.gaps >= FEW).and_then(Cadence::step)?;
    if cadence.span().0 <= step.span().0 + step.span().0 / 10 {
        return None;
    }
    Some(if has_conflicts(summary) {
        format!(
            "a node has several readings at one time, and the next {cadence} later, so a part of the time may be unread, \
             such as the hour beside a date; if it is not, try --step {cadence}"
        )
    } else {
        format!(
            "a node reports every {cadence}, so layers of {step} leave gaps that cut components short; try --step {cadence}"
        )
    })
}

fn overlap(summary: &Summary) -> Option<String> {
    // Two sales or two lanes may be alike, but a detector does not report twice.
    let is_detector = summary.cadence.is_some_and(|cadence| cadence.regular) && !has_conflicts(summary);
    let (from, to) = summary.overlap.filter(|_| is_detector)?;
    Some(format!(
        "readings from {from} to {to} are there twice, as when exports overlap, and so count twice; remove the overlap, \
         or give --aggregate mean"
    ))
}

fn totals(summary: &Summary, method: Option<&Method>, is_whole: bool) -> Option<String> {
    let is_sure = summary.totals.is_some_and(|readings| is_whole || readings >= LONGEST_RISE);
    (is_sure && !method.is_some_and(|method| method.differences))
        .then(|| "the values keep rising, like running totals; give --differences to take the increase of each".into())
}

/// An extreme value that looks like a code, and is farther from the other values than those are from each other.
fn marker(summary: &Summary) -> Option<String> {
    let values = summary.values?;
    let [above_min, below_max] = values.inner;
    let is_code = |value: f64| {
        let digits = value.abs().to_string().replace('.', "");
        let repeats = |digit| digits.len() >= 2 && digits.chars().all(|other| other == digit);
        repeats('9') || (repeats('8') && digits.len() > 2) || LIMITS.contains(&value.abs())
    };
    // Each extreme is compared without the other, which may be a marker too.
    let spread = Some(below_max - above_min).filter(|&spread| spread >= 0.0)?;
    let is_only_negative = values.min < 0.0 && above_min >= 0.0;
    let is_far_below = above_min - values.min > spread;
    let marker = if (is_code(values.min) && (is_far_below || is_only_negative))
        || (values.min == -1.0 && is_only_negative && spread > 10.0)
    {
        values.min
    } else {
        // 99 and 255 are ordinary peaks of many signals.
        Some(values.max).filter(|&max| is_code(max) && max > 255.0 && max - below_max > spread)?
    };
    Some(format!("the value {marker} is unlike the others; if it stands for no reading, give --missing {marker}"))
}

/// Zeros among values that are far from zero, where low values are what is looked for.
fn zeros(summary: &Summary, method: &Method) -> Option<String> {
    let seeks_low = method.direction != Direction::Above && !method.aggregate.silence_is_zero();
    let values = summary.values.filter(|values| seeks_low && values.min == 0.0 && values.mean > values.max / 2.0)?;
    // A switch has only 0 and 1.
    let share = Some(values.zeros as f64 / values.count as f64).filter(|&share| share >= 0.001 && values.max > 1.0)?;
    Some(format!(
        "{} of the values are exactly 0; if detectors report 0 when they are down, give --missing 0",
        percent(share)
    ))
}

fn mixed(summary: &Summary, method: &Method) -> Option<String> {
    let values =
        summary.values.filter(|values| values.count < summary.readings && method.aggregate != Aggregate::Count)?;
    Some(format!(
        "{} of the readings have no value, so each is an activation as it stands, while the others have one; keep one \
         kind with --where, or name the value with --value-field",
        percent(1.0 - values.count as f64 / summary.readings as f64)
    ))
}

/// Readings with no value that come like a detector's, in every layer.
fn always_active(summary: &Summary, method: &Method) -> Option<String> {
    let cadence = summary.cadence.filter(|cadence| cadence.gaps >= FEW && 20 * cadence.near >= 19 * cadence.gaps)?;
    let fills_layers = cadence.step().is_some_and(|cadence| cadence.span() <= method.step.span());
    // The first nodes of a wave are also active in consecutive layers, but not for all of the time.
    let lasts = cadence.median.0.saturating_mul(cadence.gaps as i64) >= summary.last.0 - summary.first.0;
    (summary.values.is_none() && fills_layers && lasts && !method.aggregate.silence_is_zero()).then(|| {
        format!(
            "the readings have no value and come every {}, so a node is active all the time; name the measurement with \
             --value-column or --value-field, keep the active rows with --where, or give --aggregate count",
            cadence.median.in_words()
        )
    })
}

/// What the method made of some readings.
#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    /// How many nodes were active, added up over the layers.
    pub activations: u64,
    /// How many components they formed.
    pub components: u64,
}

impl Outcome {
    /// The likeliest cause, if nothing was found or nearly everything is active.
    pub fn warning(self, summary: &Summary, method: &Method, has_model: bool) -> Option<String> {
        let step = method.step;
        let layers = (step.layer_of(summary.last) - step.layer_of(summary.first)) as f64 + 1.0;
        let share = summary.nodes.map_or(0.0, |nodes| self.activations as f64 / (layers * nodes as f64));
        let threshold = method.threshold;
        let range = summary.values.map(|values| (values.min, values.max));
        let by_threshold = || match (range, method.normalize) {
            (Some((min, max)), _) if min == max => format!("every value is {min}, so check which field is the value"),
            _ if has_model => "these readings may be in another unit than those that the model was trained on".into(),
            (Some((min, max)), Normalize::None) => {
                format!("the values run from {min} to {max}, so check --threshold {threshold} and --direction")
            }
            _ => "check --threshold and --direction".into(),
        };
        let (what, cause) = match self {
            // A model judges a quiet day rightly.
            Self { activations: 0, .. } if has_model => {
                ("nothing is active", format!("that is right if they were quiet, or else {}", by_threshold()))
            }
            Self { activations: 0, .. } => ("nothing is active", by_threshold()),
            Self { components: 0, .. } => (
                "no activation leads to another, so there are no components",
                "check that the graph has these nodes and their edges, or try a longer --step".into(),
            ),
            _ if share >= 0.9 && self.activations >= FEW as u64 && range.is_some() => {
                ("nearly everything is active", by_threshold())
            }
            _ => return None,
        };
        let is_explained = !findings(summary, Some(method), true).is_empty();
        Some(format!("{what}; {}", if is_explained { "a warning above gives the likeliest cause" } else { &cause }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::sanity::Census;
    use crate::types::graph::NodeId;
    use crate::types::reading::Reading;
    use crate::types::settings::{AlertOptions, MethodOptions};

    /// The kinds found in 24 ticks of 3 nodes. `values` gives a node's readings at a tick, with NaN for no value.
    fn kinds(method: &str, values: impl Fn(i64) -> Vec<f64>) -> Vec<&'static str> {
        let options: MethodOptions = toml::from_str(&format!("step = '5m'\n{method}")).unwrap();
        let method = options.resolve(&AlertOptions::default(), None).unwrap().method;
        let mut census = Census::new(Some(&method));
        for (tick, node) in (0..24).flat_map(|tick| (0..3).map(move |node| (tick, NodeId(node)))) {
            let time = Time::from_seconds(1_700_000_100 + 300 * tick).unwrap();
            for value in values(tick) {
                census.count(&[Reading::measured(time, node, value).unwrap_or(Reading::bare(time, node))]);
            }
        }
        findings(&census.summary().unwrap(), Some(&method), true).iter().map(|finding| finding.kind).collect()
    }

    fn usual(tick: i64) -> f64 {
        (50 + tick * 7 % 13) as f64
    }

    #[test]
    fn sound_readings_give_no_finding() {
        assert_eq!(kinds("", |tick| vec![usual(tick)]), [""; 0]);
        assert_eq!(kinds("", |tick| vec![usual(tick); 2]), [""; 0]);
        assert_eq!(kinds("", |tick| vec![usual(tick) - 55.0]), [""; 0]);
        assert_eq!(kinds("", |tick| vec![if tick == 5 { 99.0 } else { usual(tick) }]), [""; 0]);
        assert_eq!(kinds("", |tick| vec![(tick - 12).abs() as f64]), [""; 0]);
        assert_eq!(kinds("aggregate = 'sum'", |tick| vec![usual(tick), (tick % 2 * 57) as f64]), [""; 0]);
        assert_eq!(kinds("differences = true", |tick| vec![tick as f64]), [""; 0]);
    }

    #[test]
    fn each_kind_of_mistake_is_found() {
        for marker in [-9999.0, -99.9, 9999.0, 65_535.0, -1.0] {
            assert_eq!(kinds("", |tick| vec![if tick == 5 { marker } else { usual(tick) }]), ["marker"], "{marker}");
        }
        assert_eq!(kinds("", |tick| vec![usual(tick), 900.0]), ["conflicts"]);
        assert_eq!(kinds("", |tick| vec![(1000 + tick % 15 * 400) as f64]), ["totals"]);
        assert_eq!(kinds("aggregate = 'sum'", |tick| vec![usual(tick); 1 + usize::from(tick == 9)]), ["overlap"]);
        assert_eq!(kinds("", |tick| vec![if tick == 5 { f64::NAN } else { usual(tick) }]), ["mixed"]);
        assert_eq!(kinds("", |_| vec![f64::NAN]), ["always"]);
        assert_eq!(kinds("", |tick| vec![usual(tick); usize::from(tick % 3 == 0)]), ["step"]);
    }
}
