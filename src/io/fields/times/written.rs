//! Takes a written time apart, before any time zone is applied.

use jiff::SignedDuration;
use jiff::civil::{self, Date, DateTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::format::DateOrder;

const MONTHS: &str = "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// What a date such as 01/02/2024 tells about the order of its parts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum OrderClue {
    /// Only this order gives a date.
    Only(DateOrder),
    /// The orders give different dates.
    Open,
    /// The day and the month are equal.
    Indifferent,
}

/// A decimal number as its whole part and billionths, both with its sign. No digit passes through a float.
pub fn number(text: &str) -> Option<(i64, i64)> {
    if let Ok(whole) = text.parse() {
        return Some((whole, 0));
    }
    if text.contains(['e', 'E']) {
        return number(&text.parse::<f64>().ok().filter(|float| float.is_finite())?.to_string());
    }
    let (whole, fraction) = text.split_once(['.', ','])?;
    let sign = if whole.starts_with('-') { -1 } else { 1 };
    Some((whole.parse().ok()?, sign * i64::from(billionths(fraction)?)))
}

fn billionths(fraction: &str) -> Option<i32> {
    let mut digits = fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
    is_digits(fraction).then(|| digits.by_ref().fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0')))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` is a date, or a number as large as the Unix times of this century.
pub fn looks_like_time(text: &str) -> bool {
    match number(text) {
        Some((whole, _)) => whole >= 900_000_000,
        None => date_time(text, None).is_some() || order_clue(text).is_some(),
    }
}

/// The wall-clock time in `text`, and its offset if it has one. A range or an interval stands for its start.
pub fn date_time(text: &str, order: Option<DateOrder>) -> Option<(DateTime, Option<Offset>)> {
    // No zone is at -06:59 or -15:00, so such an offset is the end of a range.
    let is_in_use = |offset: Offset| offset.seconds() >= -12 * 3600 && offset.seconds() % 900 == 0;
    let whole = instant(text, order);
    if whole.is_some_and(|(_, offset)| offset.is_none_or(is_in_use)) {
        return whole;
    }
    if let Some((start, _)) = range(text) {
        return instant(start, order);
    }
    whole.or_else(|| interval_start(text, order))
}

/// The text up to the end of `6:00` in `6:00-6:59` or `6:00 to 7:00`, and how long that range is.
pub fn range(text: &str) -> Option<(&str, SignedDuration)> {
    let (start, end) = [" to ", "\u{2013}", "~", "-"].into_iter().find_map(|between| text.rsplit_once(between))?;
    let start = start.trim_end();
    let before_clock = start[..start.find(':')?].trim_end_matches(|c: char| c.is_ascii_digit());
    let seconds = time_of_day(end.trim())?.as_secs() - time_of_day(&start[before_clock.len()..])?.as_secs();
    let length = seconds.rem_euclid(86_400);
    // A longer one is more likely a time with an offset.
    (1..=12 * 3600).contains(&length).then(|| (start, SignedDuration::from_secs(length)))
}

/// The start of an ISO 8601 interval, or of two whole times with a dash between them.
fn interval_start(text: &str, order: Option<DateOrder>) -> Option<(DateTime, Option<Offset>)> {
    let (start, end) =
        [" - ", " \u{2013} ", " to ", "--", "/"].into_iter().find_map(|between| text.split_once(between))?;
    if start.starts_with('P') {
        let (end, offset) = instant(end, order)?;
        return Some((end.checked_sub(start.parse::<jiff::Span>().ok()?).ok()?, offset));
    }
    let is_end = end.parse::<jiff::Span>().is_ok() || clock(end).is_some() || instant(end, order).is_some();
    let (start, offset) = instant(start, order).filter(|_| is_end)?;
    // The offset may be written once, after the end.
    Some((start, offset.or_else(|| instant(end, order)?.1)))
}

fn instant(text: &str, order: Option<DateOrder>) -> Option<(DateTime, Option<Offset>)> {
    if let Ok(pieces) = Pieces::parse(text) {
        let local = pieces.date().to_datetime(pieces.time().unwrap_or(civil::Time::midnight()));
        let offset = match (pieces.to_numeric_offset(), pieces.to_time_zone()) {
            (Some(offset), _) => Some(offset),
            (None, Ok(Some(zone))) => Some(zone.to_offset(zone.to_ambiguous_timestamp(local).unambiguous().ok()?)),
            (None, Ok(None)) => None,
            (None, Err(_)) => return None,
        };
        return Some((local, offset));
    }
    let parts = Parts::of(text)?;
    let midnight = parts.date(order)?.to_datetime(civil::Time::midnight());
    Some((midnight.checked_add(parts.clock).ok()?, parts.offset))
}

/// The clue in `text`, if it is a date whose meaning depends on the order.
pub fn order_clue(text: &str) -> Option<OrderClue> {
    let start = || range(text).map(|(start, _)| start).or_else(|| Some(text.split_once(" - ")?.0));
    let parts = Parts::of(text).or_else(|| Parts::of(start()?)).filter(|parts| parts.date(None).is_none())?;
    // 24/01/31 may as well begin with the year.
    let may_lead_with_year = parts.fields.iter().all(|field| field.len() == 2);
    match (parts.date(Some(DateOrder::DayFirst)), parts.date(Some(DateOrder::MonthFirst))) {
        (None, None) => None,
        _ if may_lead_with_year => Some(OrderClue::Open),
        (Some(_), None) => Some(OrderClue::Only(DateOrder::DayFirst)),
        (None, Some(_)) => Some(OrderClue::Only(DateOrder::MonthFirst)),
        (one, other) if one == other => Some(OrderClue::Indifferent),
        _ => Some(OrderClue::Open),
    }
}

/// The time since midnight, if `text` is a time such as `8:05` or `8:05 pm`, and no more.
pub fn time_of_day(text: &str) -> Option<SignedDuration> {
    clock(text).filter(|(_, rest)| rest.is_empty()).map(|(clock, _)| clock)
}

/// What stands before and after the time of day in `text`, if that is midnight or left out.
pub fn around_midnight(text: &str) -> Option<(&str, &str)> {
    let Some(colon) = text.find(':') else { return Some((text, "")) };
    let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (clock, after) = clock(&text[before.len()..])?;
    clock.is_zero().then(|| (before.trim_end_matches(['T', ' ']), after))
}

/// A time that is not ISO 8601, in pieces.
struct Parts<'t> {
    /// The day, month and year, in the order written.
    fields: [&'t str; 3],
    dotted: bool,
    /// The time since midnight on the wall clock.
    clock: SignedDuration,
    offset: Option<Offset>,
}

impl<'t> Parts<'t> {
    fn of(text: &'t str) -> Option<Self> {
        let (before, clock, offset, after) = match text.find(':') {
            Some(colon) => {
                let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
                let (clock, rest) = clock(&text[before.len()..])?;
                let (offset, after) = offset(rest.trim_start())?;
                (before.strip_suffix('T').unwrap_or(before), clock, offset, after)
            }
            None => (text, SignedDuration::ZERO, None, ""),
        };
        let words =
            [before, after].into_iter().flat_map(|part| part.split(|c: char| c.is_whitespace() || ",/.-".contains(c)));
        let mut fields = words.filter(|word| !word.is_empty() && position(WEEKDAYS, word).is_none());
        let three = [fields.next()?, fields.next()?, fields.next()?];
        // The dot of `Wed. 01/02/2024` is not the date's.
        let dotted = before.contains('.') && !before.contains('/');
        fields.next().is_none().then_some(Self { fields: three, dotted, clock, offset })
    }

    fn date(&self, order: Option<DateOrder>) -> Option<Date> {
        let [a, b, c] = self.fields;
        let named = |field| position(MONTHS, field);
        // No country writes the month first with dots.
        let order = order.or(self.dotted.then_some(DateOrder::DayFirst));
        let (year, month, day) = match order {
            _ if a.len() == 4 && is_digits(a) => (a, b, c),
            _ if named(a).is_some() => (c, a, b),
            _ if named(b).is_some() => (c, b, a),
            Some(DateOrder::DayFirst) => (c, b, a),
            Some(DateOrder::MonthFirst) => (c, a, b),
            None => return None,
        };
        let year = match (year.len(), year.parse::<i16>().ok()?) {
            (4, year) => year,
            (2, year @ ..69) => 2000 + year,
            (2, year) => 1900 + year,
            _ => return None,
        };
        Date::new(year, named(month).or_else(|| month.parse().ok())?, day.parse().ok()?).ok()
    }
}

/// The place, from 1, of the name among `names` that begins with `word`.
fn position(names: &str, word: &str) -> Option<i8> {
    let begins = |name: &str| word.len() >= 3 && name.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    word.starts_with(char::is_alphabetic).then(|| names.split(' ').position(begins)).flatten().map(|at| at as i8 + 1)
}

/// Reads `8:05`, `08:05:30.25` or `8:05 pm` from the start of `text`, and returns the rest too.
fn clock(text: &str) -> Option<(SignedDuration, &str)> {
    let (digits, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len()));
    let (digits, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    let mut fields = digits.splitn(3, ':').map(|field| field.parse::<u8>().ok().map(i64::from));
    let hour = fields.next()??;
    let minute = fields.next()??;
    let second = fields.next().unwrap_or(Some(0))?;
    let rest = rest.trim_start();
    let (hour, rest) = match rest.get(..2).map(str::to_ascii_lowercase).as_deref() {
        Some("am") if (1..=12).contains(&hour) => (hour % 12, &rest[2..]),
        Some("pm") if (1..=12).contains(&hour) => (hour % 12 + 12, &rest[2..]),
        _ => (hour, rest),
    };
    let seconds = hour * 3600 + minute * 60 + second;
    let clock = SignedDuration::new(seconds, billionths(fraction)?);
    (minute < 60 && second < 60 && seconds <= 86_400).then_some((clock, rest))
}

/// Reads `Z`, `UTC`, `GMT+1`, `+0100` or `-05:00` from the start of `text`, and returns the rest too.
fn offset(text: &str) -> Option<(Option<Offset>, &str)> {
    let after_name = ["UTC", "GMT", "Z"].iter().find_map(|name| text.strip_prefix(name));
    let text = after_name.unwrap_or(text);
    let Some(unsigned) = text.strip_prefix(['+', '-']) else { return Some((after_name.map(|_| Offset::UTC), text)) };
    let (digits, rest) = unsigned.split_once(' ').unwrap_or((unsigned, ""));
    let (hours, minutes) = match digits.split_once(':') {
        Some(both) => both,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let seconds = i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes.parse::<u8>().ok()?) * 60;
    let offset = Offset::from_seconds(if text.starts_with('-') { -seconds } else { seconds }).ok()?;
    Some((Some(offset), rest.strip_prefix("UTC").unwrap_or(rest)))
}
