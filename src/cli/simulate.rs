//! The `simulate` command.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::graph::NodeId;
use crate::simulate::{Day, Layout, Station};

const EXAMPLES: &str = "\
Example:
  ripplewatch simulate --out station
  ripplewatch train --graph station/graph.csv --input station/history.csv --step 15s --preset crowd --out station.model";

/// Write the demo's simulated station as CSV files to try things on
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

fn write_csv<const N: usize>(path: &Path, header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> Result<()> {
    let written = csv::Writer::from_path(path).and_then(|mut file| {
        std::iter::once(header.map(String::from)).chain(rows).try_for_each(|row| file.write_record(row))?;
        Ok(file.flush()?)
    });
    written.map_err(|cause| Error::writing(path.display(), &cause.into()))
}

pub fn run(args: Args) -> Result<()> {
    std::fs::create_dir_all(&args.out).map_err(|cause| Error::writing(args.out.display(), &cause))?;
    let station = Station::new(args.layout, args.seed);
    let graph = station.graph();
    let (name, nodes) = (|node| graph.names.name(node).to_owned(), (0..graph.names.in_graph() as u32).map(NodeId));

    let edges = nodes.clone().flat_map(|node| {
        graph
            .edges
            .sources(node)
            .iter()
            .filter(move |&&other| other < node)
            .map(move |&other| [name(other), name(node)])
    });
    write_csv(&args.out.join("graph.csv"), ["source", "target"], edges)?;
    let places = nodes.filter_map(|node| {
        let place = graph.places.get(node)?;
        let [x, y] = place.position?.map(|metres| metres.to_string());
        Some([name(node), graph.label(node).into(), x, y, place.tags.join(";")])
    });
    write_csv(&args.out.join("nodes.csv"), ["node", "label", "x", "y", "tags"], places)?;

    let rows = |day: &Day| {
        day.readings.iter().map(|reading| [reading.time.to_string(), name(reading.node)]).collect::<Vec<_>>()
    };
    write_csv(
        &args.out.join("history.csv"),
        ["time", "node"],
        (0..args.history_days).flat_map(|day| rows(&station.day(day, 0))),
    )?;
    let live: Vec<_> = (0..args.live_days).map(|day| station.day(args.history_days + day, 4)).collect();
    write_csv(&args.out.join("live.csv"), ["time", "node"], live.iter().flat_map(rows))?;
    let incidents = live.iter().flat_map(|day| &day.incidents).map(|incident| {
        let nodes: Vec<_> = incident.nodes.iter().copied().map(name).collect();
        [incident.start.to_string(), incident.end.to_string(), nodes.join(" "), incident.kind.name().into()]
    });
    write_csv(&args.out.join("incidents.csv"), ["start", "end", "nodes", "kind"], incidents)?;
    tracing::info!("wrote a simulated station to {}; its step is {}", args.out.display(), Station::step());
    Ok(())
}
