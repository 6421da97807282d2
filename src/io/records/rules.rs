//! The options of one topic, checked, and what they make of a time or a number.

use super::datum::Scalar;
use super::error::{DecodeError, Decoded, Fault};
use super::layout::{Content, Layout};
use super::notices::Notices;
use super::options::{Format, FormatOptions};
use super::path::FieldPath;
use super::record::Locate;
use crate::error::{Error, Result};
use crate::io::fields::numbers::Numbers;
use crate::io::fields::times::TimeParser;
use crate::io::fields::words::State;
use crate::io::fields::{Condition, Values, Weights, excerpt, trim};
use crate::types::settings::Zone;
use crate::types::time::Time;

const DEFAULT_MAX_MESSAGE_BYTES: usize = 4 << 20;
const DEFAULT_MAX_BATCH_LENGTH: usize = 100_000;
/// No Kafka record is longer, and a row's temporary id must not reach those of real nodes.
const HIGHEST_LIMIT: usize = 1 << 29;
const OUT_OF_RANGE: &str = "the time is not between the years 1000 and 9000; check its unit";

/// How to read one topic.
pub(super) struct Rules {
    pub format: Format,
    pub layout: Layout,
    /// The conditions of `--where`, each with the path of its field.
    pub filter: Vec<(FieldPath, Condition)>,
    pub node_from_key: bool,
    pub time_from_record: bool,
    /// Whether the user named the value's field, so that a row without it is a mistake.
    pub value_required: bool,
    pub no_value: bool,
    pub max_message_bytes: usize,
    pub max_batch_length: usize,
    /// Set when the rows are positions.
    pub locate: Option<Locate>,
    pub weights: Weights,
    pub notices: Notices,
    values: Values,
    written_times: TimeParser,
    /// For times whose type says what they are, whatever the time format.
    typed_times: TimeParser,
}

