//! What a pipeline reads from files: its graph or grid, and its model.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use crate::engine::machine::Machine;
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::io::fields::Weights;
use crate::io::records::{Decoder, FormatOptions, Locate};
use crate::io::setup::{LoadedGraph, Loader, Setup, warn_of_unmatched};
use crate::io::tracks::Grid;
use crate::service::config::PipelineOptions;
use crate::types::graph::Graph;
use crate::types::settings::{Mute, Settings};

/// With no model to carry a budget, a service that never alerted would be a surprise.
const ALERTS_PER_DAY: f64 = 5.0;

/// All that it takes to make a pipeline's machine and decoder, as often as it restarts.
#[derive(Clone)]
pub struct PipelineSetup {
    setup: Setup,
    locate: Option<Locate>,
    /// The checksum of the grid that `locate` uses.
    grid: Option<u32>,
    /// How many names outside the graph came with the graph's own files, and so must keep their ids.
    fixed_names: usize,
    /// When the model's file was written.
    pub(super) model_written: Option<SystemTime>,
}

impl PipelineSetup {
    /// A setup from parts in memory.
    pub fn new(settings: Settings, graph: Graph, model: Option<Arc<Model>>) -> Self {
        let model_written = model.as_ref().map(|_| SystemTime::now());
        let fixed_names = graph.names.unknown();
        Self { setup: Setup { settings, graph, model }, locate: None, grid: None, fixed_names, model_written }
    }

    /// Reads the files that `options` name, and checks that they and the settings go together.
    pub(super) fn read(options: &PipelineOptions) -> Result<Self> {
        let loader = loader(options.model.as_deref(), options)?;
        let LoadedGraph { graph, grid, .. } = loader.read_graph(options.grid.as_deref(), &options.graph)?;
        let checksum = grid.as_ref().map(Grid::checksum);
        let locate = grid.map(|grid| Arc::new(move |x, y| grid.locate(x, y)) as Locate);
        let fixed_names = graph.names.unknown();
        let setup = loader.bind(graph)?;
        let this = Self {
            setup,
            locate,
            grid: checksum,
            fixed_names,
            model_written: options.model.as_deref().and_then(written),
        };
        this.machine()?;
        this.decoder(&options.format)?;
        Ok(this)
    }

    /// Reads the model's file again and gives it to `machine`, if one is running. On an error nothing changes.
    pub(super) fn reload(
        &mut self,
        path: &Path,
        options: &PipelineOptions,
        machine: Option<&mut Machine>,
    ) -> Result<()> {
        let loader = loader(Some(path), options)?;
        let old = &self.setup.settings.method;
        let new = &loader.settings.method;
        if (old.step.span(), old.aggregate) != (new.step.span(), new.aggregate) {
            let step = old.step;
            let aggregate = old.aggregate;
            return Err(Error::usage(format!("train it with --step {step} --aggregate {aggregate}, as the state has")));
        }
        if old.differences != new.differences {
            let with = if old.differences { "with" } else { "without" };
            return Err(Error::usage(format!("train it {with} --differences, as the state has")));
        }
        if (old.directed, Weights::of(old), &old.timezone) != (new.directed, Weights::of(new), &new.timezone) {
            return Err(Error::usage(
                "it has another --directed, --min-weight, --max-weight or --timezone, which takes a restart",
            ));
        }
        if self.grid.zip(new.grid).is_some_and(|(running, trained)| running != trained) {
            return Err(Error::usage("it was trained with another grid, which takes a restart with that grid"));
        }
        let setup = loader.bind(self.setup.graph.clone())?;
        let next = Self { setup, locate: self.locate.clone(), model_written: written(path), ..*self };
        match machine.zip(next.setup.model.clone()) {
            Some((machine, model)) => machine.swap_model(next.setup.settings.clone(), model)?,
            None => drop(next.machine()?),
        }
        *self = next;
        Ok(())
    }

    /// Forgets the names that came from records. The next restore brings back those that are still in the state.
    ///
    /// The model refers to nodes by id, so it is read again. On an error nothing changes.
    pub(super) fn forget_names(&mut self, options: &PipelineOptions) -> Result<()> {
        let mut next = self.clone();
        next.setup.graph = self.setup.graph.with_first_unknown(self.fixed_names);
        if let Some(path) = &options.model {
            next.reload(path, options, None)?;
        }
        *self = next;
        Ok(())
    }

    /// Replaces the mutes, also in `machine` if one is running.
    pub(super) fn set_mutes(&mut self, mutes: &[Mute], machine: Option<&mut Machine>) {
        for mute in mutes {
            warn_of_unmatched(mute, &self.setup.graph);
        }
        self.setup.settings.mutes = mutes.to_vec();
        if let Some(machine) = machine {
            machine.set_mutes(mutes.to_vec());
        }
    }

    pub(super) fn machine(&self) -> Result<Machine> {
        let Setup { settings, graph, model } = self.setup.clone();
        Machine::new(settings, graph, model)
    }

    pub(super) fn decoder(&self, format: &FormatOptions) -> Result<Decoder> {
        let method = &self.setup.settings.method;
        let decoder = Decoder::new(format, method.timezone.clone(), Arc::clone(&self.setup.graph.names))?;
        let decoder = decoder.with_weights(Weights::of(method)).with_sanity_checks(method);
        Ok(match &self.locate {
            Some(locate) => decoder.with_positions(Arc::clone(locate)),
            None => decoder,
        })
    }
}

fn loader(model: Option<&Path>, options: &PipelineOptions) -> Result<Loader> {
    let implied = options.grid.as_ref().map(|_| Grid::method());
    let mut loader = Loader::open(model, &options.method, &options.alerts, implied)?;
    if model.is_none() {
        loader.settings.alerts_per_day.get_or_insert(ALERTS_PER_DAY);
    }
    Ok(loader)
}

fn written(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}
