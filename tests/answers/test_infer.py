import itertools
import math
import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from benchmarks import verdicts
from bptui import (
    BptuiWarning,
    InputError,
    IsingModel,
    RunLog,
    Simulation,
    critical_beta,
    generate_model,
    infer,
    solve_exact,
)
from bptui.answers.control import Control
from bptui.answers.infer import find_answer, strategy
from bptui.engine.spec.question import question_of
from bptui.engine.thresholds import spectrum
from bptui.engine.trust.beta import choose_beta
from tests.helpers import (
    CASES,
    all_states,
    brute_force,
    random_model,
    sampled,
    shared,
    sql,
    with_pins,
)

pytestmark = pytest.mark.filterwarnings("ignore::bptui.BptuiWarning")


def inexactly(model, evidence=None, beta=1.0, seed=1, **limits):
    return find_answer(question_of(model, evidence, beta=beta, seed=seed), **limits, exactly=False)


def glass(nodes=400):
    return generate_model(nodes=nodes, field_std=0.1, seed=1)


@pytest.mark.parametrize("edges", [0, 11, 30, 66])
def test_a_small_model_is_solved_exactly(edges):
    model = with_pins(random_model(edges, 12, edges), 1, 2)
    answer, (log_z, spins, _) = infer(model, beta=2.0), brute_force(model, 2.0)
    assert (answer.verdict, answer.error, answer.solver) == ("exact", 0, "exact")
    assert answer.log_z == pytest.approx(log_z)
    assert answer.magnetizations == pytest.approx(spins)


def test_the_solver_exact_is_an_ordinary_run(log):
    model = random_model(1, 10, 25)
    sim = Simulation(model, 0.7, solver="exact")
    assert log.verify(log.run(sim)).ok
    assert (sim.converged, sim.iteration) == (True, 1)
    assert sim.correlations() == pytest.approx(brute_force(model, 0.7)[2])
    with pytest.raises(InputError):
        Simulation(glass(), solver="exact")


def test_pins_bring_a_wide_model_within_reach():
    assert infer(with_pins(glass(), 1, 300), beta=0.5).verdict == "exact"


@pytest.mark.parametrize("name", ["Grids_11", "Grids_14", "Segmentation_11"])
def test_the_published_marginals_of_uai_models(name):
    path = shared(f"networks/uai/{name}.uai")
    truth = np.array(path.with_suffix(".uai.MAR").read_text().split()[2:], float)[2::3]
    assert infer(path).magnetizations == pytest.approx(2 * truth - 1, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0.3, 0.5])
def test_a_model_beyond_elimination_agrees_with_an_independent_sampler(beta):
    model, truth = sampled(1)
    answer = infer(model, beta=beta, seed=1)
    assert answer.verdict == "estimated"
    assert 0 < answer.error <= 0.01
    assert np.abs(answer.magnetizations - truth[beta]["magnetization"]).mean() < 0.015


@pytest.mark.slow
def test_verdicts_hold_on_models_built_to_break_them_and_are_of_use():
    # `mixed` takes all the time that it is given. For the others the clock must not matter.
    runs = [
        verdicts.answered(family, 1, 600)
        for family in verdicts.FAMILIES
        if family is not verdicts.mixed
    ]
    assert verdicts.shortcomings([*runs, verdicts.answered(verdicts.mixed, 1)]) == []
    for change in {"verdict": "unreliable"}, {"verdict": "estimated", "error": 0.5}:
        (fault,) = verdicts.shortcomings([(replace(a, **change), error) for a, error in runs])
        assert fault == "only 0 of 8 answers are of use"
    assert "beyond the claim" in verdicts.shortcomings([(answer, 0.2) for answer, _ in runs])[0]


def test_bp_is_not_believed_where_it_settles_in_one_of_two_wells():
    model = generate_model("regular", 60, degree=4, couplings="ferro", field=0.004, seed=1)
    truth, bp = solve_exact(model, 1.0), Simulation(model, 1.0, seed=1)
    assert bp.run().converged
    assert np.abs(bp.magnetizations() - truth.magnetizations).mean() > 0.5
    answer = inexactly(model)
    assert answer.verdict == "estimated"
    assert answer.magnetizations == pytest.approx(truth.magnetizations, abs=0.03)


