//! The `evaluate` command.

use crate::error::{Error, Result};

/// evaluate
#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> Result<()> {
    Err(Error::usage("this command is not built yet"))
}
