"""What users of earlier releases wrote. It runs unchanged under those releases and under this one.

The recorded values come from this code, so add to it, but change nothing that it gives.
"""

import dataclasses
import math

import numpy as np

import bptui

GLASS = {"nodes": 14, "degree": 4, "field_std": 0.3, "seed": 1}
# By the first part of an object's name: the attributes and methods that are read.
READ = {
    "model": "n edges couplings fields names constant degrees pins",
    "parameters": "beta method seed epsilon max_iterations damping redraw prefer bias solver",
    "step": "node messages mean_change",
    "exact": "log_z magnetizations correlations width beta",
    "reading": "format weighted beta notice cautions model.edges model.couplings model.names",
    "verification": "id ok iterations problem",
    "report": "rows baseline",
    "ground_state": "spins energy optimal restarts restarts_at_best stopped values by_name",
    "check": "magnetization_error correlation_error reference.kind reference.magnetizations",
    "fixed_point": "id count log_z magnetization q_ea energy entropy magnetizations",
    "answer": "magnetizations verdict error log_z beta solver marginals",
    "fit": "pseudo_log_likelihood strongest model.couplings model.fields",
    "setting": "default help",
    "solver_kind": "name summary has",
}
FEATURES = {
    "messages": "messages message_changes",
    "log_z": "log_z free_energy entropy",
    "energy": "energy",
    "pair_marginals": "correlations",
    "error_bars": "error_bars",
    "branches": "branches",
    "configuration": "configuration",
}


def plain(value):
    """As JSON would hold it. NaN becomes text, so that it equals itself."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        value = dataclasses.asdict(value)
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def read(thing, names):
    """Those of these attributes that the release has."""
    found = {}
    for name in names.split():
        *path, last = name.split(".")
        owner = getattr(thing, path[0]) if path else thing
        if hasattr(owner, last):
            value = getattr(owner, last)
            found[name] = value() if callable(value) else value
    return found


def going_on(sim):
    """Where a run stands, and all that it gives from there to its end."""
    found = {"now": read(sim, "iteration cursor message_updates update_list magnetizations")}
    found |= {"step": sim.step(), "metrics": sim.iterate(), "result": sim.run()}
    if not hasattr(sim, "has"):
        return found | read(sim, "magnetizations messages message_changes correlations log_z")
    names = [names for feature, names in FEATURES.items() if sim.has(feature)]
    return found | read(sim, " ".join(["magnetizations", *names]))


def values(name, thing):
    kind = name.partition("-")[0]
    if kind == "simulation":
        return plain(going_on(thing))
    if kind == "checkpoint":
        model, keywords, checkpoint = thing
        sim = bptui.Simulation(model, **keywords)
        sim.restore(checkpoint)
        return plain(going_on(sim))
    if kind == "result":
        return plain(thing)
    if kind == "metrics":
        return plain({"by_position": tuple(thing), "by_name": read(thing, " ".join(thing._fields))})
    if kind == "schedule":
        bptui.register(thing)
        return plain(going_on(bptui.Simulation(glass(), 0.4, thing.name, seed=1)))
    if kind == "error":
        return [type(thing).__name__, str(thing)]
    return plain(read(thing, READ[kind]))


def glass():
    return bptui.generate_model(**GLASS)


def there_and_back(model, stream, weights):
    order = stream.shuffled(np.arange(model.n))
    return np.concatenate([order, order[::-1]])


def by_degree(model):
    return 1.0 / np.maximum(model.degrees, 1)


QUEUE = bptui.Schedule("own-queue", "small nodes first", there_and_back, urgency=by_degree)