def test_a_wrong_ln_z_is_withheld_although_symmetry_makes_every_spin_right():
    model = IsingModel(14, list(itertools.combinations(range(14), 2)), np.full(91, -1.0))
    answer = inexactly(model)
    assert answer.log_z is None or answer.log_z == pytest.approx(brute_force(model, 1)[0], abs=0.1)


def test_with_no_time_to_check_the_verdict_says_so(monkeypatch):
    monkeypatch.setattr(strategy, "_LEAST_SAMPLING", math.inf)
    assert infer(glass(), beta=0.2, seed=1).verdict == "estimated"
    monkeypatch.setattr(strategy, "short_check", lambda *_: None)
    warm = infer(glass(), beta=0.2, seed=1)
    assert (warm.verdict, warm.error, warm.log_z) == ("unchecked", None, None)
    with pytest.warns(BptuiWarning, match="unreliable"):
        assert infer(glass(), beta=1.5, seed=1).verdict == "unreliable"


def test_terms_that_rounding_hides_make_the_answer_unreliable():
    model = IsingModel(3, [(0, 1), (1, 2), (0, 2)], [1e17, 1e17, -1e17], [0.3, 0.1, 0])
    assert infer(model, beta=1.0).verdict == "unreliable"


def test_one_seed_gives_one_answer():
    first, second = (infer(glass(), beta=0.3, tolerance=0.03, seed=5) for _ in range(2))
    assert np.array_equal(first.magnetizations, second.magnetizations)
    assert first.error == second.error


@pytest.mark.parametrize("seconds", [1e-6, 0.3])
def test_a_run_that_the_clock_ended_replays(log, seconds):
    answer = infer(glass(), beta=1.0, tolerance=1e-5, time_limit=seconds, seed=1, log=log)
    assert answer.verdict != "exact"
    assert log.verify(answer.id).ok
    assert np.array_equal(log.load(answer.id).magnetizations(), answer.magnetizations)


def test_ctrl_c_gives_the_best_so_far(log):
    def interrupt(share, text):
        if text.startswith("Sampling: error"):
            raise KeyboardInterrupt

    answer = find_answer(
        question_of(glass(), None, beta=0.6, seed=1), 1e-5, 600, Control(interrupt)
    )
    assert "best answer so far" in answer.cautions[0]
    assert "time ran out" not in answer.reason
    assert (log.get(log.save(answer))["status"], log.verify().problem) == ("stopped", None)
    assert np.array_equal(log.load(log.save(answer)).magnetizations(), answer.magnetizations)


def test_beta_is_chosen_by_what_the_model_is():
    club = nx.Graph(nx.karate_club_graph().edges)
    critical = critical_beta(IsingModel.from_networkx(club))
    assert infer(club).beta == pytest.approx(0.7 * critical, rel=1e-3)
    assert infer(club, beta=0.2).beta == 0.2
    assert infer(IsingModel(2, [(0, 1)], [1.0], beta=3.0)).beta == 3.0
    assert infer(IsingModel.from_matrix(np.array([[0, 5.0], [5.0, 0]]))).beta == 1.0
    tree = nx.Graph([(0, k, {"weight": weight}) for k, weight in enumerate((10, 20, 40), 1)])
    assert infer(tree).beta == 0.05
    assert infer(IsingModel(1, [], [], [0.5])).magnetizations == pytest.approx([math.tanh(0.5)])


def test_labels_name_the_states_and_come_back_under_the_users_nodes():
    graph = nx.path_graph([(0, "a"), 1, "x", 3.5])
    answer = infer(graph, {(0, "a"): "left", 3.5: "right"})
    assert [(row["node"], row["state"]) for row in answer.marginals()] == [
        *(((0, "a"), "left"), (1, "left"), ("x", "right"), (3.5, "right"))
    ]


@pytest.mark.parametrize("values", [(1, -1), (1, 0), (True, False), ("yes", "no"), (1.0, 0.0)])
def test_the_usual_ways_to_write_two_values_agree(values):
    evidence = pd.Series([values[0], None, values[1]], index=[0, 1, 3], dtype=object)
    assert infer(nx.path_graph(4), evidence).model.pins.tolist() == [1, 0, 0, -1]


