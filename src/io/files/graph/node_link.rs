//! Node-link JSON, as networkx and D3 write it.

use std::borrow::Cow;

use serde_json::value::RawValue;

use super::attributes::{Attribute, Document, Fault};
use crate::io::files::json::{self, Members};

const ID: &[&str] = &["id", "node", "key"];
const ENDS: [&[&str]; 2] = [&["source", "from", "src"], &["target", "to", "dst"]];

/// Whether JSON that begins with `head` is one object with lists of nodes or links, rather than rows.
pub fn is_document(head: &str) -> bool {
    let opens_list =
        |rest: &str| rest.trim_start().strip_prefix(':').is_some_and(|rest| rest.trim_start().starts_with('['));
    ["\"nodes\"", "\"links\"", "\"edges\""].iter().any(|key| head.split(key).skip(1).any(opens_list))
}

pub fn read(text: &str, document: &mut Document) -> Result<(), Fault> {
    let top: Members = serde_json::from_str(text).map_err(|error| {
        let at = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        (at, invalid(error))
    })?;
    let offset = |part: &RawValue| part.get().as_ptr().addr() - text.as_ptr().addr();
    let items = |list| {
        serde_json::from_str::<Vec<&RawValue>>(RawValue::get(list)).map_err(|error| (offset(list), invalid(error)))
    };
    let directed = top.get(&["directed"]).map(|truth| truth.get() == "true");
    let links = top
        .get(&["links", "edges"])
        .ok_or((0, r#"it has no "links" or "edges"; write it as node-link data"#.into()))?;
    let mut listed = Listed::default();
    for node in top.get(&["nodes"]).map(items).transpose()?.unwrap_or_default() {
        read_node(node, &mut listed, document).map_err(|fault| (offset(node), fault))?;
    }
    let by_position = listed.by_position();
    for link in items(links)? {
        read_link(link, directed, by_position, document).map_err(|fault| (offset(link), fault))?;
    }
    Ok(())
}

/// The names in the list of nodes, in order.
#[derive(Default)]
struct Listed<'j> {
    names: Vec<Cow<'j, str>>,
    /// Whether any has a number for its id, as opposed to its `name`.
    has_numeric_ids: bool,
}

impl<'j> Listed<'j> {
    /// What the numbers in links stand for. D3 and old networkx give a node's place in the list.
    fn by_position(&self) -> &[Cow<'j, str>] {
        if self.has_numeric_ids { &[] } else { &self.names }
    }
}

/// The name of a node, which is an object or a bare id, and whether that name is an id.
fn name_of(node: &RawValue) -> Result<(Cow<'_, str>, bool), String> {
    if !node.get().starts_with('{') {
        return Ok((json::cell(node).map_err(invalid)?, true));
    }
    let members: Members = serde_json::from_str(node.get()).map_err(invalid)?;
    let id = members.get(ID);
    let name = id.or(members.get(&["name"])).ok_or(r#"a node has no "id"; give it one"#)?;
    Ok((json::cell(name).map_err(invalid)?, id.is_some()))
}

fn read_node<'j>(node: &'j RawValue, listed: &mut Listed<'j>, document: &mut Document) -> Result<(), String> {
    let (name, is_id) = name_of(node)?;
    // A bare id has no attributes.
    let members = serde_json::from_str(node.get()).unwrap_or(Members(Vec::new()));
    document.node(&name, &attributes(members)?)?;
    listed.has_numeric_ids |= is_id && name.parse::<usize>().is_ok();
    listed.names.push(name);
    Ok(())
}

fn read_link(
    link: &RawValue,
    directed: Option<bool>,
    by_position: &[Cow<str>],
    document: &mut Document,
) -> Result<(), String> {
    let members: Members = serde_json::from_str(link.get()).map_err(invalid)?;
    let [source, target] = ENDS.map(|keys| {
        let end = members.get(keys).ok_or_else(|| format!("a link has no {:?}; give it one", keys[0]))?;
        match end.get().parse::<usize>().ok().and_then(|position| by_position.get(position)) {
            Some(name) => Ok(name.clone()),
            // Once D3 has laid a graph out, each link holds its two nodes whole.
            None => name_of(end).map(|(name, _)| name),
        }
    });
    document.edge([&source?, &target?], directed, &attributes(members)?)
}

fn attributes<'j>(members: Members<'j>) -> Result<Vec<Attribute<'j>>, String> {
    members.0.into_iter().map(|(name, value)| Ok((name, json::cell(value).map_err(invalid)?))).collect()
}

fn invalid(error: serde_json::Error) -> String {
    format!("not valid node-link JSON: {}; correct it, or export it again", json::message_of(&error))
}
