"""The verdict on a run, its reason and its advice, as docs/trust.md gives them."""

import itertools
import re

import numpy as np
import pytest

from bptui import IsingModel, Simulation, critical_beta, generate_model
from bptui.engine.metrics import new_records
from bptui.engine.parameters import Parameters
from bptui.engine.solvers.adviser import Standing
from bptui.engine.trust.advice import suggested_beta
from bptui.engine.trust.outlook import outlook_of
from bptui.engine.trust.verdict import judge, quick_critical_beta

CLIQUE = list(itertools.combinations(range(5), 2))
LOOPY, TREE = IsingModel(5, CLIQUE, 1.0), IsingModel(3, [(0, 1), (1, 2)], 1.0)
SAMPLER, BEST = {"solver": "monte-carlo", "epsilon": 0.01}, {"solver": "max-product"}
FLAT, FALLING = [0.1] * 100, 0.5 ** np.arange(1, 11)  # which ten more halvings take below 1e-6


def curve(residuals):
    records = new_records(len(residuals))
    records["iteration"], records["residual"] = np.arange(len(residuals)) + 1, residuals
    return records


def judged(ending, residuals=None, model=LOOPY, critical=0.4, caveat=None, checked=False, **flags):
    run = Standing(Parameters.of(**flags), model, lambda: critical)
    return judge(run, ending, None if residuals is None else curve(residuals), caveat, checked)


def advised(trust):
    """The flags and commands in its advice, without the words between them."""
    return " ".join(re.findall(r"--[\w-]+(?: (?!to )[\w.-]+)?|bptui \w+", trust.advice or ""))


@pytest.mark.parametrize(
    ("run", "verdict", "words", "warns", "advice"),
    [
        ({"model": TREE, "beta": 5}, "exact", "No loops", False, ""),
        ({"beta": 0.4}, "unchecked", "Below β_c", False, "--check"),
        ({"beta": 0.41}, "unreliable", "above β_c ≈ 0.4", True, "--solver conditioned --check"),
        ({"beta": 0.41, "checked": True}, "unreliable", "above", True, "--solver conditioned"),
        ({"beta": 5, "critical": None}, "unchecked", "approximation", False, "--check"),
        ({"beta": 5, "image": "a.png"}, "unchecked", "approximation", False, "--check"),
        ({"solver": "tap"}, "unchecked", "several solutions", True, "--check"),
        ({"solver": "tap", "checked": True}, "unchecked", "several solutions", False, ""),
        (SAMPLER, "estimated", "replicas agree", False, ""),
        (SAMPLER | {"caveat": "No ln Z."}, "estimated", "within ε. No ln Z.", True, ""),
        (BEST | {"model": TREE}, "exact", "the best one", False, ""),
        (BEST | {"model": TREE, "reinforce": True}, "unchecked", "may exist", True, "bptui solve"),
        (BEST, "unchecked", "may exist", True, "bptui solve"),
    ],
)
def test_a_converged_run_claims_only_what_its_solver_can(run, verdict, words, warns, advice):
    trust = judged("converged", **run)
    assert (trust.verdict, trust.warns, advised(trust)) == (verdict, warns, advice)
    assert words in trust.reason
    assert str(trust) == trust.reason + (f" Try {trust.advice}." if advice else "")
    assert "None" not in trust.reason


@pytest.mark.parametrize(("hubs", "verdict"), [(2, "unchecked"), (3, "exact")])
def test_conditioning_is_exact_only_if_it_leaves_no_loop(hubs, verdict):
    sim = Simulation(LOOPY, 0.1, seed=1, solver="conditioned", condition=hubs)
    assert sim.run().converged
    assert sim.trust().verdict == verdict


@pytest.mark.parametrize(
    ("run", "suggested"),
    [
        ({"critical": 0.1}, ["0.07"]),
        ({"critical": 0.2}, []),  # the default β is not far above it
        ({"critical": 0.1, "beta": 1}, []),  # the user's own choice
        ({"critical": 0.1, "beta": 1, "model": LOOPY.pinned({0: 1})}, ["0.07"]),
    ],
)
def test_another_beta_is_suggested_far_above_the_critical_one(run, suggested):
    assert re.findall(r"--beta (\S+),", judged("converged", **run).advice) == suggested


@pytest.mark.parametrize("flags", [BEST, {"image": "a.png"}])
def test_no_beta_is_suggested_for_a_configuration_or_a_picture(flags):
    assert suggested_beta(Parameters.of(**flags), LOOPY.pinned({0: 1}), 0.01) is None


