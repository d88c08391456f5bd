import pytest

from bptui import BptuiWarning, find_fixed_points, generate_model
from tests.study.test_thermodynamics import bethe_lattice

MAGNET = "run --graph regular --nodes 60 --couplings ferro --field -0.05 --seed 1"


def test_a_cold_magnet_has_its_two_fixed_points_and_every_start_replays(cli, log):
    rows = cli(f"{MAGNET} --beta 0.6 --restarts 12 --json").json
    assert sum(row["count"] for row in rows) == log.count() == 12
    for row, start in zip(rows, (-5, 5), strict=True):
        m, energy, entropy, _ = bethe_lattice(0.6, -0.05, u=start)
        expected = m, 60 * (entropy - 0.6 * energy)
        assert (row["magnetization"], row["log_z"]) == pytest.approx(expected, rel=1e-5)
        assert row["count"] == sum(run["magnetization"] * m > 0 for run in log.runs())
        assert log.get(row["id"])["log_z"] == row["log_z"]
    assert cli("verify --all").code == 0
    assert ("bptui run" in cli("show 1").out, "bptui replay 2" in cli("show 2").out) == (True, True)


def test_slow_runs_to_one_fixed_point_are_not_told_apart(cli):
    assert "1 fixed point from 6 starts" in cli(f"{MAGNET} --field 0 --beta 0.2 --restarts 6").out


def test_python_finds_them_for_any_solver_and_tells_of_failures():
    magnet = generate_model("regular", 30, couplings="ferro", seed=1)
    up, down = find_fixed_points(magnet, 10, beta=0.5, solver="mean-field", seed=1)
    assert up.magnetizations == pytest.approx(-down.magnetizations)
    with pytest.warns(BptuiWarning, match="3 of 3 starts did not converge"):
        assert find_fixed_points(magnet, 3, max_iterations=1) == []


def test_restarts_are_refused_before_anything_is_logged(cli, log):
    for count in (0, 1001):
        cli(f"{MAGNET} --starts {count}").fails("from 1 to 1,000")
    cli(f"{MAGNET} --restarts 2 --marginals m.csv").fails("bptui show RUN --marginals")
    assert log.count() == 0
