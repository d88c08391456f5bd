"""Naive mean field, and TAP, which adds Onsager's reaction term to it."""

from bptui.engine.solvers.kind import SolverKind

KINDS = [
    SolverKind(
        "mean-field",
        "each spin feels the mean of its neighbours",
        f"{__name__}.solver:MeanField",
        has=("log_z", "pair_marginals", "susceptibility"),
        approximation="mean field",
    ),
    SolverKind(
        "tap",
        "mean field, less each spin's echo from its neighbours",
        f"{__name__}.solver:Tap",
        has=("log_z", "susceptibility"),
        approximation="TAP",
    ),
]
