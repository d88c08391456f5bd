"""`ground_state` beside dwave-samplers' annealing and tabu search, on one core for equal times."""

import json
import os
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from benchmarks.timing import table
from bptui import IsingModel, generate_model, ground_state, read_file
from bptui.model.problem import in_its_terms

_SEED = 5000  # not used in choosing a default
_SECONDS = 2.0
_MOST_FOR_TABU = 7_000  # variables; it keeps a dense matrix


def cuts(folder: Path) -> None:
    """The instances in $BPTUI_INSTANCES and its subfolders, as each expected.json lists them."""
    instances = Path(os.environ.get("BPTUI_INSTANCES", "../shared/optimisation"))
    listed = [
        (path.parent / each["file"], each.get("best_known_cut") or each["lowest_known_energy"])
        for path in sorted(instances.rglob("expected.json"))
        for each in json.loads(path.read_text())
    ]
    if not listed:
        print(f"Skipped: {instances} has no instances; set BPTUI_INSTANCES to a folder that does.")
        return
    _contest(folder, ((path.stem, read_file(path).model, record) for path, record in listed))


def energies(folder: Path) -> None:
    """Generated instances, of which only some have a known optimum."""
    _contest(folder, generated())


def _contest(folder: Path, instances: Iterable[tuple[str, IsingModel, Any]]) -> None:
    ground_state(generate_model(seed=1), 1, time_limit=0.5)  # which loads the kernels
    rows = []
    for name, model, record in instances:
        ours = ground_state(model, _SEED, jobs=1, time_limit=_SECONDS)
        row = [name, model.n, "" if record is None else f"{record:.0f}"]
        row += [f"{ours.objective:.1f}" + (" proven" if ours.optimal else ""), ours.seconds]
        for rival in ("annealing", "tabu"):
            if rival == "tabu" and model.n > _MOST_FOR_TABU:
                row += ["too large", ""]
                continue
            took, reads = anneal(folder, model, rival, _SECONDS)
            row += [f"{in_its_terms(model, min(map(model.energy_of, reads)))[1]:.1f}", took]
        rows.append(row)
    table(["", "N", "best known", "solve", "s", "annealing", "s", "tabu", "s"], rows)


def generated() -> list[tuple[str, IsingModel, Any]]:
    rng = np.random.default_rng(_SEED)
    planar = sorted(_triangulation(2000, rng) | _triangulation(2000, rng))
    cube = nx.convert_node_labels_to_integers(nx.grid_graph([12, 12, 12], periodic=True)).edges
    sparse = generate_model("er", 1500, degree=10, seed=_SEED)
    chosen = dict.fromkeys(map(tuple, sparse.edges.tolist()), 200)
    chosen |= {(k, k): -gain for k, gain in enumerate(rng.integers(50, 150, sparse.n).tolist())}
    dense = np.triu(rng.integers(-100, 101, (1000, 1000)))
    return [
        ("Planar union, cut", IsingModel(2000, planar, -1.0).with_terms(problem="maxcut"), None),
        ("Square lattice, Gaussian", generate_model("grid", 4900, seed=_SEED), None),
        ("Cubic lattice, Gaussian", IsingModel(1728, list(cube), rng.normal(size=len(cube))), None),
        ("BA with fields", generate_model(nodes=2000, field_std=0.3, seed=_SEED), None),
        ("Dense QUBO", IsingModel.from_qubo(dense), None),
        ("Weighted independent set", IsingModel.from_qubo(chosen), None),
        ("Knapsack of 100 items", *_knapsack(100, rng)),
        ("Planted 3-colouring", *_colouring(600, 1380, rng)),
        ("Planted 4-colouring", *_colouring(300, 1290, rng, colours=4)),
        ("Quadratic assignment of 20", _quadratic_assignment(20, rng), None),
    ]


def _knapsack(items: int, rng: np.random.Generator) -> tuple[IsingModel, float]:
    """With slack bits. The objective is minus the value, whose best is by dynamic programming."""
    weights = rng.integers(10, 100, items)
    values, room = weights + rng.integers(-9, 30, items), int(weights.sum()) // 2
    best = np.zeros(room + 1)
    for weight, value in zip(weights, values, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    sizes, penalty = np.append(weights, 2 ** np.arange(room.bit_length())), int(values.max())
    gains = np.pad(values, (0, len(sizes) - items)) + 2 * penalty * room * sizes
    qubo = penalty * np.outer(sizes, sizes) - np.diag(gains)
    return IsingModel.from_qubo(qubo, penalty * room**2), -best[-1]


def _colouring(
    nodes: int, edges: int, rng: np.random.Generator, colours: int = 3
) -> tuple[IsingModel, float]:
    """The objective counts what is wrong, and a hidden colouring has nothing wrong."""
    pairs = np.column_stack(np.triu_indices(nodes, 1))
    pairs = rng.permutation(pairs[(pairs[:, 0] - pairs[:, 1]) % colours != 0])[:edges]
    joined = np.zeros((nodes, nodes))
    joined[pairs[:, 0], pairs[:, 1]] = 1
    one_each = np.kron(np.eye(nodes), 1 - 2 * np.eye(colours))
    return IsingModel.from_qubo(one_each + np.kron(joined, np.eye(colours)), nodes), 0


def _quadratic_assignment(n: int, rng: np.random.Generator) -> IsingModel:
    flows, places = np.triu(rng.integers(0, 10, (n, n)), 1), rng.integers(0, 10, (n, 2))
    costs = np.kron(flows, np.abs(places[:, None] - places).sum(axis=2))
    lines = np.kron(np.eye(n), np.ones((n, n))) + np.kron(np.ones((n, n)), np.eye(n))
    penalty = 100 * n
    return IsingModel.from_qubo(costs + penalty * (lines - 4 * np.eye(n * n)), 2 * n * penalty)


def _triangulation(nodes: int, rng: np.random.Generator) -> set[tuple[int, int]]:
    """Each new node goes into a random face."""
    faces, edges = [(0, 1, 2)] * 2, {(0, 1), (0, 2), (1, 2)}
    for node in range(3, nodes):
        a, b, c = faces.pop(rng.integers(len(faces)))
        faces += [(a, b, node), (b, c, node), (a, c, node)]
        edges |= {(a, node), (b, node), (c, node)}
    return edges


def anneal(folder: Path, model: IsingModel, *arguments: object) -> tuple[float, list[list[int]]]:
    """The seconds and the spins that annealer.py gives for these arguments."""
    path, script = folder / "model.npz", Path(__file__).with_name("annealer.py")
    np.savez(path, edges=model.edges, couplings=model.couplings, fields=model.fields)
    python = Path(os.environ["BPTUI_ANNEALER"], "bin", "python")
    command = [python, "-P", script, path, *map(str, arguments)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
