//! Logs go to stderr, as text or as JSON.

use std::io::{IsTerminal, stderr};

use clap::{Args, ValueEnum};
use tracing_subscriber::EnvFilter;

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
        let filter = EnvFilter::try_new(&self.log).map_err(|cause| Error::usage(cause).at("--log"))?;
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
