"""Small models built to fool a sampler, and ordinary ones. Each is for β = 1."""

import itertools

import numpy as np

from bptui import IsingModel, generate_model


def wells(rng: np.random.Generator) -> IsingModel:
    """Several cliques whose two states have unequal weights, loosely joined to each other."""
    terms, fields = {}, []
    for _ in range(rng.integers(2, 5)):
        size, first = int(rng.integers(3, 9)), len(fields)
        strength = rng.uniform(0.5, 2.5)
        terms |= dict.fromkeys(itertools.combinations(range(first, first + size), 2), strength)
        if first and rng.random() < 0.7:
            terms[int(rng.integers(first)), first] = rng.normal() * 0.3
        fields += [rng.choice([-1, 1]) * rng.uniform(0.3, 3.0) / size] * size
    return _disguised(rng, terms, fields)


def patterns(rng: np.random.Generator) -> IsingModel:
    """One clique that stores a few patterns of unequal depth, as in Hopfield's model."""
    n, count = int(rng.integers(12, 19)), int(rng.integers(2, 4))
    stored = rng.choice([-1.0, 1.0], (count, n))
    couplings = (stored.T * rng.uniform(0.85, 1.0, count)) @ stored * rng.uniform(2, 6) / n
    terms = {pair: couplings[pair] for pair in itertools.combinations(range(n), 2)}
    return _disguised(rng, terms, (rng.normal(size=n) * 0.3).tolist())


def hubs(rng: np.random.Generator) -> IsingModel:
    """A clique whose leaves lose entropy in its state of least energy, so cooling misses that."""
    size, each, weak = int(rng.integers(1, 9)), int(rng.integers(4, 16)), rng.uniform(0.3, 1.0)
    terms = dict.fromkeys(itertools.combinations(range(size), 2), rng.uniform(1, 3))
    terms |= {(leaf % size, size + leaf): weak for leaf in range(size * each)}
    balance = each * np.log(np.cosh(2 * weak)) / 2
    fields = [balance + rng.uniform(-4, 3) / size] * size + [-weak] * (size * each)
    return _disguised(rng, terms, fields)


def pinned(rng: np.random.Generator) -> IsingModel:
    """A cold glass in which most nodes are pinned."""
    base = generate_model(nodes=120, degree=8, seed=int(rng.integers(10**6)))
    pins = rng.choice([-1, 1], base.n) * (rng.random(base.n) < rng.uniform(0.6, 0.9))
    return IsingModel(base.n, base.edges, base.couplings * rng.uniform(1, 4), pins=pins)


def scales(rng: np.random.Generator) -> IsingModel:
    """Couplings that range over ten orders of magnitude."""
    n = int(rng.integers(6, 17))
    pairs = rng.permutation(list(itertools.combinations(range(n), 2)))[: rng.integers(n, 2 * n)]
    sizes = 10 ** rng.uniform(-2, 8, len(pairs)) * rng.choice([-1, 1], len(pairs))
    terms = dict(zip(map(tuple, pairs.tolist()), sizes, strict=True))
    return _disguised(rng, terms, (rng.normal(size=n) * 0.5).tolist())


def penalties(rng: np.random.Generator) -> IsingModel:
    """Groups in which a large penalty allows one spin to be up, and small costs choose which."""
    terms, fields, penalty = {}, [], 10 ** rng.uniform(1, 9)
    for _ in range(rng.integers(1, 4)):
        size, first = int(rng.integers(3, 7)), len(fields)
        terms |= dict.fromkeys(itertools.combinations(range(first, first + size), 2), -penalty)
        if first:
            terms[int(rng.integers(first)), first] = rng.normal() * 0.5
        fields += (rng.normal(size=size) - (size - 2) * penalty).tolist()
    return _disguised(rng, terms, fields)


def ordinary(rng: np.random.Generator) -> IsingModel:
    """One of bptui's own random models, from well above its transition to well below."""
    graph = str(rng.choice(["ba", "er", "grid", "tree", "regular"]))
    degree = {} if graph in ("grid", "tree") else {"degree": 4}
    base = generate_model(
        graph,
        int(rng.choice([16, 36, 64])),
        couplings=str(rng.choice(["gaussian", "pm", "ferro"])),
        field_std=float(rng.choice([0.0, 0.1, 0.5])),
        seed=int(rng.integers(10**6)),
        **degree,
    )
    beta = rng.uniform(0.1, 1.5)
    return IsingModel(base.n, base.edges, beta * base.couplings, beta * base.fields)


HARD = (wells, patterns, hubs, pinned, scales, penalties)


def _disguised(rng: np.random.Generator, terms: dict, fields: list[float]) -> IsingModel:
    """With the signs of random spins reversed, and a pair that no mirror image can turn over."""
    n = len(fields)
    edges = np.array([*terms, (n, n + 1)])
    signs = rng.choice([-1, 1], n + 2)
    couplings = np.array([*terms.values(), 1.0]) * signs[edges].prod(axis=1)
    return IsingModel(n + 2, edges, couplings, np.array([*fields, 20.0, 20.0]) * signs)
