//! Runs the target that `FUZZ_TARGET` names. One program for all of them is linked only once.
//!
//! With no target it lists them, and writes the seeds that they make into `corpus/`.

#![no_main]

use std::path::Path;
use std::sync::LazyLock;

use ripplewatch::fuzz::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let Ok(name) = std::env::var("FUZZ_TARGET") else {
        TARGETS.iter().for_each(prepare);
        std::process::exit(0);
    };
    TARGETS.iter().find(|target| target.name == name).expect("FUZZ_TARGET names a target")
});

fn prepare(target: &Target) {
    let corpus = Path::new("corpus").join(target.name);
    std::fs::create_dir_all(&corpus).expect("the corpus can be made");
    for (number, seed) in (target.seeds)().into_iter().enumerate() {
        std::fs::write(corpus.join(format!("seed-{number}")), seed).expect("the corpus can be written");
    }
    println!("{}", target.name);
}

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&TARGET); }, |bytes: &[u8]| (TARGET.run)(bytes));
