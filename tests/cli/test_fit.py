"""The `fit` command, on made-up data."""

import csv
import io
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.fitting import made_up, network
from bptui import read_model, solve_exact
from bptui.answers.purposes import fit_of
from tests.helpers import HOSTILE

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
    assert done.out.startswith("learnt  3 variables and 3 edges")
    assert done.out.splitlines()[4].split()[:2] == ["wet=y", "sky=rain"]
    assert "better than independent" in done.out
    assert "[/x][bold]" in done.out
    assert "\x1b" not in done.out + done.err
    assert "'sky=rain' as +1" in done.err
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
        ("fit t.csv --out m.ising", "--drop age"),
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
