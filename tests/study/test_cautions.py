"""A report's cautions, on made-up pairs of runs. docs/reports.md says when each is due."""

import numpy as np
import pytest

from bptui.study.reports import cautions
from bptui.study.reports.cell import Cell

ROW = {"solver": "bp", "beta": 1.0, "critical_beta": 0.5, "field_std": 0.0}
ROW |= {"nodes": 400, "epsilon": 1e-6}
SOUND = {"logged": 1, "converged": 1, "model_id": [1, 2], "iterations": 10, "q_ea": 0.25}
SOUND |= {"reference_equilibrated": 1, "free_energy_per_node_se": np.nan}
OPPOSED, ONE_MODEL = {"magnetization": [0.4, -0.4]}, {"model_id": 1}


def cautioned(*changes):
    """Each argument makes a row, and says how it and its runs differ from sound ones."""
    rows, cells = [], []
    for change in changes:
        row, cell = ROW | change, Cell.empty(2)
        for name, values in (SOUND | change).items():
            if name not in ROW:
                getattr(cell, name)[:] = values
        rows.append(row | cautions.flags(row, cell))
        cells.append(cell)
    return cautions.of(rows, cells, lambda row: f"β {row['beta']:g}")


@pytest.mark.parametrize(
    ("change", "mixed"),
    [
        (ONE_MODEL, False),
        (ONE_MODEL | {"magnetization": [0.4, 0.3]}, True),
        (ONE_MODEL | {"q_ea": [0.2, 0.3]}, True),
        (ONE_MODEL | {"q_ea": [0.2, 0.3], "epsilon": 1e-3}, False),  # stopped too soon to tell
        (ONE_MODEL | OPPOSED | {"free_energy_per_node_se": 0.01}, False),  # a sampler's noise
        (ONE_MODEL | OPPOSED | {"free_energy_per_node": np.nan}, False),
        ({"magnetization": [0.4, 0.3]}, False),
        ({"magnetization": [-0.4, -0.3]}, False),
        (OPPOSED, True),
        (OPPOSED | {"beta": 0.4}, True),
        (OPPOSED | {"field_std": 0.1}, True),
        (OPPOSED | {"field_std": 0.1, "beta": 0.4}, False),  # the fields alone can do that
        (OPPOSED | {"critical_beta": None}, False),  # a tree has one fixed point
        (OPPOSED | {"nodes": 16}, False),  # so few frozen spins can agree by chance
        ({"magnetization": [0.5, -0.5], "nodes": 16}, True),
        ({"magnetization": [0.04, -0.04], "q_ea": 0.0016}, False),
    ],
)
def test_fixed_points_are_called_mixed_only_where_nothing_else_explains_it(change, mixed):
    assert any("mix different fixed points" in each for each in cautioned(change)) == mixed


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"entropy_per_node": [-1e-5, -1e-7]}, "entropy is negative in 1 run, at β 2."),
        ({"susceptibility": [-1, 1]}, "susceptibility is negative in some runs at β 2,"),
        ({"reference_equilibrated": [0, 1]}, "not equilibrated for some references at β 2,"),
        (OPPOSED, "at β 2; in the first, m runs from -0.4 to 0.4."),
        (
            {"energy_per_node": [np.nan, 1]},
            "1 of the 4 convergent runs of solver bp have no energy",
        ),
        ({"binder": [np.nan, 1]}, "1 of the 4 convergent runs of solver bp have no binder"),
        ({"solver": "tap", "q_ea": np.nan}, "The runs of solver tap have no q_ea."),
        ({"free_energy_per_node": np.nan}, "2 of the 4 convergent runs of solver bp have no free"),
    ],
)
def test_each_trouble_gets_one_sentence_that_leaves_sound_rows_out(change, words):
    (told,) = cautioned({}, change | {"beta": 2})
    assert words in told


def test_further_rows_with_one_trouble_are_counted():
    assert "at β 1 and in 2 other rows" in cautioned(OPPOSED, OPPOSED, OPPOSED)[0]


def test_what_nobody_expects_is_not_missed():
    assert cautioned({"binder": np.nan}, {"binder": np.nan}) == []
    assert cautioned({"beta": 0, "free_energy_per_node": np.nan}) == []
    assert cautioned({"beta": 0, "q_ea": np.nan}) == ["The runs of solver bp have no q_ea."]
