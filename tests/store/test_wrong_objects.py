"""A RunLog that is given the wrong kind of object says what to give or call instead."""

import os

import pytest

from bptui import (
    InputError,
    RunLog,
    Simulation,
    find_fixed_points,
    generate_model,
    ground_state,
    resume_sweep,
    run_sweep,
    sweep_report,
)

MODEL = generate_model(nodes=8, seed=1)


def sim():
    return Simulation(MODEL, 0.1, seed=1)


MISTAKES = [
    (lambda log: log.save(sim()), r"log\.run\(sim\)"),
    (lambda log: log.save(sim().run()), r"log\.run\(sim\)"),
    (lambda log: log.run(ground_state(MODEL, seed=1)), r"log\.save\(best\)"),
    (lambda log: log.run(MODEL), r"Simulation\(model"),
    (lambda log: log.record(sim().run()), r"Simulation\(model"),
    (lambda log: log.run(sim(), exact="yes"), "solve_exact"),
    (lambda log: log.run(sim(), progress=True), "function"),
    (lambda log: log.get(sim()), "give a number"),
    (lambda log: log.delete(log.runs()), "give a number"),
    (lambda log: log.tag(1, 5), "text"),
    (lambda log: log.sql(["SELECT 1"]), "text"),
    (lambda log: log.merge(log), r"log\.path"),
    (lambda log: log.export([1]), "path"),
    (lambda log: RunLog(log), r"log\.path"),
    (lambda log: log.runs(sort=1), "names"),
    (lambda log: log.runs(limit="all"), "whole number"),
    (lambda log: log.stats(by=[len]), "names"),
    (lambda log: log.count(graph=MODEL), "names"),
    (lambda log: log.count(tag=5), "text"),
    (lambda log: log.count(since=2026), "2026-03-31"),
    (lambda log: log.count(ids=1), r"\[1, 2\]"),
    (lambda log: log.count(words=[1]), "text"),
    (lambda _: run_sweep("runs.db"), r"RunLog\("),
    (lambda _: resume_sweep("runs.db"), r"RunLog\("),
    (lambda _: sweep_report("runs.db"), r"RunLog\("),
    (lambda _: find_fixed_points(MODEL, log="runs.db"), r"RunLog\("),
]


@pytest.mark.parametrize(("mistake", "advice"), MISTAKES)
def test_the_error_is_short_and_names_the_fix_and_nothing_is_logged(log, mistake, advice):
    log.run(sim())
    before = log.runs(), sorted(os.listdir())
    with pytest.raises(InputError, match=advice) as caught:
        mistake(log)
    assert len(str(caught.value)) < 200
    assert (log.runs(), sorted(os.listdir())) == before
