"""The chances that `infer` learns from a few labels: how true they are, and what they cost.

The public networks are looked for in $BPTUI_LABELLED, or else in ../shared/labelled.
"""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.timing import released, table
from bptui import IsingModel, Simulation, generate_model, guaranteed_beta, infer
from bptui.numerics.arrays import Floats, Indices

FOLDER = Path(os.environ.get("BPTUI_LABELLED", Path(__file__).parents[2] / "shared/labelled"))
FILES = {
    "Political books": ("polbooks.gml", ""),
    "E-mail": ("email-Eu-core.txt", "email-Eu-core-department-labels.txt"),
    "Cora": ("cora_edgelist.txt", "cora_labels.txt"),
    "LastFM": ("lastfm-edges.csv", "lastfm-target.csv"),
    "Twitch": ("twitch-edges.csv", "twitch-target.csv"),
}
_DRAWS = range(100, 120)  # the method was chosen on draws below 12
_TURNS = 5


def public(name: str) -> tuple[nx.Graph, Indices]:
    """Its largest component, numbered from 0; and +1 for the largest class, −1 for the rest."""
    edges, labels = (FOLDER / each for each in FILES[name])
    if edges.suffix == ".gml":
        graph = nx.read_gml(edges, label="id")
        classes = {node: value for node, value in graph.nodes(data="value") if value != "n"}
    else:
        layout = {"delimiter": ",", "skiprows": 1} if edges.suffix == ".csv" else {}
        graph = nx.Graph(np.loadtxt(edges, int, **layout).tolist())
        classes = dict(np.loadtxt(labels, int, usecols=(0, -1), **layout).tolist())
    graph = nx.Graph((a, b) for a, b in graph.subgraph(classes).edges if a != b)
    graph = graph.subgraph(max(nx.connected_components(graph), key=len))
    values = [classes[node] for node in graph]
    largest = max(sorted(set(values)), key=values.count)
    return nx.convert_node_labels_to_integers(graph), np.where(np.array(values) == largest, 1, -1)


