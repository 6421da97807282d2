//! Topics on a real broker: what `publish` writes, and what `run` and `check` make of other producers' records.

mod history;
#[path = "../../../src/io/records/tests/mock_registry.rs"]
pub mod mock_registry;
mod pipelines;
mod publish;
