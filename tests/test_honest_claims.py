"""Nothing claims more than it knows: `solve` under rounding, inherited settings, and β."""

import itertools
import json
import warnings
from fractions import Fraction

import dimod
import networkx as nx
import numpy as np
import pytest

from bptui import (
    BptuiWarning,
    IsingModel,
    Simulation,
    generate_model,
    ground_state,
    read_model,
)
from bptui.engine.spec.run_spec import RunSpec
from bptui.playback.launch import NewRun
from tests.helpers import FAULTS, ROOT, sql

RIVALS = ROOT / "examples" / "rivals.csv"


def test_only_restarts_with_the_same_objective_are_counted(cli):
    path = FAULTS / "false_agreement_a.qubo"
    run = cli("solve --seed 1 --max-iterations 300 --json --out best.csv", path).json
    values = np.loadtxt("best.csv", delimiter=",", skiprows=1)[:, 2]
    terms = np.loadtxt(path, skiprows=1)
    assert run["energy"] == sum(q * values[int(i)] * values[int(j)] for i, j, q in terms)
    assert run["restarts_at_best"] < 8 or run["energy"] == -870


def test_costs_beside_a_huge_penalty_are_kept(cli):
    run = cli("solve --json --out best.csv", FAULTS / "false_optimal_a.qubo").json
    assert (run["energy"], run["optimal"]) == (-7, 1)
    assert np.loadtxt("best.csv", delimiter=",", skiprows=1)[:, 2].tolist() == [1, 0, 1]
    assert cli("verify last").code == 0


@pytest.mark.slow
@pytest.mark.parametrize("by_reduction", [False, True])
def test_optimal_is_claimed_only_where_exact_fractions_agree(by_reduction, monkeypatch):
    if by_reduction:
        monkeypatch.setattr("bptui.answers.solve.settling.optimum", lambda *_: None)
    claims = []
    for seed in range(120):
        rng = np.random.default_rng(seed)
        n, penalty = int(rng.integers(3, 8)), 10.0 ** rng.integers(0, 20)
        own = rng.integers(-9, 10, n) / rng.choice([1, 10]) - penalty * (seed % 2)
        pairs = {
            pair: rng.choice([2 * penalty, rng.integers(-9, 10), -penalty], p=[0.5, 0.4, 0.1])
            for pair in itertools.combinations(range(n), 2)
        }

        def objective(x, own=own, pairs=pairs):
            terms = [*own[np.flatnonzero(x)], *(q for (i, j), q in pairs.items() if x[i] and x[j])]
            return float(sum(map(Fraction, terms)))

        model = IsingModel.from_dimod(dimod.BQM(own, pairs, 0, "BINARY"))
        model = model.pinned({0: 1} if seed % 5 == 0 else {})
        states = [x for x in itertools.product((0, 1), repeat=n) if x[0] or seed % 5]
        best = ground_state(model, seed, restarts=16, max_iterations=30)
        assert best.energy == objective(best.values)
        if best.optimal:
            assert best.energy == pytest.approx(min(map(objective, states)), rel=0, abs=1e-9)
        elif not best.restarts:
            assert best.energy - min(map(objective, states)) <= best.rounding
        claims.append((penalty <= 1e10 and not best.restarts, best.optimal))
    assert (True, False) not in claims
    assert (False, False) in claims


def test_an_answer_that_rounding_could_undo_says_so(cli, tmp_path):
    (tmp_path / "m.ising").write_text("0 1 1e18\n1 2 1e18\n0 2 -1e18\n0 0 1\n1 1 2\n2 2 -4\n")
    outcome = cli("solve m.ising")
    assert "Rounding hides differences of about" in outcome.out
    assert "optimal" not in outcome.out
    assert "no larger than they need to be" in " ".join(outcome.out.split())
    assert "bptui solve" in cli("show last").out


@pytest.mark.parametrize(("name", "objective"), [("offset_a", 8), ("vartype_qbsolv_a", -2)])
def test_a_qubos_comments_are_read(cli, name, objective):
    assert cli("solve --json", FAULTS / f"{name}.qubo").json["energy"] == objective


@pytest.mark.parametrize(
    "comment",
    ["n=2, offset=5", "offset is 5", "vartype=BINARY offset=5", "constant term of objective = 5"],
)
def test_an_offset_is_named_wherever_it_stands_in_a_comment(cli, tmp_path, comment):
    (tmp_path / "m.qubo").write_text(f"# {comment}\n0 0 -1\n0 1 2\n1 1 -3\n2 2 1\n")
    assert "'5' in a comment" in cli("solve m.qubo").err


@pytest.mark.parametrize(
    ("change", "report", "words"),
    [
        ("restarts_at_best = 3", {}, "3 of 48 restarts reached it"),
        ("restarts_at_best = 0", {}, "None of 48 restarts reached it alone"),
        ("restarts_at_best = 0, restarts_done = 0", {}, "time was too short"),
        ("restarts_at_best = 3", {"stopped": True}, "The search was stopped, and"),
        ("energy_rounding = 4", {}, "hides differences of about 4"),
    ],
)
def test_a_search_says_why_it_has_no_proof(cli, monkeypatch, change, report, words):
    monkeypatch.setenv("COLUMNS", "200")
    row = cli("solve --nodes 200 --seed 2 --restarts 48 --max-iterations 3 --solutions 2 --json")
    report = json.dumps(json.loads(row.json["solve_report"]) | report)
    sql(f"UPDATE runs SET {change}, solve_report = ?", report)
    told = cli("show").out
    assert words in told
    assert "(the best found; better ones may exist)" in told


