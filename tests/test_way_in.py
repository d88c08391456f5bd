"""A user's model and tables mean the same to every command and function."""

import json
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bptui
from bptui import InputError, IsingModel, infer, read_file
from tests.helpers import CASES, all_states, brute_force

TOWNS = CASES / "towns.csv"
EDGES = [(0, 1, 1.0), (1, 2, -0.5), (2, 3, 2.0), (3, 0, 1.5), (0, 2, 0.7), (1, 3, 1.1)]
MODEL = IsingModel(4, [edge[:2] for edge in EDGES], [edge[2] for edge in EDGES])


@pytest.fixture(params=["model", "path", "text", "graph", "dimod", "frame"])
def thing(request):
    frame = pd.DataFrame(EDGES, columns=["source", "target", "weight"])
    frame.to_csv("net.csv", index=False)
    return {
        "model": MODEL,
        "path": Path("net.csv"),
        "text": "net.csv",
        "graph": MODEL.to_networkx(),
        "dimod": MODEL.to_dimod(),
        "frame": frame,
    }[request.param]


def test_every_function_takes_every_kind_of_model(thing, log):
    log_z = brute_force(MODEL, 0.3)[0]
    assert infer(thing, beta=0.3).log_z == pytest.approx(log_z)
    assert bptui.solve_exact(thing, 0.3).log_z == pytest.approx(log_z)
    assert bptui.Simulation(thing, 0.3, solver="exact").run().log_z == pytest.approx(log_z)
    assert bptui.ground_state(thing).energy == pytest.approx(all_states(MODEL)[2].min())
    assert bptui.critical_beta(thing) == pytest.approx(bptui.critical_beta(MODEL), rel=1e-3)
    assert bptui.guaranteed_beta(thing) == pytest.approx(bptui.guaranteed_beta(MODEL), rel=1e-3)
    assert bptui.find_fixed_points(thing, starts=2, beta=0.1, seed=1)[0].count == 2
    bptui.run_sweep(log, model=thing, beta=[0.3], solver="exact", realizations=1, jobs=1)
    assert log.get()["log_z"] == pytest.approx(log_z)


def test_what_is_no_model_is_pointed_to_its_conversion():
    with pytest.raises(InputError, match="from_matrix"):
        bptui.ground_state(np.eye(2))


@pytest.mark.parametrize("evidence", ["--pin 0=+1", "--evidence labels.csv"])
def test_a_model_means_the_same_to_infer_run_info_and_sweep(cli, log, evidence):
    nx.write_edgelist(nx.karate_club_graph(), "club.txt", data=False)
    Path("labels.csv").write_text("node,label\n0,Hi\n33,Officer\n")
    inferred = cli(f"infer club.txt {evidence} --json").json
    cli(f"run club.txt {evidence}")
    cli(f"sweep club.txt {evidence} --realizations 1 --method A --jobs 1")
    assert cli(f"info club.txt {evidence} --json").json["infer_beta"] == inferred["beta"] != 0.34
    assert len(log.runs()) == 3
    for run in log.runs():
        model, first = log.replay(run["id"]).model, log.replay(1).model
        assert (run["beta"], run["couplings"]) == (inferred["beta"], inferred["couplings"])
        assert (model.couplings == first.couplings).all() and (model.pins == first.pins).all()


def test_file_keeps_its_released_meaning(cli):
    run = cli("run --json --file", TOWNS).json
    assert (run["couplings"], run["beta"]) == ("gaussian", 0.34)


def test_labels_of_nodes_without_ties_are_counted_and_left_out(cli):
    outcome = cli("infer --json", TOWNS, "--evidence", CASES / "absent_node_a.csv")
    assert "Left out 'Gorse'" in " ".join(outcome.json["cautions"])
    assert np.count_nonzero(infer(TOWNS, CASES / "absent_node_a.csv").model.pins) == 2
    Path("none.csv").write_text("node,label\nX,a\nY,b\n")
    cli("infer --evidence none.csv", TOWNS).fails("no node is named 'X'")


def test_a_display_name_is_not_taken_for_a_label(cli):
    with pytest.warns(UserWarning, match="took the column 'camp' as labels"):
        found = infer(TOWNS, CASES / "label_column_a.csv")
    chosen = infer(TOWNS, CASES / "label_column_a.csv", label_column="camp")
    assert found.model.pins.tolist() == chosen.model.pins.tolist()
    assert np.count_nonzero(found.model.pins) == 3


