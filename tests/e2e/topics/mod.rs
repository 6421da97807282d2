//! Topics on a real broker: what `publish` writes, and what `run` and `check` make of other producers' records.

mod publish;
