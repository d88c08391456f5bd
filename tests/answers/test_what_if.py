"""With pins on a model that has its own β, each probability stands beside that without them."""

import csv
from pathlib import Path

import numpy as np
import pytest

from bptui import IsingModel, infer
from bptui.answers.infer import inference
from tests.helpers import brute_force

# Sun is the likeliest to be yes, and has nothing to do with rain.
NAMES, EDGES = ["rain", "wet", "mud", "sun"], [(0, 1), (1, 2)]
MODEL = IsingModel(
    4, EDGES, [1, -0.6], [-0.5, 0, 0.2, 2], names=NAMES, states=("no", "yes"), beta=1
)


def test_it_leads_with_what_moved_most():
    answer = infer(MODEL, {"rain": "yes"})
    before = (1 + brute_force(MODEL, 1.0)[1]) / 2
    assert [row["p_plus_without_pins"] for row in answer.marginals()] == pytest.approx(before)
    wet = answer.marginals()[1]["p_plus"]
    first = str(answer).splitlines()[0]
    assert f"wet=yes from {before[1]:.0%} to {wet:.0%}, mud=no from {1 - before[2]:.0%}" in first
    assert "sun" not in first
    assert "without the pins" in answer._repr_html_()


def test_there_is_no_change_to_show_without_pins_or_a_beta_of_its_own():
    for answer in infer(MODEL), infer(IsingModel(4, EDGES, [1, 1], names=NAMES), {"rain": 1}):
        assert answer.without_pins is None
        assert "moved" not in str(answer)


def test_without_fields_every_node_was_even():
    answer = infer(MODEL.with_evidence(np.zeros(4), 0), {"rain": "yes"})
    assert not answer.without_pins.any()


def test_an_unreliable_answer_without_the_pins_is_not_shown(monkeypatch):
    def qualified(found, *_):
        return found if found.sim.model.pins.any() else found._replace(verdict="unreliable")

    monkeypatch.setattr(inference, "_qualified", qualified)
    answer = infer(MODEL, {"rain": "yes"})
    assert answer.without_pins is None
    assert "no change is shown" in answer.cautions[-1]


def test_the_log_keeps_the_change(cli):
    printed = cli("infer --example symptoms --pin sneezing=no --out first.csv").out
    assert printed.startswith("moved most")
    assert (
        cli("show --out again.csv").out.splitlines()[0].split() == printed.splitlines()[0].split()
    )
    with open("first.csv") as first, open("again.csv") as again:
        columns = [
            [row["p_plus_without_pins"] for row in csv.DictReader(f)] for f in (first, again)
        ]
    assert columns[0] == columns[1]


def test_a_picture_with_a_pin_is_not_solved_twice(cli):
    assert cli("infer --example denoise --beta 0.3 --pin 0=+1 --out o.csv").code == 0
    assert "without_pins" not in Path("o.csv").read_text()


@pytest.mark.parametrize(("error", "told"), [(0.01, []), (0.06, ["about 3 points."])])
def test_a_rough_answer_without_the_pins_is_called_so(monkeypatch, error, told):
    monkeypatch.setattr(inference, "_qualified", lambda found, *_: found._replace(error=error))
    assert [each[-15:] for each in infer(MODEL, {"rain": "yes"}).cautions] == told