@pytest.mark.parametrize(
    ("run", "words", "advice"),
    [
        ({"residuals": None}, "its limit", "--max-iterations"),
        ({"residuals": None, "caveat": "It drifts."}, "It drifts.", "--max-iterations"),
        (SAMPLER | {"caveat": "It drifts."}, "It drifts.", "--max-iterations 20000"),
        ({"residuals": [1e-16] * 20, "epsilon": 1e-20}, "rounding error", "--epsilon"),
        ({"residuals": FALLING}, "about 10 iterations to go", "--max-iterations 40"),
        ({"residuals": FLAT[:5]}, "time to settle", "--max-iterations 1000"),
        ({"damping": 0.9}, "so much damping", "--damping"),
        ({"damping": 0.6, "beta": 0.1}, "coupled loops", "--solver conditioned --beta"),
        ({"beta": 1, "critical": None}, "coupled loops", "--solver conditioned --beta"),
        ({"beta": 0.38}, "close to β_c", "--solver conditioned --beta 0.34"),
        ({"beta": 1}, "above β_c", "--solver conditioned --beta 0.34"),
        ({"beta": 1, "image": "a.png"}, "above β_c", "--damping 0.5 --beta 0.34"),
        ({"model": TREE}, "no loops", "--max-iterations 1000"),
        ({"model": TREE, "damping": 0.1}, "no loops", "--damping 0 --max-iterations 1000"),
        ({"model": TREE, "method": "residual"}, "A queue", "--method B"),
        ({"solver": "tap", "method": "parallel"}, "stopped", "--method B --damping 0.5"),
        ({"solver": "tap", "method": "A"}, "stopped", "--max-iterations 1000 --damping 0.5"),
        ({"solver": "conditioned"}, "Branches", "--solver monte-carlo --condition 10"),
        ({"solver": "conditioned", "model": TREE}, "no loops", "--damping 0 --max-iterations 1000"),
        (BEST, "frustrated loops", "--reinforce"),
        (BEST | {"model": TREE}, "no loops", "--max-iterations 1000"),
        (SAMPLER | {"residuals": [0.01] * 100}, "equilibrium", "--max-iterations 600"),
    ],
)
def test_a_failed_run_is_told_why_and_what_to_try(run, words, advice):
    trust = judged("not_converged", **{"residuals": FLAT} | run)
    assert (trust.verdict, trust.warns, advised(trust)) == ("unreliable", True, advice)
    assert [trust.solver] == (re.findall(r"--solver (\S+)", advice) or [None])
    assert words in trust.reason
    assert str(trust).startswith("Not converged, so do not trust")


@pytest.mark.parametrize(
    ("residuals", "words"), [(None, "call run()"), ([], "time to settle"), (FALLING, "falling")]
)
def test_an_unfinished_run_is_unreliable_but_has_not_failed(residuals, words):
    trust = judged(None, residuals)
    assert (trust.verdict, trust.failed, words in trust.reason) == ("unreliable", False, True)


@pytest.mark.parametrize(
    ("model", "solver"),
    [
        (lambda: generate_model("er", 50, degree=6, seed=1), "conditioned"),
        (lambda: generate_model("er", 50, degree=12, seed=1), "monte-carlo"),
        (lambda: generate_model("grid", 100, seed=1), "monte-carlo"),
        (lambda: generate_model("grid", 3600, seed=1), "conditioned"),
        (lambda: IsingModel(300_000, CLIQUE, 1.0), "monte-carlo"),
        (lambda: IsingModel(800_000, CLIQUE, 1.0), None),
    ],
)
def test_the_solver_that_is_advised_suits_the_network_and_fits_in_memory(model, solver):
    trust = judged("converged", model=model(), beta=1)
    assert trust.solver == solver
    assert ("--solver" in trust.advice) == bool(solver)


@pytest.mark.parametrize(
    ("flags", "residuals", "trend", "left"),
    [
        ({}, [], "starting", None),
        ({}, [0.1], "starting", None),
        ({}, FLAT[:5], "starting", None),
        ({}, FLAT, "stuck", None),
        ({}, [0.1, 1e-7], "converged", 0),
        ({"max_iterations": 20}, FALLING, "converging", 10),
        ({"max_iterations": 19}, FALLING, "slow", 10),
        ({}, 0.9 ** np.arange(40), "converging", 93),
        (BEST, FLAT, "stuck", None),
        (BEST | {"reinforce": True, "max_iterations": 130}, FLAT, "converging", 30),
        # To halve a standard error takes four times the samples.
        (SAMPLER | {"max_iterations": 400}, [0.02] * 100, "converging", 300),
        (SAMPLER | {"max_iterations": 399}, [0.02] * 100, "slow", 300),
        (SAMPLER, [0.02] * 10, "starting", None),
        (SAMPLER, [0.01] * 100, "starting", None),  # ε itself stands for a doubt of equilibrium
        (SAMPLER, [0.009] * 100, "converged", 0),
    ],
)
def test_the_outlook_follows_the_residuals(flags, residuals, trend, left):
    ahead = outlook_of(Parameters.of(**flags), curve(residuals))
    assert (ahead.trend, ahead.iterations_left) == (trend, left)


def test_a_large_run_that_converged_does_not_wait_for_the_critical_beta():
    large = IsingModel(100_005, [*CLIQUE, *((0, leaf) for leaf in range(5, 100_005))], 1.0)
    assert quick_critical_beta(large, converged=True) is None
    assert quick_critical_beta(large, converged=False) == critical_beta(large)
    assert quick_critical_beta(large, converged=True) == critical_beta(
        large
    )  # now that it is known
    assert quick_critical_beta(IsingModel(5, CLIQUE, 1.0), converged=True) is not None
