//! Rebuilds a pipeline from its state topic, or says why it must not start. Nothing here writes to the cluster.

use super::continuity::{self, Discontinuity};
use super::input::Input;
use super::pipeline::Pipeline;
use super::probe::Ends;
use super::setup::PipelineSetup;
use super::state::{self, Journal, Records, Saved};
use super::transport::{Item, Source, TopicAdmin, scan};
use crate::engine::machine::Machine;
use crate::io::kafka::{Attempt, BrokerError};
use crate::service::stream::Stream;
use crate::types::wire::SinkState;

/// Who reads the state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It has fenced any earlier writer, and must see all that was committed.
    Owner,
    /// The owner may be writing, or may have died in a transaction. Any recent commit will do.
    Standby,
}

/// A pipeline as its last commit left it.
pub struct Resumed<'a> {
    pub machine: Machine,
    pub stream: Stream,
    pub input: Input<'a>,
    pub journal: Journal,
    pub sinks: Vec<SinkState>,
    pub ends: Ends,
    /// False at a first start, and after `--start-over`.
    pub has_state: bool,
    /// What `--start-over` and `--skip-lost` did, for the owner's log.
    pub warnings: Vec<String>,
}

impl<'a> Resumed<'a> {
    pub fn read(
        pipeline: &'a Pipeline,
        setup: &PipelineSetup,
        admin: &dyn TopicAdmin,
        role: Role,
        until_end: bool,
    ) -> Attempt<Self> {
        let topic = &pipeline.topics.state;
        let may_start_over = pipeline.options.stream.start_over == Some(true);
        let mut warnings = Vec::new();
        let source = pipeline.source()?;
        let mut records = read_state(pipeline, admin, role)?;
        if !Journal::exists(&records)
            && let Some(sign) = sign_of_earlier_run(pipeline, admin, &*source)?
        {
            // The sign may be that of an owner which made its first commit just now.
            records = read_state(pipeline, admin, role)?;
            let lost = format!("the pipeline has run before ({sign}), but its state topic {topic} holds no state");
            match (Journal::exists(&records), may_start_over) {
                (true, _) => {}
                (false, true) => warnings.push(format!("{lost}; starting over, so events are written again")),
                (false, false) => {
                    return Err(BrokerError::fatal(format!(
                        "{lost}. To read from the oldest record and write every event again, give --start-over"
                    )));
                }
            }
        }
        let mut machine = setup.machine()?;
        let Saved { journal, stream: saved, sinks } = state::restore(records, &mut machine).map_err(|error| {
            BrokerError::fatal(format!(
                "cannot resume from the topic {topic}: {error}. To start again from the oldest record, give another \
                 --name, or delete that topic and give --start-over"
            ))
        })?;
        let has_state = saved.is_some();
        if has_state && may_start_over {
            warnings.push(format!("--start-over has no effect, because the topic {topic} holds a state"));
        }

        let timing = pipeline.options.stream.timing(machine.settings().method.step, until_end);
        let ends = Ends::ask(pipeline, admin, until_end)?;
        let mut stream = Stream::new(timing, &machine, pipeline.clock.now());
        let decoder = setup.decoder(&pipeline.options.format)?;
        let saved = saved.unwrap_or_default();
        let input = Input::restore(pipeline, source.into(), decoder, &mut stream, &ends, saved, until_end)?;
        for Discontinuity { index, cause, resume_at, topic_id } in continuity::find(pipeline, admin, &stream)? {
            let place = format!("offset {resume_at} of partition {}", stream.partitions()[index].number);
            if pipeline.options.stream.skip_lost != Some(true) {
                return Err(BrokerError::fatal(format!("{cause}; give --skip-lost to continue from {place}")));
            }
            warnings.push(format!("{cause}; continuing from {place}"));
            stream.skip_to(index, resume_at, topic_id);
        }
        Ok(Self { machine, stream, input, journal, sinks, ends, has_state, warnings })
    }
}

/// The latest committed value of each key of the state topic.
fn read_state(pipeline: &Pipeline, admin: &dyn TopicAdmin, role: Role) -> Attempt<Records> {
    let topic = &pipeline.topics.state;
    let mut records = Records::new();
    let end = admin.ends(topic, 1)?[0];
    if end == 0 {
        return Ok(records);
    }
    let source = pipeline.source()?;
    let mut reader = source.open(topic, 0, None)?;
    scan(&*source, &mut *reader, topic, &*pipeline.clock, |item| match item {
        Item::Record(record) => {
            let key = String::from_utf8_lossy(record.key.unwrap_or_default()).into_owned();
            match record.payload {
                Some(value) => records.insert(key, value.to_vec()),
                None => records.remove(&key),
            };
            None
        }
        // An earlier end means that a transaction has not been completed yet.
        Item::End(offset) => (offset >= end || role == Role::Standby).then_some(()),
    })?;
    Ok(records)
}

/// What shows that the pipeline once had a state. It commits one before it writes anything else.
fn sign_of_earlier_run(pipeline: &Pipeline, admin: &dyn TopicAdmin, source: &dyn Source) -> Attempt<Option<String>> {
    let topics = &pipeline.topics;
    if admin.starts(&topics.state, 1)?[0] > 0 {
        return Ok(Some("records were deleted from its state topic".into()));
    }
    for topic in &topics.exclusive_outputs {
        if admin.ends(topic, admin.partitions(topic)?.unwrap_or(1))?.iter().any(|&end| end > 0) {
            return Ok(Some(format!("topic {topic} has been written to")));
        }
    }
    let mut partitions = Vec::new();
    for topic in topics.input_names() {
        partitions.extend((0..admin.partitions(topic)?.unwrap_or(0)).map(|number| (topic, number as i32)));
    }
    if partitions.is_empty() {
        return Ok(None);
    }
    let group = pipeline.id();
    match source.has_shown_offsets(&partitions) {
        Ok(has_offsets) => Ok(has_offsets.then(|| format!("group {group} has offsets"))),
        // Nothing else depends on this group, so a pipeline may lack the right to it.
        Err(error) => {
            tracing::warn!("assuming a first start without the evidence of group {group}: {error}");
            Ok(None)
        }
    }
}
