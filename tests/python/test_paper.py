"""The paper's applications and the exports, beside networkx, scikit-learn and pandas."""

import io
import re
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import silhouette_score
from support import run

NAMES = ["=1+1", "007", "7", "<a&b>", 'say "hi", Zoë', "NA"]
CHAIN = "--graph graph.csv --input signal.csv --step 1m"
ROADS = "--graph data/la-traffic/graph.csv --input data/la-traffic/speed.csv.gz --step 5m --direction below"
RETWEETS = (
    "--graph data/higgs/higgs-retweet_network.edgelist.gz --reverse --directed "
    "--input data/higgs/higgs-activity_time.txt.gz --columns node,other,time,kind --where kind=RT --no-value"
)


def table(args: str) -> pd.DataFrame:
    run(f"{args} --out table.parquet")
    return pd.read_parquet("table.parquet")


@pytest.fixture
def chain(scratch: None) -> None:
    """A chain of awkward names, walked to its end twice and halfway once, and a model of one pattern."""
    pd.DataFrame({"source": NAMES[:-1], "target": NAMES[1:]}).to_csv("graph.csv", index=False)
    walks = enumerate([NAMES, NAMES, NAMES[:3]])
    readings = [(600 * walk + 60 * at, name) for walk, names in walks for at, name in enumerate(names)]
    pd.DataFrame(readings, columns=["time", "node"]).to_csv("signal.csv", index=False)
    run(f"train {CHAIN} --k 1 --out model")


@pytest.mark.usefixtures("chain")
@pytest.mark.parametrize("what", ["components", "features", "activations", "edges", "aacs", "aac-edges"])
def test_csv_and_parquet_hold_the_same_table(what: str) -> None:
    exact = table(f"export {what} {CHAIN} --model model").dropna(axis="columns", how="all")
    texts = [name for name in ("component", "node", "source", "target") if name in exact]
    times = [name for name in ("start", "end", "time") if name in exact]
    text = io.StringIO(run(f"export {what} {CHAIN} --model model").stdout)
    plain = pd.read_csv(text, dtype=dict.fromkeys(texts, str), keep_default_na=False, parse_dates=times)
    for name in texts:
        assert not plain[name].str.startswith("=").any()
        plain[name] = plain[name].str.removeprefix("'")
    assert len(exact) >= 3
    pd.testing.assert_frame_equal(plain[exact.columns], exact, check_dtype=False)


@pytest.mark.usefixtures("chain")
def test_names_and_shares_reach_networkx_unchanged() -> None:
    graphs = {}
    for what in ("components", "features", "aacs"):
        run(f"export {what} {CHAIN} --model model --out graph.graphml")
        graphs[what] = nx.read_graphml("graph.graphml")
        assert {name for _, name in graphs[what].nodes(data="node") if name} == set(NAMES)
    assert sorted(map(len, nx.weakly_connected_components(graphs["components"]))) == [3, 6, 6]
    assert sum(value**2 for _, _, value in graphs["features"].edges(data="value")) == pytest.approx(3)
    aac = graphs["aacs"]
    assert [aac.nodes[at]["node"] for at in nx.topological_sort(aac)] == NAMES
    assert [share for _, _, share in aac.edges(data="share")] == pytest.approx([1, 1, 2 / 3, 2 / 3, 2 / 3], abs=1e-6)


@pytest.mark.usefixtures("data")
def test_the_silhouette_agrees_with_scikit_learn() -> None:
    flags = f"{ROADS} --min-size 10"
    report = run(f"train {flags} --k auto --out model").stderr
    scores = {int(k): float(score) for k, score in re.findall(r"INFO +(\d+) +(-?\d\.\d{4})", report)}
    chosen = table(f"export components {flags} --model model").set_index("component")["pattern"]
    assert chosen.nunique() == max(scores, key=scores.__getitem__)
    features = table(f"export features {flags}").pivot_table("value", "component", "node", fill_value=0)
    assert silhouette_score(features, chosen[features.index]) == pytest.approx(scores[chosen.nunique()], abs=1e-4)


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("flags", [f"{RETWEETS} --step 1m", f"{ROADS} --threshold 3 --intra-layer"])
def test_modularity_is_within_two_percent_of_networkx(flags: str) -> None:
    edges = table(f"export edges {flags} --largest 1")
    ends = [zip(edges[end], edges[f"{end}_layer"], strict=True) for end in ("source", "target")]
    graph = nx.Graph(list(zip(*ends, strict=True)))
    claimed = table(f"communities {flags} --membership who.parquet")["modularity"].sum()
    who = pd.read_parquet("who.parquet").groupby("community")
    ours = [set(zip(members["node"], members["layer"], strict=True)) for _, members in who]
    assert all(nx.is_connected(graph.subgraph(members)) for members in ours)
    assert claimed == pytest.approx(nx.community.modularity(graph, ours))
    assert claimed >= 0.98 * nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=1))


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("least", [0, 1000])
def test_a_changing_graph_gives_the_components_that_networkx_finds(least: int) -> None:
    cases = pd.read_csv("data/england-covid/cases.csv.gz", index_col="time")
    active = ((cases - cases.mean()) / cases.std(ddof=0) > 1).to_numpy()
    travel = pd.read_csv("data/england-covid/graph.csv.gz").query(f"weight >= {least}")
    causal = nx.DiGraph()
    for day, time in enumerate(cases.index[:-1]):
        alive = travel[(travel["start"] <= time) & (time < travel["end"])]
        pairs = [*zip(alive["source"], alive["target"], strict=True), *((node, node) for node in range(cases.shape[1]))]
        causal.add_edges_from(((day, a), (day + 1, b)) for a, b in pairs if active[day, a] and active[day + 1, b])
    parts = [causal.subgraph(part) for part in nx.weakly_connected_components(causal)]
    expected = Counter((pd.Timestamp(cases.index[min(part)[0]]), len(part), part.size()) for part in parts)

    flags = "--graph data/england-covid/graph.csv.gz --input data/england-covid/cases.csv.gz --step 1d --directed"
    found = table(f"export components {flags} --min-weight {least}")
    assert Counter(zip(found["start"], found["size"], found["edges"], strict=True)) == expected
    assert len(table(f"export edges {flags} --min-weight {least}")) == causal.size()


@pytest.mark.usefixtures("data")
def test_cells_of_grand_central_are_finer_where_it_is_crowded_and_lose_nobody() -> None:
    run("grid --input data/grand-central/tracks.csv.gz --step 5s --cell-area 2 --out hall")
    area = pd.read_csv("hall/nodes.csv")["area"].to_numpy()
    people = pd.read_csv("hall/signal.csv", index_col="time").to_numpy()
    by_crowd = area[np.argsort(people.sum(axis=0) / area)]
    assert area.mean() == pytest.approx(2, rel=0.05)
    assert by_crowd[: len(area) // 4].mean() > 1.5 * by_crowd[-len(area) // 4 :].mean()
    tracks = pd.read_csv("data/grand-central/tracks.csv.gz")
    seen = tracks.groupby(tracks["time"] // 5)["id"].agg(["nunique", "size"]).reindex(range(len(people)), fill_value=0)
    assert (seen["nunique"] <= people.sum(axis=1)).all()
    assert (people.sum(axis=1) <= seen["size"]).all()
