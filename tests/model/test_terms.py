"""A model keeps its user's labels, states, problem and β."""

import itertools
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from bptui import BptuiWarning, InputError, IsingModel, Simulation, ground_state, read_model
from bptui.files.writers import MODEL_WRITERS
from tests.helpers import FAULTS, HOSTILE, ROOT, brute_force
from tests.tui.driver import opened

LAWN = IsingModel(
    3,
    [(0, 1), (1, 2)],
    [0.8, -0.5],
    [0.1, 0, -0.2],
    names=["rain", "grass", "dice"],
    states=[(0, 1), ("dry", "wet"), (1, 2)],
    beta=1.0,
)
ENDINGS = [".ising", ".dimod", ".json", ".graphml", ".gexf"]


def written(model, ending):
    with open(f"m{ending}", "w", encoding="utf-8") as file:
        MODEL_WRITERS[ending](model, file)
    return f"m{ending}"


def random_bqm(seed, vartype):
    rng, labels = np.random.default_rng(seed), [(0, 1), "a", 7, "8", ("x", (1, 2)), 2.5]
    pairs = {pair: rng.normal() for pair in itertools.combinations(labels, 2)}
    return dimod.BQM(dict(zip(labels, rng.normal(size=6), strict=True)), pairs, 7, vartype)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimod_gets_back_its_labels_and_values(vartype, log):
    for seed in range(5):
        bqm = random_bqm(seed, vartype)
        best = ground_state(model := IsingModel.from_dimod(bqm))
        truth = dimod.ExactSolver().sample(bqm).first
        assert best.assignment() == truth.sample
        assert best.objective == pytest.approx(truth.energy)
        assert model.to_dimod(vartype) == bqm
        assert log.load(log.save(best)).model.to_dimod(vartype) == bqm
    assert set(best.by_name()) == set(map(str, bqm.variables))


def test_networkx_gets_back_its_labels_and_attributes():
    graph = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(graph, {(0, 0): "red", (1, 1): "blue"}, "Colour")
    model = IsingModel.from_networkx(graph).pinned({(0, 0): 1, "(1, 1)": -1})
    assert (model.labels, model.pins.tolist()) == (tuple(graph), [1, 0, 0, -1])
    assert dict(model.to_networkx().nodes(data="Colour")) == dict(graph.nodes(data="Colour"))
    assert list(IsingModel.from_networkx(nx.path_graph(["1", "2"])).to_networkx()) == ["1", "2"]


def test_pandas_gets_back_its_labels():
    edges = pd.DataFrame({"source": [10, 20], "target": [20, 30], "weight": [1.0, -0.5]})
    sim = Simulation(read_model(edges).pinned({10: 1}), 1.0, seed=1)
    sim.run()
    people = pd.DataFrame({"age": [3, 1, 2]}, index=[30, 10, 20])
    joined = people.join(pd.DataFrame(sim.marginals()).set_index("label"))
    assert joined.magnetization.tolist() == pytest.approx(
        [-np.tanh(1) * np.tanh(0.5), 1, np.tanh(1)]
    )
    assert joined.node.tolist() == ["30", "10", "20"]


@pytest.mark.parametrize(
    "labels", [[(0, 0), (0, 1), (1, 1)], ["1", "2", "3"], ["#a", "b, c", 'd"']]
)
def test_an_edge_table_in_a_frame_keeps_its_cells(labels):
    frame = pd.DataFrame(
        {"year": [1999, 2000], "to": labels[1:], "from": labels[:2], "w": [0.1, 2]}
    )
    graph = read_model(frame, columns=["from", "to", "w"]).to_networkx()
    assert [graph.edges[pair]["weight"] for pair in itertools.pairwise(labels)] == [0.1, 2]


