//! Files to topics.
