import os
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from bptui import InputError, IsingModel, RunLog, Simulation, generate_model, solve_exact
from bptui.engine.schedules import SCHEDULES
from tests.helpers import HOSTILE, sql

MODEL = generate_model(nodes=50, field_std=0.1, seed=1)


def simulation(beta=0.3, model=MODEL, **options):
    return Simulation(model, beta, **{"seed": 1, "max_iterations": 80, **options})


def test_a_run_logs_its_parameters_and_every_iteration(log):
    run_id = log.run(simulation(), tag=HOSTILE)
    again = simulation()
    expected = []
    while not again.finished:
        expected.append({"run_id": run_id, **again.iterate()._asdict()})
    assert log.metrics(run_id) == expected
    run = log.get("last")
    assert (run["status"], run["nodes"], run["edges"], run["tag"]) == (
        "converged",
        50,
        141,
        HOSTILE,
    )
    assert (run["iterations"], run["log_z"]) == (len(expected), expected[-1]["log_z"])
    assert abs(datetime.fromisoformat(run["started_at"]) - datetime.now(UTC)).total_seconds() < 600
    assert sql("PRAGMA journal_mode") == [("wal",)]


def test_a_model_is_stored_once_and_comes_back_whole(log):
    names = [HOSTILE, "β", "\udcff"]
    for beta in (0.1, 0.2):
        model = IsingModel(
            3, [(2, 0), (0, 1)], [0.1, -1e-300], [1, 2, 3], names=names, constant=0.7
        )
        log.run(simulation(beta, model))
    assert sql("SELECT count(*) FROM models") == [(1,)]
    back = log.replay().model
    assert (back.edges.tolist(), back.names, back.constant) == ([[2, 0], [0, 1]], tuple(names), 0.7)
    assert (back.couplings.tolist(), back.fields.tolist()) == ([0.1, -1e-300], [1, 2, 3])


@pytest.mark.parametrize(
    "options",
    [{"method": method, "damping": 0.1} for method in SCHEDULES]
    + [{"prefer": "community", "bias": 2, "redraw": True}, {"weights": np.arange(50)}]
    + [{"update_list": [*range(49, -1, -1), 0, 0]}],
)
def test_a_chaotic_run_replays_to_the_bit_and_adds_no_run(log, options):
    sim = simulation(1.5, **options)
    log.run(sim)
    again = log.replay(1)
    again.run()
    assert np.array_equal(again.messages(), sim.messages())
    assert log.verify(1).ok
    assert log.count() == 1


def test_the_exact_answer_must_be_of_this_run_and_numpy_scalars_are_numbers(log):
    tree, beta = generate_model("tree", 9, field=0.2, seed=1), np.float32(0.3)
    for exact in (True, solve_exact(tree, beta)):
        run = log.get(np.int64(log.run(simulation(beta, tree), exact=exact)))
        assert run["exact_log_z"] == pytest.approx(run["log_z"])
    with pytest.raises(InputError, match="another model or β"):
        log.run(simulation(0.3, tree), exact=solve_exact(tree, 2.0))
    assert len(log.runs(limit=np.int64(5), method=["A", "B"], beta_min=np.float32(0.1))) == 2


def test_leaving_early_keeps_the_run_as_stopped(log):
    sim = simulation()
    with pytest.raises(KeyboardInterrupt), log.record(sim) as recorder:
        recorder.add(sim.iterate())
        recorder.add(sim.iterate())
        assert log.get()["status"] == "running"
        raise KeyboardInterrupt
    assert (log.get()["status"], log.get()["iterations"], len(log.metrics())) == ("stopped", 2, 2)
    assert log.verify().ok
    with pytest.raises(InputError, match="from its start"):
        log.run(sim)


