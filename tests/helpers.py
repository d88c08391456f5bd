"""Shared by the tests: outside data, and truths computed without the engine."""

import ctypes
import itertools
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest

from bptui import IsingModel, RunLog

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
FAULTS = ROOT / "tests" / "faults"
CASES = ROOT / "tests" / "cases"
BPTUI = [sys.executable, "-m", "bptui"]
HOSTILE = '=[/x][bold]\x27; DROP TABLE runs;--"\x1b[31m'  # markup, SQL, quotes and an escape code
REFERENCES = ["ba_n400", "grid_10x10", "loopy_ba_n16", "star_hub3000", "tree_n60"]
REFERENCES += ["triangle_tail_n5"]


def shared(relative):
    """A file of the outside data folder; the test is skipped where that is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"{relative} is third-party data, read from ../shared, which is absent")
    return path


def reference(name):
    """A model and the values that libDAI computed for it."""
    data = json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())
    edges = np.array(data["edges"])
    return IsingModel(data["n"], edges[:, :2], edges[:, 2], data["fields"]), data


def brute_force(model, beta):
    """ln Z, magnetizations and correlations by summing over all states."""
    spins, pairs, energies = all_states(model)
    exponent = -beta * energies
    weights = np.exp(exponent - exponent.max())
    total = weights.sum()
    return exponent.max() + np.log(total), weights @ spins / total, weights @ pairs / total


def random_model(seed, n, edges=None):
    """A random tree, or a graph with that many edges, with Gaussian couplings and fields."""
    rng = np.random.default_rng(seed)
    if edges is None:
        pairs = [(int(rng.integers(node)), node) for node in range(1, n)]
    else:
        pairs = rng.permutation(list(itertools.combinations(range(n), 2)))[:edges]
    pairs = [rng.permutation(pair) for pair in pairs]
    return IsingModel(n, pairs, rng.normal(size=len(pairs)), rng.normal(size=n) * 0.5)


def sql(statement, *values, db="runs.db"):
    """Run SQL on a log as another program would, and return the rows."""
    with closing(sqlite3.connect(db, timeout=30)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def wait_for(condition, seconds=90):
    """Poll for something that another process does. The limit only guards against a hang."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def logged(statement, db="runs.db"):
    """One value from a log that another process may not have made yet; else None."""
    with suppress(sqlite3.OperationalError, IndexError):
        return sql(statement, db=db)[0][0] if Path(db).exists() else None


def comparable(db):
    """A log's runs and iterations, less what differs between two makings of the same runs."""
    with RunLog(db, create=False) as log:
        varying = ("started_at", "seconds", "uid")
        runs = [{k: v for k, v in run.items() if k not in varying} for run in log.runs()]
    return runs, sql("SELECT * FROM iterations ORDER BY run_id, iteration", db=db)


def obeying_permissions():
    """In a child: give up root's power to ignore them."""
    if os.geteuid() == 0:
        for capability in (1, 2):  # CAP_DAC_OVERRIDE and CAP_DAC_READ_SEARCH
            assert ctypes.CDLL(None).prctl(24, capability) == 0  # PR_CAPBSET_DROP


def in_private_mounts(script):
    """Run a shell script that may mount what only it can see. In it, "$@" is bptui."""
    private = ["unshare", "--mount", *(["--map-root-user"] * (os.geteuid() != 0)), "sh", "-c"]
    trial = [*private, "mount -t tmpfs none ."]
    if not shutil.which("unshare") or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("this user may not mount a file system")
    return subprocess.run([*private, script, "sh", *BPTUI], capture_output=True, text=True)


def sampled(which):
    """A model, and by β the values that an independent Monte Carlo program found for it."""
    data = json.loads((ROOT / "tests/reference/sampled" / f"ba_n400_{which}.json").read_text())
    model = IsingModel(data["n"], data["edges"], data["couplings"], data["fields"])
    return model, {float(beta): values for beta, values in data["by_beta"].items()}


def with_pins(model, seed, count):
    rng = np.random.default_rng(seed)
    return model.pinned({n: rng.choice([-1, 1]) for n in rng.permutation(model.n)[:count]})


def all_states(model):
    """Every configuration that obeys the pins, its products along the edges, and its energy."""
    spins = 2 * (np.arange(2**model.n)[:, None] >> np.arange(model.n) & 1) - 1
    spins = spins[((model.pins == 0) | (spins == model.pins)).all(axis=1)]
    pairs = spins[:, model.edges[:, 0]] * spins[:, model.edges[:, 1]]
    return spins, pairs, -(pairs @ model.couplings + spins @ model.fields + model.constant)
