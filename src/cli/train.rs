//! The `train` command.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::PathBuf;

use super::source::HistoryArgs;
use crate::error::Result;
use crate::tools::export::OutFile;
use crate::tools::playlists::Tags;
use crate::train::{TrainOptions, Trained, Training, describe_pattern};
use crate::types::graph::Graph;

const EXAMPLES: &str = "\
Examples:
  ripplewatch train --graph roads.csv --input 'history/*.csv.gz' --step 5m \\
      --preset traffic --out roads.model
  ripplewatch train --graph roads.csv --brokers localhost:9092 --topic speeds \\
      --from 28d --step 5m --preset traffic --out roads.model
  ripplewatch train --graph hall.csv --input counts.csv --step 30s \\
      --preset crowd --alerts-per-day 2 --out hall.model
  ripplewatch train --graph feed.csv --input posts.csv --step 1m --directed \\
      --k auto --out feed.model";

/// Learn baselines, patterns and alert thresholds from history
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Where to write the model
    #[arg(long, env = "RIPPLEWATCH_OUT", value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    source: HistoryArgs,
    #[command(flatten)]
    patterns: TrainOptions,
}

pub fn run(args: Args) -> Result<()> {
    // Making the file first shows a bad path before the work is done.
    let file = OutFile::create(Some(&args.out))?;
    let source = args.source.resolve()?.open_without_model()?;
    let history = source.history()?;
    let options = args.patterns.with_preset(source.settings.method.preset);
    let trained =
        Training { history: &history, graph: &source.graph, settings: &source.settings, options: &options }.run()?;
    file.fill(|out| out.write_all(&trained.model.to_bytes(&source.graph.names)))?;
    super::print(summary(&trained, &source.graph))
}

fn summary(Trained { model, inertia, held_out_alerts_per_day, notes }: &Trained, graph: &Graph) -> String {
    let patterns = &model.index.patterns;
    let components: u64 = patterns.iter().map(|pattern| u64::from(pattern.components)).sum();
    let (start, end) = model.history;
    let mut text =
        format!("{} patterns from {components} components, {start} to {end} (inertia {inertia:.2})\n", patterns.len());
    let tags = Tags::of(graph);
    for (number, pattern) in patterns.iter().enumerate() {
        let label =
            tags.as_ref().map(|tags| tags.label(&pattern.centroid).join(", ")).filter(|label| !label.is_empty());
        let label = label.map(|label| format!(" [{label}]")).unwrap_or_default();
        _ = writeln!(text, "{number:>4}  {}{label}", describe_pattern(pattern, graph, model.method.step));
    }
    for note in notes {
        _ = writeln!(text, "{note}");
    }
    _ = match model.budget.as_ref().zip(*held_out_alerts_per_day) {
        Some((budget, spent)) => {
            let reasons = budget.reasons.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
            writeln!(
                text,
                "Alerts for {reasons}: {spent:.2} a day on held-out history, of a budget of {}.",
                budget.alerts_per_day
            )
        }
        None => writeln!(
            text,
            "Alerts for closed components farther than {:.3} from every pattern. For earlier and better ones, give --alerts-per-day.",
            model.far
        ),
    };
    text
}
