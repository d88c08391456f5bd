"""Time whichever bptui is installed, through what release 1.0.0 offers.

It prints the names of its workloads, then the seconds of each one that standard input names.
"""

import itertools
import json
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache, partial

from bptui import InputError, IsingModel, RunLog, Simulation, generate_model, run_sweep

_names = itertools.count()
_SMALL = [generate_model(seed=seed) for seed in range(30)]
_LARGE = generate_model(nodes=100_000, seed=1)


def unlogged(beta: float, method: str) -> None:
    for model in _SMALL:
        Simulation(model, beta, method, seed=1, max_iterations=300).run()


def logged(beta: float) -> None:
    with RunLog("runs.db") as log:
        for model in _SMALL:
            log.run(Simulation(model, beta, seed=1, max_iterations=300))


@cache
def _million() -> IsingModel:
    return generate_model(nodes=1_000_000, seed=1)


def whole_run() -> None:
    """From arrays to magnetizations, with `coloured` if this release has it."""
    made = _million()
    model = IsingModel(made.n, made.edges, made.couplings)
    try:
        sim = Simulation(model, 0.15, "coloured", seed=1)
    except InputError:
        sim = Simulation(model, 0.15, "A", seed=1)
    sim.run()
    sim.magnetizations()


def stepping() -> None:
    sim = Simulation(_SMALL[0], 0.6, seed=1)
    for _ in range(2000):
        sim.step()
    for _ in range(300):
        sim.iterate()


def sweep(trace: str) -> None:
    with RunLog(f"{next(_names)}.db") as log:
        run_sweep(log, beta="0.1:0.6:0.02", realizations=3, seed=1, trace=trace, jobs=1)


def command(*words: str) -> None:
    subprocess.run([sys.executable, "-m", "bptui", *words], capture_output=True, check=True)


WORKLOADS: dict[str, Callable[[], object]] = {
    "Short runs of B, N = 400": partial(unlogged, 0.2, "B"),
    "Long runs of B, N = 400": partial(unlogged, 0.6, "B"),
    "Runs of `residual`, N = 400": partial(unlogged, 0.33, "residual"),
    "A short run of A, N = 100,000": lambda: Simulation(_LARGE, 0.15, "A", seed=1).run(),
    "50 iterations of A, N = 100,000": lambda: Simulation(_LARGE, 0.6, "A", 1, 1e-6, 50).run(),
    "N = 1,000,000 with set-up: `coloured`, or else A": whole_run,
    "`step` and `iterate`": stepping,
    "Short logged runs": partial(logged, 0.2),
    "Long logged runs": partial(logged, 0.6),
    "A sweep, thin traces": partial(sweep, "thin"),
    "A sweep, full traces": partial(sweep, "full"),
    "`bptui run`": partial(command, "run", "--beta", "0.2"),
    "`bptui list`": partial(command, "list"),
}


print(json.dumps(list(WORKLOADS)), flush=True)
for line in sys.stdin:
    started = time.perf_counter()
    WORKLOADS[line.strip()]()
    print(time.perf_counter() - started, flush=True)
