//! The rules of `docs/architecture.md` that the compiler does not check.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A folder may import from itself and from those before it.
const LAYERS: [&str; 9] = ["error", "types", "engine", "io", "train", "service", "tools", "library", "cli"];

/// The product's code below `src/FOLDER`, by path from `src`, without tests and comments.
fn sources(folder: &str) -> BTreeMap<String, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut found = BTreeMap::new();
    for path in glob::glob(&format!("{}/{folder}/**/*.rs", root.display())).unwrap().map(Result::unwrap) {
        let name = path.strip_prefix(&root).unwrap().with_extension("").display().to_string();
        if name.split('/').any(|part| part == "tests" || part == "brute_force") {
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines: Vec<_> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        found.insert(name, lines.join("\n"));
    }
    assert!(!found.is_empty(), "src/{folder} has no code");
    found
}

/// The name that follows each `prefix` in `code`.
fn names_after<'a>(code: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(prefix).skip(1).filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

#[test]
fn a_folder_imports_only_from_those_below_it() {
    for (at, folder) in LAYERS.into_iter().enumerate().skip(1) {
        for (file, code) in sources(folder) {
            for imported in names_after(&code, "crate::") {
                assert!(LAYERS[..=at].contains(&imported), "src/{file}.rs imports crate::{imported}");
            }
        }
    }
}

#[test]
fn the_modules_of_a_folder_have_no_import_cycle() {
    for folder in &LAYERS[1..] {
        let mut imports = BTreeMap::<String, BTreeSet<String>>::new();
        for (file, code) in sources(folder) {
            let module = file.split('/').nth(1).unwrap();
            let prefix = format!("crate::{folder}::");
            let others = names_after(&code, &prefix).filter(|&other| other != module);
            imports.entry(module.into()).or_default().extend(others.map(String::from));
        }
        let imports_none = |imports: &BTreeMap<String, BTreeSet<String>>| {
            imports.keys().find(|&module| imports[module].iter().all(|other| !imports.contains_key(other))).cloned()
        };
        while let Some(module) = imports_none(&imports) {
            imports.remove(&module);
        }
        assert!(imports.is_empty(), "a cycle in src/{folder}: {imports:?}");
    }
}

#[test]
fn the_engine_has_no_file_network_clock_or_command_line() {
    let forbidden =
        ["std::fs", "std::io", "std::net", "std::env", "Instant", "SystemTime", "::now(", "clap", "tokio", "rdkafka"];
    for (file, code) in sources("engine") {
        for word in forbidden {
            assert!(!code.contains(word), "src/{file}.rs uses {word}");
        }
    }
}
