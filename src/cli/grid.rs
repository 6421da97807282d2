//! The `grid` command.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::io::files::{self, Context, SignalOptions};
use crate::io::tracks::{Grid, Survey};
use crate::tools::export::OutFolder;
use crate::types::settings::Zone;
use crate::types::time::Step;

const EXAMPLES: &str = "\
Examples:
  ripplewatch grid --input tracks.csv --step 5s --out hall
  ripplewatch grid --input 'tracks-in-cm/*.csv' --step 5s --cell-area 40000 \\
      --out hall
  ripplewatch detect --grid hall/grid.json --input today.csv --step 5s";

/// Cut a floor into cells, from the positions (time,id,x,y) of the people on it
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder for grid.json, nodes.csv, graph.csv and signal.csv
    #[arg(long, env = "RIPPLEWATCH_OUT", value_name = "FOLDER")]
    out: PathBuf,
    /// Length of a layer of the signal, such as 5s
    #[arg(long, env = "RIPPLEWATCH_STEP")]
    step: Step,
    /// The mean area of a cell, in the units of x and y, squared
    #[arg(long, env = "RIPPLEWATCH_CELL_AREA", value_name = "AREA", default_value_t = 1.0)]
    cell_area: f64,
    /// Time zone of times written without one [default: UTC]
    #[arg(long, env = "RIPPLEWATCH_TIMEZONE", value_name = "ZONE")]
    timezone: Option<Zone>,
    #[command(flatten)]
    positions: SignalOptions,
}

pub fn run(args: Args) -> Result<()> {
    if !(1e-18..=1e18).contains(&args.cell_area) {
        return Err(Error::usage("--cell-area must be between 1e-18 and 1e18"));
    }
    let names = [Grid::FILE, "nodes.csv", "graph.csv", "signal.csv"];
    let folder = OutFolder::claim(&args.out, &names, Grid::read(&args.out.join(Grid::FILE)).is_ok())?;
    let mut signal = folder.create("signal.csv")?;

    let context = Context { timezone: args.timezone.unwrap_or_default(), step: Some(args.step), threads: 1 };
    let mut survey = Survey::new(args.cell_area, args.step);
    files::read_tracks(&args.positions, &context, |time, who, x, y| survey.add(time, who, x, y))?;
    let station = survey.finish()?;

    let grid = &station.grid;
    let name = signal.name.clone();
    station.write_signal(&mut signal, &name)?;
    signal.finish()?;
    folder.create("nodes.csv")?.fill(|out| grid.write_nodes(out))?;
    folder.create("graph.csv")?.fill(|out| grid.write_edges(out))?;
    folder.create(Grid::FILE)?.fill(|out| grid.write(out))?;
    super::print(summary(grid))
}

fn summary(grid: &Grid) -> String {
    let mut areas: Vec<_> = grid.areas().collect();
    areas.sort_by(f64::total_cmp);
    let cells = areas.len();
    let edges = grid.touching().len();
    if 2 * edges < cells {
        tracing::warn!("few cells touch another; check that --cell-area is in the units of x and y, squared");
    }
    let [small, median, large] = [1, 10, 19].map(|twentieths| areas[cells * twentieths / 20]);
    let decimals = (2.0 - median.log10()).max(0.0) as usize;
    format!(
        "{cells} cells and {edges} edges. The median area is {median:.decimals$}, \
         and 9 in 10 lie between {small:.decimals$} and {large:.decimals$}.\n"
    )
}
