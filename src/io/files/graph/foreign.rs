//! Graph formats that are not read. Some would pass for a list of edges, and give another graph.

use foldhash::HashSet;

use super::geojson;
use crate::io::fields::numbers::{is_infinite, is_missing, is_number};
use crate::io::files::table::{Row, Table};
use crate::io::files::text::Syntax;

/// How many lines from the top may show the format.
const TOP_LINES: usize = 20;

/// The refusal of `format`, which networkx reads with `reader`.
fn convert(format: &str, reader: &str) -> String {
    format!(
        "this is {format}, which is not read; export it as GraphML or a list of edges, as in Python's \
         networkx.write_graphml(networkx.{reader}(path), \"graph.graphml\")"
    )
}

fn export(format: &str) -> String {
    format!("this is {format}, which is not read; export it as GraphML, or as CSV with the columns source,target")
}

/// Refuses a text that begins with `head`, if that shows a format which is not read.
pub fn refuse_text(syntax: Syntax, head: &str) -> Result<(), String> {
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with(['#', '%']) && !line.starts_with("//");
    let lines: Vec<_> = head.lines().map(str::trim).filter(is_content).take(TOP_LINES).collect();
    let lines: Vec<_> = lines.iter().map(|line| line.chars().take(200).collect::<String>().to_lowercase()).collect();
    let first = lines.first().map_or("", String::as_str);
    let any = |start: &str| lines.iter().any(|line| line.starts_with(start));
    let has = |text: &str| lines.iter().any(|line| line.contains(text));
    let opens_with = |word: &str, bracket: char| {
        let rest = |at: usize| lines[at].strip_prefix(word).map(str::trim_start);
        let next_opens = |at: usize| lines.get(at + 1).is_some_and(|next| next.starts_with(bracket));
        (0..lines.len())
            .any(|at| rest(at).is_some_and(|rest| rest.contains(bracket) || (!rest.contains(',') && next_opens(at))))
    };
    let is_dot = ["digraph", "strict ", "graph"].iter().any(|word| first.starts_with(word) && opens_with(word, '{'));
    let is_pickle = ["(lp0", "(dp0", "(lp1", "(dp1", "ccopy_reg"].contains(&first) || first.starts_with("cnetworkx.");
    Err(match syntax {
        Syntax::Json if geojson::is_document(head) => {
            "this is GeoJSON; give its points as --nodes, with --radius or --nearest, or export its lines as CSV with \
             the columns source,target"
                .into()
        }
        Syntax::Json => return Ok(()),
        _ if first.starts_with('<') && has("<gexf") => convert("GEXF", "read_gexf"),
        _ if first.starts_with('<') && has("<osm") => export("OpenStreetMap XML"),
        _ if first.starts_with('<') && has("<kml") => export("KML"),
        Syntax::Xml => return Ok(()),
        _ if any("*vertices") => convert("a Pajek network", "read_pajek"),
        _ if is_dot && !has("{'") && !has("{}") => convert("Graphviz DOT", "nx_pydot.read_dot"),
        _ if opens_with("graph", '[') && (has("node") || has("directed")) => convert("GML", "read_gml"),
        _ if first == "leda.graph" => convert("a LEDA graph", "read_leda"),
        _ if first.starts_with(">>graph6<<") => convert("graph6", "read_graph6"),
        _ if is_pickle => "this is a Python pickle, which is not read; load it in Python, and export the graph as \
                           GraphML, or its matrix or edges as CSV"
            .into(),
        _ if first.starts_with("nodedef>") => export("GDF"),
        _ if first.starts_with("(tlp") => export("a Tulip graph"),
        _ if first.starts_with("dl") && any("data:") => export("UCINET DL"),
        _ if ["p sp ", "p edge ", "p col ", "p max ", "p min "].into_iter().any(any) && !has(",") => {
            export("a DIMACS graph")
        }
        _ => return Ok(()),
    })
}

/// Refuses a table with no header whose rows are not `source target ...`. Its file's name ends with `extension`.
pub fn refuse_table(table: &Table, extension: &str) -> Result<(), String> {
    let rows: Vec<&Row> = table.sample().collect();
    let column = |at| rows.iter().map(|row| row.cell(at)).filter(|cell| !is_missing(cell)).collect::<HashSet<_>>();
    let further: Vec<_> = rows.iter().flat_map(|row| row.cells().skip(2)).filter(|cell| !is_missing(cell)).collect();
    let format = |name: &str, remedy: &str| {
        Err(format!(
            "this looks like {name}; {remedy}. If its first two columns are the edges, give --graph-layout edges"
        ))
    };
    if extension == "tgf" {
        return Err(export("the Trivial Graph Format"));
    }
    if further.is_empty() || (table.has_header() && !["sif", "adjlist", "metis"].contains(&extension)) {
        return Ok(());
    }
    let sources = column(0);
    let seconds = column(1);
    let has_words = further.iter().any(|cell| !is_number(cell) && !is_infinite(cell));
    let is_node = |cell: &&&str| sources.contains(**cell) || seconds.contains(**cell);
    let nodes_further = further.iter().filter(is_node).count();
    let is_kind = |cell: &&str| !is_number(cell) && !sources.contains(cell) && !further.contains(cell);
    let has_kinds = 2 * seconds.len() <= rows.len() && seconds.iter().all(is_kind);
    if extension == "sif" || (has_kinds && has_words && nodes_further > 0) {
        return format(
            "SIF, with the kind of each edge between its nodes",
            "export it as GraphML, or give --source-column 1 --target-column 3 if each line has one target",
        );
    }
    // Weights and times may be left out of some rows too, but that gives few lengths, and they are seldom nodes.
    let lengths = rows.iter().map(|row| row.len()).collect::<HashSet<_>>().len();
    // A further column may say which end of the edge made it.
    let repeats_an_end = rows.iter().all(|row| [row.cell(0), row.cell(1)].contains(&row.cell(2)));
    let is_adjacency = !repeats_an_end && 2 * nodes_further > further.len() && (has_words || lengths > 2);
    if ["adjlist", "metis"].contains(&extension) || is_adjacency {
        return format(
            "an adjacency list, with a node and all its neighbours on each line",
            "export it as a list of edges, as in Python's networkx.write_edgelist(networkx.read_adjlist(path), \"edges.txt\")",
        );
    }
    Ok(())
}
