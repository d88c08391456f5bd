"""Record the installed release: its objects as pickles, and the values that it gives for them.

Run it once for each release, with a Python in which that release is installed:

    python tests/releases/make.py
"""

import json
import os
import pickle
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent.parent))  # last, so that bptui is not taken from this checkout

import bptui  # noqa: E402
from tests.releases import programs  # noqa: E402

FIRST = bptui.__version__ == "1.0.0"
RUNS = {
    "A": {"method": "A"},
    "B": {"method": "B"},
    "redrawn": {"method": "B", "redraw": True, "damping": 0.2},
    "parallel": {"method": "parallel"},
    "residual": {"method": "residual"},
    "queue": {"method": programs.QUEUE.name},
}
if not FIRST:
    SOLVERS = ("conditioned", "monte-carlo", "mean-field", "tap", "max-product")
    RUNS |= {solver: {"solver": solver} for solver in SOLVERS}
    RUNS["conditioned"]["condition"] = 3
    RUNS["accelerate"] = {"accelerate": True}
    RUNS["reinforce"] = {"solver": "max-product", "reinforce": True}


def objects(log):
    model = programs.glass()
    yield "model-generated", model
    edges, names = [(0, 1), (2, 1)], ["a", "b", "c"]
    yield "model-named", bptui.IsingModel(3, edges, [1, -0.5], [0.1, 0, 0], names=names, constant=2)
    for name, own in RUNS.items():
        keywords = {"beta": 0.6, "seed": 1, "max_iterations": 30, **own}
        sim = bptui.Simulation(model, **keywords)
        for _ in range(3):
            sim.iterate()
        yield f"checkpoint-{name}", (model, keywords, sim.checkpoint())
        for _ in range(5):
            sim.step()
        if name != "residual":  # no release could pickle a run of a built-in queue
            yield f"simulation-{name}", sim
        yield f"parameters-{name}", sim.parameters

    sim = bptui.Simulation(model, 0.3, seed=1)
    yield "step", sim.step()
    yield "metrics", sim.iterate()
    yield "result", sim.run()
    yield "exact", bptui.solve_exact(model, 0.3)
    Path("edges.txt").write_text("a b 1\nb c -2\nc a 0.5\n")
    yield "reading", bptui.read_file("edges.txt")
    yield "verification", log.verify(log.run(bptui.Simulation(model, 0.3, seed=1)))
    sweep = bptui.run_sweep(log, nodes=20, beta=[0.1, 0.2], realizations=2, seed=1, jobs=1)
    yield "report", bptui.sweep_report(log, sweep)
    yield "schedule", bptui.Schedule("shuttle", "there and back", programs.there_and_back)
    for error in (bptui.BptuiError, bptui.InputError, bptui.LogError):
        yield f"error-{error.__name__}", error("no")
    if FIRST:
        return

    pinned = model.pinned({2: -1})
    yield "model-pinned", pinned
    warm = bptui.Simulation(pinned, 0.3, seed=1, messages=sim.messages())
    warm.step()
    yield "simulation-warm", warm
    yield "check", bptui.check_answer(sim)
    yield "ground_state", bptui.ground_state(model, seed=1)
    yield "fixed_point", bptui.find_fixed_points(model, restarts=2, beta=0.3, seed=1)[0]
    yield "setting", bptui.Setting(int, "How many.", 3)
    yield "solver_kind", bptui.SolverKind("mine", "my own", "mine:Mine", has=("log_z",))
    if not hasattr(bptui, "infer"):
        return

    yield "answer", bptui.infer(model, {0: "tea", 5: "coffee"}, seed=1)
    yield "fit", bptui.fit([[k % 2, k % 3 % 2, k % 7 % 2] for k in range(100)])


def record():
    bptui.register(programs.QUEUE)
    homes = {name: f"bptui.{home}" for name, home in bptui._HOMES.items()}
    found = {"homes": homes, "pickles": {}}
    with (
        bptui.RunLog("objects.db") as log,
        zipfile.ZipFile(HERE / f"{bptui.__version__}.zip", "x") as archive,
    ):

        def add(name, data):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)

        for name, thing in objects(log):
            data = pickle.dumps(thing)
            for folder in (os.getcwd(), sys.prefix, Path(bptui.__file__).parent, HERE):
                assert os.fsencode(folder) not in data, f"{name} holds {folder}"
            add(f"{name}.pickle", data)
            found["pickles"][name] = programs.values(name, pickle.loads(data))
        if not FIRST:
            from tests.releases import plugin

            bptui.register(plugin.CAVITY)
            found["plugin"] = {method: plugin.values(method) for method in plugin.METHODS}
        add("values.json", json.dumps(found, indent=1))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        record()
