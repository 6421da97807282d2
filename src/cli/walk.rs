//! The `walk` command.

use crate::error::{Error, Result};

/// walk
#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> Result<()> {
    Err(Error::usage("this command is not built yet"))
}
