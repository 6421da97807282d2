//! Compiles every schema under `proto/` with protox, so that no `protoc` is needed.

use std::error::Error;
use std::fs;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut schemas = Vec::new();
    for entry in fs::read_dir("proto/ripplewatch/v1")? {
        let path = entry?.path();
        if path.extension().is_some_and(|ending| ending == "proto") {
            schemas.push(path);
        }
    }
    schemas.sort();
    // The body is a whole model or state, which prost would copy twice into a `Vec`.
    prost_build::Config::new().bytes([".ripplewatch.v1.Envelope"]).compile_fds(protox::compile(schemas, ["proto"])?)?;
    Ok(())
}
