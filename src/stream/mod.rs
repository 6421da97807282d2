//! Event time over partitions.
