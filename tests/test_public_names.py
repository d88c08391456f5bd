"""What a user sees of the Python interface in a notebook."""

import inspect

import pytest

import bptui


@pytest.mark.parametrize("name", bptui.__all__)
def test_every_public_name_and_method_has_a_docstring(name):
    public = getattr(bptui, name)
    own = [
        (member, value)
        for member, value in (inspect.getmembers(public) if inspect.isclass(public) else [])
        if member[0] != "_" and (isinstance(value, property) or inspect.isfunction(value))
    ]
    assert [member for member, value in [(name, public), *own] if not inspect.getdoc(value)] == []
    assert not public.__doc__.startswith(f"{name}(")  # as a dataclass makes up


def test_every_public_object_has_a_short_repr_that_says_what_it_is(log):
    model = bptui.example_model("karate")
    sim = bptui.Simulation(model, 0.2, seed=1)
    step, run = sim.step(), log.run(bptui.Simulation(model, 0.2, seed=1))
    sweep = bptui.run_sweep(log, nodes=20, beta=[0.1], realizations=2, jobs=1)
    with open("g.txt", "w") as file:
        file.write("a b 1\n")
    objects = [model, sim, step, sim.metrics(), sim.run(), sim.parameters, sim.solver, log, sweep]
    objects += [log.verify(run), bptui.solve_exact(model, 0.2), sim.checkpoint()]
    objects += [bptui.read_file("g.txt"), bptui.sweep_report(log), bptui.Setting(int, "Help.", 1)]
    objects += [bptui.engine.schedules.SCHEDULES["B"], bptui.engine.solvers.SOLVERS["bp"]]
    assert [text for text in map(repr, objects) if len(text) > 330 or " at 0x" in text] == []
    assert repr(model) == "<IsingModel: 34 nodes, 78 edges, 2 pinned>"
    assert repr(sim).startswith("<Simulation: B at β = 0.2, 34 nodes, converged after ")
