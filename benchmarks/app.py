"""The app in a pseudo-terminal of 140x40: from a key's byte in to the repaint's bytes out."""

import os
import re
import statistics
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.log import large_log
from benchmarks.timing import BPTUI, best_of, released, seconds, table
from bptui.playback.beliefs import ORDERS
from tests.terminal import Terminal

_SIZE = (140, 40)
_PRESSES = 20
_END, _HOME = "\x1b[F", "\x1b[H"
_ENDLESS = ["--beta", "0.6", "--seed", "2", "--max-iterations", "100000000"]


def startup(folder: Path) -> None:
    programs = {released("bptui"): "old.db", BPTUI: "new.db"}

    def run(bptui: str, *words: str) -> None:
        command = [bptui, *words, "--db", programs[bptui]]
        subprocess.run(command, cwd=folder, capture_output=True, check=True)

    def open_app(bptui: str, until: str, cold: bool = False) -> None:
        cache = [f"NUMBA_CACHE_DIR={tempfile.mkdtemp(dir=folder)}"] * cold
        command = ["env", *cache, bptui, "watch", "--seed", "23", "--db", programs[bptui]]
        with Terminal(command, folder, _SIZE) as terminal:
            terminal.expect(until)

    for bptui in programs:
        run(bptui, "run")
        open_app(bptui, "converging")
    works = {
        "first launch, to a moving run": (5, lambda bptui: open_app(bptui, "converging", True)),
        "`list`": (11, lambda bptui: run(bptui, "list")),
        "`run`": (11, lambda bptui: run(bptui, "run", "--beta", "0.2")),
        "the app's first frame": (11, lambda bptui: open_app(bptui, "Hub activity")),
        "its first frame with a run": (11, lambda bptui: open_app(bptui, "playing")),
    }
    rows = []
    for title, (rounds, work) in works.items():
        old, new = best_of(rounds, *(partial(work, bptui) for bptui in programs))
        rows.append([title, old, new, new / old])
    table(["", "release, s", "now, s", "ratio"], rows)


def keys(folder: Path) -> None:
    rows = [row for nodes in (400, 100_000) for row in _flat_out(folder, nodes)]
    table(["", "median ms", "worst ms"], [*rows, *_seeking(folder), *_browsing(folder)])
    print()
    table(["paused for 5 s", "% of a core"], [["N = 400", _idle(folder)]])


def _press(terminal: Terminal, key: str, answer: str) -> float:
    terminal.send(key)
    return 1e3 * seconds(partial(terminal.expect, answer))


def _row(title: str, times: list[float]) -> list[object]:
    return [title, statistics.median(times), max(times)]


def _flat_out(folder: Path, nodes: int) -> list[list[object]]:
    pauses, views, beliefs = [], [], []
    with Terminal([BPTUI, "watch", "--nodes", str(nodes), *_ENDLESS], folder, _SIZE) as terminal:
        terminal.expect("β_c≈")
        _press(terminal, "+" * 8, "flat out")
        for press in range(_PRESSES):
            terminal.read(0.15 + 0.007 * press)  # at every phase of a frame
            views.append(_press(terminal, *[("3", "slope"), ("1", "Hub activity")][press % 2]))
            terminal.read(0.15 + 0.007 * press)
            pauses.append(_press(terminal, " ", "paused"))
            _press(terminal, " ", "playing")
        _press(terminal, "5", "most decided")
        for press in range(_PRESSES):
            terminal.read(0.15 + 0.007 * press)
            beliefs.append(_press(terminal, "r", re.escape(f": {ORDERS[(press + 1) % 6]}")))
    title = f"N = {nodes:,}, flat out"
    times = {"pause": pauses, "change view": views, "sort the beliefs": beliefs}
    return [_row(f"{title}: {what}", each) for what, each in times.items()]


def _seeking(folder: Path) -> list[list[object]]:
    subprocess.run([BPTUI, "run", *_ENDLESS[:4]], cwd=folder, capture_output=True, check=True)
    with Terminal([BPTUI, "replay", "--paused"], folder, _SIZE) as terminal:
        terminal.expect("β_c≈")
        first = _press(terminal, _END, "■ end")
        jumps = [(_HOME, "iteration 0/"), (_END, "■ end")] * (_PRESSES // 2)
        later = [terminal.read(0.1) or _press(terminal, *jump) for jump in jumps]
    return [
        _row("replay of 1,000 iterations: first seek to the end", [first]),
        _row("later seeks", later),
    ]


def _browsing(folder: Path) -> list[list[object]]:
    large_log(folder / "large.db", 50_000)
    with Terminal([BPTUI, "watch", "--paused", "--db", "large.db"], folder, _SIZE) as terminal:
        terminal.expect("β_c≈")
        opening = _press(terminal, "o", "50,001 runs")
        moves = [
            terminal.read(0.1) or _press(terminal, "j", f"run {50_000 - k}:") for k in range(10)
        ]
        sorts = [terminal.read(0.2) or _press(terminal, "s", "↓") for _ in range(10)]
    return [_row("browser, 50,000 runs: open", [opening]), _row("move", moves), _row("sort", sorts)]


def _idle(folder: Path) -> float:
    with Terminal([BPTUI, "watch", "--paused"], folder, _SIZE) as terminal:
        terminal.expect("β_c≈")
        terminal.read(1)

        def ticks() -> int:
            fields = Path(f"/proc/{terminal.process.pid}/stat").read_text().split()
            return int(fields[13]) + int(fields[14])

        before = ticks()
        time.sleep(5)
        return 100 * (ticks() - before) / os.sysconf("SC_CLK_TCK") / 5
