//! The protobuf messages, generated from `proto/`.

#![allow(missing_docs, clippy::all)]

include!(concat!(env!("OUT_DIR"), "/ripplewatch.v1.rs"));
