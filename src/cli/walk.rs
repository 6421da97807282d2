//! The `walk` command.

use std::path::PathBuf;

use clap::value_parser;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::engine::patterns::Pattern;
use crate::error::{Error, Result};
use crate::io::files::GraphOptions;
use crate::io::setup::load_nodes;
use crate::tools::export::Kind::{Count, Text};
use crate::tools::export::OutputOptions;
use crate::tools::playlists::Walk;

const EXAMPLES: &str = "\
Examples:
  ripplewatch walk --model radio.model --nodes songs.csv --pattern 3
  ripplewatch walk --model radio.model --pattern 3 --surprise 0.8 \\
      --count 100 --seed 7 --out playlists.csv";

/// Draw a sequence, such as a playlist, from a pattern
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A model from `train`
    #[arg(long, env = "RIPPLEWATCH_MODEL", value_name = "FILE")]
    model: PathBuf,
    /// The number of the pattern, as `train` lists it [default: each in turn]
    #[arg(long, value_name = "N")]
    pattern: Option<usize>,
    /// From 0, familiar, through 0.5, where all steps are as likely, to 1, surprising
    #[arg(long, default_value_t = 0.25, allow_negative_numbers = true)]
    surprise: f64,
    /// The most items in a sequence; it also ends where the pattern does
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u32).range(1..))]
    length: u32,
    /// How many sequences to draw from a pattern
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    count: u32,
    /// Let an item come more than once
    #[arg(long)]
    repeats: bool,
    /// Seed of the walk
    #[arg(long, env = "RIPPLEWATCH_SEED", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    graph: GraphOptions,
}

pub fn run(args: Args) -> Result<()> {
    if !(0.0..=1.0).contains(&args.surprise) {
        return Err(Error::usage("--surprise must be between 0 and 1"));
    }
    let out = args.output.open(false)?;
    let (graph, model) = load_nodes(Some(&args.model), None, &args.graph)?;
    let patterns = model.map(|model| model.index.patterns).unwrap_or_default();
    let chosen = choose(&patterns, args.pattern)?;
    let walk = Walk { surprise: args.surprise, length: args.length as usize, repeats: args.repeats };
    let columns = [("pattern", Count), ("sequence", Count), ("position", Count), ("node", Text), ("label", Text)];
    out.table(&columns, |table| {
        for number in chosen {
            // A stream for each pattern, so that its walks do not depend on which others are drawn.
            let mut rng = ChaCha8Rng::seed_from_u64(args.seed);
            rng.set_stream(number as u64);
            for sequence in 0..args.count {
                for (position, node) in walk.draw(&patterns[number].aac, &mut rng).into_iter().enumerate() {
                    let name = graph.names.name(node);
                    let label = graph.places.get(node).and_then(|at| at.label.as_deref());
                    table.row(&[number.into(), sequence.into(), position.into(), name.into(), label.into()])?;
                }
            }
        }
        Ok(())
    })
}

/// The numbers of the patterns to walk.
fn choose(patterns: &[Pattern], wanted: Option<usize>) -> Result<Vec<usize>> {
    if wanted.is_some_and(|number| number >= patterns.len()) {
        return Err(Error::usage(format!("the model has patterns 0 to {}; check --pattern", patterns.len() - 1)));
    }
    let asked = (0..patterns.len()).filter(|&number| wanted.is_none_or(|wanted| wanted == number));
    let (chosen, scattered): (Vec<_>, Vec<_>) = asked.partition(|&number| !patterns[number].aac.layer(0).is_empty());
    for number in scattered {
        let why =
            format!("pattern {number} has no first node that 5% of its components share; train with a larger --k");
        if chosen.is_empty() {
            return Err(Error::failure(why));
        }
        tracing::warn!("{why}");
    }
    Ok(chosen)
}
