"""Exact answers by variable elimination, for networks that are narrow enough."""

from bptui.engine.exact.solutions import (
    ExactSolution,
    best_spins,
    bytes_needed,
    draw_spins,
    entries_needed,
    is_within_reach,
    ranked_spins,
    seconds_needed,
    solve_exact,
)

__all__ = [
    "ExactSolution",
    "best_spins",
    "bytes_needed",
    "draw_spins",
    "entries_needed",
    "is_within_reach",
    "ranked_spins",
    "seconds_needed",
    "solve_exact",
]
