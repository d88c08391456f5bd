import itertools
import math
import warnings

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
from bptui.answers.infer import find_answer, search
from bptui.answers.infer.question import question_of
from tests.helpers import all_states, brute_force, random_model, sampled, shared, sql, with_pins

pytestmark = pytest.mark.filterwarnings("ignore::bptui.BptuiWarning")


def inexactly(model, evidence=None, beta=1.0, seed=1, **limits):
    return find_answer(
        question_of(model, evidence, beta=beta, seed=seed), True, **limits, exactly=False
    )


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
@pytest.mark.parametrize("family", verdicts.FAMILIES)
def test_a_verdict_holds_on_models_built_to_break_it(family):
    assert verdicts.is_honest(*verdicts.answered(family, 1))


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
    monkeypatch.setattr(search, "_LEAST_SAMPLING", math.inf)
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

    with pytest.warns(BptuiWarning, match="best answer so far"):
        answer = find_answer(
            question_of(glass(), None, beta=0.6, seed=1), True, 1e-5, 600, interrupt
        )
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