@pytest.mark.parametrize("beta", [0.1, 3.0])
def test_a_probability_is_what_a_node_alone_would_have(beta):
    answer = infer(IsingModel(3, [], []), {0: 0.8, 1: 0, 2: 0.5}, beta)
    assert answer.magnetizations == pytest.approx([0.6, -1, 0])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"evidence": {0: "a", 1: "b", 2: "c"}}, "3 different labels"),
        ({"evidence": {0: 1.5}}, "from 0 to 1"),
        ({"evidence": {9: 1}}, "9"),
        ({"evidence": [0, 1]}, "dictionary"),
        ({"evidence": {0: 0.3}, "beta": 0}, "β = 0"),
        ({"tolerance": 0}, "tolerance"),
        ({"time_limit": math.nan}, "time"),
        ({"log": "runs.db"}, "RunLog"),
    ],
)
def test_bad_questions_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        infer(nx.path_graph(4), **arguments)


@pytest.mark.parametrize("seed", range(4))
def test_the_accuracy_of_labels_is_that_of_leaving_each_out(seed):
    rng = np.random.default_rng(seed)
    labels = {node: int(rng.choice([-1, 1])) for node in range(7)}

    def literally(model):
        others = ({k: v for k, v in labels.items() if k != node} for node in labels)
        spins = [brute_force(model.pinned(each), 1.0)[1] for each in others]
        return np.mean([spins[node][node] * label > 0 for node, label in labels.items()])

    loopy, tree = random_model(seed, 11, 25), random_model(seed, 11)
    assert infer(loopy, labels, 1.0).left_out_accuracy == literally(loopy)
    assert inexactly(tree, labels).left_out_accuracy == literally(tree)


def test_exact_samples_have_the_probability_of_each_whole_configuration():
    model, count = with_pins(random_model(3, 6, 10), 1, 1), 40_000
    states, _, energies = all_states(model)
    expected = count * np.exp(-0.6 * energies) / np.exp(-0.6 * energies).sum()
    drawn = infer(model, beta=0.6, seed=1).samples(count)
    seen = np.array([(drawn == state).all(axis=1).sum() for state in states])
    assert seen.sum() == count
    assert (np.abs(seen - expected) < 4.5 * np.sqrt(expected) + 1).all()


@pytest.mark.slow
def test_samples_of_a_wide_model_have_its_correlations():
    model, truth = sampled(1)
    drawn = infer(model, beta=0.3, tolerance=0.05, seed=1).samples(1000)
    pairs = drawn[:, model.edges].prod(axis=2).mean(axis=0)
    assert np.abs(pairs - truth[0.3]["correlation"]).mean() < 0.035  # 0.024 if independent


def test_too_many_samples_are_refused():
    with pytest.raises(InputError, match="fewer"):
        infer(nx.path_graph(4)).samples(10**9)


def test_a_logged_answer_survives_export_and_merge_and_goes_with_its_run(log):
    answer = infer(nx.cycle_graph(5), {0: "a", 2: "b"}, log=log)
    log.export("copy.db")
    with RunLog("other.db") as other:
        infer(nx.path_graph(3), {0: 1}, log=other)
        other.merge("copy.db")
        assert other.get(2)["verdict"] == "exact"
        other.delete([1])
    stored = sql("SELECT final_spins FROM plans JOIN runs ON answer_id = plans.id", db="other.db")
    assert stored == [(answer.magnetizations.tobytes(),)]
    assert sql("SELECT count(*) FROM plans", db="other.db") == [(1,)]


def test_names_stay_text_in_a_notebook_and_a_figure():
    answer = infer(nx.path_graph(["a", "<b>$\\x$", "\x1b[31m"]), {"a": "<i>"})
    assert "<b>" not in answer._repr_html_()
    assert "&lt;i&gt;" in answer._repr_html_()
    assert "\x1b" not in repr(answer)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        answer.plot().savefig("answer.png")


def test_a_tie_has_no_likelier_state_and_a_lone_label_gets_a_warning():
    with pytest.warns(BptuiWarning, match="It takes 10 labels"):
        answer = infer(nx.path_graph(3), {0: "no", 2: "yes"})
    assert [row["state"] for row in answer.marginals()] == ["no", None, "yes"]


def test_a_frame_of_observations_is_pointed_to_fit():
    with pytest.raises(InputError, match="fit"):
        infer(pd.DataFrame({"a": ["y", "n"] * 10, "b": ["y", "n", "n", "y"] * 5}))


