use super::*;
use crate::types::time::Time;

const GRAPHML: &str = r#"<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="edge" attr.name="weight"><default>5</default></key>
  <key id="d1" for="node" attr.name="label"/><key id="x" for="node"/><key id="y" for="node"/>
  <graph edgedefault="directed">
    <node id="1"><data key="d1">R&amp;D &#233;</data><data key="x">3</data><data key="y">4</data></node>
    <edge source="1" target="2"/><edge source="2" target="3"><data key="d0">2.5</data></edge>
    <edge source="3" target="1"><data key="d0">0.5</data></edge>
  </graph>
</graphml>"#;

#[test]
fn every_form_of_a_weighted_graph_gives_the_same_arcs() {
    for file in [
        "source,target,weight\n1,2,5\n2,3,2.5\n3,1,0.5\n",
        "Cost;To;From\n5;2;1\n2,5;3;2\n0,5;1;3\n;;\n;;\n",
        ",src,dst,w\n0,1,2,5\n1,2,3,2.5\n2,3,1,0.5\n",
        "# Directed graph: web.txt\n# FromNodeId\tToNodeId\tWeight\n1\t2\t5\n2\t3\t2.5\n3\t1\t0.5\n",
        "% asym\n1 2 5\n2 3 2.5\n3 1 0.5\n1 2 5\n",
        "1 2 {'weight': 5, 'a': 1}\n2 3 {'b': 1, 'weight': 2.5}\n3 1 {'weight': 0.5}\n",
        "{\"source\":1,\"target\":2,\"weight\":5}\n{\"source\":\"2\",\"target\":3,\"weight\":2.5}\n{\"source\":3,\"target\":1,\"weight\":0.5}",
        ",1,2,3\n1,0,5,0\n2,0,0,2.5\n3,0.5,0,0\n",
        "id;1;2;3\n3;0,5;;\n1;;5;\n2;inf;0;2,5\n",
        "1,2,3\n1,5,0\n0,1,2.5\n0.5,0,1\n",
        "%%MatrixMarket matrix coordinate real general\n%remark\n\n9 9 3\n1 2 5\n2 3 2.5\n3 1 .5\n",
        GRAPHML,
        r#"{"directed": true, "nodes": [{"id": 1, "x": NaN}], "edges": [{"source": 1, "target": 2, "weight": 5},
            {"source": 2, "target": 3, "weight": 2.5}, {"source": 3, "target": 1, "weight": 0.5}]}"#,
        r#"{"nodes": [{"name": "1"}, {"name": "2"}, {"name": "3"}], "links": [{"source": 0, "target": 1, "value": 5},
            {"source": 1, "target": 2, "value": 2.5}, {"source": 2, "target": 0, "value": 0.5}]}"#,
    ] {
        let read = |flags| arcs(file, flags).unwrap_or_else(|error| panic!("{file}\n{error}"));
        assert_eq!(
            [read(""), read("--min-weight 2.5"), read("--max-weight 2.5"), read("--reverse")],
            ["1>2 2>3 3>1", "1>2 2>3", "2>3 3>1", "1>3 2>1 3>2"],
            "{file}"
        );
    }
}

#[test]
fn the_first_row_is_a_header_only_when_it_looks_like_one() {
    assert_eq!(arcs("a,b\nb,to\n", "").unwrap(), "a>b b>to");
    assert_eq!(arcs("t,u\nu,v\n", "").unwrap(), "t>u u>v");
    assert_eq!(arcs("u,v\nv,w\n", "").unwrap(), "u>v v>w");
    assert_eq!(arcs("u x\nx y\n", "").unwrap(), "u>x x>y");
    assert_eq!(arcs("u,v,w\nu,a,1\n", "").unwrap(), "u>a");
    assert_eq!(arcs("Roads\nu,v\na,b\n", "").unwrap(), "a>b");
    assert_eq!(arcs("Von,Nach\n1,2\n", "").unwrap(), "1>2");
    assert_eq!(arcs("Von,Nach\na,b\n", "--graph-header true").unwrap(), "a>b");
    assert_eq!(arcs(",0,1\n0,0,1\n1,5,6\n2,6,7\n", "").unwrap(), "0>1 5>6 6>7");
    assert_eq!(arcs("0,1\n0,1\n", "--graph-header true").unwrap(), "0>1");
    assert_eq!(arcs("source,target\n#rust,#go\n# a remark\n", "").unwrap(), "#rust>#go");
    assert_eq!(arcs("x,y,z\n1,2,3\n", "--source-column z --target-column 1").unwrap(), "3>1");
    assert_refused(arcs("x,y,z\n1,2,3\n", ""), &["--source-column"]);
}

