//! An output that appears whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};

/// A file that takes its name at [`OutFile::finish`], or stdout.
pub struct OutFile {
    /// What errors call it.
    pub name: String,
    writer: BufWriter<Box<dyn Write + Send>>,
    /// Where it is until then, and where it goes.
    rename: Option<(TempPath, PathBuf)>,
}

impl OutFile {
    /// Opens `path`, or stdout for none or `-`. Call it before the work, so that a bad path shows early.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        let name = path.map_or("to stdout".into(), |path| path.display().to_string());
        let failed = |cause| Error::writing(&name, &cause);
        let (out, rename): (Box<dyn Write + Send>, _) = match path {
            None => (Box::new(io::stdout()), None),
            // A pipe, a device or a link must be written through, not replaced.
            Some(path) if path.symlink_metadata().is_ok_and(|found| !found.is_file()) => {
                (Box::new(File::create(path).map_err(failed)?), None)
            }
            Some(path) => {
                let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
                let draft = tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft));
                let (file, draft) = draft.map_err(failed)?.into_parts();
                (Box::new(file), Some((draft, path.into())))
            }
        };
        Ok(Self { name, writer: BufWriter::with_capacity(1 << 16, out), rename })
    }

    /// Lets `fill` write all of it, and finishes.
    pub fn fill(mut self, fill: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<()> {
        fill(&mut self).map_err(|cause| Error::writing(&self.name, &cause))?;
        self.finish()
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        let rename = |(draft, path): (TempPath, _)| draft.persist(path).map_err(|cause| cause.error);
        let done = self.writer.flush().and_then(|()| self.rename.map_or(Ok(()), rename));
        done.map_err(|cause| Error::writing(&self.name, &cause))
    }
}

impl Write for OutFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
