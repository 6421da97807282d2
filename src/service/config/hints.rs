//! serde's complaints about a config, reworded to say what to write instead.

use serde::de::DeserializeOwned;

use super::PipelineOptions;
use crate::service::web::WebOptions;

/// Keys of the top level that a pipeline does not have.
pub const WHOLE_FILE_KEYS: [&str; 3] = ["web", "group", "pipeline"];
const SECTIONS: [&str; 8] = ["kafka", "method", "alerts", "stream", "output", "graph", "format", "webhook"];
const AT_THE_TOP: &str = "above the first section";

/// Where the mistake is. Within a `[[pipeline]]`, a plain `[method]` would set every pipeline's.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    File,
    Pipeline,
}

pub fn reword(message: &str, scope: Scope) -> String {
    if message.starts_with("invalid type") && message.contains(", expected struct ") {
        return r#"expected a section of keys, as in graph.file = "roads.csv", and not one value"#.into();
    }
    unknown_key(message, scope).unwrap_or_else(|| message.replace("expected a string", "expected a text in quotes"))
}

/// Rewords "unknown field `a`, expected one of `b`, `c`" to suggest the right place or the nearest key.
fn unknown_key(message: &str, scope: Scope) -> Option<String> {
    let (key, expected) = message.strip_prefix("unknown field `")?.split_once("`, ")?;
    let mut known: Vec<_> = expected.split('`').skip(1).step_by(2).collect();
    let is_top_level = scope == Scope::File && SECTIONS.iter().all(|section| known.contains(section));
    if is_top_level {
        known.extend(WHOLE_FILE_KEYS);
    }
    // Keys are flags with underscores, and a flag may have a prefix that its section makes needless.
    let typed = key.to_lowercase().replace('-', "_");
    let likeness = |known: &str| match typed.ends_with(&format!("_{known}")) {
        true => 0.9,
        false => strsim::normalized_damerau_levenshtein(&typed, known),
    };
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    Some(match (nearest.filter(|nearest| likeness(nearest) >= 0.6), home_of(&typed, scope)) {
        (_, Some(home)) if !known.contains(&&*typed) => format!("unknown key {key:?} here; it belongs {home}"),
        (Some(nearest), _) => format!("unknown key {key:?}; did you mean {nearest:?}?"),
        (None, _) => format!("unknown key {key:?}; the keys here are {}", known.join(", ")),
    })
}

/// Where `key` would be understood, found by trying each place.
fn home_of(key: &str, scope: Scope) -> Option<String> {
    let line = format!("{key:?} = 0");
    let (prefix, outside_sections) = match scope {
        Scope::File => ("", AT_THE_TOP),
        Scope::Pipeline => ("pipeline.", "directly under [[pipeline]]"),
    };
    let sections = SECTIONS.iter().filter(|section| knows::<PipelineOptions>(&format!("[{section}]\n{line}")));
    let sections: Vec<_> = sections.map(|section| format!("[{prefix}{section}]")).collect();
    match key {
        "web" => Some("at the top level, as [web]".into()),
        "group" => Some(AT_THE_TOP.into()),
        _ if knows::<WebOptions>(&line) => Some("under [web]".into()),
        _ if !sections.is_empty() => Some(format!("under {}", sections.join(" or "))),
        _ => knows::<PipelineOptions>(&line).then(|| outside_sections.into()),
    }
}

/// Whether `T` has the keys in `text`, whatever it makes of their values.
fn knows<T: DeserializeOwned>(text: &str) -> bool {
    toml::from_str::<T>(text).err().is_none_or(|error| !error.message().starts_with("unknown field"))
}
