"""The `fit` command, on made-up data."""

import csv
import io
import json
import shlex
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from benchmarks.fitting import made_up, network
from bptui import read_model, solve_exact
from bptui.answers.purposes import fit_of
from tests.helpers import CASES, HOSTILE

NAMES = ("wet", "sky", HOSTILE, "age")


@pytest.fixture(autouse=True)
def table():
    random = np.random.default_rng(0)
    rain = random.random(300) < 0.4
    wet = rain ^ (random.random(300) < 0.1)
    columns = np.where(wet, "y", "n"), np.where(rain, "rain", "clear"), random.integers(0, 2, 300)
    with open("t.csv", "w", newline="") as file:
        csv.writer(file).writerows(
            [NAMES, *zip(*columns, random.integers(9, size=300), strict=True)]
        )


def test_the_answer_comes_first_and_the_model_takes_pins_in_its_words(cli):
    done = cli("fit t.csv --drop age --out m.ising")
    assert done.out.startswith("learnt  3 variables and 3 couplings")
    assert done.out.splitlines()[5].split()[:2] == ["wet=y", "sky=rain"]
    assert "better than independent" in done.out
    beliefs = cli("infer m.ising").out
    assert "[/x][bold]" in beliefs
    assert "\x1b" not in done.out + done.err + beliefs
    assert "'rain' as +1 and 'clear' as -1 in 'sky'" in done.err
    percent = cli("run m.ising --pin sky=rain").out.partition("wet=y (")[2][:2]
    assert int(percent) == pytest.approx(90, abs=5)


@pytest.mark.parametrize("ending", [".ising", ".json", ".graphml", ".gexf", ".dimod", ".coo"])
def test_every_format_keeps_the_order_the_words_and_beta(cli, log, ending):
    result = cli(f"fit t.csv --drop age --sparse --json --out m{ending}").json
    assert (result["variables"], result["rows"], result["edges"]) == (3, 300, 1)
    assert result["pseudo_log_likelihood"] > result["independent_log_likelihood"]
    model, logged = read_model(f"m{ending}"), log.replay(result["id"]).model
    assert (model.names[:2], model.beta) == (NAMES[:2], 1.0)
    assert model.terms.states == (("n", "y"), ("clear", "rain"), (0, 1))
    assert np.array_equal(model.couplings, logged.couplings)
    assert np.array_equal(model.fields, logged.fields)


def test_a_fit_is_a_run_like_any_other_and_knows_how_to_repeat_itself(cli, log):
    (row,) = csv.DictReader(io.StringIO(cli("fit t.csv --drop age --seed 4 --tag x --csv").out))
    record = fit_of(log.get(1))
    assert record["pseudo_log_likelihood"] == float(row["pseudo_log_likelihood"])
    assert log.get(1)["tag"] == "x"
    assert "t.csv, 300 rows" in cli("show").out
    for command in "show 1", "verify 1", "export --out e.db", "merge e.db --db other.db":
        assert cli(command).code == 0
    assert cli("show 1 --json --db other.db").json["fit"] == log.get(1)["fit"]
    assert cli("run --from 1 --pin wet=y --json").json["beta"] == 1
    assert fit_of(log.get(2)) is None

    command = shlex.split(cli("show 1").out.splitlines()[-1])
    assert cli("", *command[1:], "--json").json["strongest"] == record["strongest"]
    Path("t.csv").write_text("changed")
    assert "has changed" in cli("show 1").out


@pytest.mark.slow
def test_a_larger_model_is_checked_by_sampling_and_its_run_verifies(cli):
    spins = made_up(network(24, seed=1), 2000, seed=1)
    np.save("t.npy", spins)
    result = cli("fit t.npy --sparse --json --out m.json").json
    means = solve_exact(read_model("m.json"), 1.0).magnetizations
    assert result["check"] == "monte-carlo"
    error = np.abs(means - spins.mean(axis=0)).mean() / 2
    assert result["share_error"] == pytest.approx(error, abs=2 * result["check_noise"])
    assert cli("verify 1").code == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("fit t.csv --keep wet,age --out m.ising", "found 1 variable"),
        ("fit t.csv --edges e.gexf", "end its name in .csv"),
        ("fit t.csv --drop age --out t.csv", "already used"),
        ("fit t.csv --drop age --out m.csv", "no place for the fields"),
        ("fit t.csv --drop age --out m.txt", "end its name in .ising"),
        ("fit t.csv --drop age --seed x", "seed"),
        ("fit absent.csv", "no such file"),
        ("run --file t.csv", "bptui fit"),
        ("infer t.csv", "bptui fit"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, command, words):
    cli(command).fails(words)
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


@pytest.mark.slow
def test_other_commands_do_not_wait_for_scipy():
    code = "import sys; from bptui.cli.main import execute; execute(['-h']); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "bptui.cli.commands.fit" in modules
    assert "scipy" not in modules


def test_the_log_tells_of_a_fit_and_how_to_repeat_it(cli):
    Path("t.csv").write_text("a,b\n" + "yes,yes\nno,no\nyes,no\nyes,yes\n" * 30)
    score = cli("fit t.csv --json").json["pseudo_log_likelihood"]
    assert {"fit", "t.csv"} <= set(cli("list").out.splitlines()[-1].split())
    shown = cli("show").out
    assert f"a score of {score:.3f}" in " ".join(shown.split())
    assert cli(shown.splitlines()[-1][6:] + " --json").json["pseudo_log_likelihood"] == score


def test_intervals_are_printed_logged_and_written(cli):
    printed = cli("fit t.csv --sparse --edges e.csv --out m.gexf").out
    first, *others = csv.DictReader(io.StringIO(Path("e.csv").read_text()))
    assert list(first) == ["source", "target", "coupling", "low", "high", "verdict"]
    assert [row["verdict"] for row in (first, *others)] == ["present", "undecided", "undecided"]
    span = f"{float(first['low']):+.2f} to {float(first['high']):+.2f}"
    assert "1 present, 0 absent and 2 undecided" in printed
    assert span in printed
    assert span in cli("show --edges again.csv --model m.graphml").out
    assert Path("again.csv").read_text() == Path("e.csv").read_text()
    for graph in nx.read_gexf("m.gexf"), nx.read_graphml("m.graphml"):
        ((_, _, edge),) = graph.edges(data=True)
        assert (edge["low"], edge["verdict"]) == (float(first["low"]), "present")
    cli("run --nodes 10")
    cli("show --edges e.csv").fails("fit")


def test_the_command_that_repeats_a_fit_has_its_flags(cli):
    cli("fit --missing -99 --blank no --keep sad,tired", CASES / "ticks_and_code_a.csv")
    _, *words = shlex.split(cli("show").out.splitlines()[-1])
    again, first = cli("", *words, "--json").json, cli("show 1 --json").json
    assert (again["variables"], again["missing_values"]) == (2, ["-99"])
    assert again["strongest"] == json.loads(first["fit"])["strongest"]
