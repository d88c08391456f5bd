"""`solve`, and `run` with the solvers that give answers. Values are recomputed from the files."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from bptui import read_model
from tests.helpers import FAULTS, shared, sql

QUICK = ("--restarts", "16", "--max-iterations", "50", "--seed", "1")


def written(path):
    with open(path, newline="") as file:
        return {row["node"]: row for row in csv.DictReader(file)}


def maxcut_file(nodes, edges):
    rng = np.random.default_rng(1)
    pairs = np.column_stack(np.triu_indices(nodes, 1))
    terms = [(i + 1, j + 1, rng.integers(-2, 6) or 1) for i, j in rng.permutation(pairs)[:edges]]
    Path("g.txt").write_text(f"{nodes} {edges}\n" + "".join(f"{i} {j} {w}\n" for i, j, w in terms))
    return terms


@pytest.mark.parametrize(("nodes", "edges", "optimal"), [(12, 30, 1), (80, 900, 0)])
def test_a_maxcut_file_is_answered_with_its_cut(cli, nodes, edges, optimal):
    terms = maxcut_file(nodes, edges)
    run = cli("solve g.txt --out best.csv --json --pin 3=-1", *QUICK).json
    spin = {int(name): int(row["spin"]) for name, row in written("best.csv").items()}
    assert run["cut"] == sum(w for i, j, w in terms if spin[i] != spin[j])
    assert run["energy"] == sum(w * spin[i] * spin[j] for i, j, w in terms)
    assert (spin[3], run["optimal"]) == (-1, optimal)

    shown = cli(f"show {run['id']} --out again.csv --marginals m.csv").out
    assert Path("again.csv").read_text() == Path("best.csv").read_text()
    assert [float(row["magnetization"]) for row in written("m.csv").values()] == list(spin.values())
    assert ("optimal" in shown, "of 16 restarts reached it" in " ".join(shown.split())) == (
        optimal,
        not optimal,
    )
    assert cli("verify last").code == 0
    assert cli("", *shlex.split(shown.splitlines()[-1])[1:], "--json").json["cut"] == run["cut"]


def test_a_qubo_is_answered_with_its_variables_and_objective(cli):
    terms = [(0, 0, -3), (1, 1, 2), (2, 2, -1), (0, 1, -4), (1, 2, 5), (0, 2, 0.5)]
    Path("q.coo").write_text("# vartype=BINARY\n" + "".join(f"{i} {j} {q}\n" for i, j, q in terms))
    run = cli("solve q.coo --out x.csv --json").json
    x = [int(row["value"]) for row in written("x.csv").values()]
    assert (x, run["energy"], "cut" in run) == ([1, 1, 0], -5, False)
    assert run["energy"] == sum(q * x[i] * x[j] for i, j, q in terms)
    told = " ".join(cli("solve q.coo").out.split())
    assert "objective -5 set to 1 (2) 0, 1 set to 0 (1) 2 verdict optimal" in told


def test_a_qubos_variable_is_pinned_at_0_by_minus_1_and_never_silently_freed(cli):
    Path("q.qubo").write_text("0 0 -3\n1 1 -1\n0 1 2\n2 2 1\n")
    for command in ("solve", "run", "sweep"):
        cli(f"{command} --file q.qubo --pin 0=0").fails("to fix it at 0, give --pin 0=-1")
    told = " ".join(cli("solve q.qubo --pin 0=-1").out.split())
    assert "objective -1 set to 1 (1) 1 set to 0 (1) 2 pinned (1) 0=0" in told
    assert "leaves that variable free" in cli("run --from last --pin 0=0").err


def test_a_graph_without_weights_is_cut_with_weights_of_1(cli):
    Path("ring.txt").write_text("a b\nb c\nc d\nd e\ne a\n")
    solved = cli("solve ring.txt --file-format maxcut --json")
    assert (solved.json["cut"], "every edge weighs 1" in solved.err) == (4, True)
    assert "add --file-format maxcut" in " ".join(cli("solve ring.txt").err.split())


def test_a_qubo_that_is_to_be_maximised_is_answered_with_its_maximum(cli):
    Path("q.txt").write_text("3 4\n1 1 3\n2 2 -2\n1 2 4\n2 3 -5\n")
    told = " ".join(cli("solve q.txt --file-format mqlib-qubo --out x.csv").out.split())
    assert [int(row["value"]) for row in written("x.csv").values()] == [1, 1, 0]
    assert f"objective {3 - 2 + 2 * 4} (maximised)" in told


def test_a_picture_is_answered_with_a_picture(cli):
    told = cli("solve --example denoise --out best.png", *QUICK).out
    assert set(np.unique(Image.open("best.png"))) == {0, 255}
    assert float(told.split("with the noise, ")[1].split("%")[0]) < 4


def test_mistakes_are_refused_before_any_work(cli):
    cli("solve a.txt --file b.txt").fails("give one")
    cli("solve --out best.png").fails("only a picture or a grid")
    cli("solve --restarts many").fails("restarts must be from 1 to 1,000,000")
    cli("run --solver max-product --check").fails("finds a configuration")
    cli("run --solver conditioned --method residual").fails("use --method hubs")
    assert "there will be 32" in cli("solve --restarts 17 --max-iterations 5").err


def test_a_failing_run_is_advised_to_condition_and_that_is_closer(cli):
    model = "run --nodes 40 --field-std 0.1 --beta 1 --seed 1 --check --json"
    plain = cli(model)
    better = cli(f"{model} --solver conditioned --marginals m.csv")
    assert "--solver conditioned" in plain.err
    assert better.json["magnetization_error"] < 0.2 * plain.json["magnetization_error"]
    rows = written("m.csv").values()
    gaps = [float(row["magnetization"]) - float(row["reference_magnetization"]) for row in rows]
    assert np.abs(gaps).mean() == pytest.approx(better.json["magnetization_error"])
    shown = cli("show").out
    assert "checked against the exact answer" in " ".join(shown.split())
    again = cli("", *shlex.split(shown.splitlines()[-1])[1:], "--json").json
    assert again["correlation_error"] == better.json["correlation_error"]


def test_monte_carlo_writes_its_error_bars_and_tells_when_it_needs_longer(cli):
    short = cli("run --nodes 50 --solver monte-carlo --max-iterations 10 --marginals m.json")
    assert "has not equilibrated" in short.err
    assert "--max-iterations" in short.err
    assert "standard_error" in json.loads(Path("m.json").read_text())[0]


def test_the_flags_that_settle_a_table_are_logged_and_repeated(cli):
    Path("t.csv").write_text("1,a,b,-2\n2,b,c,3\n")
    run = cli("run --file t.csv --columns 2,3,4 --no-header --model m.json --json").json
    assert (run["nodes"], run["edges"]) == (3, 2)
    assert read_model("t.csv", columns=[2, 3, 4], header=False).couplings.tolist() == [-2, 3]
    again = cli("show").out.splitlines()[-1]
    assert cli("", *shlex.split(again)[1:], "--json").json["model_id"] == run["model_id"]
    assert "Ignored --columns" in cli("run --nodes 10 --columns 1,2").err


def test_beasleys_first_qubo_reaches_its_known_minimum(cli):
    path = shared("optimisation/bqp50_1.qubo")
    run = cli("solve --out x.csv --json", path).json
    x = {name: int(row["value"]) for name, row in written("x.csv").items()}
    terms = [line.split() for line in path.read_text().splitlines() if line.strip()[:1].isdigit()]
    assert run["energy"] == sum(float(q) * x[i] * x[j] for i, j, q in terms) == -5176


def test_an_assignment_with_penalties_reaches_its_optimum(cli):
    assert cli("solve --seed 1 --json", FAULTS / "constrained_a.qubo").json["energy"] == 183 - 16e6


def test_the_k_best_of_a_maximised_qubo_are_printed_written_and_repeated(cli):
    Path("q.qubo").write_text("0 0 3\n1 1 -2\n2 2 1\n0 1 4\n1 2 -5\n")
    run = cli("solve q.qubo --maximize --solutions 3 --out x.csv --json").json
    assert [each["objective"] for each in run["solutions"]] == [5, 4, 3]
    assert (run["objective"], run["solutions"][1]["values"]) == (5, {"0": 1, "1": 0, "2": 1})
    assert [row["value_2"] for row in written("x.csv").values()] == ["1", "0", "1"]
    shown = cli("show --out again.csv").out
    assert Path("again.csv").read_text() == Path("x.csv").read_text()
    again = cli("", *shlex.split(shown.splitlines()[-1])[1:]).out
    assert again.startswith("objective")
    assert "next best 4; 3 (proven)" in " ".join(again.split())
    assert cli("verify --all").code == cli("run --from 1 --solver bp").code == 0
    cli("solve --nodes 10 --maximise").fails("only a QUBO")


@pytest.mark.parametrize("name", ["best.csv", "best.json"])
def test_a_search_goes_on_from_the_file_that_it_wrote(cli, name):
    terms = maxcut_file(80, 900)
    with open("g.csv", "w", newline="") as file:
        csv.writer(file).writerows((f"=a, {i}", f"=a, {j}", w) for i, j, w in terms)
    first = cli("solve g.csv --file-format maxcut --json --out", name, *QUICK).json
    again = "solve g.csv --file-format maxcut --json --time-limit 1e-6 --start"
    assert cli(again, name, "--out", name).json["cut"] >= first["cut"]
    assert "began from a given solution" in cli("show").out


def test_a_start_is_read_in_a_variables_own_values_or_refused(cli):
    Path("q.qubo").write_text("0 0 3\n1 1 -2\n2 2 1\n0 1 4\n1 2 -5\n")
    for text in ("node,value\n2,0\n0,1\n1,1\n", "0 1\n1 1\n2 0\n", "1 1 0", "1\n1\n-1\n"):
        Path("s.txt").write_text(text)
        assert "start objective 5" in " ".join(cli("solve q.qubo --start s.txt").out.split())
    for text, words in {
        "node,value\n0,1\n": "no value for '1' and 1 more",
        "node,value\n0,1\n0,1\n": "on line 2 too",
        "node,spin\n0,1\n1,0\n2,1\n": "use -1 or +1",
        "node,spin,value\n0,1,1\n1,1,0\n2,1,1\n": "disagree",
        "0,1,1\n1,1\n": "unclear which column has the values",
    }.items():
        Path("s.txt").write_text(text)
        cli("solve q.qubo --start s.txt").fails(words)
    Path("s.json").write_text("[]")
    cli("solve q.qubo --start s.json").fails("no solution in JSON")
    cli("solve q.qubo --start none.csv").fails("none.csv")


def test_the_log_keeps_the_curve_and_the_solutions_and_verify_checks_them(cli):
    maxcut_file(80, 900)
    report = json.loads(cli("solve g.txt --solutions 3 --json", *QUICK).json["solve_report"])
    shown = cli("show").out
    assert ("Best cut so far" in shown, "Residual" in shown) == (True, False)
    cli("export last --out copy.db")
    assert cli("verify --all --db copy.db").code == 0
    energies, curve = report["energies"], report["curve"]
    for change, words in [
        ({"energies": [*energies[:2], energies[2] + 2]}, "solution 3"),
        ({"energies": energies[:2]}, "has 3 solutions"),
        ({"curve": [[0, energies[0] - 2], *curve]}, "curve"),
        ({"curve": None}, "altered"),
    ]:
        sql("UPDATE runs SET solve_report = ?", json.dumps(report | change))
        outcome = cli("verify last")
        assert (outcome.code, words in " ".join((outcome.out + outcome.err).split())) == (1, True)