#[test]
fn a_matrix_with_no_names_takes_them_from_the_nodes_in_order() {
    let folder =
        Folder::with([("g", "0,1,0\n0,0,1\n0,0,0\n"), ("n", "index,sensor_id\n0,c\n1,a\n2,b\n"), ("few", "node\na\n")]);
    assert_eq!(arcs_of(&folder.graph("--graph @g").unwrap()), "0>1 1>2");
    assert_eq!(arcs_of(&folder.graph("--graph @g --nodes @n").unwrap()), "a>b c>a");
    assert_refused(folder.graph("--graph @g --nodes @few").map(drop), &["3 unnamed columns", "lists 1"]);
}

#[test]
fn a_matrix_of_distances_with_no_names_may_have_infinity() {
    let file = "0,5,inf\ninf,0,70\ninf,inf,0\n";
    assert_eq!([arcs(file, "").unwrap(), arcs(file, "--max-weight 9").unwrap()], ["0>1 1>2", "0>1"]);
}

#[test]
fn a_table_that_may_be_a_matrix_or_a_list_is_refused() {
    let file = "1,2,1\n3,1,1\n2,3,1\n";
    assert_refused(arcs(file, ""), &["--graph-layout"]);
    assert_refused(arcs("120,5,7\n5,80,3\n7,3,99\n", ""), &["--graph-layout"]);
    assert_refused(arcs("1,1,0\n0,0,1\n0,1,0\n", ""), &["--graph-layout"]);
    assert_eq!(arcs("1,1,0\n1,0,1\n0,1,0\n", "").unwrap(), "0>1 1>0 1>2 2>1");
    assert_eq!(arcs(file, "--graph-layout edges").unwrap(), "1>2 2>3 3>1");
    assert_refused(arcs(",a,b,c\na,0,1,0\nb,0,0,1\nC,1,0,0\n", ""), &["line 4", "no column", "\"C\""]);
    assert_refused(arcs("0,1,0,0,0,0\n1,0,0,0,0,0\n", ""), &["6 columns", "has 2"]);
}

