"""Time one implementation in a process of its own: contestant.py NAME MODEL.npz CORES

It imports only NumPy and that implementation, so it also runs in the peers' environment. Each one
is a function from the model's arrays to `solve(beta, iterations)`, which prepares a run and returns
a function that does it, giving the magnetizations and the number of message updates.
"""

import json
import os
import re
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

Run = Callable[[], tuple[Any, int]]
Solve = Callable[[float, int], Run]

ACCURACY = 1e-6  # of every magnetization
_MOST_ITERATIONS = 80
_ROUNDS = 15


def bptui(method: str) -> Callable[..., Solve]:
    from bptui import IsingModel, Simulation

    def build(edges: Any, couplings: Any, fields: Any) -> Solve:
        model = IsingModel(len(fields), edges, couplings, fields)

        def solve(beta: float, iterations: int) -> Run:
            sim = Simulation(model, beta, method, seed=1, epsilon=1e-300, max_iterations=iterations)
            return lambda: (sim.run().message_updates, sim.magnetizations())[::-1]

        return solve

    return build


def numpy_bp(edges: Any, couplings: Any, fields: Any) -> Solve:
    """The usual script: cavity fields, all updated at once, with a convergence test."""
    sender, receiver = np.concatenate([edges, edges[:, ::-1]]).T.astype(np.intp)

    def solve(beta: float, iterations: int) -> Run:
        strength, local = np.tanh(beta * np.tile(couplings, 2)), beta * fields

        def run() -> tuple[Any, int]:
            u, bias = np.zeros(sender.size), np.zeros(sender.size)
            for _ in range(iterations):
                total = local + np.bincount(receiver, u, len(fields))
                old, bias = bias, strength * np.tanh(total[sender] - np.roll(u, len(edges)))
                u = np.arctanh(bias)
                if np.abs(bias - old).mean() < 0:
                    break
            return np.tanh(local + np.bincount(receiver, u, len(fields))), iterations * u.size

        return run

    return solve


def pygms() -> Callable[..., Solve]:
    from pygms import ising
    from scipy.sparse import coo_matrix

    def build(edges: Any, couplings: Any, fields: Any) -> Solve:
        pairs = tuple(np.concatenate([edges, edges[:, ::-1]]).T)
        matrix = coo_matrix((np.tile(couplings, 2), pairs), (len(fields),) * 2).tocsr()

        def solve(beta: float, iterations: int) -> Run:
            # Filling it directly is far quicker than its constructors.
            model = ising.Ising()
            model.L, model.h, model.c = beta * matrix, beta * fields, 0.0
            return lambda: (2 * ising.LBP(model, iterations)[1] - 1, iterations * 2 * len(edges))

        return solve

    return build


def pgmax() -> Callable[..., Solve]:
    import jax

    jax.config.update("jax_enable_x64", True)
    from pgmax import fgraph, fgroup, infer, vgroup

    def build(edges: Any, couplings: Any, fields: Any) -> Solve:
        spins = vgroup.NDVarArray(num_states=2, shape=(len(fields),))

        @cache
        def prepared(beta: float) -> tuple[Any, Any]:
            graph = fgraph.FactorGraph(variable_groups=spins)
            each = spins[:]
            tables = beta * couplings[:, None, None] * np.array([[1.0, -1.0], [-1.0, 1.0]])
            pairs = [[each[i], each[j]] for i, j in edges.tolist()]
            graph.add_factors(fgroup.PairwiseFactorGroup(pairs, log_potential_matrix=tables))
            bp = infer.build_inferer(graph.bp_state, backend="bp")
            evidence = beta * fields[:, None] * np.array([-1.0, 1.0])
            return bp, bp.init(evidence_updates={spins: evidence})

        @cache
        def solve(beta: float, iterations: int) -> Run:
            bp, arrays = prepared(beta)
            inputs = arrays.log_potentials, arrays.ftov_msgs, arrays.evidence

            def magnetizations(*parts: Any) -> Any:
                after = bp.run(infer.BPArrays(*parts), iterations, damping=0.0, temperature=1.0)
                return infer.get_marginals(bp.get_beliefs(after))[spins] @ np.array([-1.0, 1.0])

            compiled = jax.jit(magnetizations).lower(*inputs).compile()
            return lambda: (np.asarray(compiled(*inputs)), iterations * 2 * len(edges))

        return solve

    return build


def least_time(solve: Solve, beta: float, iterations: int, rounds: int) -> tuple[float, int]:
    times = []
    for _ in range(rounds):
        run = solve(beta, iterations)
        started = time.perf_counter()
        updates = run()[1]
        times.append(time.perf_counter() - started)
    return min(times), updates


def measure(name: str, data: Any) -> dict[str, float]:
    makers = {"numpy": lambda: numpy_bp, "pygms": pygms, "pgmax": pgmax}
    build = makers[name]() if name in makers else bptui(name)
    beta, truth = float(data["beta"]), data["truth"]
    build(np.array([[0, 1], [1, 2]]), np.ones(2), np.ones(3))(beta, 2)()  # one-off costs

    arrays = data["edges"], data["couplings"], data["fields"]
    started = time.perf_counter()
    solve = build(*arrays)
    solve(beta, 10)
    set_up = time.perf_counter() - started

    def error(iterations: int) -> float:
        return float(np.abs(solve(beta, iterations)()[0] - truth).max())

    low, enough = 0, _MOST_ITERATIONS
    while enough - low > 1:
        middle = (low + enough) // 2
        low, enough = (low, middle) if error(middle) <= ACCURACY else (middle, enough)
    if (reached := error(enough)) > ACCURACY:
        sys.exit(f"{name} does not reach the same magnetizations")

    rounds = _ROUNDS if len(truth) < 10_000 else 3
    took, updates = least_time(solve, float(data["timed_beta"]), int(data["timed"]), rounds)
    # Not getrusage, whose peak starts from the parent's.
    peak = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return {
        "ns": took / updates * 1e9,
        "to_accuracy": least_time(solve, beta, enough, rounds)[0],
        "error": reached,
        "set_up": set_up,
        "peak_mb": int(peak[1]) / 1024,
    }


if __name__ == "__main__":
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-int(sys.argv[3]) :])
    print(json.dumps(measure(sys.argv[1], np.load(sys.argv[2]))))
