"""Labels are really left out, and the chances that are learnt from them come true."""

import csv
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from benchmarks import labels as public
from bptui import BptuiWarning, IsingModel, Simulation, infer
from bptui.answers.control import Control
from bptui.answers.infer import find_answer
from bptui.engine.labels import left_out, spreading
from bptui.engine.labels.chances import calibrate
from bptui.engine.spec.question import question_of, settled
from tests.helpers import CASES, ROOT, brute_force, random_model, shared, sql, with_pins


def scored(model, labels, beta=None, **settings):
    """With a tolerance that costs next to nothing."""
    return infer(model, labels, beta, tolerance=0.5, seed=1, **settings)


def camps(sizes=(600, 600), within=6.0, between=1.0):
    """A network, each node's side, and a tenth of those as labels."""
    n, (first, second) = sum(sizes), sizes
    across = 2 * between / n
    graph = nx.stochastic_block_model(
        sizes, [[within / first, across], [across, within / second]], seed=1
    )
    truth = np.repeat([1, -1], sizes)
    return (
        nx.from_dict_of_lists(nx.to_dict_of_lists(graph)),
        truth,
        {node: int(truth[node]) for node in range(0, n, 10)},
    )


def judged(answer, truth):
    """The share of the free nodes that is right, and the mean chance that was stated."""
    rows = [
        row for row in answer.marginals() if not answer.model.pins[answer.model.index(row["node"])]
    ]
    right = np.mean([row["state"] == truth[row["node"]] for row in rows])
    return right, np.mean([row["chance"] for row in rows])


@pytest.mark.parametrize("seed", range(3))
def test_each_lane_is_bp_without_its_group(seed):
    tree, loopy = (with_pins(random_model(seed, 12, edges), seed, 7) for edges in (None, 20))
    for model in tree, loopy:
        groups = list(np.flatnonzero(model.pins)[:, None])
        found = spreading.beliefs_without(model, 0.6, groups)
        for lane, group in enumerate([*groups, []]):
            freed = model.with_pins(dict.fromkeys(group, 0))
            sim = Simulation(freed, 0.6, epsilon=1e-12)
            sim.run()
            truth = brute_force(freed, 0.6)[1] if model is tree else sim.magnetizations()
            assert found[:, lane] == pytest.approx(truth, abs=3e-4)


def test_faint_news_keeps_its_digits_and_a_hub_its_sign():
    chain = IsingModel.from_networkx(nx.path_graph(40)).pinned({0: -1})
    found = spreading.beliefs_without(chain, 0.3, [])[:, 7]
    assert found == pytest.approx(-(np.tanh(0.3) ** np.arange(40)), rel=1e-3, abs=0)
    star = IsingModel.from_networkx(nx.star_graph(2001))
    star = star.with_pins({leaf: 1 if leaf % 2 else -1 for leaf in range(1, 2002)})
    assert spreading.beliefs_without(star, 2.0, [])[0, 7] == pytest.approx(np.tanh(2), abs=1e-3)


@pytest.mark.parametrize("sizes", [(600, 600), (200, 1000)])
def test_stated_chances_come_true(sizes):
    graph, truth, labels = camps(sizes)
    answer = infer(graph, labels, seed=1)
    right, stated = judged(answer, truth)
    assert (answer.verdict, answer.cautions) == ("estimated", ())
    assert answer.reason.startswith("The network predicts your labels,")
    assert right > 0.88
    assert stated == pytest.approx(right, abs=0.04)
    assert answer.left_out_accuracy == pytest.approx(right, abs=0.06)
    assert "divided by √(degree × degree)" in answer.beta_reason
    assert infer(answer.model, seed=1).magnetizations == pytest.approx(answer.magnetizations)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "right", "loss"),
    [("Political books", 0.96, 0.153), ("Cora", 0.866, 0.345), ("LastFM", 0.941, 0.176)],
)
def test_public_networks_are_labelled_as_well_as_by_the_prototype(name, right, loss):
    shared("labelled")
    graph, truth = public.public(name)
    draws = [public.drawn(truth, seed) for seed in range(100, 104)]
    found = np.mean([public.scores(public.chances_of_up(graph, k), truth, k) for k in draws], 0)
    assert found[0] > right - 0.01
    assert found[1] < loss + 0.02
    assert truth.size < 2000 or found[2] < 5


