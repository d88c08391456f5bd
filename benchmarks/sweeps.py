"""Sweeps end to end, log included: vector lanes, a second core, and the whole paper."""

import itertools
import subprocess
from functools import partial
from pathlib import Path
from unittest import mock

from benchmarks.timing import BPTUI, best_of, released, table
from bptui import RunLog, run_sweep
from bptui.engine.simulation import lanes


def lanes_and_cores(folder: Path) -> None:
    names = itertools.count()

    def sweep(trace: str, jobs: int, realizations: int = 10) -> None:
        with RunLog(folder / f"{next(names)}.db") as log:
            run_sweep(
                log, beta="0.1:0.6:0.02", realizations=realizations, seed=1, trace=trace, jobs=jobs
            )

    def scalar(trace: str) -> None:
        with mock.patch.object(lanes, "fits_a_lane", lambda _: False):
            sweep(trace, 1)

    sweep("thin", 1, realizations=1)
    rows = []
    for trace in ("thin", "full"):
        works = partial(scalar, trace), partial(sweep, trace, 1), partial(sweep, trace, 2)
        alone, one, two = best_of(3, *works)
        rows.append([trace, alone, one, alone / one, two, one / two])
    table(["trace", "scalar s", "lanes s", "gain", "two cores s", "gain"], rows)


def paper(folder: Path) -> None:
    names = itertools.count()

    def run(bptui: str, *flags: str) -> None:
        command = [bptui, "paper", "--seed", "1", "--db", f"{next(names)}.db", *flags]
        subprocess.run(command, cwd=folder, capture_output=True, check=True)

    rows = []
    for flags in (["--quick"], []):
        old, new = best_of(2, *(partial(run, each, *flags) for each in (released("bptui"), BPTUI)))
        size = max(path.stat().st_size for path in folder.glob("*.db")) / 1e6
        rows.append([" ".join(["paper", *flags]), old, new, new / old, size])
    table(["", "release, s", "now, s", "ratio", "the log, MB"], rows)
