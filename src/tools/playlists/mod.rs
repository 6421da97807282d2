//! Playlists: ordered sequences as input, patterns named by tags, and new sequences drawn from patterns.

mod lines;
mod purity;
mod sequences;
mod tags;
mod walk;

pub use purity::Purity;
pub use sequences::Sequences;
pub use tags::Tags;
pub use walk::Walk;