def test_weights_and_hostile_ties_carry_what_the_bare_network_does_not():
    graph, truth, labels = camps(within=4.0, between=4.0)
    assert scored(graph, labels).verdict == "unreliable"
    for across in (0.05, -1.0):
        weights = {(a, b): 1.0 if truth[a] == truth[b] else across for a, b in graph.edges}
        nx.set_edge_attributes(graph, weights, "weight")
        right, stated = judged(answer := scored(graph, labels), truth)
        assert (right > 0.9, answer.cautions) == (True, ())
        assert stated == pytest.approx(right, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "graph",
    [
        nx.watts_strogatz_graph(1000, 6, 0),
        nx.grid_2d_graph(32, 32),
        nx.connected_caveman_graph(100, 10),
        nx.complete_graph(150),
    ],
    ids=["ring", "grid", "caves", "complete"],
)
def test_coin_flips_get_chances_near_a_half_and_that_is_said_first(graph):
    rng, nodes = np.random.default_rng(1), list(graph)
    labels = {nodes[k]: rng.choice(["heads", "tails"]) for k in rng.permutation(len(nodes))[:120]}
    with pytest.warns(BptuiWarning, match="unreliable. The network does not predict your labels"):
        answer = scored(graph, labels)
    assert "does not predict" in repr(answer).splitlines()[0]
    assert max(row["chance"] for row in answer.marginals() if row["node"] not in labels) < 0.62
    assert answer.left_out_accuracy == pytest.approx(0.5, abs=0.13)
    assert answer.baseline_accuracy == max(map([*labels.values()].count, ("heads", "tails"))) / 120


def test_a_node_that_no_label_reaches_gets_the_base_rate():
    graph, _, labels = camps((100, 300))
    graph.add_edge("far", "away")
    rows = {row["node"]: row for row in scored(graph, labels).marginals()}
    assert (rows["far"]["state"], rows["far"]["chance"]) == (-1, pytest.approx(30.5 / 41))
    assert (rows[0]["chance"], rows["far"]["magnetization"]) == (1, pytest.approx(0, abs=1e-5))


def test_neighbours_that_differ_are_found_out_by_every_command(cli):
    files = CASES / "opposites_a.csv", "--evidence", CASES / "opposites_a_labels.csv"
    found = cli("infer --json --out all.csv", *files).json
    assert (found["couplings"], found["cautions"][0]) == ("opposed", left_out.OPPOSED)
    rows = list(csv.DictReader(Path("all.csv").read_text().splitlines()))
    assert np.mean([(row["state"] == "buyer") == (int(row["node"]) < 40) for row in rows]) > 0.97
    assert cli("run --json", *files).json["model_id"] == found["model_id"]
    again = shlex.split(cli("show 1").out.splitlines()[-1])[1:]
    assert cli("", *again, "--json").json["model_id"] == found["model_id"]


@pytest.mark.parametrize("own", ["--beta 0.1", "--couplings ferro"])
def test_a_beta_or_couplings_of_the_users_are_kept(cli, log, own):
    files = CASES / "opposites_a.csv", "--evidence", CASES / "opposites_a_labels.csv"
    found = cli(f"infer --json {own}", *files).json
    assert (log.replay(1).model.couplings == 1).all()
    assert (found["beta"] == 0.1) == ("beta" in own)
    assert (found["verdict"], "would make use of that" in found["cautions"][0]) == (
        "unreliable",
        True,
    )


def test_a_model_with_its_own_beta_or_energy_is_not_scaled():
    graph, _, labels = camps((60, 60))
    ties = IsingModel.from_networkx(graph)
    energy = IsingModel(ties.n, ties.edges, 0.1)
    for model, chances in ((ties.with_terms(beta=0.1), "informative"), (energy, None)):
        answer = scored(model, labels)
        assert (answer.model.couplings.tolist(), answer.chances) == (
            model.couplings.tolist(),
            chances,
        )
    assert "chance" not in answer.marginals()[0]
    assert scored(energy.with_terms(beta=1.0), {0: 1, 1: -1}).cautions == ()
    assert "at most one label" in scored(energy, {0: 1, 1: -1}).cautions[0]


@pytest.mark.parametrize("nodes", [[0, 1, 2, 3, 4, 200, 201, 202, 203], [*range(12), 200], [0]])
def test_too_few_labels_give_sides_and_an_order_even_far_away(nodes, cli, log):
    graph = nx.disjoint_union(*[nx.watts_strogatz_graph(200, 6, 0)] * 2)
    answer = infer(graph, {node: "ab"[node >= 200] for node in nodes}, seed=1, log=log)
    rows = answer.marginals()
    assert {row["chance"] for row in rows} == {None}
    assert nodes == [0] or [row["state"] for row in rows] == ["a"] * 200 + ["b"] * 200
    assert (answer.model.couplings == 1).all()
    for text in (repr(answer), cli("show").out):
        assert ("It takes 10 labels" in text, "%)" in text) == (True, False)
    assert "%)" in repr(scored(graph, {0: "a", 200: "b"}, 0.1))  # what was asked for