@pytest.mark.parametrize(
    ("tampering", "words"),
    [
        ("UPDATE iterations SET q_ea = q_ea * 1.0001 WHERE iteration = 5", "iteration 5: q_ea is"),
        ("UPDATE iterations SET q_ea = 'x'", "not numbers"),
        ("DELETE FROM iterations WHERE iteration = 3", "iteration 3 is missing"),
        ("UPDATE runs SET seed = 2", "iteration 1: residual"),
        ("UPDATE runs SET log_z = 1.5", "log_z is 1.5 in the log"),
        ("UPDATE runs SET status = 'not_converged'", "status is not_converged"),
        ("UPDATE runs SET iterations = 4", "4"),
        ("UPDATE runs SET method = 'mine'", "not registered"),
        ("UPDATE models SET constant = 1", "altered"),
    ],
)
def test_verify_says_where_a_log_differs(log, tampering, words):
    log.run(simulation())
    sql(tampering)
    verdict = log.verify(1)
    assert not verdict.ok
    assert words in verdict.problem


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM runs",
        "WITH x AS (SELECT 1) UPDATE runs SET tag = 'x' RETURNING id",
        "SELECT 1; DROP TABLE iterations",
        "CREATE TEMP TABLE t (x)",
        "ATTACH 'other.db' AS other",
        "VACUUM",
        "VACUUM INTO 'other.db'",
        "ANALYZE",
        "REINDEX",
        "BEGIN IMMEDIATE",
        "PRAGMA user_version = 9",
        "PRAGMA query_only = OFF",
        "PRAGMA journal_mode = DELETE",
        "PRAGMA writable_schema = ON",
        "PRAGMA wal_checkpoint(TRUNCATE)",
        "UPDATE sqlite_master SET sql = ''",
        "SELECT load_extension('other')",
    ],
)
def test_sql_cannot_write(log, statement):
    log.run(simulation())

    def files():
        return {
            p.name: p.read_bytes() for p in Path().iterdir() if p.name.endswith((".db", "-wal"))
        }

    before = files()
    with pytest.raises(InputError) as refusal:
        log.sql(statement)
    assert "syntax error" not in str(refusal.value)  # a mistyped statement would test nothing
    assert files() == before
    assert log.run(simulation()) == 2


def test_sql_reads_anything(log):
    log.run(simulation())
    assert log.sql("SELECT a.id, b.id FROM runs a, runs b") == [{"id": 1, "id_2": 1}]
    assert log.sql("SELECT sum(value) s FROM json_each('[1,2]')") == [{"s": 3}]
    assert log.sql("PRAGMA integrity_check") == [{"integrity_check": "ok"}]
    assert log.sql("SELECT id FROM runs WHERE 0").columns == ["id"]


def test_export_and_merge_carry_runs_once(log):
    for beta in (0.1, 0.2, 0.3):
        log.run(simulation(beta, weights=np.arange(50)), tag=f"β={beta}")
    log.export("gift.db", [2, 3])
    assert not list(Path().glob("*gift.db?*"))
    with RunLog("theirs.db") as theirs:
        theirs.run(simulation(model=generate_model(nodes=20, seed=5)))
        assert [theirs.merge("gift.db"), theirs.merge("gift.db"), theirs.merge("runs.db")] == [
            2,
            0,
            1,
        ]
        assert [run["tag"] for run in theirs.runs("id")] == [None, "β=0.2", "β=0.3", "β=0.1"]
        assert {theirs.verify(run).ok for run in theirs.ids()} == {True}
    assert log.merge("theirs.db") == 1
    assert log.merge("runs.db") == 0
    with pytest.raises(InputError, match="exists"):
        log.export("gift.db")


def test_an_abandoned_lock_is_cleared_and_a_held_one_is_not(log):
    Path("runs.db-writer-0123456789ab").touch()
    with log.record(simulation()), RunLog() as other:
        for path in Path().glob("*-writer-*"):
            os.utime(path, (0, 0))
        other.run(simulation())
        assert not Path("runs.db-writer-0123456789ab").exists()
        with RunLog() as third:
            assert third.get(1)["status"] == "running"


def test_a_copy_of_an_unfinished_run_gives_way_to_the_finished_one(log):
    sim = simulation()
    with RunLog("theirs.db") as theirs:
        with log.record(sim) as recorder:
            theirs.merge("runs.db")
            assert theirs.get(1)["status"] == "interrupted"
            while not sim.finished:
                recorder.add(sim.iterate())
        assert theirs.merge("runs.db") == 1
        assert theirs.metrics(1) == log.metrics(1)
        assert theirs.count() == 1


def test_delete_takes_only_what_no_other_run_uses(log):
    for model in (MODEL, MODEL, generate_model(nodes=20, seed=5)):
        log.run(simulation(model=model))
    log.delete([1, 3])
    assert sql("SELECT count(*) FROM models") == [(1,)]
    assert sql("SELECT DISTINCT run_id FROM iterations") == [(2,)]
    assert log.verify(2).ok
    with log.record(simulation()) as live, pytest.raises(InputError, match="still running"):
        log.delete([2, live.id])
    assert log.ids() == [2, 4]  # an id is never given out again
