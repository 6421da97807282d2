//! An output that appears whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// A file that takes its name at [`OutFile::finish`], or stdout.
pub struct OutFile {
    /// What errors call it.
    pub name: String,
    writer: BufWriter<Box<dyn Write + Send>>,
    /// Where it is until then, and where it goes.
    rename: Option<(NamedTempFile, PathBuf)>,
}

impl OutFile {
    /// Opens `path`, or stdout for none or `-`. Call it before the work, so that a bad path shows early.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        let name = path.map_or("to stdout".into(), |path| path.display().to_string());
        let failed = |cause| Error::writing(&name, &cause);
        let (out, rename): (Box<dyn Write + Send>, _) = match path.map(|path| (path, replaceable(path))) {
            None => (Box::new(io::stdout()), None),
            Some((path, None)) => (Box::new(File::create(path).map_err(failed)?), None),
            Some((_, Some(path))) => {
                let draft = draft_for(&path).map_err(failed)?;
                (Box::new(draft.as_file().try_clone().map_err(failed)?), Some((draft, path)))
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
        let rename = |(draft, path): (NamedTempFile, _)| {
            // Or a power cut could leave the name on an empty file.
            draft.as_file().sync_all()?;
            draft.persist(path).map(drop).map_err(|cause| cause.error)
        };
        let done = self.writer.flush().and_then(|()| self.rename.map_or(Ok(()), rename));
        done.map_err(|cause| Error::writing(&self.name, &cause))
    }
}

/// The file that a draft can be renamed to: `path`, or where it links to. A pipe or a device has none.
fn replaceable(path: &Path) -> Option<PathBuf> {
    match path.symlink_metadata() {
        Ok(found) if !found.is_file() => {
            // `/dev/stdout` and similar paths may lead to a file, but it is one that somebody holds open.
            let is_handle = path.starts_with("/dev") || path.starts_with("/proc");
            path.canonicalize().ok().filter(|target| !is_handle && target.is_file())
        }
        _ => Some(path.into()),
    }
}

/// An empty file beside `path`, with the permissions of the one that it is to replace.
fn draft_for(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft))?;
    if let Ok(old) = path.metadata() {
        draft.as_file().set_permissions(old.permissions())?;
    }
    Ok(draft)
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
