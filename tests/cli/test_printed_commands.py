"""Whatever bptui prints as a command, or as a flag with the user's text, works when pasted."""

import csv
import io
import itertools
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

from bptui import IsingModel, fit, infer
from bptui.text import shell_words
from tests.helpers import CASES, ROOT

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="pastes into bash")

NAMES = ["owner's $(touch RAN)", "Age, in years", '`touch RAN` "!" \\ *', "-x", "β\x1b[31m\uffff"]


def pasted(text):
    """The words that a real shell makes of it."""
    done = subprocess.run(["bash", "-c", f"printf '%s\\0' {text}"], capture_output=True, check=True)
    assert not Path("RAN").exists()
    return done.stdout.decode(errors="surrogateescape").split("\0")[:-1]


def run_pasted(cli, command):
    program, *words = pasted(command)
    outcome = cli("", *words)
    assert (program, outcome.code) == ("bptui", 0), outcome.err
    return outcome


def test_any_word_comes_back_from_the_shell():
    words = [*NAMES, "", "two\nlines", "not \udcff UTF-8"]
    assert shell_words(*words).isprintable()
    assert pasted(shell_words(*words)) == words


@pytest.mark.parametrize("text", NAMES)
def test_the_advice_for_a_table_works(cli, text):
    rows = [[*row, k * k] for k, row in enumerate(itertools.product(["no", "yes"], repeat=4))]
    for table in [["a", "b", "c", "d", text], *rows], [list("abcde"), *rows * 2, [text] * 4 + [0]]:
        with open("t.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(table)
        told = cli("fit t.csv").err
        advice = re.findall(r"(?:give|or|try) (--.*?)(?: if |\); )", told)
        assert advice
        for flags in advice:
            assert cli("fit t.csv --json", *pasted(flags)).json["variables"] == 4


def test_a_column_with_a_comma_is_left_out_and_can_be_dropped(cli):
    found = cli("fit --json", CASES / "drop_comma_a.csv").json
    assert (found["rows"], found["variables"]) == (200, 4)
    assert "left out" not in cli("fit --drop", *found["left_out"], CASES / "drop_comma_a.csv").err
    assert run_pasted(cli, cli("show").out.splitlines()[-1]).out.startswith("learnt  4")


@pytest.mark.parametrize(
    "words",
    [
        "infer --example karate",
        "solve --nodes 12",
        f"fit {ROOT / 'examples/symptoms.csv'}",
        "sweep --nodes 12 --realizations 1 --jobs 1",
        "list --tag nothing",
        "show 99",
        "export --tag nothing --csv",
    ],
)
def test_a_hint_runs_on_the_log_that_it_is_about(cli, words):
    log = f"{NAMES[0]}.db"
    cli("run --nodes 12 --db", log)
    (hint,) = re.findall("`(bptui .*)`", cli(f"{words} --db", log).err)
    run_pasted(cli, hint.replace("FILE", "out.json"))
    assert not Path("runs.db").exists()


def test_the_advice_on_a_pin_and_the_command_that_repeats_it_run(cli):
    Path("m.qubo").write_text(f'"{NAMES[0]}",b,1\nb,b,-1\n')
    advice = cli("solve m.qubo --pin", f"{NAMES[0]}=0").err.rpartition("give ")[2].strip()
    assert cli("solve m.qubo --json", *pasted(advice)).json["objective"] == -1
    assert f"{NAMES[0]}=0" in run_pasted(cli, cli("show").out.splitlines()[-1]).out


@pytest.mark.parametrize(
    ("pins", "spins"),
    [
        ("income=<=50K", [-1, 0, 0]),
        ("income = >50K, x=y=a=b", [1, -1, 0]),
        ("x=y=c,sum=1,000 or more,income=<=50K", [-1, 1, 1]),
        ("x=y=-1, income=+1,", [1, -1, 0]),
    ],
)
def test_a_state_with_an_equals_sign_or_a_comma_can_be_pinned(pins, spins):
    states = [("<=50K", ">50K"), ("a=b", "c"), ("less", "1,000 or more")]
    model = IsingModel(3, [], [], names=["income", "x=y", "sum"], states=states)
    assert model.with_pins(model.resolved(pins)).pins.tolist() == spins


def test_such_a_state_of_a_fitted_model_works_in_every_command(cli, log):
    rows = [["<=50K", "no"], [">50K", "yes"], [">50K", "no"], ["<=50K", "no"]] * 10
    log.save(fit(np.array(rows)))
    cli("show --model m.ising")
    for command in "infer", "solve", "run --file":
        assert "0=<=50K" in cli(f"{command} m.ising --pin 0=<=50K").out
        assert "0=<=50K" in run_pasted(cli, cli("show").out.splitlines()[-1]).out


def test_a_name_that_xml_cannot_hold_leaves_an_svg_whole():
    answer, svg = infer(nx.path_graph(["a", "b\uffff", "c\ufffe"]), {"a": "up\uffff"}), io.BytesIO()
    answer.plot().savefig(svg, format="svg")
    assert ElementTree.fromstring(svg.getvalue()).tag.endswith("svg")
