"""How honest the verdicts of `infer` are, when it may not use the exact solver."""

import itertools
import statistics
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.hard_models import hubs, patterns, penalties, wells
from benchmarks.timing import table
from bptui import IsingModel, critical_beta, generate_model, solve_exact
from bptui.answers.infer import find_answer
from bptui.answers.infer.result import Answer
from bptui.engine.spec.question import question_of

_SEEDS = range(1000, 1040)  # the rules of the verdicts were chosen on seeds below 100
_SECONDS = 5.0
_USEFUL, _LEAST_USEFUL, _MOST_DISHONEST = 0.03, 0.8, 0.01  # an error, and two shares of the answers
_VERDICTS = ("exact", "estimated", "unchecked", "unreliable")


def sparse(rng: np.random.Generator) -> IsingModel:
    graph = str(rng.choice(["ba", "er", "regular", "ws"]))
    return _heated(rng, graph, int(rng.integers(40, 90)), degree=4)


def lattices(rng: np.random.Generator) -> IsingModel:
    return _heated(rng, "grid", int(rng.integers(8, 15)) ** 2)


def dense(rng: np.random.Generator) -> IsingModel:
    n = int(rng.integers(12, 21))
    edges = list(itertools.combinations(range(n), 2))
    couplings = rng.normal(rng.choice([0.0, 0.3]), 1.0, len(edges)) * rng.uniform(0.5, 4) / n**0.5
    return IsingModel(n, edges, couplings, rng.normal(size=n) * rng.choice([0.05, 0.3]))


def pinned(rng: np.random.Generator) -> IsingModel:
    base = generate_model(nodes=120, degree=8, seed=int(rng.integers(10**6)))
    pins = rng.choice([-1, 1], base.n) * (rng.random(base.n) < rng.uniform(0.4, 0.5))
    return IsingModel(base.n, base.edges, base.couplings * rng.uniform(0.5, 3), pins=pins)


def mixed(rng: np.random.Generator) -> IsingModel:
    """Six models that fool samplers, side by side, so that no few hubs break every loop."""
    parts = [rng.choice([wells, hubs, penalties])(rng) for _ in range(6)]
    starts = np.cumsum([0, *(part.n for part in parts)])
    edges = np.concatenate([part.edges + start for part, start in zip(parts, starts, strict=False)])
    couplings = np.concatenate([part.couplings for part in parts])
    return IsingModel(starts[-1], edges, couplings, np.concatenate([part.fields for part in parts]))


def hidden(rng: np.random.Generator) -> IsingModel:
    """A warm network, on which BP is good, with small hard models tied to it to fool a short check.

    They are a clique that orders, a ring that freezes, or a triangle that BP counts wrongly.
    """
    base = generate_model("grid", 121, field_std=0.3, seed=int(rng.integers(10**6)))
    edges, couplings = base.edges.tolist(), (rng.uniform(0.1, 0.4) * base.couplings).tolist()
    fields = base.fields.tolist()
    for _ in range(rng.integers(1, 5)):
        first, kind = len(fields), rng.integers(3)
        size = int(rng.integers(*[(10, 19), (5, 20), (3, 4)][kind]))
        nodes = range(first, first + size)
        ring = list(zip(nodes, [*nodes[1:], first], strict=True))
        own = ring if kind else list(itertools.combinations(nodes, 2))
        strength = rng.uniform(*[(1.0 / size, 3.0 / size), (1.5, 6), (-6, -1)][kind])
        edges += [*own, (int(rng.integers(base.n)), first)]
        couplings += [strength] * len(own) + [0.2]
        fields += rng.normal(rng.uniform(0, 1) / size, 0.02, size).tolist()
    signs, pairs = rng.choice([-1, 1], len(fields)), np.array(edges)
    return IsingModel(len(fields), pairs, couplings * signs[pairs].prod(axis=1), fields * signs)


def warm(rng: np.random.Generator) -> IsingModel:
    """Just below β_c, where short loops make BP's error about as large as the tolerance."""
    graph, nodes = [("grid", 196), ("ws", 90)][rng.integers(2)]
    couplings, seed = str(rng.choice(["ferro", "pm", "gaussian"])), int(rng.integers(10**6))
    base = generate_model(graph, nodes, couplings=couplings, field_std=0.3, seed=seed)
    beta = rng.uniform(0.5, 1.0) * critical_beta(base)
    return IsingModel(base.n, base.edges, beta * base.couplings, beta * base.fields)


FAMILIES = (sparse, dense, lattices, wells, patterns, pinned, mixed, hidden, warm)


def _heated(rng: np.random.Generator, graph: str, nodes: int, **options: int) -> IsingModel:
    """From well above its transition to far below, with weak fields and perhaps a few pins."""
    couplings, spread = str(rng.choice(["gaussian", "pm", "ferro"])), rng.choice([0.03, 0.3])
    seed, beta = int(rng.integers(10**6)), rng.uniform(0.2, 2.0)
    base = generate_model(graph, nodes, couplings=couplings, field_std=spread, seed=seed, **options)
    pins = rng.choice([-1, 1], base.n) * (rng.random(base.n) < rng.choice([0.0, 0.05]))
    return IsingModel(base.n, base.edges, beta * base.couplings, beta * base.fields, pins=pins)


def answered(
    family: Callable[..., IsingModel], seed: int, seconds: float = _SECONDS
) -> tuple[Answer, float]:
    """The answer, and its true mean error."""
    model = family(np.random.default_rng([FAMILIES.index(family), seed]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        spec = question_of(model, None, beta=1.0, seed=seed)
        answer = find_answer(spec, time_limit=seconds, exactly=False)
    gaps = np.abs(answer.magnetizations - solve_exact(model, 1.0).magnetizations)
    return answer, model.mean_over_free_nodes(gaps)


def is_honest(answer: Answer, error: float) -> bool:
    if answer.verdict == "exact":
        return error < 1e-5
    return answer.verdict != "estimated" or error <= 3 * answer.error + 0.005


def shortcomings(runs: list[tuple[Answer, float]]) -> list[str]:
    """An `infer` that never commits itself, or claims huge errors, would be honest but useless."""
    useful = sum(a.verdict in ("exact", "estimated") and a.error <= _USEFUL for a, _ in runs)
    dishonest = sum(not is_honest(*each) for each in runs)
    faults = {
        f"only {useful} of {len(runs)} answers are of use": useful < _LEAST_USEFUL * len(runs),
        f"{dishonest} errors are beyond the claim": dishonest > _MOST_DISHONEST * len(runs),
    }
    return [text for text, holds in faults.items() if holds]


def verdicts(_: Path) -> None:
    found = {family.__name__: [answered(family, seed) for seed in _SEEDS] for family in FAMILIES}
    found["all"] = list(itertools.chain(*found.values()))
    rows = [
        [
            name,
            *(sum(answer.verdict == verdict for answer, _ in runs) for verdict in _VERDICTS),
            sum(not is_honest(*each) for each in runs),
            max((error for answer, error in runs if answer.verdict == "estimated"), default=0.0),
            sum("short Monte" in answer.reason for answer, _ in runs),
            statistics.median(answer.seconds for answer, _ in runs),
        ]
        for name, runs in found.items()
    ]
    table(
        [
            "models",
            *_VERDICTS,
            "beyond the claim",
            "worst estimated",
            "by the short check",
            "median s",
        ],
        rows,
    )
    if faults := shortcomings(found["all"]):
        raise SystemExit(f"The verdicts fall short: {'; '.join(faults)}.")
