//! Noticing that a file has changed.
//!
//! It compares metadata, because notifications from the kernel miss network volumes and swapped symbolic links.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// Follows symbolic links, so it notices when one is pointed at another file.
#[derive(Debug, Clone)]
pub struct FileWatch {
    path: PathBuf,
    /// The version that was last reported, and the one that the last poll saw.
    reported: Option<Version>,
    seen: Option<Version>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Version {
    inode: u64,
    bytes: u64,
    /// Unlike the time of modification, no program can set this back.
    changed: (i64, i64),
}

/// `None` if there is no regular file.
fn version(path: &Path) -> Option<Version> {
    let file = path.metadata().ok().filter(|file| file.is_file())?;
    Some(Version { inode: file.ino(), bytes: file.len(), changed: (file.ctime(), file.ctime_nsec()) })
}

impl FileWatch {
    /// Call it before the file is read, so that no change is missed.
    pub fn new(path: &Path) -> Self {
        let now = version(path);
        Self { path: path.into(), reported: now, seen: now }
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file has changed and then stayed the same since the last poll, so that its writer is likely done.
    /// With `now`, it is reported as it is.
    pub fn poll(&mut self, now: bool) -> bool {
        let current = version(&self.path);
        let is_stable = std::mem::replace(&mut self.seen, current) == current;
        let is_due = now || (is_stable && current != self.reported);
        if is_due {
            self.reported = current;
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_is_reported_once_and_only_when_the_writer_has_paused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut watch = FileWatch::new(file.path());
        assert!(!watch.poll(false));
        for text in ["half", "half and the rest"] {
            std::fs::write(file.path(), text).unwrap();
            assert!(!watch.poll(false));
        }
        assert_eq!([watch.poll(false), watch.poll(false), watch.poll(true)], [true, false, true]);
    }
}