def test_the_chances_lead_in_every_output_and_survive_the_log(cli):
    graph, _, labels = camps((100, 100))
    nx.write_edgelist(graph, "net.txt", data=False)
    Path("labels.csv").write_text("".join(f"{k},{'ab'[v > 0]}\n" for k, v in labels.items()))
    printed = cli("infer net.txt --evidence labels.csv --out first.csv --plot first.svg").out
    rows = list(csv.DictReader(Path("first.csv").read_text().splitlines()))
    least = min(rows, key=lambda row: float(row["chance"]))
    assert f"least sure {least['node']}={least['state']} (5" in " ".join(printed.split())
    assert "Chance of the likelier state" in Path("first.svg").read_text()
    cli("export --out copy.db")
    assert cli("show --db copy.db --out again.csv").out.split()[:60] == printed.split()[:60]
    assert Path("again.csv").read_text() == Path("first.csv").read_text()
    assert cli("verify 1 --db copy.db").code == 0
    assert "% right" in cli("list").out
    assert "<th>chance</th>" in scored(graph, labels)._repr_html_()


@pytest.mark.parametrize(
    ("pointers", "labels", "kind", "words"),
    [
        ([1] * 20 + [-1] * 20, [1] * 20 + [-1] * 20, "informative", None),
        ([1] * 10 + [-1] * 10, [1] * 8 + [-1] * 10 + [1] * 2, "informative", "may be luck"),
        ([1] * 10 + [-1] * 10, [1] * 6 + [-1] * 11 + [1] * 3, "uninformative", None),  # too unsure
        ([1] * 10 + [-1] * 10, [1, -1] * 10, "uninformative", None),
        ([1] * 10 + [-1] * 10, [-1] * 10 + [1] * 10, "uninformative", None),
        ([1] * 60 + [-1] * 140, [1] * 20 + [-1] * 180, "informative", "no better than"),
        (
            [1, -1] * 5000,
            [1, -1] * 2750 + [-1, 1] * 2250,
            "uninformative",
            None,
        ),  # sure, but slight
    ],
)
def test_what_is_said_of_how_well_the_network_predicts(pointers, labels, kind, words, monkeypatch):
    count = len(labels)
    model = IsingModel.from_networkx(nx.empty_graph(count)).with_evidence(0, labels)
    monkeypatch.setattr(left_out, "_pointers", lambda *_: (np.array(pointers, float),) * 2)
    found = left_out.leave_out(model, 1.0, range(count), True, None)
    assert (found.chances, found.is_opposed) == (kind, False)
    assert [words in text for text in found.cautions] == [True] * bool(words)


def test_the_regression_finds_a_known_curve():
    random = np.random.default_rng(1)
    pointers = random.uniform(-1, 1, 20_000)
    labels = np.where(random.random(20_000) < 1 / (1 + np.exp(1 - 3 * pointers)), 1, -1)
    assert calibrate(labels, pointers)[:2] == pytest.approx((-1, 3), abs=0.1)
    perfect = calibrate(np.repeat([1, -1], 5), np.repeat([1.0, -1.0], 5))
    assert 0.85 < perfect.chances(np.ones(1))[0] < 0.96  # ten labels cannot show more


@pytest.mark.parametrize(
    ("ups", "downs", "right", "wrong", "shift", "words"),
    [
        (10, 10, 18, 2, 0, None),
        (2, 2, 4, 0, 0, None),
        (19, 1, 20, 0, 0, "at most one label"),
        (10, 10, 8, 12, 0, "no better than"),
        (10, 10, 2, 2, 0, "no better than"),
        (17, 3, 17, 3, 0, "always guessing the commoner one (85% against 85%)"),
        (10, 10, 12, 8, 0, "may be luck"),
        (10, 10, 20, 0, 0.1, "tips the whole network"),
    ],
)
def test_a_score_of_signs_gets_the_caution_that_it_deserves(ups, downs, right, wrong, shift, words):
    labels = np.repeat([1, -1], [ups, downs])
    hits = np.repeat([0.1, -0.1, 0.0], [right, wrong, ups + downs - right - wrong])
    score = left_out.score_of(labels, labels * hits, labels * shift)
    assert score[:2] == (right / labels.size, ups / labels.size)
    assert [words in text for text in score.cautions] == [True] * bool(words)


