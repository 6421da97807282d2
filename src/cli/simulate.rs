//! The `simulate` command.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::error::Result;
use crate::tools::export::OutFolder;
use crate::tools::simulate::{Layout, Station};

const EXAMPLES: &str = "\
Example:
  ripplewatch simulate --out station
  ripplewatch train --graph station/graph.csv --input station/history.csv \\
      --step 15s --preset crowd --out station.model";

/// One of each kind.
const INCIDENTS_PER_DAY: usize = 4;

/// Write the demo's simulated station as CSV files, for trying the other commands
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder for graph.csv, nodes.csv, history.csv, live.csv and incidents.csv
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// The shape of the station
    #[arg(long, value_enum, default_value_t)]
    layout: Layout,
    /// Decides the timetable, the noise and the incidents
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Ordinary days in history.csv
    #[arg(long, default_value_t = 14, value_name = "DAYS", value_parser = clap::value_parser!(u32).range(0..=366))]
    history_days: u32,
    /// The days after them in live.csv, with four incidents each
    #[arg(long, default_value_t = 7, value_name = "DAYS", value_parser = clap::value_parser!(u32).range(0..=366))]
    live_days: u32,
}

pub fn run(args: Args) -> Result<()> {
    let names = ["graph.csv", "nodes.csv", "history.csv", "live.csv", "incidents.csv"];
    let folder = OutFolder::claim(&args.out, &names, is_simulated(&args.out.join("graph.csv")))?;
    let station = Station::new(args.layout, args.seed);
    let history = (0..args.history_days).map(|day| station.day(day, 0));
    let live = (0..args.live_days).map(|day| station.day(args.history_days + day, INCIDENTS_PER_DAY));

    folder.create("graph.csv")?.fill(|out| station.write_edges(out))?;
    folder.create("nodes.csv")?.fill(|out| station.write_nodes(out))?;
    folder.create("history.csv")?.fill(|out| station.write_readings(history, out))?;
    folder.create("live.csv")?.fill(|out| station.write_readings(live.clone(), out))?;
    folder.create("incidents.csv")?.fill(|out| station.write_incidents(live, out))?;
    tracing::info!("wrote a simulated station to {}; its step is {}", args.out.display(), Station::step());
    Ok(())
}

/// Whether the file at `path` is the graph of some layout, which no seed changes.
fn is_simulated(path: &Path) -> bool {
    Layout::value_variants().iter().any(|&layout| {
        let mut edges = Vec::new();
        Station::new(layout, 0).write_edges(&mut edges).expect("a vector grows as needed");
        path.metadata().is_ok_and(|file| file.len() == edges.len() as u64)
            && std::fs::read(path).is_ok_and(|file| file == edges)
    })
}