def test_a_frame_that_is_no_table_of_edges_is_refused():
    with pytest.raises(InputError, match="from_matrix"):
        read_model(pd.DataFrame(np.eye(3)))
    with pytest.raises(InputError, match=r"^DataFrame, row 1 "):
        read_model(pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": [1, "x"]}))


def test_pins_take_a_variables_own_values():
    assert LAWN.pinned({"rain": 0, "grass": "WET", "dice": 1}).pins.tolist() == [-1, 1, -1]
    assert LAWN.pinned({"grass": -1, "dice": "+1"}).pinned({"grass": None}).pins.tolist() == [
        0,
        0,
        1,
    ]
    with pytest.raises(InputError, match=r"a pin is dry or wet, .* grass has 'damp'"):
        LAWN.pinned({"grass": "damp"})
    for bad in ("ab", ("a", "a"), [("a", "b")] * 2, (1, 2, 3), 5):
        with pytest.raises(InputError, match="states must be two different values"):
            IsingModel(3, [], [], states=bad)


def test_the_command_line_speaks_the_models_words_at_its_own_beta(cli, log):
    path = written(LAWN, ".ising")
    outcome = cli(f"run --file {path} --pin", "grass=wet, rain=0")
    assert "rain=0, grass=wet" in outcome.out
    assert "Using β" not in outcome.err
    truth = brute_force(LAWN.with_pins({"grass": 1, "rain": -1}), 1.0)[1]
    assert log.load().magnetizations() == pytest.approx(truth)
    assert "dice=1" in cli("run --from 1 --pin dice=1 --pin rain=free").out
    assert log.load().model.pins.tolist() == [0, 1, -1]
    again = cli("show 1").out.splitlines()[-1].removeprefix("bptui")
    assert cli(again, "--json").json["model_id"] == log.get(1)["model_id"]
    cli(f"sweep --file {path} --pin rain=0 --realizations 1 --method B")
    assert log.load().model.pins.tolist() == [-1, 0, 0]
    cli(f"solve {path} --pin grass=dry --out best.csv")
    assert Path("best.csv").read_text().split() == [
        "node,spin,value",
        "rain,-1,0",
        "grass,-1,dry",
        "dice,1,2",
    ]


@pytest.mark.slow
async def test_the_app_pins_in_the_models_words(log):
    async with opened(file=written(LAWN, ".ising"), beta=None) as app:
        await app.press("n")
        await app.fill(pin="grass=dry, rain=0")
        await app.sees("run 2")
    assert log.replay(2).model.pins.tolist() == [-1, -1, 0]


@pytest.mark.parametrize("ending", ENDINGS)
def test_written_files_and_the_log_keep_the_terms(ending, log):
    awkward = IsingModel(2, [(0, 1)], 1.0, states=("vartype=BINARY -->", HOSTILE))
    qubo = read_model(FAULTS / "false_optimal_a.qubo")
    cut = read_model(ROOT / "examples/rivals.csv", "maxcut")
    for model in (LAWN, awkward, qubo, cut, IsingModel.from_dimod(random_bqm(1, "BINARY"))):
        logged = log.replay(log.run(Simulation(model, 0.0))).model
        for again in (read_model(written(model.with_pins({model.name(0): 1}), ending)), logged):
            assert again.terms.as_data() == model.terms.as_data()
            assert (again.labels, again.problem) == (model.labels, model.problem)
    assert ground_state(read_model(written(qubo, ending))).energy == -7


def test_an_edited_file_does_not_keep_stale_terms():
    path = Path(written(read_model(FAULTS / "offset_a.qubo"), ".ising"))
    text = path.read_text()
    path.write_text(text.replace("\n0 0 -0.5", "\n0 0 9"))
    model = read_model(path)
    assert ground_state(model).energy == pytest.approx(-brute_force(model, 100.0)[0] / 100)
    path.write_text(text + "0 5 1\n")
    with pytest.raises(InputError, match="do not fit the file's nodes"):
        read_model(path)


@pytest.mark.parametrize("source", ["graphml", "gexf", "gml"])
@pytest.mark.parametrize("target", ["graphml", "gexf"])
def test_a_files_node_attributes_go_back_out(cli, source, target):
    graph = nx.Graph([("a", "b", {"weight": 1.0})])
    graph.nodes["a"].update(club='<"R&D">', code="007", rank=3, score=0.5, field="physics")
    graph.nodes["b"].update(club="x", rank=-1)
    getattr(nx, f"write_{source}")(graph, f"in.{source}")
    assert "written as 'user_field'" in cli(f"run --file in.{source} --marginals x.{target}").err
    cli(f"run --file x.{target} --model out.{target}")
    first = next(iter(getattr(nx, f"read_{target}")(f"out.{target}").nodes.values()))
    expected = {"club": '<"R&D">', "code": "007", "rank": 3, "score": 0.5, "user_field": "physics"}
    assert first == expected | {"label": "a", "field": 0, "pin": 0}


def test_labels_that_cannot_be_stored_are_saved_as_text_with_a_warning(log):
    model = IsingModel(2, [(0, 1)], 1.0, names=[frozenset({1}), 2])
    with pytest.warns(BptuiWarning, match="frozenset are saved as text"):
        log.run(Simulation(model, 1.0))
    assert log.load().model.labels == ("frozenset({1})", 2)
