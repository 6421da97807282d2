//! The flags of the commands that read their history from files or from topics.

use std::ffi::OsString;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::flags::SourceArgs;
use super::topics::TopicInput;
use crate::error::{Error, Result};
use crate::io::files::SignalOptions;
use crate::io::history::Bound;
use crate::io::kafka::KafkaOptions;
use crate::io::records::FormatOptions;
use crate::service::config::{self, PipelineOptions};

#[derive(Debug, Args)]
#[command(next_help_heading = "Topics as history")]
struct TopicArgs {
    /// Read these topics in place of --input, up to their present end; separate several by commas
    #[arg(long, env = "RIPPLEWATCH_TOPIC", value_delimiter = ',')]
    topic: Option<Vec<String>>,
    /// A topic of timestamped additions and removals of edges
    #[arg(long, env = "RIPPLEWATCH_EDGE_TOPIC", value_name = "TOPIC")]
    edge_topic: Option<String>,
    /// Leave out earlier readings: a date, a time, or an age such as 28d
    #[arg(long, env = "RIPPLEWATCH_FROM", value_name = "TIME")]
    from: Option<Bound>,
    /// Leave out the readings from this time on
    #[arg(long, env = "RIPPLEWATCH_UNTIL", value_name = "TIME")]
    until: Option<Bound>,
    #[command(flatten)]
    kafka: KafkaOptions,
}

/// [`SourceArgs`], and the flags of topics and records.
///
/// Files and records share some flags, such as `--missing`. Clap cannot declare a flag twice, so this is not derived.
#[derive(Debug)]
pub struct HistoryArgs {
    source: SourceArgs,
    topics: TopicArgs,
    format: FormatOptions,
    /// The flags on the command line that apply only to files, and those that apply only to topics.
    file_flags: Vec<String>,
    topic_flags: Vec<String>,
}

impl HistoryArgs {
    /// Reads the config, and decides between files and topics. Files win over a topic from a variable or the config.
    pub fn resolve(self) -> Result<SourceArgs> {
        let Self { mut source, topics: flags, format, file_flags, topic_flags } = self;
        let has_files = source.has_files();
        let read_config = if has_files { config::offline_pipeline } else { config::pipeline };
        let pipeline = source.config.as_deref().map(|path| read_config(path, source.name.as_deref())).transpose()?;
        let has_config = pipeline.is_some();
        let pipeline: PipelineOptions = pipeline.unwrap_or_default();
        if has_config {
            source.fill_from(pipeline.clone());
        }
        let topics = flags.topic.or(pipeline.topic).filter(|topics| !has_files && !topics.is_empty());
        let edge_topic = flags.edge_topic.or(pipeline.edge_topic);
        match (topics, topic_flags.first()) {
            (Some(topics), _) => {
                if let Some(flag) = file_flags.first() {
                    return Err(Error::usage(format!("{flag} is for files, and a topic is read; leave it out")));
                }
                pipeline.stream.check()?;
                let kafka = flags.kafka.or(pipeline.kafka);
                let format = format.or(pipeline.format);
                let TopicArgs { from, until, .. } = flags;
                source.topics = Some(TopicInput { kafka, topics, edge_topic, format, from, until, newest: None });
            }
            (None, Some(flag)) if has_files => {
                return Err(Error::usage(format!("{flag} is for a topic, and files are read; leave out one of them")));
            }
            (None, Some(flag)) => return Err(Error::usage(format!("{flag} needs a topic; name it with --topic"))),
            (None, None) if has_config && !has_files => {
                return Err(Error::usage(
                    "the config names no topic; add topic = \"...\" to it, or give a file with --input",
                ));
            }
            (None, None) => {
                if let Some(topic) = edge_topic {
                    tracing::warn!(
                        "with a signal from files no topic is read, so the graph lacks the changes in {topic}"
                    );
                }
            }
        }
        Ok(source)
    }
}

fn command_of<T: Args>() -> Command {
    T::augment_args(Command::new("")).no_binary_name(true)
}

fn has_flag(command: &Command, flag: &Arg) -> bool {
    command.get_arguments().any(|own| own.get_id() == flag.get_id())
}

/// The flags of `group` that are on the command line.
fn given<'a>(group: &'a Command, matches: &ArgMatches) -> impl Iterator<Item = &'a Arg> {
    group.get_arguments().filter(|flag| matches.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine))
}

fn long_name(flag: &Arg) -> String {
    format!("--{}", flag.get_long().unwrap_or_default())
}

impl Args for HistoryArgs {
    fn augment_args(command: Command) -> Command {
        let mut command = TopicArgs::augment_args(SourceArgs::augment_args(command));
        for flag in command_of::<FormatOptions>().get_arguments() {
            if !has_flag(&command, flag) {
                command = command.arg(flag.clone().hide_short_help(true));
            }
        }
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for HistoryArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let files = command_of::<SignalOptions>();
        let topics = command_of::<TopicArgs>();
        let records = command_of::<FormatOptions>();
        // A shared flag was parsed into the type that files use, so the flags of records are parsed again.
        let mut words = Vec::new();
        for flag in given(&records, matches) {
            for value in matches.get_raw(flag.get_id().as_str()).into_iter().flatten() {
                words.push(OsString::from_iter([long_name(flag).as_ref(), "=".as_ref(), value]));
            }
        }
        let only_records = given(&records, matches).filter(|flag| !has_flag(&files, flag));
        Ok(Self {
            source: SourceArgs::from_arg_matches(matches)?,
            topics: TopicArgs::from_arg_matches(matches)?,
            format: FormatOptions::from_arg_matches(&records.clone().try_get_matches_from(words)?)?,
            file_flags: given(&files, matches).filter(|flag| !has_flag(&records, flag)).map(long_name).collect(),
            topic_flags: given(&topics, matches).chain(only_records).map(long_name).collect(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
