//! Edge lists, matrices, Matrix Market, GraphML, node-link JSON, GeoJSON and coordinates to a graph.

mod attributes;
mod edge_list;
mod foreign;
mod geojson;
mod graphml;
mod matrix;
mod matrix_market;
mod nearby;
mod node_link;
mod nodes;
mod options;
mod read;
mod reader;

pub use options::GraphOptions;
pub use read::{examine_graph, read_graph};
