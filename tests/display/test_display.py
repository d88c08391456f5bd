import numpy as np
import pytest

from bptui.display.axis import Axis
from bptui.display.canvas import Canvas, Look
from bptui.display.chart import Chart, Series
from bptui.text import compact, number, plain


def test_numbers():
    values = [0.0, -0.0, 0.25, 1234567, 341.23456, 12345.678, 9.9999e-7, 1e300, None, float("inf")]
    texts = ["0", "0", "0.25", "1,234,567", "341.2", "12,346", "1e-6", "1e300", "–", "∞"]
    assert [number(value) for value in values] == texts
    assert [compact(value) for value in (12, 999_900, 1_250_000)] == ["12", "1M", "1.25M"]


def test_control_codes_are_shown_and_not_obeyed():
    assert plain("β\x1b[2J\n\x9b\u202e") == "β\\x1b[2J\\n\\x9b\\u202e"


def test_a_diagonal_has_the_expected_dots():
    for braille, expected in ((True, ["⡠⠊"]), (False, ["▄▀"])):
        canvas = Canvas(2, 1, braille)
        canvas.curve(np.array([0.0, 1.0]), np.array([0.0, 1.0]), "red")
        assert [line.plain for line in canvas.lines()] == expected


def test_a_point_lies_beside_its_tick_on_a_log_axis():
    chart = Chart([Series("", [5], [1e-3])], Axis(low=0, high=10), Axis(log=True, low=1e-6, high=1))
    lines = [line.plain for line in chart.lines(40, 16, Look())]
    (row,) = [line for line in lines if "●" in line]
    assert row.startswith("1e-3┤")
    assert lines[-1].index("5") == row.index("●")


def test_curves_that_coincide_both_show_and_spare_the_levels_label():
    series = [
        Series("", [0, 1], [1, 1], 0),
        Series("", [0, 1], [1, 1], 1),
        Series("", [0.1], [0], 2),
    ]
    lines = Chart(series, Axis(), Axis(), level=(0, "floor")).lines(40, 6, Look())
    dotted = {span.style for span in lines[0].spans if lines[0].plain[span.start] == "⠉"}
    assert dotted == {"cyan", "magenta"}
    assert lines[3].plain.index("▲") < lines[3].plain.index(" floor ")


@pytest.mark.parametrize("seed", range(60))
def test_any_data_fills_exactly_any_size(seed):
    rng = np.random.default_rng(seed)
    width, height, count = rng.integers(1, 90), rng.integers(1, 25), rng.choice([0, 1, 2, 3000])
    y = rng.choice([0, 1, 1e-300, 1e200, np.nan, -1], size=count) * rng.choice([1, rng.random()])
    series = [
        Series("漢字" * k, np.arange(count) * 10.0 ** rng.integers(-9, 9), y, k) for k in range(2)
    ]
    chart = Chart(series, Axis("x"), Axis(log=seed % 2), level=(1e-6, "ε"), mark=(0.5, "β"))
    assert [line.cell_len for line in chart.lines(width, height, Look(braille=seed % 3))] == [
        width
    ] * height
