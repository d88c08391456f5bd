import argparse
import os
import platform
import re
import tempfile
from pathlib import Path

from benchmarks import (
    app,
    coverage,
    engine,
    fitting,
    honesty,
    intervals,
    labels,
    log,
    minimum_cuts,
    optimisation,
    peers,
    reading,
    release,
    solvers,
    sweeps,
    transitions,
    verdicts,
)

SECTIONS = {
    "numpy": peers.against_numpy,
    "peers": peers.against_peers,
    "release": release.against_release,
    "solvers": solvers.costs,
    "sampling": honesty.monte_carlo,
    "observables": coverage.error_bars,
    "cumulants": transitions.against_peapods,
    "verdicts": verdicts.verdicts,
    "chances": labels.chances,
    "infer": labels.costs,
    "maxflow": minimum_cuts.against_pymaxflow,
    "cuts": optimisation.cuts,
    "energies": optimisation.energies,
    "fitting": fitting.against_regressions,
    "intervals": intervals.honesty,
    "large": engine.large,
    "hardware": engine.hardware,
    "sweeps": sweeps.lanes_and_cores,
    "paper": sweeps.paper,
    "logging": log.logging,
    "queries": log.queries,
    "reading": reading.against_loadtxt,
    "startup": app.startup,
    "app": app.keys,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    return named[1] if named else platform.processor()


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("sections", nargs="*", help=f"{', '.join(SECTIONS)}; all by default")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no section {unknown.pop()}; choose from {', '.join(SECTIONS)}")
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen:
        print(f"\n## {name}\n", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            SECTIONS[name](Path(folder))


main()
