//! The points of GeoJSON as nodes: a feature collection, or a feature on each line.

use serde_json::value::RawValue;

use super::attributes::{Attribute, Document, Fault};
use crate::io::fields::{excerpt, some_of};
use crate::io::files::json::{self, Members};
use crate::io::files::table::{Column, Row};

/// Whether JSON that begins with `head` is GeoJSON.
pub fn is_document(head: &str) -> bool {
    head.contains("\"FeatureCollection\"") || (head.contains("\"Feature\"") && head.contains("\"geometry\""))
}

/// Reads each feature as a node, which the property `name` names.
pub fn read(text: &str, name: &Column, document: &mut Document) -> Result<(), Fault> {
    let offset = |part: &RawValue| part.get().as_ptr().addr() - text.as_ptr().addr();
    for top in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
        let top = top.map_err(|error| {
            let at = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            (at, invalid(error))
        })?;
        let collection = members(top).ok();
        let member = |key| collection.as_ref().and_then(|collection| collection.get(&[key]));
        // Before RFC 7946 a file could name a projection, whose coordinates are x and y.
        let is_projected = member("crs")
            .is_some_and(|crs| !["CRS84", "4326", "4269", "4258"].iter().any(|code| crs.get().contains(code)));
        let features = match member("features").or(collection.is_none().then_some(top)) {
            Some(list) => serde_json::from_str(list.get()).map_err(|error| (offset(list), invalid(error)))?,
            None => vec![top],
        };
        for feature in features {
            read_feature(feature, name, is_projected, document).map_err(|fault| (offset(feature), fault))?;
        }
    }
    Ok(())
}

fn read_feature(feature: &RawValue, name: &Column, is_projected: bool, document: &mut Document) -> Result<(), String> {
    let feature = members(feature)?;
    let mut attributes: Vec<Attribute> = Vec::new();
    for (key, value) in feature.get(&["properties"]).map(members).transpose()?.map_or(Vec::new(), |all| all.0) {
        attributes.push((key, json::cell(value).map_err(invalid)?));
    }
    // The feature's own id is a surer name than the property `name`, and less sure than `sensor_id`.
    if let Some(id) = feature.get(&["id"]).filter(|_| attributes.iter().all(|(key, _)| !key.eq_ignore_ascii_case("id")))
    {
        attributes.push(("id".into(), json::cell(id).map_err(invalid)?));
    }
    let keys: Row = attributes.iter().map(|(key, _)| key).collect();
    // A feature on each line can also be read as a table, whose columns have this prefix.
    let named = name.named.as_ref().map(|named| named.trim_start_matches("properties.").to_owned());
    let at =
        name.named(named.as_ref()).search(&keys, |_| false).map_err(|error| error.to_string())?.ok_or_else(|| {
            format!(
                "a feature has no name; say which property has it with {} (it has {})",
                name.flag,
                some_of(keys.cells())
            )
        })?;
    let (_, node) = attributes.remove(at);
    let position = feature.get(&["geometry"]).map(point).transpose()?.flatten();
    document.point(&node, &attributes, position, !is_projected)
}

fn point(geometry: &RawValue) -> Result<Option<[f64; 2]>, String> {
    let geometry = members(geometry)?;
    let kind = geometry.get(&["type"]).map(json::cell).transpose().map_err(invalid)?.unwrap_or_default();
    if kind != "Point" {
        return Err(format!("a feature is a {}, and only points are nodes; export the centroids", excerpt(&kind)));
    }
    let coordinates = geometry.get(&["coordinates"]).map_or("[]", RawValue::get);
    Ok(serde_json::from_str::<Vec<f64>>(coordinates).map_err(invalid)?.first_chunk().copied())
}

fn members(object: &RawValue) -> Result<Members<'_>, String> {
    serde_json::from_str(object.get()).map_err(invalid)
}

fn invalid(error: serde_json::Error) -> String {
    format!("not valid GeoJSON: {}; correct it, or export it again", json::message_of(&error))
}