def test_of_two_columns_that_could_be_labels_the_user_chooses(cli):
    Path("nodes.csv").write_text("person,vote,sex\nAlder,aye,f\nBirch,nay,f\nCedar,aye,m\n")
    cli("infer --evidence nodes.csv", TOWNS).fails("--label-column NAME")
    assert "Birch=nay" in cli("infer --evidence nodes.csv --label-column vote", TOWNS).out
    cli("infer --evidence nodes.csv --label-column voet", TOWNS).fails("did you mean 'vote'")
    cli("infer --label-column vote", TOWNS).fails("add --evidence")
    cli("infer --fields nodes.csv", TOWNS).fails("the header 'person', 'vote'")


@pytest.mark.parametrize("word", ["unknown", "NULL", "#N/A", "?", "NA"])
def test_a_word_for_a_missing_value_is_no_label_and_no_answer(word):
    text = (CASES / "unknown_label_a.csv").read_text()
    Path("labels.csv").write_text(text.replace("unknown", word))
    assert np.count_nonzero(infer(TOWNS, "labels.csv").model.pins == 0) == text.count("unknown")
    Path("table.csv").write_text("a,b\n" + "yes,no\nno,no\nyes,yes\n" * 9 + f"{word},no\n")
    assert bptui.fit("table.csv").missing == 1


@pytest.mark.parametrize(
    ("name", "cut"), [("start_exponent_a.txt", 1), ("start_preamble_a.csv", 5)]
)
def test_a_start_may_have_a_title_or_exponents(cli, name, cut):
    outcome = cli("solve --file-format maxcut", TOWNS, "--start", CASES / name)
    assert f"start cut {cut}" in " ".join(outcome.out.split())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("sort_keys", [False, True])
def test_dimods_json_has_dimods_energies(vartype, sort_keys):
    bqm = dimod.BQM({("a", 1): 1, "b": 2, 3: 0, "alone": 0}, {("b", 3): -1.5}, 0.25, vartype)
    Path("m.json").write_text(json.dumps(bqm.to_serializable(), sort_keys=sort_keys))
    model = read_file("m.json").model
    for spins in all_states(model)[0]:
        values = dict(zip(model.names, model.values_of(spins), strict=True))
        energy = bqm.energy({label: values[str(label)] for label in bqm.variables})
        assert model.energy_of(spins) == pytest.approx(energy)


@pytest.mark.parametrize(
    "change",
    [
        {"quadratic_head": [7]},
        {"quadratic_head": [0.5]},
        {"linear_biases": [1.0]},
        {"linear_biases": [1.0, None]},
        {"offset": float("nan")},
        {"variable_labels": [1, "1"]},
        {"variable_type": "INTEGER"},
    ],
)
def test_dimods_json_is_refused_when_damaged(change):
    data = dimod.BQM({"a": 1, "b": 2}, {("a", "b"): -1}, 0, "SPIN").to_serializable()
    Path("m.json").write_text(json.dumps(data | change))
    with pytest.raises(InputError, match="as dimod writes it"):
        read_file("m.json")


def test_row_numbers_are_not_taken_for_nodes(cli):
    nx.write_edgelist(nx.karate_club_graph(), "club.txt", data=False)
    Path("rows.csv").write_text("no,member,label\n1,33,off\n2,32,off\n3,0,hi\n4,1,hi\n")
    cli("infer club.txt --evidence rows.csv").fails("could be in 'no', 'member'")
    Path("two.csv").write_text("member,vote\n33,0\n2,1\n")
    assert "2=1, 33=0" in cli("infer club.txt --evidence two.csv").out.replace("+1", "1")
    pd.Series({0: "hi", 33: "off"}).to_csv("series.csv")
    assert "0=hi, 33=off" in cli("infer club.txt --evidence series.csv").out


def test_the_index_that_concat_makes_is_not_taken_for_edges():
    ties = pd.DataFrame({"boss": [1, 2], "worker": [2, 3]})
    with pytest.raises(InputError, match=r"reset_index\(drop=True\)"):
        infer(pd.concat({"2020": ties, "2021": ties + 2}))