impl Rules {
    pub fn new(content: Content, options: &FormatOptions, zone: &Zone) -> Result<Self> {
        let layout = Layout::new(content, options);
        let mut filter = Vec::new();
        for condition in options.conditions.iter().flatten() {
            let path = condition.field.parse().map_err(|fault: String| Error::usage(fault).at("--where"))?;
            filter.push((path, condition.clone()));
        }
        let numbers = Numbers { mark: None, doubts_points: false, assumes_points: false, flag: None };
        let rules = Self {
            format: options.format.unwrap_or(Format::Auto),
            filter,
            layout,
            node_from_key: options.node_from_key.unwrap_or(false),
            time_from_record: options.time_from_record.unwrap_or(false),
            no_value: options.no_value.unwrap_or(false),
            value_required: options.value_field.is_some(),
            max_message_bytes: options.max_message_bytes.unwrap_or(DEFAULT_MAX_MESSAGE_BYTES),
            max_batch_length: options.max_batch_length.unwrap_or(DEFAULT_MAX_BATCH_LENGTH),
            locate: None,
            weights: Weights::default(),
            notices: Notices::default(),
            values: Values::new(numbers, options.missing.as_deref().unwrap_or_default()),
            written_times: TimeParser::new(zone, options.time_format.as_ref()),
            typed_times: TimeParser::new(zone, None),
        };
        let in_range = |limit| (1..=HIGHEST_LIMIT).contains(&limit);
        let names_node = options.node_field.is_some() || options.id_field.is_some();
        let names_time = options.time_field.is_some() || options.time_format.is_some();
        let has_file = options.schema_file.is_some();
        let has_registry = options.registry_url.is_some();
        let checks = [
            (in_range(rules.max_message_bytes), "--max-message-bytes must be between 1 and 536870912"),
            (in_range(rules.max_batch_length), "--max-batch-length must be between 1 and 536870912"),
            (!(rules.node_from_key && names_node), "--node-from-key leaves no use for --node-field or --id-field"),
            (
                !(rules.time_from_record && names_time),
                "--time-from-record leaves no use for --time-field or --time-format",
            ),
            (
                rules.format != Format::Avro || has_file || has_registry,
                "--format avro needs --registry-url or --schema-file",
            ),
            (!(has_file && has_registry), "give --schema-file for bare records, or --registry-url for framed ones"),
            (!(rules.no_value && rules.value_required), "--no-value leaves no use for --value-field"),
            (has_file || options.message_type.is_none(), "--message-type needs --schema-file"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map_or(Ok(rules), |(_, rule)| Err(Error::usage(rule)))
    }

    /// The time in a row's first slot. In the hour that repeats in autumn, `sent` picks the nearer one.
    #[inline(always)]
    pub fn time(&self, scalar: &Scalar, sent: impl Fn() -> Option<Time>) -> Decoded<Time> {
        let usual = match *scalar {
            Scalar::Integer(number) => self.written_times.integer(number).ok(),
            Scalar::Instant(micros) => Time::from_micros(micros),
            _ => None,
        };
        usual.map_or_else(|| self.any_time(*scalar, sent), Ok)
    }

    #[inline(never)]
    fn any_time(&self, scalar: Scalar, sent: impl Fn() -> Option<Time>) -> Decoded<Time> {
        let in_range = |micros| Time::from_micros(micros).ok_or_else(|| OUT_OF_RANGE.to_owned());
        let time = match scalar {
            Scalar::Integer(number) => self.written_times.integer(number),
            Scalar::Float(number) => self.written_times.float(number),
            Scalar::Text(text) => self.written_times.parse_near(text, sent()),
            Scalar::Instant(micros) => in_range(micros),
            Scalar::WallClock(micros) => in_range(micros)
                .and_then(|clock| self.typed_times.parse_near(clock.to_string().trim_end_matches('Z'), sent())),
            _ => return Err(self.refuse(Fault::BadTime, 0, scalar, "send a Unix time or RFC 3339")),
        };
        time.map_err(|fault| Fault::BadTime.because(format_args!("the field \"{}\": {fault}", self.layout.paths[0])))
    }

    /// The number in `slot`, or `None` where the record says that there is none.
    #[inline(always)]
    pub fn number(&self, slot: usize, scalar: &Scalar) -> Decoded<Option<f64>> {
        let number = match *scalar {
            Scalar::Float(number) => number,
            Scalar::Integer(number) => number as f64,
            Scalar::Bool(truth) => f64::from(truth),
            Scalar::Null => f64::NAN,
            Scalar::Text(text) => return self.number_in(slot, text),
            _ => return Err(self.refuse(Fault::BadValue, slot, *scalar, "send a number")),
        };
        Ok(Some(number).filter(|&number| !number.is_nan() && !self.values.rules_out(number)))
    }

    fn number_in(&self, slot: usize, text: &str) -> Decoded<Option<f64>> {
        let text = trim(text);
        let path = &self.layout.paths[slot];
        let refuse = |fault| Fault::BadValue.because(format_args!("the field \"{path}\": {fault}"));
        let number = self.values.parse(text, false).map_err(refuse)?;
        // No sample of a topic shows whether all its values are written so.
        if let Some(number) = number.filter(|_| text.starts_with(char::is_alphabetic) && State::of(text).is_some()) {
            self.notices.warn("word", text, || {
                format!("the value {} is read as {number}; if it means no reading, add it to --missing", excerpt(text))
            });
        }
        if let Some(unit) = self.values.unit() {
            self.notices.warn("unit", unit, || format!("values are read without their unit, {}", excerpt(unit)));
        }
        Ok(number)
    }

    /// The error for finding `scalar` in `slot`. An absent field is a fault of its own.
    #[cold]
    pub fn refuse(&self, fault: Fault, slot: usize, scalar: Scalar, remedy: &str) -> DecodeError {
        let role = self.layout.content.roles()[slot];
        let path = &self.layout.paths[slot];
        if !matches!(scalar, Scalar::Absent) {
            return fault.because(format_args!("the field \"{path}\" is {scalar}; {remedy}"));
        }
        let remedy = match (self.layout.content, role) {
            (Content::EdgeChanges, _) => "give every edge change a time, source, target and op".into(),
            (_, "time") => "name its field with --time-field, or use --time-from-record".into(),
            (_, "node" | "id") => format!("name its field with --{role}-field, or use --node-from-key"),
            _ => format!("name its field with --{role}-field"),
        };
        Fault::MissingField.because(format_args!("there is no {role} at \"{path}\"; {remedy}"))
    }
}
