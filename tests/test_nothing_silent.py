"""Whatever is ignored, guessed or cannot be done is refused or mentioned."""

import copy
import inspect
import os
import pickle
import shlex
import subprocess
import warnings
from pathlib import Path

import networkx as nx
import pytest

from bptui import (
    BptuiWarning,
    InputError,
    IsingModel,
    Simulation,
    generate_model,
    read_model,
    run_sweep,
)
from bptui.engine.parameters import SETTINGS
from bptui.errors import explanation
from bptui.tui.screens.browser import parse_filter
from tests.helpers import BPTUI, sql

MODEL = generate_model(nodes=30, field_std=0.2, seed=1)


def values_of(thing):
    names = [name for name in dir(thing) if not name.startswith("_")]
    return {name: v for name in names if not inspect.ismethod(v := getattr(thing, name))}


def test_no_public_attribute_can_be_assigned_behind_a_runs_back(log):
    sim = Simulation(MODEL, 0.2, seed=1)
    run_settings = {name: 1 for name, each in SETTINGS.items() if each.group == "run"}
    del run_settings["tag"]
    with log.record(sim) as recorder:
        for thing, names in [
            (sim, values_of(sim) | run_settings),
            (MODEL, values_of(MODEL)),
            (sim.parameters, values_of(sim.parameters)),
            (recorder, values_of(recorder)),
            (log, {"path": "other.db"}),
        ]:
            for name, value in names.items():
                with pytest.raises(AttributeError):
                    setattr(thing, name, value)
    with pytest.raises(InputError, match="beta cannot be changed; make a new Simulation"):
        sim.beta = 0.3
    for again in (copy.deepcopy(MODEL), pickle.loads(pickle.dumps(MODEL))):
        with pytest.raises(ValueError, match="read-only"):
            again.fields[0] = 1


def test_only_the_limits_of_a_run_can_be_replaced():
    sim = Simulation(MODEL, 0.2, seed=1, max_iterations=2)
    assert not sim.run().converged
    with pytest.raises(InputError, match="only the epsilon"):
        sim.parameters = sim.parameters.replace(beta=0.3)
    sim.parameters = sim.parameters.replace(max_iterations=100)
    assert sim.run() == Simulation(MODEL, 0.2, seed=1).run()


@pytest.mark.parametrize("drive", ["run", "step", "iterate", "add"])
def test_a_recorded_run_is_logged_whole_however_it_is_driven(log, drive):
    sim = Simulation(MODEL, 0.2, seed=1)
    with log.record(sim) as recorder:
        while not sim.finished:
            recorder.add(sim.iterate()) if drive == "add" else getattr(sim, drive)()
    run = log.get()
    assert (run["status"], run["iterations"]) == ("converged", sim.iteration)
    assert (run["seconds"] > 0, run["energy"], log.verify().ok) == (True, sim.energy(), True)


def test_going_past_the_end_of_a_recorded_run_is_mentioned(log):
    sim = Simulation(MODEL, 0.2, seed=1)
    with pytest.warns(BptuiWarning, match="past its end"), log.record(sim):
        sim.run()
        sim.iterate()
    assert (log.get()["iterations"], log.verify().ok) == (sim.iteration - 1, True)


def test_none_chooses_no_run_to_delete_or_tag(log):
    log.run(Simulation(MODEL, 0.2), tag="mine")
    for change in (lambda: log.delete(None), lambda: log.tag(None, "x")):
        with pytest.raises(InputError, match="no runs are chosen"):
            change()
    assert log.get()["tag"] == "mine"


def graph(*edges, **node_data):
    made = nx.MultiGraph(list(edges))
    made.nodes[0].update(node_data)
    return IsingModel.from_networkx(made)


def from_text(text, **options):
    Path("net.txt").write_text(text)
    return read_model("net.txt", **options)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: from_text("a b\nb c\n"), "has no weights"),
        (lambda: from_text("a b 1\nb a 2\nc c 1\n"), "averaged conflicting weights"),
        (lambda: graph((0, 1, {"bias": -2.0})), "weight='bias' to use them"),
        (lambda: graph((0, 1), bias=0.5), "field='bias' to use them"),
        (lambda: graph((0, 1, {"weight": 2}), (1, 2)), "coupling of 1 to 1 edge"),
        (lambda: graph((0, 1), (0, 0)), "Dropped 1 self loop"),
        (lambda: graph((0, 1), (1, 0)), "Merged 1 parallel"),
        (lambda: generate_model("tree", degree=3), "Ignored --degree"),
        (lambda: Simulation(MODEL, method="A", bias=2), "Ignored bias"),
        (lambda: Simulation(MODEL, method="A", update_list=range(30)), "Ignored method"),
        (lambda: Simulation(generate_model("tree"), prefer="triangles"), "all count alike"),
    ],
)
def test_python_warns_of_what_the_command_line_would_mention(call, words):
    with pytest.warns(BptuiWarning, match=words) as heard:
        call()
    assert heard[0].filename == __file__