#[test]
fn an_undirected_document_goes_both_ways_in_a_directed_graph() {
    assert_eq!(arcs(r#"{"directed": false, "links": [{"source": "a", "target": "b"}]}"#, "").unwrap(), "a>b b>a");
}

#[test]
fn edges_live_from_their_start_until_their_end() {
    for file in [
        "source,target,start,end\na,b,2024-01-01,2024-01-03\nb,c,2024-01-02\n",
        "a b 1704067200 1704240000\nb c 1704153600 NA\n",
    ] {
        let mut graph = Folder::with([("g", file)]).graph("--graph @g").unwrap();
        let days = ["2023-12-31", "2024-01-01", "2024-01-02", "2024-01-03"].map(|day| {
            graph.edges.advance_to(format!("{day}T00:00:00Z").parse::<Time>().unwrap());
            arcs_of(&graph)
        });
        assert_eq!(days, ["", "a>b", "a>b b>c", "b>c"]);
    }
}

#[test]
fn a_row_of_totals_leaves_no_node_behind() {
    let graph = Folder::with([("g", "source,target,weight\na,b,2\nTotal,,2\n")]).graph("--graph @g").unwrap();
    assert_eq!(graph.names.in_graph(), 2);
}

#[test]
fn bad_graphs_are_refused_with_their_line() {
    assert_refused(arcs("source,target\na,b\nc\n", ""), &["line 3", "empty"]);
    assert_refused(arcs("source,target\na,b\n", "--min-weight 1"), &["--weight-column"]);
    assert_refused(arcs("source,target,start,end\na,b,60,0\n", ""), &["line 2", "ends before"]);
    assert_refused(arcs(&GRAPHML[..GRAPHML.len() - 10], ""), &["ends early"]);
    assert_refused(arcs(GRAPHML.replace("source=\"3\"", ""), ""), &["line 8", "no source"]);
    assert_refused(arcs("{\"links\": [\n{\"source\": 1}]}", ""), &["line 2", "\"target\""]);
}

#[test]
fn nodes_have_labels_positions_and_tags() {
    let folder =
        Folder::with([("g", GRAPHML), ("n", "ID;Name;Lat;Lng;Tags\n2;Main St;47,5;8,25;\"ramp; north\"\n4;;;;\n")]);
    let place = |graph: &Graph, name| graph.places.get(graph.names.get(name).unwrap()).cloned().unwrap();
    let one = place(&folder.graph("--graph @g").unwrap(), "1");
    assert_eq!((one.label.unwrap(), one.position), ("R&D é".into(), Some([3.0, 4.0])));
    let graph = folder.graph("--graph @g --nodes @n").unwrap();
    let two = place(&graph, "2");
    assert_eq!(
        (two.label.unwrap(), two.position, two.tags),
        ("Main St".into(), Some([8.25, 47.5]), vec!["ramp".into(), "north".into()])
    );
    assert!(graph.places.geographic && graph.names.in_graph() == 4);
}

#[test]
fn coordinates_give_edges_by_radius_or_by_rank() {
    let near =
        |file, flags| Folder::with([("n", file)]).graph(&format!("--nodes @n {flags}")).map(|graph| arcs_of(&graph));
    let line = "node,x,y\na,0,0\nb,0.1,0\nc,0.2,0\nd,5,0\n";
    assert_eq!(near(line, "--radius 0.1").unwrap(), "a>b b>a b>c c>b");
    assert_eq!(near(line, "--nearest 1").unwrap(), "a>b b>a b>c c>b c>d");
    assert_eq!(near(line, "--nearest 1 --radius 1").unwrap(), "a>b b>a b>c c>b");
    // At 60 degrees north, 0.02 degrees of longitude are 1,112 m, across the date line as anywhere.
    let globe = "node,latitude,longitude\na,60,179.99\nb,60,-179.99\n";
    assert_eq!([near(globe, "--radius 1111").unwrap(), near(globe, "--radius 1113").unwrap()], ["", "a>b b>a"]);
    assert_refused(near("node,latitude,longitude\na,-118,34\n", "--radius 1"), &["line 2", "swapped"]);
    assert_refused(near("node\na\n", "--radius 1"), &["positions"]);
}

#[test]
fn ends_called_start_and_end_are_not_times_as_well() {
    assert_eq!(arcs("start,end\n1,2\n2,3\n", "").unwrap(), "1>2 2>3");
    assert_eq!(arcs("start,end,km\n1,2,5\n", "--source-column start --target-column end").unwrap(), "1>2");
}

#[test]
fn a_link_gives_its_nodes_by_id_by_position_or_whole() {
    let linked = |nodes, ends| arcs(format!(r#"{{"nodes": [{nodes}], "links": [{{{ends}}}]}}"#), "").unwrap();
    assert_eq!(linked(r#"{"id": 1}, {"id": 0}"#, r#""source": 0, "target": 1"#), "0>1");
    assert_eq!(linked(r#"{"id": "b"}, {"id": "a"}"#, r#""source": 0, "target": 1"#), "b>a");
    assert_eq!(linked(r#""a", "b""#, r#""source": {"id": "a", "x": 1}, "target": {"id": "b"}"#), "a>b");
}

#[test]
fn an_attribute_that_is_in_doubt_or_absent_is_refused_like_a_column() {
    let file =
        r#"{"links": [{"source": "a", "target": "b", "distance": 1, "length": 2, "since": 0, "valid_from": 5}]}"#;
    assert_refused(arcs(file, ""), &["\"since\", \"valid_from\"", "--start-column"]);
    assert_refused(arcs(file, "--start-column opened"), &["\"opened\"", "no edge has"]);
    assert_refused(arcs(file, "--start-column since --min-weight 1"), &["\"distance\", \"length\""]);
    assert!(arcs(file, "--start-column since").is_ok());
}

#[test]
fn a_node_is_listed_once_however_many_files_there_are() {
    let folder = Folder::with([
        ("1", "node,lat,lon\na,50,0\nb,50,1\nTotal,100,1\n"),
        ("2", "node,lat,lon\nb,50,1\nc,50,3\n"),
        ("moved", "node,lat,lon\nb,50,2\n"),
    ]);
    let graph = folder.graph("--nodes @1 @2 --nearest 2").unwrap();
    assert_eq!((arcs_of(&graph).as_str(), graph.names.in_graph()), ("a>b a>c b>a b>c c>a c>b", 3));
    assert_refused(folder.graph("--nodes @1 @moved --nearest 1").map(drop), &["moved, line 2", "listed before"]);
}

#[test]
fn a_symmetric_matrix_market_file_goes_both_ways_and_its_size_is_no_edge() {
    let file = |kind, rest: &str| format!("%%MatrixMarket matrix {kind}\n{rest}");
    assert_eq!(arcs(file("coordinate pattern symmetric", "9 9 1\n2 1\n"), "").unwrap(), "1>2 2>1");
    assert_eq!(arcs(file("coordinate pattern general", "% 9 9 1\n2 1\n"), "").unwrap(), "2>1");
    let long = file("coordinate pattern symmetric", &format!("9 9 200001\n{}4 3\n", "2 1\n".repeat(200_000)));
    assert_eq!(arcs(long, "").unwrap(), "1>2 2>1 3>4 4>3");
    assert_refused(arcs(file("coordinate real general", "5 9 1\n1 2 1\n"), ""), &["5 rows and 9 columns"]);
    assert_refused(arcs(file("array real general", "1 1\n0\n"), ""), &["coordinate format"]);
}

#[test]
fn geojson_points_are_nodes() {
    let feature = |id: &str, x| {
        format!(r#"{{"type": "Feature", {id}, "geometry": {{"type": "Point", "coordinates": [{x}, 0, 5]}}}}"#)
    };
    let near = |file: String, flags| {
        Folder::with([("n", file)]).graph(&format!("--nodes @n {flags}")).map(|graph| arcs_of(&graph))
    };
    let collection = |more, features: &[String]| {
        format!(r#"{{"features": [{}], {more}"type": "FeatureCollection"}}"#, features.join(","))
    };
    let features = [
        feature(r#""id": "a", "properties": {"name": "Main St", "ref": 1}"#, 0.0),
        feature(r#""id": 0, "properties": {"sensor_id": "b", "ref": 2}"#, 0.001),
        feature(r#""properties": {"name": "c", "ref": 3}"#, 1.0),
    ];
    assert_eq!(near(collection("", &features), "--radius 112").unwrap(), "a>b b>a");
    assert_eq!(near(features.join("\n"), "--radius 112 --nodes-name-column ref").unwrap(), "1>2 2>1");
    let projected = collection(r#""crs": {"properties": {"name": "EPSG:27700"}}, "#, &features);
    assert_eq!(near(projected, "--radius 0.9995").unwrap(), "a>b b>a b>c c>b");
    assert_refused(near(features[0].replace("Point", "Polygon"), "--radius 1"), &["\"Polygon\"", "centroids"]);
    assert_refused(
        near(feature(r#""properties": {"ref": 1}"#, 0.0), "--radius 1"),
        &["--nodes-name-column", "\"ref\""],
    );
    assert_refused(arcs(collection("", &features), ""), &["GeoJSON", "--nodes"]);
}

#[test]
fn a_format_that_is_not_read_is_named() {
    for (file, name) in [
        ("Creator \"igraph\"\ngraph [\n  node [ id 1 ]\n]\n", "GML"),
        ("*Network roads\n*Vertices 2\n*Arcs\n1 2\n", "Pajek"),
        ("strict digraph G {\n a -> b;\n}\n", "DOT"),
        ("graph {\n a -- b\n}\n", "DOT"),
        ("<?xml version=\"1.0\"?>\n<gexf></gexf>\n", "GEXF"),
        ("c roads\np sp 2 1\na 1 2 5\n", "DIMACS"),
        ("DL n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
        ("a\tbinds\tb\nb\tbinds\tc\n", "SIF"),
        ("a b c\nb c\nc\n", "adjacency list"),
        ("1 2 3 4\n2 3 4\n3 4\n4\n", "adjacency list"),
    ] {
        assert_refused(arcs(file, ""), &[name, "export"]);
    }
    assert_eq!(arcs("a pp b\nb pp c\n", "--source-column 1 --target-column 3").unwrap(), "a>b b>c");
    for list in [
        "a b road\nb c rail\n",
        "a b 1\nb c\n",
        "graph a {}\na b {}\n",
        "a b a\nb c c\n",
        "0,5,inf\ninf,0,5\ninf,inf,0\n",
    ] {
        assert_eq!(arcs(list, "").unwrap().split(' ').count(), 2, "{list}");
    }
}
