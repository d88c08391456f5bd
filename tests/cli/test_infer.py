import csv
from pathlib import Path

import numpy as np
import pytest

from bptui import IsingModel
from tests.helpers import brute_force

RING = "source,target\nAnn,Bob\nBob,Cy\nCy,Di\nDi,[red]Ed\n[red]Ed,Ann\nAnn,Cy\n"


@pytest.fixture(autouse=True)
def files(own_folder):
    Path("ring.csv").write_text(RING)
    Path("known.csv").write_text("node,label\nAnn,tea\nDi,coffee\n")


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_unweighted_edges_tend_to_agree_and_the_answer_is_in_the_users_words(cli):
    found = cli("infer ring.csv --evidence known.csv --beta 0.4 --out p.csv --json").json
    edges = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2)]
    log_z, spins, _ = brute_force(IsingModel(5, edges, np.ones(6), pins=[1, 0, 0, -1, 0]), 0.4)
    assert (found["verdict"], found["error"], found["solver"]) == ("exact", 0, "exact")
    assert found["log_z"] == pytest.approx(log_z)
    assert [float(row["magnetization"]) for row in rows("p.csv")] == pytest.approx(spins)
    assert [row["state"] for row in rows("p.csv")][:4] == ["tea", "tea", "tea", "coffee"]
    assert cli("verify --all").code == 0


def test_the_answer_comes_first_in_infer_and_in_show(cli):
    for out in (cli("infer ring.csv --pin Ann=+1 --beta 0.5").out, cli("show").out):
        assert out.startswith("likeliest +1 (4)")
        assert out.index("[red]Ed (") < out.index("verdict")
    cli("run --file ring.csv --couplings ferro --pin Ann=-1")
    assert "likeliest -1 (4)" in cli("show").out


def test_the_command_that_show_prints_gives_the_same_answer(cli):
    Path("chance.csv").write_text("node,probability\nBob,0.9\n")
    for table in ("known.csv", "chance.csv"):
        first = cli("infer ring.csv --json --evidence", table).json
        again = cli(cli("show").out.splitlines()[-1].removeprefix("bptui ") + " --json").json
        assert again["log_z"] == first["log_z"]


def test_compare_says_where_the_answers_differ_most(cli):
    cli("infer ring.csv --pin Ann=+1 --beta 0.3")
    cli("infer ring.csv --pin Ann=+1 --pin Di=-1 --beta 0.3")
    cli("infer ring.csv --pin Ann=+1 --beta 0.3")
    cli("run --nodes 20")
    assert "Most: P(Di is +1)" in " ".join(cli("compare 1 2").out.split())
    assert "the same answer" in cli("compare 1 3").out
    assert "different nodes" in cli("compare 1 4").out


def test_list_says_what_a_run_was_for_and_filters_by_file(cli):
    cli("infer ring.csv")
    cli("solve --nodes 12 --seed 1")
    solved, inferred = cli("list").out.splitlines()[-2:]
    assert {"infer", "exact"} <= set(inferred.split())
    assert "solve" in solved.split()
    assert [row["id"] for row in cli("list --file ring.csv --json").json] == [1]
    assert cli("list --file ing.csv --json").json == []


def test_samples_are_rows_under_the_nodes_names(cli):
    assert cli("infer ring.csv --evidence known.csv --samples s.csv --count 50").code == 0
    drawn = rows("s.csv")
    assert len(drawn) == 50
    assert {(row["Ann"], row["Di"]) for row in drawn} == {("tea", "coffee")}
    assert {row["Cy"] for row in drawn} == {"tea", "coffee"}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("node,label\nAnn,a\nBob,b\nCy,c\n", "3 different labels"),
        ("node,label\nAnne,a\n", "Ann"),
        ("node,label\nAnn,a\nAnn,b\n", "line 2 too"),
        ("node,probability\nAnn,80\n", "from 0 to 1"),
        ("Ann,0.3\nBob,0.9\n", "probabilities or fields"),
    ],
)
def test_bad_evidence_is_refused(cli, table, words):
    Path("bad.csv").write_text(table)
    cli("infer ring.csv --evidence bad.csv").fails(words)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "no model"),
        ("ring.csv --count 5", "--samples"),
        ("ring.csv --out ring.csv", "ring.csv"),
        ("ring.csv --evidence known.csv --samples known.csv", "known.csv"),
        ("ring.csv --tolerance 2", "tolerance"),
        ("ring.csv --time-limit 0", "time"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_lost(cli, flags, words):
    cli(f"infer {flags}").fails(words)
    assert Path("ring.csv").read_text() == RING


def test_evidence_makes_unweighted_edges_agree_in_every_command(cli):
    for command in "solve", "run --file":
        assert cli(f"{command} ring.csv --evidence known.csv --json").json["couplings"] == "ferro"


def test_a_pin_of_0_is_refused_where_it_would_pass_for_a_label(cli):
    cli("infer ring.csv --evidence known.csv")
    cli("show --model ring.ising")
    cli("infer ring.ising --pin Bob=0").fails("to fix it at coffee")


def test_compare_does_not_lend_one_runs_labels_to_another(cli):
    cli("infer ring.csv --evidence known.csv")
    cli("infer ring.csv --pin Ann=-1")
    summary = " ".join(cli("compare 1 2").out.split("\n\n")[0].split())
    assert "name their states differently" in summary
    assert "P(Ann is +1) 100% → 0%" in summary
    assert "tea" not in summary
