"""A toy solver and a toy schedule, each with an option. Copy this package to start your own."""

import numpy as np

from bptui import IsingModel, Schedule, Setting, SolverKind


def leaves_first(model: IsingModel, stream: object, weights: np.ndarray, laps: int) -> np.ndarray:
    return np.tile(np.argsort(model.degrees, kind="stable"), laps)


LEAVES_FIRST = Schedule(
    "leaves-first",
    "every node by rising degree",
    leaves_first,
    options={
        "laps": Setting(
            int,
            "Passes over the nodes in an iteration of leaves-first.",
            default=1,
            valid=lambda laps: 1 <= laps <= 10,
            needs="a whole number from 1 to 10",
        )
    },
)

VOTE = SolverKind(
    "vote",
    "each spin leans towards the weighted vote of its neighbours",
    "bptui_example.vote:Vote",  # as text, so that `bptui --help` need not import numba
    options={
        "doubt": Setting(
            float,
            "The size of vote at which a spin leans half way.",
            default=1.0,
            valid=lambda doubt: doubt > 0,
            needs="a number above 0",
        )
    },
)
