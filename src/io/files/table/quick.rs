//! The quick path: blocks of plain delimited text, parsed side by side with no allocation for a row.
//!
//! A quick parser gives up on a block that has anything unusual in it, errors included. The general
//! reader then reads that block, so results and messages are the same on both paths.

use std::collections::VecDeque;

use crossbeam::channel::{self, Receiver, Sender};

use super::format::Format;
use super::{Cursor, Table};
use crate::error::Result;
use crate::io::files::text::Block;

/// How many blocks each thread may be ahead of the caller.
const BLOCKS_PER_THREAD: usize = 4;

/// What is ready for the caller, in the order of the file.
pub enum Piece<Q> {
    /// What the quick parser made of the block that begins at this line.
    Parsed(Q, u64),
    /// Rows to be read with [`Table::read_buffered`].
    Buffered,
}

type Parsed<Q> = (Block, Option<Q>);

impl Table {
    /// Reads a delimited file to its end, each block by `parse` if it can. Any other table is left unread.
    pub(in crate::io::files) fn read_quickly<Q: Send>(
        &mut self,
        threads: usize,
        parse: impl Fn(Cursor) -> Option<Q> + Sync,
        mut take: impl FnMut(&mut Self, Piece<Q>) -> Result<()>,
    ) -> Result<()> {
        let Format::Delimited(rows) = &self.format else { return Ok(()) };
        let delimiter = rows.delimiter;
        let is_file = rows.text.is_file();
        let is_small = rows.text.has_ended();
        if !is_file || is_small || threads == 0 {
            return Ok(());
        }
        let parse = |block: Block| {
            let parsed = parse(Cursor::new(&block, delimiter));
            (block, parsed)
        };
        take(self, Piece::Buffered)?;
        if threads == 1 {
            while let Some(block) = self.next_block()? {
                self.deliver(parse(block), &mut take)?;
            }
            return Ok(());
        }
        std::thread::scope(|scope| {
            let (jobs, queue) = channel::unbounded::<(Block, Sender<Parsed<Q>>)>();
            for _ in 0..threads {
                let queue = queue.clone();
                let parse = &parse;
                // A reply is refused only after the caller has failed.
                scope.spawn(move || queue.into_iter().try_for_each(|(block, reply)| reply.send(parse(block)).ok()));
            }
            drop(queue);
            self.distribute(&jobs, threads * BLOCKS_PER_THREAD, &mut take)
        })
    }

    fn distribute<Q>(
        &mut self,
        jobs: &Sender<(Block, Sender<Parsed<Q>>)>,
        window: usize,
        take: &mut impl FnMut(&mut Self, Piece<Q>) -> Result<()>,
    ) -> Result<()> {
        let mut pending = VecDeque::<Receiver<_>>::new();
        // A fault in reading is held back, so that the first fault of the file is the one reported.
        let mut end = None;
        loop {
            while end.is_none() && pending.len() < window {
                match self.next_block() {
                    Ok(Some(block)) => {
                        let (reply, answer) = channel::bounded(1);
                        jobs.send((block, reply)).expect("a parser thread is alive");
                        pending.push_back(answer);
                    }
                    last => end = Some(last.map(drop)),
                }
            }
            let Some(answer) = pending.pop_front() else { return end.unwrap_or(Ok(())) };
            self.deliver(answer.recv().expect("a parser thread answers"), take)?;
        }
    }

    fn next_block(&mut self) -> Result<Option<Block>> {
        if let Format::Delimited(rows) = &mut self.format { rows.text.next_block() } else { Ok(None) }
    }

    fn deliver<Q>(
        &mut self,
        (block, parsed): Parsed<Q>,
        take: &mut impl FnMut(&mut Self, Piece<Q>) -> Result<()>,
    ) -> Result<()> {
        let Format::Delimited(rows) = &mut self.format else { return Ok(()) };
        // A block that begins inside a quoted cell only seemed to be plain.
        match parsed.filter(|_| rows.is_buffer_empty()) {
            Some(parsed) => {
                self.rows += block.lines as u64;
                take(self, Piece::Parsed(parsed, block.line))
            }
            None => {
                rows.buffer(block);
                take(self, Piece::Buffered)
            }
        }
    }
}
