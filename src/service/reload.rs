//! Takes a changed model and changed mutes while a pipeline runs or stands by.

use std::path::Path;
use std::time::Duration;

use super::config::{Config, PipelineOptions};
use super::control::Control;
use super::pipeline::Pipeline;
use super::setup::PipelineSetup;
use super::telemetry::Meters;
use super::watch::FileWatch;
use crate::engine::machine::Machine;
use crate::error::{Error, Result};
use crate::types::settings::Mute;

/// A file is read after two polls, so a change takes effect within about a second.
const POLL_PERIOD: Duration = Duration::from_millis(500);

pub struct Reloader<'a> {
    pipeline: &'a Pipeline,
    control: &'a Control,
    /// The pipeline's options, with the latest mutes.
    options: PipelineOptions,
    model: Option<FileWatch>,
    config: Option<(FileWatch, PipelineOptions)>,
    requests_seen: u64,
    next_poll: Duration,
}

impl<'a> Reloader<'a> {
    pub fn new(pipeline: &'a Pipeline, control: &'a Control) -> Self {
        Self {
            pipeline,
            control,
            options: pipeline.options.clone(),
            model: pipeline.options.model.as_deref().map(FileWatch::new),
            config: pipeline.config.clone(),
            requests_seen: 0,
            next_poll: Duration::ZERO,
        }
    }

    /// The setup in `kept`, which is read from its files if it is not there.
    pub fn setup<'s>(&self, kept: &'s mut Option<PipelineSetup>) -> Result<&'s mut PipelineSetup> {
        Ok(match kept {
            Some(setup) => setup,
            None => kept.insert(PipelineSetup::read(&self.options)?),
        })
    }

    /// Frees the names in `setup` that came from records, between two sessions.
    pub fn forget_names(&self, setup: &mut PipelineSetup) {
        match setup.forget_names(&self.options) {
            Ok(()) => tracing::info!("freed the names of nodes outside the graph that have gone quiet"),
            Err(error) => tracing::warn!("cannot free the names of quiet nodes without the model's file: {error}"),
        }
    }

    /// Reads what has changed, or on SIGHUP everything, into the setup and the machine if they exist.
    /// True if there was anything to read.
    pub fn poll(
        &mut self,
        mut setup: Option<&mut PipelineSetup>,
        mut machine: Option<&mut Machine>,
        meters: &mut Meters,
    ) -> bool {
        let asked = self.control.take_reload(&mut self.requests_seen);
        let uptime = self.pipeline.clock.uptime();
        if !asked && uptime < self.next_poll {
            return false;
        }
        self.next_poll = uptime + POLL_PERIOD;
        let has_new_config = self.config.as_mut().is_some_and(|(config, _)| config.poll(asked));
        let has_new_model = self.model.as_mut().is_some_and(|model| model.poll(asked));
        if let Some((config, flags)) = self.config.as_ref().filter(|_| has_new_config) {
            match read_mutes(config.path(), &self.pipeline.name, flags) {
                Ok(mutes) if mutes == self.options.alerts.mute.clone().unwrap_or_default() => {
                    tracing::info!("the config has the same mutes; any other change to it takes a restart");
                }
                Ok(mutes) => {
                    if let Some(setup) = &mut setup {
                        setup.set_mutes(&mutes, machine.as_deref_mut());
                    }
                    self.options.alerts.mute = Some(mutes);
                    meters.mutes_reloaded(None);
                }
                Err(error) => meters.mutes_reloaded(Some(&error)),
            }
        }
        if let Some((model, setup)) = self.model.as_ref().zip(setup).filter(|_| has_new_model) {
            let outcome = setup.reload(model.path(), &self.options, machine.as_deref_mut());
            meters.model_reloaded(outcome.as_ref().err(), machine.as_deref());
        }
        if asked && self.model.is_none() {
            tracing::info!("there is no model to read again");
        }
        asked || has_new_config || has_new_model
    }
}

/// The rest of the config is checked too, so that a file that is cut short does not remove the mutes.
fn read_mutes(config: &Path, name: &str, flags: &PipelineOptions) -> Result<Vec<Mute>> {
    // A pipe would give nothing a second time, or block.
    if !config.is_file() {
        return Err(Error::usage(format!("{} is not a regular file; put the config back there", config.display())));
    }
    let configured = Config::read(config)?.select(Some(name))?.remove(0);
    let mutes = Pipeline::new(flags.clone().or(configured))?.options.alerts.mute.unwrap_or_default();
    for mute in &mutes {
        mute.check()?;
    }
    Ok(mutes)
}
