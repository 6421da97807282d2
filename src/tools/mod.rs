//! The work behind the commands other than `detect`, `train` and `run`.

pub mod check;
pub mod communities;
pub mod evaluate;
pub mod export;
pub mod playlists;
pub mod publish;
pub mod report;
pub mod simulate;
