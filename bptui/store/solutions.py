"""What the log keeps of a search beside its run: the solutions, and a report on how it went.

A search is not replayed, since the clock may have ended it. Its solutions are checked instead.
"""

from __future__ import annotations

import json
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from bptui.answers.purposes import report_of
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Indices
from bptui.store import blobs
from bptui.store.connection import Connection
from bptui.store.rows import Row

if TYPE_CHECKING:
    from bptui.answers.solve import GroundState


def packed(best: GroundState) -> bytes:
    return np.packbits(np.array([each.spins for each in best.solutions]) > 0, axis=1).tobytes()


def report_text(best: GroundState) -> str:
    found = {"energies": [each.energy for each in best.solutions], "curve": best.curve}
    return json.dumps(
        {**(best.report or {}), "ranked": best.ranked, "stopped": best.stopped} | found
    )


def load(connection: Connection, run: Row) -> Indices:
    """(k, n) the spins of a search's solutions, the best first. Other runs have none."""
    plan = (
        run["solve_report"] and run["plan_id"] and blobs.load(connection, "plans", run["plan_id"])
    )
    bits = np.frombuffer((plan and plan["solutions"]) or b"", np.uint8)
    ups = np.unpackbits(bits.reshape(-1, -(-run["nodes"] // 8)), axis=1, count=run["nodes"])
    return 2 * ups.astype(np.int8) - 1


def problem_with(connection: Connection, run: Row, model: IsingModel, best: Indices) -> str | None:
    """How the solutions and the curve disagree with the model or its `best` spins, if they do."""
    from bptui.answers.solve.best import key_of

    report, solutions = report_of(run), load(connection, run)
    energies, curve = report["energies"], report["curve"]
    if len(solutions) != len(energies):
        return f"the log has {len(solutions)} solutions, but the energies of {len(energies)}"
    for rank, (spins, logged) in enumerate(zip(solutions, energies, strict=True), 1):
        if (energy := model.energy_of(spins)) != logged:
            return f"solution {rank}: the energy is {logged} in the log, but {energy} recomputed"
        if (spins * model.pins < 0).any():
            return f"solution {rank} goes against a pin"
    if not np.array_equal(solutions[0], best) or energies != sorted(energies):
        return "the solutions are not in order, from the run's own"
    if len({key_of(spins, model.is_mirrored) for spins in solutions}) < len(solutions):
        return "two of the solutions are the same"
    if report.get("start_energy") is not None and energies[0] > report["start_energy"]:
        return "the best solution is worse than the start"
    if curve[-1][1] != energies[0] or any(b[0] < a[0] or b[1] > a[1] for a, b in pairwise(curve)):
        return "the curve of the best energy does not fall to that of the best solution"
    return None
