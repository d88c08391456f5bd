"""What a report measures. Its rows, tables, charts and figures all follow from these tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bptui.errors import InputError

COST, THERMODYNAMICS = "Convergence and cost", "Thermodynamics"
SAMPLED = "Sampled observables"
ERROR = "Mean absolute error of all runs, converged or not"


@dataclass(frozen=True)
class Quantity:
    name: str  # in a report's rows; for a mean, also a column of `runs` or of the view `results`
    title: str  # of its chart, where {} stands for the baseline
    heading: str = ""  # of its column, if a report prints one
    table: str = COST  # the title of the table that has that column
    least: float | None = None  # where its axis starts, if not at the lowest value
    most: float | None = None
    log: bool = False  # whether a wide range of it is drawn on a log scale
    decimals: int = 4  # at most, in a table
    unit: float = 1.0  # in a table
    on_request: bool = False  # whether runs have it only if a flag asks, so its absence is no news
    of_all: bool = False  # whether its mean includes the runs that did not converge
    column: str = ""  # in the log, if that is not its name
    sampled: bool = False  # whether a sampler's runs have a standard error of it

    @property
    def is_ratio(self) -> bool:
        return self.name.endswith("_ratio")


CONVERGED = Quantity(
    "percent_converged", "Converged, %", "converged\n%", least=0, most=100, decimals=0
)

_CHECKED: dict[str, Any] = {"log": True, "on_request": True, "of_all": True}
_SAMPLED: dict[str, Any] = {"table": SAMPLED, "on_request": True, "sampled": True}

# Each is averaged, over the convergent runs unless it says otherwise,
# with a standard error. New ones go at the end.
MEANS = (
    Quantity("iterations", "Iterations", "iterations", least=0, decimals=1),
    Quantity("q_ea", "q_EA", "q_EA", least=0, sampled=True),
    Quantity("free_energy_per_node", "Free energy per node", "F/N", THERMODYNAMICS, sampled=True),
    Quantity(
        "message_updates", "Message updates", "updates\n(1000s)", least=0, decimals=1, unit=1000
    ),
    Quantity("seconds", "Seconds", least=0, log=True, decimals=6),
    Quantity("energy_per_node", "Energy per node", "E/N", THERMODYNAMICS),
    Quantity("entropy_per_node", "Entropy per node", "S/N", THERMODYNAMICS),
    Quantity("magnetization", "Magnetization m", "m", THERMODYNAMICS),
    Quantity("abs_magnetization", "Magnetization |m|", "|m|", SAMPLED, least=0, sampled=True),
    Quantity(
        "susceptibility", "Susceptibility dm/dh", "dm/dh", THERMODYNAMICS, log=True, sampled=True
    ),
    Quantity("magnetization_error", "Mean error of ⟨s⟩", "of ⟨s⟩", ERROR, **_CHECKED),
    Quantity("correlation_error", "Mean error of ⟨s_i s_j⟩", "of ⟨s_i s_j⟩", ERROR, **_CHECKED),
    Quantity("reference_noise", "The reference's noise", "reference's\nnoise", ERROR, **_CHECKED),
    Quantity(
        "seconds_spent",
        "Seconds, converged or not",
        log=True,
        decimals=6,
        of_all=True,
        column="seconds",
    ),
    Quantity("specific_heat", "Specific heat", "specific\nheat", least=0, **_SAMPLED),
    Quantity("binder", "Binder's cumulant of m", "cumulant\nof m", **_SAMPLED),
    Quantity("overlap_squared", "Overlap ⟨q²⟩", "⟨q²⟩", least=0, **_SAMPLED),
    Quantity("overlap_binder", "Binder's cumulant of q", "cumulant\nof q", **_SAMPLED),
)

# Each compares a variant with the baseline.
COMPARISONS = (
    Quantity("iteration_ratio", "Iterations ÷ {}'s", "iterations,\nas in the paper"),
    Quantity("paired_iteration_ratio", "Iterations ÷ {}'s, paired", "iterations,\npaired"),
    Quantity("paired_work_ratio", "Message updates ÷ {}'s, paired", "message updates,\npaired"),
    Quantity("paired_time_ratio", "Seconds ÷ {}'s, paired"),
    Quantity("free_energy_gap", "Free energy per node − {}'s, paired"),
)

QUANTITIES = {each.name: each for each in (CONVERGED, *MEANS, *COMPARISONS)}

# What is drawn unless others are chosen, by the name of its figure.
USUAL = {
    "convergence": ("iterations", "percent_converged", "q_ea"),
    "cost": ("message_updates", "paired_iteration_ratio", "paired_work_ratio"),
    "thermodynamics": ("magnetization", "energy_per_node", "entropy_per_node", "susceptibility"),
    "order": ("binder", "abs_magnetization", "specific_heat"),
    "overlap": ("overlap_binder", "overlap_squared"),
    "error": ("magnetization_error", "correlation_error"),
    "free-energy": ("free_energy_per_node", "free_energy_gap"),
}


def is_worth_showing(quantity: Quantity, rows: Sequence[Mapping[str, Any]]) -> bool:
    """Unasked. Other solvers have |m| too, but it is shown only beside a sampler's."""
    return quantity.table != SAMPLED or any(row["binder"] is not None for row in rows)


def quantity_named(name: str) -> Quantity:
    if (key := name.strip().lower().replace("-", "_")) not in QUANTITIES:
        raise InputError(f"unknown quantity {name!r}; choose from {', '.join(QUANTITIES)}")
    return QUANTITIES[key]
