"""The test of the labels: each is really left out, and the score is set beside plain guessing."""

import shlex

import networkx as nx
import numpy as np
import pytest

from bptui import BptuiWarning, IsingModel, Simulation, infer
from bptui.answers.control import Control
from bptui.answers.infer import find_answer, left_out
from bptui.engine.spec.question import question_of
from tests.helpers import CASES, brute_force, random_model, sql


def scored(model, labels, beta=None, **settings):
    """With a tolerance that costs next to nothing."""
    return infer(model, labels, beta, tolerance=0.5, seed=1, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("graph", [nx.watts_strogatz_graph(1000, 6, 0), nx.grid_2d_graph(40, 40)])
def test_coin_flips_are_predicted_half_the_time(graph):
    rng, nodes = np.random.default_rng(1), list(graph)
    labels = {nodes[k]: rng.choice(["heads", "tails"]) for k in rng.permutation(len(nodes))[:120]}
    with pytest.warns(BptuiWarning, match="guessing the commoner label"):
        answer = scored(graph, labels)
    assert answer.left_out_accuracy == pytest.approx(0.5, abs=0.13)
    assert answer.baseline_accuracy == max(map([*labels.values()].count, ("heads", "tails"))) / 120


@pytest.mark.parametrize("seconds", [1.0, 0.0])  # one at a time, and in groups
def test_two_camps_are_predicted_even_far_from_any_label(seconds, monkeypatch):
    monkeypatch.setattr(left_out, "_SECONDS", seconds)
    camps = nx.disjoint_union(*[nx.watts_strogatz_graph(300, 6, 0)] * 2)
    answer = scored(camps, {node: "ab"[node >= 300] for node in range(0, 600, 25)})
    assert (answer.left_out_accuracy, answer.baseline_accuracy, answer.cautions) == (1, 0.5, ())


def test_an_exact_answer_has_its_labels_tested_exactly_unless_that_is_dear(monkeypatch):
    model, labels = random_model(2, 12, 60), dict(enumerate([1, -1, 1, 1, -1, -1]))
    others = ({k: v for k, v in labels.items() if k != node} for node in labels)
    spins = [brute_force(model.pinned(each), 3.0)[1][k] for k, each in enumerate(others)]
    seen = []
    monkeypatch.setattr(
        left_out, "score_of", lambda _, s, *rest: seen.append(s) or left_out.Score()
    )
    run = infer(model, labels, 3.0).run
    assert seen.pop() == pytest.approx(spins)
    monkeypatch.setattr(left_out.exact, "solve_exact", None)
    monkeypatch.setattr(left_out, "_EXACT_SET_UP_SECONDS", 1.0)
    left_out.left_out_score(run, list(labels), lambda _: False)
    assert not seen or seen.pop() != pytest.approx(spins)


@pytest.mark.parametrize(("solver", "calls"), [("exact", 0), ("bp", 1)])
def test_the_test_can_be_called_off_before_a_group_and_during_one(solver, calls):
    model, heard = random_model(2, 8, 12).pinned({0: 1, 1: -1}), []
    run = Simulation(model, 0.3, seed=1, solver=solver)
    score = left_out.left_out_score(run, [0, 1], lambda s: heard.append(s) or len(heard) > calls)
    assert ("no time" in score.caution, heard) == (True, [0] * (calls + 1))


def test_a_label_that_a_pin_frees_is_not_tested(cli, tmp_path):
    (tmp_path / "e.csv").write_text("node,label\n0,a\n1,a\n2,b\n3,b\n4,b\n")
    found = cli("infer --nodes 12 --seed 1 --evidence e.csv --pin 4=free --json").json
    assert found["baseline_accuracy"] == 0.5


def test_a_label_whose_pin_keeps_the_model_narrow_is_tested_by_bp():
    model = IsingModel.from_networkx(nx.complete_graph(40))
    answer = infer(model, {node: 1 if node < 26 else -1 for node in range(38)}, 0.02)
    assert answer.verdict == "exact"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(left_out.exact, "seconds_needed", lambda m: 9.0 * (m.pins == 0)[:38].any())
        patch.setattr(left_out.exact, "solve_exact", None)
        score = left_out.left_out_score(answer.run, range(38), lambda _: False)
    assert score[:2] == (answer.left_out_accuracy, answer.baseline_accuracy) == (26 / 38, 26 / 38)


@pytest.mark.parametrize(
    ("ups", "downs", "right", "wrong", "words"),
    [
        (10, 10, 18, 2, None),
        (2, 2, 4, 0, None),
        (19, 1, 20, 0, "at most one label"),
        (10, 10, 4, 16, "worse than by chance"),
        (10, 10, 8, 12, "no better than"),
        (10, 10, 2, 2, "no better than"),  # labels that nothing reaches say nothing of neighbours
        (17, 3, 17, 3, "no better than always guessing the commoner label (85% against 85%)"),
        (10, 10, 12, 8, "may be luck"),
    ],
)
def test_a_score_gets_the_caution_that_it_deserves(ups, downs, right, wrong, words):
    labels = np.repeat([1, -1], [ups, downs])
    hits = np.repeat([0.1, -0.1, 0.0], [right, wrong, ups + downs - right - wrong])
    score = left_out.score_of(labels, labels * hits, 0.0, np.ones(3))
    assert score[:2] == (right / labels.size, ups / labels.size)
    assert words in score.caution if words else score.caution is None


def test_lopsided_labels_are_set_beside_guessing_in_every_output(cli):
    files = CASES / "lopsided_a.csv", "--evidence", CASES / "lopsided_a_labels.csv"
    outcome = cli("infer --seed 1 --tolerance 0.1 --json", *files)
    assert outcome.json["baseline_accuracy"] == outcome.json["left_out_accuracy"] == 24 / 27
    (caution,) = outcome.json["cautions"]
    assert "no better" in caution
    assert caution in outcome.err
    assert caution in " ".join(cli("show").out.split())
    assert "commoner label gets 89%" in " ".join(cli("show").out.split())
    assert cli("show --json").json["cautions"] == [caution]
    sql("UPDATE runs SET baseline_accuracy = NULL, cautions = NULL")  # as release 1.2.0 logged it
    assert "89%" not in cli("show").out
    assert "run infer again" in " ".join(cli("show").out.split())


def test_the_advice_for_neighbours_that_differ_works(cli):
    files = CASES / "opposites_a.csv", "--evidence", CASES / "opposites_a_labels.csv"
    (caution,) = cli("infer --json", *files).json["cautions"]
    assert "neighbours tend to differ" in caution
    flags = shlex.split(caution[caution.index("--") : -1])
    found = cli("infer --json", *files, *flags).json
    assert (found["left_out_accuracy"], found["cautions"]) == (1, [])


def test_labels_that_could_not_be_tested_get_no_score():
    ring, labels = nx.watts_strogatz_graph(200, 30, 0), {0: 1, 50: -1, 100: 1, 150: -1}

    def interrupt(share, text):
        if text.startswith("Testing the labels") and share:
            raise KeyboardInterrupt

    stopped = find_answer(question_of(ring, labels, seed=1), 0.5, control=Control(interrupt))
    assert stopped.magnetizations.tolist() == scored(ring, labels).magnetizations.tolist()
    glass = random_model(1, 40, 500)
    for answer, words in (
        (stopped, "was stopped"),
        (scored(ring, labels, time_limit=1e-6), "no time"),
        (scored(glass, {0: 1, 1: -1}, 1.0), "did not settle"),
    ):
        assert (answer.left_out_accuracy, answer.baseline_accuracy) == (None, None)
        assert words in answer.cautions[0]
        assert words in repr(answer)
        assert words in answer._repr_html_()
    assert scored(ring, {0: 1}).cautions == ()


@pytest.mark.parametrize(
    ("sign", "accuracy", "words"), [(1, 0, "no better than"), (-1, 1, "tips the whole network")]
)
def test_the_balance_of_the_other_labels_does_not_pass_for_a_prediction(sign, accuracy, words):
    edges = list(nx.complete_graph(30).edges)
    model = IsingModel(30, edges, sign * np.random.default_rng(1).uniform(0.95, 1.05, len(edges)))
    answer = scored(model, {node: "ab"[node % 2] for node in range(16)}, 0.02)
    assert (answer.left_out_accuracy, words in answer.cautions[0]) == (accuracy, True)


def test_flags_that_would_discard_weights_are_not_advised_and_every_node_may_be_labelled():
    ring = nx.cycle_graph(20)
    nx.set_edge_attributes(ring, 2.0, "weight")
    (caution,) = scored(ring, {node: "ab"[node % 2] for node in ring}).cautions
    assert "negate the weights" in caution
