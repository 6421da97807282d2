//! A progress bar on stderr, for work that turns out to be long.

use std::io::{IsTerminal, Read};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Work that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(500);

/// Shows only on a terminal, and leaves no trace when dropped.
pub struct Progress(Option<ProgressBar>);

impl Progress {
    /// A bar named `what` that is full after `total` units of work.
    pub fn new(what: impl Into<String>, total: u64) -> Self {
        Self(std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left");
            ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden())
                .with_style(style.expect("the template is valid"))
                .with_message(what.into())
                .with_finish(ProgressFinish::AndClear)
        }))
    }

    /// Records `units` more of work. Call it for a batch, not for each item.
    pub fn advance(&self, units: u64) {
        let Some(bar) = self.0.as_ref().filter(|bar| !bar.is_finished()) else { return };
        if bar.is_hidden() && bar.elapsed() >= DELAY {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.inc(units);
        if Some(bar.position()) >= bar.length() {
            bar.finish_and_clear();
        }
    }
}

/// A reader whose bytes advance a bar.
pub(super) struct Watched<R>(pub R, pub Progress);

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| self.1.advance(bytes as u64))
    }
}
