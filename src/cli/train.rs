//! The `train` command.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::{Path, PathBuf};

use super::source::SourceArgs;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::train::{TrainOptions, Trained, Training, describe_pattern};

const EXAMPLES: &str = "\
Examples:
  ripplewatch train --graph roads.csv --input 'history/*.csv.gz' --step 5m --preset traffic --out roads.model
  ripplewatch train --graph hall.csv --input counts.csv --step 30s --preset crowd --alerts-per-day 2 --out hall.model
  ripplewatch train --graph feed.csv --input posts.csv --step 1m --directed --k auto --out feed.model";

/// Learn baselines, patterns and alert thresholds from history
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Where to write the model
    #[arg(long, env = "RIPPLEWATCH_OUT", value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    patterns: TrainOptions,
}

pub fn run(args: Args) -> Result<()> {
    // The model appears whole or not at all, since a running service may be about to read it. Making
    // the file now also shows a bad path before the work is done.
    let failed = |cause| Error::writing(args.out.display(), &cause);
    let folder = args.out.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path)).map_err(failed)?;

    let source = args.source.open(None)?;
    let (history, options) = (source.history()?, args.patterns.with_preset(source.settings.preset));
    let trained =
        Training { history: &history, graph: &source.graph, settings: &source.settings, options: &options }.run()?;
    file.write_all(&trained.model.to_bytes(&source.graph.names))
        .and_then(|()| file.as_file().sync_all())
        .map_err(failed)?;
    file.persist(&args.out).map_err(|cause| failed(cause.error))?;
    super::print(summary(&trained, &source.graph))
}

fn summary(Trained { model, inertia, held_out_alerts_per_day }: &Trained, graph: &Graph) -> String {
    let patterns = &model.known.patterns;
    let components: u64 = patterns.iter().map(|pattern| u64::from(pattern.components)).sum();
    let (start, end) = model.history;
    let mut text =
        format!("{} patterns from {components} components, {start} to {end} (inertia {inertia:.2})\n", patterns.len());
    for (number, pattern) in patterns.iter().enumerate() {
        _ = writeln!(text, "{number:>4}  {}", describe_pattern(pattern, graph, model.method.step));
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