def test_python_is_quiet_when_nothing_is_lost(log):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        from_text("a b 1\nb c 2\n")
        from_text("a b\nb c\n", couplings="ferro")
        IsingModel.from_networkx(nx.karate_club_graph())
        Simulation(generate_model("tree"), method="A")
        run_sweep(log, graph="tree,er", nodes=9, degree=2, bias="1,2", realizations=1)


def test_a_sweep_mentions_what_none_of_its_runs_uses(cli, log):
    small = "sweep --nodes 20 --realizations 1"
    assert (
        "Ignored --bias and --degree"
        in cli(f"{small} --graph tree --degree 3 --method A --bias 2").err
    )
    assert "Ignored bias in a variant of A" in cli(f"{small} --method A:bias=2").err
    assert "keeps its own damping" in cli(f"{small} --method A,B:damping=0.5 --damping 0.1").err
    with pytest.warns(BptuiWarning, match="Ignored --prefer"):
        run_sweep(log, nodes=20, realizations=1, method="A", prefer="triangles")


def test_no_flag_is_lost_without_a_word(cli):
    outcome = cli("run --nodes 20 --method B:damping=0.5 --damping 0.1 --json")
    assert (outcome.json["damping"], "Ignored --damping 0.1" in outcome.err) == (0.5, True)
    assert "--beta is given more than once" in cli("run --nodes 20 --beta 0.1 --beta 0.2").err
    assert "Ignored --redraw" in cli("run --nodes 20 --method residual --redraw").err
    assert "will hold CSV" in cli("run --nodes 20 --marginals m.dat").err
    cli("run --nodes 20 --marginals m.xlsx").fails("cannot write m.xlsx")
    cli("export 1 --all --csv").fails("not both")
    assert "Ignored --metrics" in cli("export --metrics --out a.db").err


def test_the_browsers_filter_names_an_unknown_key():
    with pytest.raises(InputError, match="'colour' is not a filter; use for, beta, "):
        parse_filter("colour=red")
    with pytest.raises(InputError, match="given twice"):
        parse_filter("tag=a tag=b")
    assert parse_filter("B:bias=2 rewiring=0.2") == {
        "words": ["B:bias=2"],
        "option": ["rewiring=0.2"],
    }


def test_names_beyond_ascii_are_found_in_any_case(cli, log):
    Path("Édges.txt").write_text("a b 1\n")
    cli("run --file Édges.txt --tag ÜBUNG")
    for name in ("Édges.txt", "éDGES.txt", "E\u0301dges.txt"):
        assert len(cli("list --json --graph", name).json) == 1
    assert log.count(words=["übung", "édges"]) == 1


def test_show_offers_only_a_command_that_repeats_the_run(cli):
    def offer():
        return cli("show 1").out.splitlines()[-2:]

    Path("net.txt").write_text("a b 1\nb c 2\n")
    first = cli("run --file net.txt --field-std 0.2 --json --tag", "two\nlines").json
    heading, command = offer()
    assert "without its tag" in heading
    again = cli("", *shlex.split(command)[1:], "--json").json
    assert (again["log_z"], again["tag"]) == (first["log_z"], None)
    Path("net.txt").write_text("a b 1\nb c 3\n")
    assert (offer()[0][:20], offer()[1]) == ("Its file has changed", "bptui replay 1")
    Path("net.txt").unlink()
    assert (offer()[0][:16], offer()[1]) == ("Its file is gone", "bptui replay 1")
    sql("UPDATE runs SET rules_version = 1, damping = 0.5")
    assert "more strictly" in offer()[0]


@pytest.mark.slow
def test_csv_is_utf8_whatever_the_terminals_encoding(cli):
    cli("run --nodes 20 --tag", "β café")
    variables = {**os.environ, "PYTHONIOENCODING": "latin-1"}
    assert "β café" in subprocess.check_output([*BPTUI, "list", "--csv"], env=variables).decode()


def test_an_error_without_a_message_is_still_explained():
    assert explanation(MemoryError()) == "out of memory"
