//! Logs go to stderr, as text or as JSON.

use std::io::{IsTerminal, stderr};

use clap::{Args, ValueEnum};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::LevelFilter;

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Logs")]
pub struct LogOptions {
    /// The form of log lines
    #[arg(long, global = true, env = "RIPPLEWATCH_LOG_FORMAT", default_value = "text", value_name = "FORMAT")]
    log_format: Format,
    /// error, warn, info or debug; or a filter such as info,librdkafka=debug
    #[arg(long, global = true, env = "RIPPLEWATCH_LOG", default_value = "info", value_name = "LEVEL")]
    log: String,
}

impl LogOptions {
    /// Starts logging. A command that ends in seconds prints no timestamps in text.
    pub fn start(&self, long_running: bool) -> Result<()> {
        let filter = filter(&self.log).map_err(|error| error.at("--log"))?;
        let logs = tracing_subscriber::fmt().with_env_filter(filter).with_writer(stderr).with_target(false);
        let colour = stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        match self.log_format {
            Format::Json => logs.json().flatten_event(true).with_span_list(false).init(),
            Format::Text if long_running => logs.with_ansi(colour).init(),
            Format::Text => logs.with_ansi(colour).without_time().init(),
        }
        Ok(())
    }

    /// Prints the error that ends the program, whatever the filter.
    pub fn fatal(&self, error: &Error) {
        match self.log_format {
            Format::Text => eprintln!("error: {error}"),
            Format::Json => {
                let now = jiff::Timestamp::now().to_string();
                eprintln!("{}", serde_json::json!({"timestamp": now, "level": "ERROR", "message": error.to_string()}));
            }
        }
    }
}

/// `EnvFilter` takes a bare word that is no level for the one module to hear from, so `warning` would hide every line.
fn filter(text: &str) -> Result<EnvFilter> {
    match text.split(',').find(|part| !part.contains('=') && part.trim().parse::<LevelFilter>().is_err()) {
        Some(word) => Err(Error::usage(format!("{word:?} is not a level; use error, warn, info or debug"))),
        // The HTTP client logs addresses and headers, which hold the secrets of the webhook and the Schema Registry.
        None => EnvFilter::try_new(format!("{text},ureq=off")).map_err(Error::usage),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistyped_level_is_refused_and_does_not_silence_the_log() {
        for good in ["warn", "INFO", "off", "info,librdkafka=debug"] {
            assert!(filter(good).is_ok(), "{good}");
        }
        for bad in ["warning", "inf,librdkafka=debug", "info,librdkafka=loud"] {
            assert!(filter(bad).is_err(), "{bad}");
        }
    }
}
