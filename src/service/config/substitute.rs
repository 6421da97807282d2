//! `${VARIABLE}` and `${file:PATH}` in a config's texts, so that secrets can stay out of it.

use std::path::Path;

/// `text` with each reference replaced. `$${` stands for `${` itself.
///
/// An error names what is missing, and quotes nothing else of the text.
pub fn substitute(mut text: &str, folder: &Path) -> Result<String, String> {
    let mut out = String::new();
    while let Some((before, after)) = text.split_once("${") {
        out.push_str(before);
        if before.ends_with('$') {
            out.push('{');
            text = after;
            continue;
        }
        let (reference, rest) = after.split_once('}').ok_or(UNCLEAR)?;
        out.push_str(&look_up(reference, folder)?);
        text = rest;
    }
    Ok(out + text)
}

const UNCLEAR: &str =
    "after ${ comes VARIABLE}, VARIABLE:-DEFAULT} or file:PATH}; write $${ for the characters themselves";

fn look_up(reference: &str, folder: &Path) -> Result<String, String> {
    if let Some(path) = reference.strip_prefix("file:").map(|path| folder.join(path)) {
        let text =
            std::fs::read_to_string(&path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        return Ok(text.trim_end_matches(['\r', '\n']).into());
    }
    let (name, default) = reference.split_once(":-").map_or((reference, None), |(name, default)| (name, Some(default)));
    if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        return Err(UNCLEAR.into());
    }
    // As in a shell, the default also stands in for an empty value, which is how Compose passes on an unset one.
    let value = std::env::var(name).ok().filter(|value| !value.is_empty() || default.is_none());
    value.or(default.map(String::from)).ok_or_else(|| format!("the variable {name} is not set"))
}
