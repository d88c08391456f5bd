import numpy as np
import pytest

from bptui import IsingModel, Simulation, generate_model, run_sweep, sweep_report
from bptui.engine.solvers import SOLVERS
from tests.helpers import brute_force, random_model, sql

FERRO = "--graph regular --couplings ferro --nodes 60 --seed 1 --jobs 1"


def bethe_lattice(beta, field, k=6, u=5.0):
    """m, energy, entropy and dm/dh per node, at the fixed point reached from cavity field u."""
    t = np.tanh(beta)
    for _ in range(3000):
        x = beta * field + (k - 1) * u
        u = np.arctanh(t * np.tanh(x))
    m, cavity = np.tanh(beta * field + k * u), np.tanh(x)
    energy = -field * m - k / 2 * (t + cavity**2) / (1 + t * cavity**2)
    slope = t * (1 - cavity**2) / (1 - (t * cavity) ** 2)
    node = np.log(sum(np.exp(s * beta * field) * (1 + s * t * cavity) ** k for s in (1, -1)))
    log_z = node + k / 2 * np.log(np.cosh(beta) / (1 + t * cavity**2))
    chi = beta * (1 - m**2) * (1 + slope) / (1 - (k - 1) * slope)
    return m, energy, log_z + beta * energy, chi


def measured(row):
    return [
        row[name]
        for name in ("magnetization", "energy_per_node", "entropy_per_node", "susceptibility")
    ]


def test_a_regular_ferromagnet_matches_its_closed_forms(cli):
    lists = "--beta 0:0.5:0.05 --field 0.05,0.2,0.5 --epsilon 1e-11 --anneal"
    rows = cli(f"sweep {FERRO} {lists} --realizations 2 --method A --json").json
    assert len(rows) == 33
    for row in rows:
        expected = bethe_lattice(row["beta"], row["field"])
        assert measured(row) == pytest.approx(expected, rel=1e-7, abs=1e-8)
        assert (row["mixed_fixed_points"], row["negative_entropy"]) == (False, 0)


@pytest.mark.parametrize(
    "solver",
    [n for n, k in SOLVERS.items() if "susceptibility" in k.has and "error_bars" not in k.has],
)
def test_the_susceptibility_is_the_slope_of_the_magnetization(solver):
    model = random_model(1, 30, 50).pinned({"3": 1})

    def solved(field):
        shifted = model.with_evidence(model.fields + field, model.pins)
        sim = Simulation(shifted, 0.3, seed=1, solver=solver, epsilon=1e-13)
        assert sim.run().converged
        return sim

    slope = (solved(1e-4).magnetizations() - solved(-1e-4).magnetizations()).mean() / 2e-4
    assert solved(0).susceptibility() == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize(("seed", "beta"), [(1, 0.5), (2, 2.0), (3, 2.5)])
def test_on_a_tree_the_susceptibility_is_exact(seed, beta):
    model = random_model(seed, 10)
    if seed == 1:  # a strong edge between two frozen spins, which needs logarithms
        couplings, fields = model.couplings.copy(), model.fields.copy()
        couplings[0], fields[0] = 100, 300
        model = IsingModel(10, model.edges, couplings, fields)
    up, down = (
        brute_force(model.with_evidence(model.fields + step, 0), beta)[1].mean()
        for step in (1e-5, -1e-5)
    )
    sim = Simulation(model, beta, seed=1, epsilon=1e-13)
    assert np.isnan(sim.susceptibility())
    sim.run()
    assert sim.susceptibility() == pytest.approx((up - down) / 2e-5, rel=1e-5)


def test_a_susceptibility_lost_to_rounding_is_absent_and_the_report_says_so(log):
    run_sweep(log, model=IsingModel(2, [(0, 1)], [1.0]), beta=[1, 40], realizations=1, method="A")
    report = sweep_report(log)
    assert [row["susceptibility"] for row in report.rows] == [pytest.approx(1 + np.tanh(1)), None]
    assert "1 of the 2 convergent runs of solver bp have no susceptibility" in report.cautions[0]


def test_a_report_warns_when_it_mixes_fixed_points(cli, log):
    outcome = cli(f"sweep {FERRO} --field -0.05 --beta 0.1,0.6 --realizations 12 --method A")
    assert "mix different fixed points at regular, β 0.6" in outcome.err
    assert [row["mixed_fixed_points"] for row in cli("report --json").json] == [False, True]
    for model, mixed in (("ferro", [False, True]), ("pm", [False, False])):
        one = generate_model(nodes=60, couplings=model, field=0.01, seed=1)
        run_sweep(log, model=one, beta=[0.05, 0.25], realizations=12, method="A", seed=1)
        assert [row["mixed_fixed_points"] for row in sweep_report(log).rows] == mixed


def test_a_negative_entropy_is_flagged(cli):
    # With no field, annealing stays paramagnetic: s = ln 2 + 3 (ln cosh β − β tanh β).
    flags = "--beta 0.01,0.9 --anneal --realizations 1 --method A --epsilon 1e-3"
    outcome = cli(f"sweep --graph regular --couplings pm --nodes 60 --seed 1 {flags} --json")
    hot, cold = outcome.json
    expected = np.log(2) + 3 * (np.log(np.cosh(0.9)) - 0.9 * np.tanh(0.9))
    assert cold["entropy_per_node"] == pytest.approx(expected, abs=1e-3)
    assert (hot["negative_entropy"], cold["negative_entropy"]) == (0, 1)
    assert "entropy is negative in 1 run" in outcome.err
    assert "unphysical" in cli("show").out


def test_annealing_carries_messages_and_its_members_replay_alone(cli, log):
    flags = "--beta 0.6:0.4:-0.1 --anneal --method A,B:prefer=coupling --realizations 2"
    cli(f"sweep {FERRO} --field 0.01 {flags}")
    first, second, third = log.runs("id", limit=3)
    assert [run["beta"] for run in (first, second, third)] == [0.6, 0.5, 0.4]
    assert [run["parent"] for run in (first, second, third)] == [None, first["uid"], second["uid"]]
    assert np.array_equal(log.replay(3).messages(), log.load(2).messages())

    every = "SELECT uid, parent, iterations, log_z, susceptibility FROM runs ORDER BY uid"
    whole = sql(every)
    log.delete([1, 2, 11])
    assert cli("verify --all").code == 0
    assert "bptui replay 3" in cli("show 3").out
    assert cli("sweep --resume").code == 0
    assert sql(every) == whole
    sql("UPDATE runs SET susceptibility = 1 WHERE id = 3")
    assert "susceptibility" in log.verify(3).problem
