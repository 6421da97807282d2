//! A machine for a file with no model: the file is its own history.

use super::baseline::Prepared;
use super::budget::Calibration;
use super::notes;
use super::threshold::Trial;
use crate::engine::alerts::Policy;
use crate::engine::machine::Machine;
use crate::error::Result;
use crate::io::spool::Spool;
use crate::types::graph::Graph;
use crate::types::settings::{Normalize, Settings};
use crate::types::time::Span;

/// Takes baselines and thresholds from the whole of `history`, so that there is no warm-up.
pub fn machine_for(history: &Spool, graph: &Graph, settings: Settings) -> Result<Machine> {
    // A fixed threshold needs nothing from the file, which then gives the same events as a stream.
    if settings.method.normalize == Normalize::None && !settings.auto.threshold {
        return Machine::new(settings, graph.clone(), None);
    }
    let mut prepared = Prepared::new(history, graph, settings)?;
    let baseline = prepared.baseline(&|_| true, prepared.settings.threads)?;
    if prepared.settings.method.health || history.tolerance() > Span(0) {
        for note in notes::of_history(&prepared, graph)?.iter().skip(1) {
            tracing::info!("{note}");
        }
    }
    if prepared.settings.auto.threshold && history.has_values() {
        let trial = Trial { prepared: &prepared, graph, baseline: &baseline };
        let first = trial.run(prepared.settings.method.threshold, false, drop)?;
        if let Some(better) = trial.improve(&first)? {
            tracing::info!("{}", notes::of_threshold(&first, Some(&better)).unwrap_or_default());
            prepared.settings.method.threshold = better.threshold.unwrap_or(prepared.settings.method.threshold);
        }
    }
    let policy = match prepared.settings.alerts_per_day {
        Some(_) if history.readings() > 0 => {
            Policy::budget(Calibration::in_sample(&prepared, graph, baseline.clone())?)
        }
        _ => Policy::Off,
    };
    let mut settings = prepared.settings;
    // Baselines of the whole file have seen its slow changes already.
    if settings.auto.adapt {
        settings.method.adapt = None;
    }
    Ok(Machine::assemble(settings, graph.clone(), baseline, None, policy))
}