def test_one_hostile_tie_changes_neither_beta_nor_the_answer():
    ties, labels = (
        pd.read_csv(CASES / "one_hostile_tie_a.csv"),
        CASES / "one_hostile_tie_a_labels.csv",
    )
    answers = [infer(each, labels, seed=1, tolerance=0.02) for each in (ties, ties.abs())]
    assert answers[0].beta == answers[1].beta
    assert ["friendly" in each.beta_reason for each in answers] == [True, False]
    right = [(row["state"] == "east") == (row["node"] < 60) for row in answers[0].marginals()]
    assert np.mean(right) > 0.93


@pytest.mark.parametrize("pins", [{}, {0: 1, 1: -1}])
def test_no_single_tie_moves_beta_far_while_a_tree_gains_loops(pins):
    graph, rng, betas = nx.random_labeled_tree(150, seed=1), np.random.default_rng(1), []
    for step in range(40):
        model = IsingModel.from_networkx(graph).pinned(pins)
        betas.append(choose_beta(model)[0])
        graph.add_edge(*rng.choice(150, 2, replace=False).tolist(), weight=[1, -1, 50][step % 3])
    assert betas[0] == 1 > betas[-1]
    assert np.abs(np.diff(np.log(betas))).max() < math.log(1.35)


def test_beta_does_not_jump_between_two_common_weights_or_when_pins_break_the_loops():
    def beta(weights):
        star = nx.Graph([(0, k, {"weight": weight}) for k, weight in enumerate(weights, 1)])
        return choose_beta(IsingModel.from_networkx(star))[0]

    assert beta([1] * 50 + [100] * 51) == pytest.approx(beta([1] * 51 + [100] * 50), rel=0.15)
    assert beta([1] * 20 + [1e300]) == beta([1] * 20 + [0]) == beta([0]) == 1
    wheel = IsingModel.from_networkx(nx.wheel_graph(60)).pinned({0: 1})
    chord = IsingModel.from_networkx(nx.Graph([*nx.wheel_graph(60).edges, (1, 30)])).pinned({0: 1})
    assert choose_beta(wheel)[0] == choose_beta(chord)[0]


def test_choosing_beta_keeps_to_the_time_limit(monkeypatch):
    steps, usual = [], spectrum.power_steps
    monkeypatch.setattr(spectrum, "power_steps", lambda *a: steps.append(1) or usual(*a))
    grid = IsingModel.from_networkx(nx.grid_2d_graph(60, 60))
    hurried = infer(grid, time_limit=1e-6)
    assert len(steps) <= 2  # for β, and for the verdict
    assert "roughly" in hurried.beta_reason
    assert hurried.beta == pytest.approx(0.7 * critical_beta(grid), rel=0.02)
    assert len(steps) > 100  # so the rough value was not kept
    assert "roughly" not in choose_beta(grid, lambda: False)[1]


def test_the_model_of_an_answer_gives_that_answer_again(log):
    first = infer(nx.karate_club_graph(), {0: 1, 33: -1}, log=log)
    for model in first.model, first.model.to_networkx(), log.replay(first.id).model:
        again = infer(model)
        assert again.beta == first.beta < 0.1
        assert again.magnetizations == pytest.approx(first.magnetizations)


@pytest.mark.parametrize(
    ("states", "evidence", "pins", "warning"),
    [
        ((1, 2), {0: 1, 1: 2}, [-1, 1], None),
        ((1, 2), {0: 1, 1: 2, 2: 0.7}, [-1, 1], "as its state 1"),
        ((1, 2), pd.Series([1, 2, 0.7]), [-1, 1], "as its state 1"),
        ((1, 0), {0: 1, 1: 0, 2: 0.7}, [-1, 1], "as its state 1"),
        ((0, 1), {0: 1, 1: 0, 2: 0.7}, [1, -1], None),
        ((0.5, 1.5), {0: 0.5, 1: 1.5, 2: 0.7}, [-1, 1], None),
        (("dry", "wet"), {0: 1, 1: 0, 2: 0.7}, [1, -1], None),
        (None, {0: 1, 1: -1, 2: 0.7}, [1, -1], None),
        (None, {0: 1, 1: 2, 2: 0.7}, [1, -1], None),
        (None, {0: "a", 1: 1, 2: 0.7}, [1, 1], None),
    ],
)
def test_a_probability_on_one_node_changes_no_other_nodes_evidence(states, evidence, pins, warning):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        spec = question_of(IsingModel(3, [], [], states=states), evidence).warned()
    assert spec.model().pins.tolist() == [*pins, 0]
    assert spec.chances.get(2) == evidence.get(2)
    assert [warning in str(each.message) for each in told] == [True] * bool(warning)
