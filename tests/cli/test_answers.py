"""Evidence on the command line, going on from a logged run, and a run's answers as files."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from bptui import RunLog, Simulation, example_model, generate_model, read_model
from bptui.engine.examples import EXAMPLES
from tests.helpers import HOSTILE, sql

SMALL = "--nodes 40 --field-std 0.3 --seed 4"


def verified(db="runs.db"):
    with RunLog(db) as log:
        return [log.verify(run).problem for run in log.ids()]


def test_run_begins_with_the_surest_nodes_on_each_side(cli):
    Path("chain.txt").write_text("a b 1\nb c 1\nc d -1\n")
    lines = cli("run --file chain.txt --pin a=+1 --beta 1").out.splitlines()
    _, b, c, d = (1 + np.tanh(1) ** np.arange(4)) / 2
    assert [" ".join(line.split()) for line in lines[:4]] == [
        f"likeliest +1 (2) b ({b:.0%}), c ({c:.0%})",
        f"likeliest -1 (1) d ({d:.0%})",
        "pinned (1) a=+1",
        "verdict exact",
    ]
    assert "likeliest" not in cli("run --file chain.txt").out


def test_a_hostile_name_can_be_pinned_and_stays_text(cli, log):
    name = HOSTILE.replace("\x1b", "")
    nx.write_graphml(nx.Graph([(name, "b", {"weight": 1.0})]), "g.graphml")
    assert f"{name}=-1" in cli("run --file g.graphml --pin", f"{name}=-1").out
    assert log.load().model.pins.tolist() == [-1, 0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--example karate --pin Presdent=+1", "President"),
        ("--pin 400=+1", "numbered 0 to 399"),
        ("--pin 3=2", "NAME=+1"),
        ("--pin 3=+1 --pin 3=-1", "once"),
        ("--fields gone.csv", "gone.csv"),
        ("--example nope", "choose from lesson, paper"),
        ("--example denoise --nodes 9", "does not go with --example denoise"),
        ("--example tree --file g.txt", "does not go with --example tree"),
        ("--example denoise --noise 0.5", "below 0.5"),
        ("--marginals m.png", "only a picture or a grid"),
        ("--marginals m.xlsx", "end its name in"),
        ("--field 1 --model m.csv", "no place for the fields"),
        ("--from 1", "runs.db"),
    ],
)
def test_bad_evidence_is_refused_before_anything_is_logged(cli, flags, words):
    cli(f"run {flags}").fails(words)
    assert not Path("runs.db").exists()


@pytest.mark.parametrize("solver", ["bp", "tap"])
def test_going_on_from_a_run_equals_one_longer_run(cli, solver):
    flags = f"{SMALL} --solver {solver} --pin 3=-1 --json"
    whole = cli(f"run {flags} --max-iterations 7").json
    first = cli(f"run {flags} --max-iterations 3").json
    rest = cli("run --from 2 --max-iterations 4 --json").json
    assert (rest["residual"], rest["log_z"]) == (whole["residual"], whole["log_z"])
    assert (first["parent"], rest["parent"]) == (None, first["uid"])


def test_a_warm_start_replays_without_its_parent_or_its_files(cli, log):
    Path("h.csv").write_text("node,field\n5,2\n")
    cli(f"run {SMALL} --beta 0.2 --fields h.csv")
    Path("h.csv").unlink()
    warm = cli("run --from 1 --beta 0.21 --pin 0=+1 --json").json
    assert (warm["beta"], warm["nodes"], warm["seed"]) == (0.21, 40, 4)
    parent, start = log.load(1), log.replay(2)
    assert np.array_equal(start.model.fields, parent.model.fields)
    free = (start.model.edges != 0).all(axis=1)
    assert np.array_equal(start.messages()[free], parent.messages()[free])
    assert cli("export 2 --out alone.db").code == cli("delete 1 --yes").code == 0
    assert verified() == verified("alone.db") == [None]


def test_a_warm_start_keeps_messages_too_strong_for_a_double(cli, log):
    Path("chain.txt").write_text("a b 1\nb c 1\nc c 0.9\n")
    cli("run --file chain.txt --file-format ising --beta 5000 --seed 1")
    assert cli("run --from 1 --json").json["iterations"] == 1
    assert verified() == [None, None]


def test_a_warm_start_from_python_is_logged(log):
    model = generate_model(nodes=30, seed=1)
    messages = np.random.default_rng(0).random((len(model.edges), 2))
    log.run(Simulation(model, 0.2, seed=1, messages=messages))
    assert np.allclose(log.replay().messages(), messages)
    assert verified() == [None]


def test_flags_that_change_the_network_cannot_go_on_from_a_run(cli):
    cli(f"run {SMALL}")
    cli("run --from 1 --nodes 50").fails("same network")
    assert cli("run --from 1 --field 0.5 --json").json["field"] == 0.5


def test_going_on_changes_nothing_in_the_model_but_what_is_asked(cli, log):
    Path("h.csv").write_text("node,spin\n5,1\n")
    Path("more.csv").write_text("node,field\n6,0.5\n")
    cli("run --graph grid --nodes 16 --seed 1 --field 0.1 --fields h.csv")
    assert cli("run --from 1 --couplings pm --json").json["couplings"] == "pm"
    assert "draws only the update lists" in cli("run --from 1 --seed 2").err
    cli("run --from 3 --couplings pm").fails("no longer give it")
    Path("h.csv").write_text("node,spin\n5,-1\n")
    cli("run --from 1 --field-std 1").fails("no longer give it")

    assert "stays too" in cli("run --from 3 --field 0.25 --fields more.csv --pin 0=-1").err
    first, last = log.load(1).model, log.load().model
    assert np.array_equal(last.couplings, first.couplings)
    assert np.allclose(last.fields, 0.25 + 0.5 * (np.arange(16) == 6))
    assert last.pins[[0, 5]].tolist() == [-1, 1]
    assert "0=-1, 5=+1" in cli("show").out


def test_every_run_of_a_sweep_starts_from_the_run_named(cli, log):
    uid = cli(f"run {SMALL} --beta 0.2 --epsilon 1e-12 --json").json["uid"]
    sweep = "sweep --from 1 --beta 0.2,0.22 --method A,B --epsilon 1e-6 --realizations 2 --jobs 2"
    assert cli(sweep).code == 0
    rows = sql(
        "SELECT beta, iterations = 1, parent, count(*) FROM runs WHERE id > 1 GROUP BY 1, 2, 3"
    )
    assert rows == [(0.2, 1, uid, 4), (0.22, 0, uid, 4)]
    assert verified() == [None] * 9


def test_a_sweep_gives_every_model_the_evidence(cli, log):
    Path("h.csv").write_text("node,spin\n5,-1\n")
    cli("sweep --nodes 30 --beta 0.1 --method B --realizations 2 --pin 2=+1 --fields h.csv")
    for run in (1, 2):
        assert log.load(run).magnetizations()[[2, 5]].tolist() == [1, -1]
    assert verified() == [None] * 2


def test_show_writes_what_run_wrote_and_logs_nothing(cli, log):
    files = "--marginals {0}m.json --pairs {0}p.csv --model {0}.ising"
    cli(f"run {SMALL} --pin 1=+1 {files.format('run')}")
    assert cli(f"show 1 {files.format('show')}").code == 0
    for name in ("{}m.json", "{}p.csv", "{}.ising"):
        assert Path(name.format("run")).read_text() == Path(name.format("show")).read_text()
    assert json.loads(Path("showm.json").read_text()) == log.load(1).marginals()
    assert np.array_equal(read_model("show.ising").fields, log.load(1).model.fields)
    assert log.ids() == [1]


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_listed_runs_and_replays(cli, name):
    assert name in [row["name"] for row in cli("examples --json").json]
    outcome = cli(f"run --example {name} --json")
    assert (outcome.json["status"] == "converged") == (name != "oscillation")
    assert (example_model(name).n, verified()) == (outcome.json["nodes"], [None])
    assert all(len(line) <= 76 for line in EXAMPLES[name].watch)


@pytest.mark.slow
def test_the_examples_show_what_they_say(cli, log):
    def run(name, more=""):
        return cli(f"run --example {name} {more} --json").json

    assert run("paper")["iterations"] < run("paper", "--method A")["iterations"]
    assert run("warm-magnet")["q_ea"] < 1e-6
    assert abs(run("cold-magnet")["magnetization"]) > 0.5
    assert run("oscillation", f"--method {EXAMPLES['oscillation'].rival}")["status"] == "converged"

    run("karate")
    clubs = nx.karate_club_graph().nodes(data="club")  # who went with whom, as Zachary saw it
    sides = {row["node"]: row["magnetization"] > 0 for row in log.load().marginals()}
    names = ["Instructor", *map(str, range(2, 34)), "President"]
    assert [names[k] for k, club in clubs if sides[names[k]] != (club == "Mr. Hi")] == ["9"]


def test_an_example_can_be_swept(cli):
    assert len(cli("sweep --example karate --beta 0.1,0.2 --realizations 2 --json").json) == 4