def drawn(truth: Indices, seed: int) -> dict[int, int]:
    known = np.random.default_rng(seed).permutation(truth.size)[: max(truth.size // 20, 10)]
    return {node: int(truth[node]) for node in known.tolist()}


def chances_of_up(graph: nx.Graph, labels: dict[int, int]) -> Floats:
    """With too few labels of one kind there are no chances, and that is scored as the base rate."""
    rows = sorted(infer(graph, labels, seed=1).marginals(), key=lambda row: row["node"])
    if rows[0]["chance"] is None:
        return np.full(len(rows), (list(labels.values()).count(1) + 0.5) / (len(labels) + 1))
    return np.array([row["chance"] if row["state"] == 1 else 1 - row["chance"] for row in rows])


def plainly(graph: nx.Graph, labels: dict[int, int]) -> Floats:
    """The same method without its refinements, by ten runs of ordinary BP and one regression."""
    edges, nodes = np.array(graph.edges), np.array(list(labels))
    degrees, pins = np.bincount(edges.ravel()), np.zeros(len(graph))
    pins[nodes] = list(labels.values())
    model = IsingModel(len(graph), edges, degrees[edges].prod(axis=1) ** -0.5, pins=pins)
    beta, even = 0.7 * guaranteed_beta(model), np.full(edges.shape, 0.5)

    def pointers(pins: Floats) -> Floats:
        fields = []
        for each in (pins, np.abs(pins)):
            sim = Simulation(model.with_evidence(0, each), beta, messages=even, epsilon=1e-9)
            sim.run()
            fields.append(np.arctanh(sim.magnetizations().clip(-1 + 1e-12, 1 - 1e-12)))
        return fields[0] / fields[1].clip(1e-300) - pins[pins != 0].mean()

    columns = np.column_stack([np.ones(len(graph)), pointers(pins)])
    for group in np.array_split(nodes, 10):
        columns[group, 1] = pointers(pins * ~np.isin(np.arange(len(graph)), group))[group]
    x, weights, penalty = columns[nodes], np.zeros(2), np.diag([0.01, 0.1])
    for _ in range(30):
        p = 1 / (1 + np.exp(-x @ weights))
        slope = x.T @ ((pins[nodes] > 0) - p) - penalty @ weights
        weights += np.linalg.solve((x.T * (p * (1 - p))) @ x + penalty, slope)
    return 1 / (1 + np.exp(-columns @ weights))


def scores(up: Floats, truth: Indices, labels: dict[int, int]) -> tuple[float, float, float]:
    """The share right, the log loss, and the mean gap between stated and real by tenths."""
    of_truth = np.delete(np.where(truth > 0, up, 1 - up), list(labels))
    stated, right = np.maximum(of_truth, 1 - of_truth), of_truth > 0.5
    tenths = np.array_split(np.argsort(stated, kind="stable"), 10)
    gap = np.mean([abs(stated[each].mean() - right[each].mean()) for each in tenths])
    return right.mean(), -np.log(of_truth).mean(), 100 * gap


def _rows() -> Iterator[list]:
    for name in FILES:
        graph, truth = public(name)
        draws = [drawn(truth, seed) for seed in _DRAWS]
        own, plain = (
            np.mean([scores(method(graph, each), truth, each) for each in draws], axis=0)
            for method in (chances_of_up, plainly)
        )
        yield [name, truth.size, *(f"{value:.3f}" for value in (*own, *plain[:2]))]


def chances(_: Path) -> None:
    if not FOLDER.exists():
        return print(f"There is no {FOLDER}; set BPTUI_LABELLED.")
    warnings.simplefilter("ignore")
    table(
        ["", "nodes", "right", "log loss", "points apart", "plain: right", "log loss"], [*_rows()]
    )


def camps(nodes: int, ties: int) -> tuple[nx.Graph, Indices]:
    """With hubs and triangles. Each later node tends to take the side of its first neighbours."""
    graph, random = nx.powerlaw_cluster_graph(nodes, ties, 0.3, seed=1), np.random.default_rng(1)
    truth = random.choice([-1, 1], nodes)
    for node in range(nodes // 10, nodes):
        older = [other for other in graph[node] if other < node]
        truth[node] = np.sign(truth[older[:3]].sum() + random.normal(0, 0.5))
    return graph, truth


def costs(folder: Path) -> None:
    warnings.simplefilter("ignore")
    graph, truth = camps(60_000, 5)
    labels, turns = drawn(truth, 1), []
    labelled = graph.copy()
    nx.set_node_attributes(labelled, labels, "label")
    harmonic = nx.algorithms.node_classification.harmonic_function
    for _ in range(_TURNS + 1):
        times = [time.perf_counter()]
        for work in (lambda: harmonic(labelled), lambda: infer(graph, labels, seed=1)):
            answer = work()
            times.append(time.perf_counter())
        turns.append(np.diff(times))
    theirs, ours = np.median(turns[1:], axis=0)
    rows = [["300,000 ties, against harmonic_function", answer.verdict, ours, ours / theirs]]

    answer = infer(generate_model("er", 10**6, field_std=0.3, seed=1), beta=0.35, seed=1)
    rows.append(["A million nodes, against the time limit", answer.verdict])
    rows[-1] += [answer.seconds, answer.seconds / answer.time_limit]

    graph, truth = camps(1000, 3)
    nx.write_edgelist(graph, folder / "ties.txt", data=False)
    lines = (f"{node},{label}\n" for node, label in drawn(truth, 1).items())
    (folder / "labels.csv").write_text("node,label\n" + "".join(lines))
    pythons = released("python"), sys.executable
    old, new = np.median([[_first_run(each, folder) for each in pythons] for _ in range(3)], axis=0)
    rows.append(["The first infer, against the last release", "", new, new / old])
    table(["", "verdict", "seconds", "ratio"], rows)


def _first_run(python: str, folder: Path) -> float:
    """With no kernel compiled yet."""
    own = folder / str(len(list(folder.iterdir())))
    own.mkdir()
    command = [python, "-P", "-m", "bptui", "infer", "../ties.txt", "--evidence", "../labels.csv"]
    started, cache = time.perf_counter(), {"NUMBA_CACHE_DIR": str(own)}
    subprocess.run(command, cwd=own, env=os.environ | cache, check=True, capture_output=True)
    return time.perf_counter() - started