@pytest.mark.parametrize("nodes", [14, 60])  # exactly, and by BP
@pytest.mark.parametrize(
    ("sign", "accuracy", "words"), [(1, 0, "no better than"), (-1, 1, "tips the whole network")]
)
def test_the_balance_of_the_other_labels_is_no_prediction(nodes, sign, accuracy, words):
    edges = list(nx.complete_graph(nodes).edges)
    model = IsingModel(nodes, edges, sign * np.random.default_rng(1).uniform(0.999, 1, len(edges)))
    answer = scored(model, {node: "ab"[node % 2] for node in range(10)}, 0.01)
    assert (answer.left_out_accuracy, words in answer.cautions[0]) == (accuracy, True)


def test_a_label_that_a_pin_frees_is_not_tested(cli, tmp_path):
    (tmp_path / "e.csv").write_text("node,label\n0,a\n1,a\n2,b\n3,b\n4,b\n")
    found = cli("infer --nodes 12 --seed 1 --evidence e.csv --pin 4=free --json").json
    assert found["baseline_accuracy"] == 0.5


def test_lopsided_labels_are_set_beside_guessing_in_every_output(cli):
    files = CASES / "lopsided_a.csv", "--evidence", CASES / "lopsided_a_labels.csv"
    outcome = cli("infer --seed 1 --tolerance 0.1 --json", *files)
    assert outcome.json["baseline_accuracy"] == 24 / 27
    rows = infer(files[0], files[2]).marginals()
    assert np.mean([(row["state"] == "blue") == (row["node"] < 60) for row in rows]) > 0.8
    assert "commoner label gets 89%" in " ".join(cli("show").out.split())
    sql("UPDATE runs SET baseline_accuracy = NULL, cautions = NULL")  # as release 1.2.0 logged it
    assert "gets 89%" not in cli("show").out
    assert "run infer again" in " ".join(cli("show").out.split())


def test_labels_that_could_not_be_tested_get_no_score_and_no_chances():
    graph, _, labels = camps((100, 100))

    def interrupt(share, text):
        if text.startswith("Testing the labels"):
            raise KeyboardInterrupt

    stopped = find_answer(question_of(graph, labels, seed=1), 0.5, control=Control(interrupt))
    for answer, words in (
        (stopped, "not tested in time"),
        (scored(graph, labels, time_limit=1e-6), "not tested in time"),
        (scored(random_model(1, 50, 800), {0: 1, 1: -1}, 1.0), "did not settle"),
    ):
        assert (answer.left_out_accuracy, answer.baseline_accuracy, answer.learnt) == (None,) * 3
        assert words in answer.cautions[0]
        assert words in repr(answer)
        assert words in answer._repr_html_()
    assert "stopped early" in stopped.cautions[1]


def test_the_choice_of_couplings_needs_no_seed():
    graph, _, labels = camps((100, 100))
    first, second = (settled(question_of(graph, labels, seed=seed)) for seed in (1, 2))
    assert first.label_test.spins.tolist() == second.label_test.spins.tolist()


@pytest.mark.parametrize(("count", "is_rough"), [(38, True), (40, False)])
def test_chances_from_few_labels_are_called_rough(count, is_rough):
    graph = nx.planted_partition_graph(2, 50, 0.2, 0.01, seed=1)
    labels = {node: "ab"[node // 50] for node in (*range(count // 2), *range(50, 50 + count // 2))}
    assert any("chances are rough" in each for each in infer(graph, labels).cautions) == is_rough


def test_a_network_of_ties_keeps_its_cautions_though_it_has_a_beta_of_its_own():
    model = IsingModel.from_networkx(nx.path_graph(12)).with_evidence(0, [1, -1] * 6)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spreading, "_SETTLED", 0.0)
        found = left_out.leave_out(model.with_terms(beta=1.0), 1.0, range(12), True, None)
    assert found.cautions == ("Belief propagation did not settle, so the labels are untested.",)


def test_a_file_of_chances_says_which_columns_to_use(cli):
    words = f"infer {ROOT}/examples/roads.csv --out o.csv"
    assert "in state and chance" in cli(f"{words} --evidence {ROOT}/examples/words.csv").err
    assert "in state and chance" not in cli(f"{words} --pin Ashby=+1").err


def test_compare_gives_no_truth_beside_chances(cli):
    for seed in 1, 2:
        cli(f"infer {ROOT}/examples/roads.csv --evidence {ROOT}/examples/words.csv --seed {seed}")
    sql("UPDATE runs SET solver = 'bp'")
    assert "the truth" not in cli("compare 1 2").out


@pytest.mark.parametrize("exactly", [False, True])
def test_exact_is_said_of_the_model_and_not_of_the_chances(exactly):
    spec = question_of(ROOT / "examples/roads.csv", ROOT / "examples/words.csv", None, seed=1)
    reason = find_answer(spec, exactly=exactly).reason
    assert reason.endswith("The model behind them is solved exactly.") == exactly