@pytest.mark.parametrize(
    ("change", "words", "absent"),
    [
        ("verdict = 'exact'", ["exact"], ["mean error", "labels", "caution"]),
        ("verdict = 'estimated', estimated_error = 0.02", ["about 1 percentage"], ["perhaps"]),
        ("verdict = 'unreliable', estimated_error = 0.2", ["perhaps 10 percentage"], ["about 10"]),
        ("left_out_accuracy = 0.9", ["run infer again"], ["90%"]),
    ],
)
def test_an_inference_shows_only_the_errors_and_scores_that_it_has(cli, change, words, absent):
    cli("infer --graph tree --nodes 5 --seed 1 --pin 0=+1")
    sql(f"UPDATE runs SET {change}")
    told = cli("show").out
    assert [each for each in [*words, *absent] if each in told] == words


def test_a_scale_or_offset_that_is_not_applied_is_named(cli, tmp_path):
    (tmp_path / "m.qubo").write_text("c scale : 2\nc offset : -.5\np qubo 0 1 1 0\n0 0 -1\n")
    assert "ignored the scale '2' in a comment; ignored the offset '-.5'" in cli("solve m.qubo").err


@pytest.mark.parametrize("flags", ["--nodes 12", "--nodes 200 --restarts 48 --max-iterations 3"])
@pytest.mark.parametrize("change", ["--solver bp --beta 0.1", "--no-reinforce"])
def test_a_run_after_solve_does_not_inherit_the_length_of_its_search(cli, flags, change):
    cli(f"solve --seed 2 {flags}")
    assert cli(f"run --from last --json {change}").json["max_iterations"] == 1000


@pytest.mark.parametrize(
    ("first", "solver", "flag"),
    [("--check", "max-product", "--check"), ("--method residual", "monte-carlo", "--method")],
)
def test_inherited_settings_that_cannot_be_used_are_left_out(cli, first, solver, flag):
    cli(f"run --nodes 12 --seed 1 {first}")
    outcome = cli(f"run --from 1 --solver {solver}")
    assert outcome.code == 0
    assert f"Left out the earlier run's {flag}," in outcome.err
    assert cli(f"run --from 1 --solver {solver} {first}").code == 2


def test_a_rival_solver_has_only_the_options_that_it_names():
    spec = RunSpec.of(nodes=20, solver="max-product", reinforce=True, batch=2, max_iterations=50)
    first, rival = NewRun(spec, "max-product").contenders()
    assert (first.options["reinforce"], rival.options) == (True, {"batch": 1})
    assert NewRun(spec, "A").contenders()[1].options == first.options
    assert "same run" in NewRun(spec, "sequential").rival_notice


def test_the_default_beta_on_a_users_couplings_is_told(cli):
    assert "Using β = 0.34, the default" in cli("run --file", RIVALS).err
    assert "Using β" in cli("sweep --realizations 1 --file", RIVALS).err
    for quiet in ("run --beta 0.34", "run --couplings pm", "solve", "info"):
        assert "Using β" not in cli(f"{quiet} --file", RIVALS).err
    with pytest.warns(BptuiWarning, match="Using β = 0.34, the default.*beta=1"):
        assert Simulation(read_model(RIVALS)).beta == 0.34
    with warnings.catch_warnings(action="error"):
        Simulation(generate_model(seed=23), seed=23).run()
        Simulation(read_model(RIVALS), 0.05, seed=1).run()


def test_python_warns_of_a_beta_above_the_critical_one():
    sim = Simulation(IsingModel.from_networkx(nx.karate_club_graph()), 0.34, seed=1)
    for call in (sim.run, sim.marginals):
        with pytest.warns(BptuiWarning, match="β is above β_c.*suits this network"):
            call()


def test_marginals_of_an_unfinished_or_failed_run_come_with_a_warning():
    sim = Simulation(generate_model(nodes=50, seed=1), 0.2, seed=1, max_iterations=2)
    with pytest.warns(BptuiWarning, match=r"call run\(\) first"):
        sim.marginals()
    sim.run()
    with pytest.warns(BptuiWarning, match="Not converged, so do not trust"):
        sim.marginals()


def test_a_pin_of_0_that_frees_nothing_says_so(cli):
    assert "A pin of 0 did nothing to 3" in cli("run --nodes 12 --pin 3=0 --pin 4=+1").err
    assert "did nothing" not in cli("run --from 1 --pin 4=0").err
    assert "did nothing to 5" in cli("run --from 1 --pin 5=0").err
    assert "did nothing" not in cli("run --example karate --pin Instructor=0").err
    with pytest.warns(BptuiWarning, match="did nothing to 1 and 1 more"):
        generate_model(nodes=12, seed=1).pinned({0: 1, 1: 0, 2: 0})


def test_a_model_too_large_to_check_is_refused_for_that_cause(cli, monkeypatch):
    monkeypatch.setattr("bptui.engine.solvers.monte_carlo.solver.MOST_BYTES", 1000)
    cli("run --graph grid --nodes 900 --check").fails("too large to check")
