//! GraphML, as networkx, igraph, Gephi and yEd write it. Nested graphs are flattened.

use foldhash::HashMap;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::attributes::{Attribute, Document, Fault};

/// The most elements that may lie inside each other, and the most keys with defaults.
const LIMIT: usize = 256;

/// A node or an edge whose end tag has not come.
struct Element {
    /// A node's name, or an edge's two.
    names: Vec<String>,
    directed: Option<bool>,
    attributes: Vec<Attribute<'static>>,
}

#[derive(Default)]
struct Parser {
    /// The name of each key's attribute, by the key's id.
    keys: HashMap<String, String>,
    /// Each default value, with what it is for and its attribute's name.
    defaults: Vec<(String, String, String)>,
    /// What the open key is for, and its attribute's name.
    key: (String, String),
    directed: Option<bool>,
    open: Vec<Element>,
    /// The attribute whose text is being gathered.
    data: String,
    text: String,
    depth: usize,
    is_graphml: bool,
}

pub fn read(text: &str, document: &mut Document) -> Result<(), Fault> {
    let mut events = quick_xml::Reader::from_str(text);
    let mut parser = Parser::default();
    events.config_mut().expand_empty_elements = true;
    loop {
        let at = events.buffer_position() as usize;
        let event = events.read_event().map_err(|cause| (events.error_position() as usize, invalid(cause)))?;
        let outcome = match event {
            Event::Start(tag) => parser.open(&tag),
            Event::End(tag) => parser.close(tag.local_name().as_ref(), document),
            Event::Text(text) => parser.gather(&text),
            Event::CData(text) => parser.gather(&text),
            Event::GeneralRef(name) => quick_xml::escape::unescape(&format!("&{};", &*name))
                .map_err(invalid)
                .and_then(|text| parser.gather(&text)),
            Event::Eof if parser.depth == 0 && parser.is_graphml => return Ok(()),
            Event::Eof => Err("the GraphML ends early; check that it was written in full".into()),
            _ => Ok(()),
        };
        outcome.map_err(|fault| (at, fault))?;
    }
}

fn invalid(cause: impl std::fmt::Display) -> String {
    format!("not valid XML: {cause}; correct it, or export it again")
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>, String> {
    let found = tag.try_get_attribute(name).map_err(invalid)?;
    found.map(|found| found.normalized_value(XmlVersion::Implicit1_0).map(String::from).map_err(invalid)).transpose()
}

impl Parser {
    fn open(&mut self, tag: &BytesStart) -> Result<(), String> {
        let kind = tag.local_name();
        let needed =
            |name| attribute(tag, name)?.ok_or_else(|| format!("a <{}> has no {name}; give it one", kind.as_ref()));
        self.depth += 1;
        self.is_graphml |= self.depth == 1 && kind.as_ref() == "graphml";
        match kind.as_ref() {
            other if !self.is_graphml => {
                return Err(format!("this is XML with a <{other}>, not GraphML; export it as GraphML"));
            }
            _ if self.depth > LIMIT || self.defaults.len() > LIMIT => {
                return Err(format!("over {LIMIT} levels of nesting, or keys with defaults; export it more plainly"));
            }
            "key" => {
                let id = needed("id")?;
                self.key = (
                    attribute(tag, "for")?.unwrap_or("all".into()),
                    attribute(tag, "attr.name")?.unwrap_or(id.clone()),
                );
                self.keys.insert(id, self.key.1.clone());
            }
            "graph" => self.directed = attribute(tag, "edgedefault")?.map(|kind| kind == "directed").or(self.directed),
            "node" => self.open.push(Element { names: vec![needed("id")?], directed: None, attributes: Vec::new() }),
            "edge" => {
                let directed =
                    attribute(tag, "directed")?.map(|truth| truth == "true" || truth == "1").or(self.directed);
                self.open.push(Element {
                    names: vec![needed("source")?, needed("target")?],
                    directed,
                    attributes: Vec::new(),
                });
            }
            "hyperedge" => return Err("a hyperedge has no source and target; write it as plain edges".into()),
            "data" => {
                let key = needed("key")?;
                self.data = self.keys.get(&key).cloned().unwrap_or(key);
            }
            _ => {}
        }
        self.text.clear();
        Ok(())
    }

    fn gather(&mut self, text: &str) -> Result<(), String> {
        self.text.push_str(text);
        Ok(())
    }

    fn close(&mut self, kind: &str, document: &mut Document) -> Result<(), String> {
        self.depth = self.depth.saturating_sub(1);
        let text = std::mem::take(&mut self.text);
        match (kind, self.open.last_mut()) {
            ("default", _) => self.defaults.push((self.key.0.clone(), self.key.1.clone(), text)),
            ("data", Some(element)) => element.attributes.push((std::mem::take(&mut self.data).into(), text.into())),
            ("node" | "edge", Some(Element { names, directed, attributes })) => {
                for (_, name, value) in self.defaults.iter().filter(|(what, ..)| what == kind || what == "all") {
                    if attributes.iter().all(|(given, _)| given != name) {
                        attributes.push((name.clone().into(), value.clone().into()));
                    }
                }
                match &names[..] {
                    [source, target] => document.edge([source, target], *directed, attributes)?,
                    _ => document.node(&names[0], attributes)?,
                }
                self.open.pop();
            }
            _ => {}
        }
        Ok(())
    }
}
