"""Time dwave-samplers. It runs in an environment of its own.

Its arguments are a file of arrays and then one of:
    READS SWEEPS BETA     annealing at a fixed temperature
    annealing SECONDS     4 reads, with as many sweeps as fit in that time
    tabu SECONDS          one read, which restarts until the time is up
It prints the seconds and each read's spins, as JSON.
"""

import json
import sys
import time

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

arrays, (kind, *amounts) = np.load(sys.argv[1]), sys.argv[2:]
pairs = (*arrays["edges"].T, -arrays["couplings"])
model = dimod.BQM.from_numpy_vectors(-arrays["fields"], pairs, 0.0, "SPIN")


def timed(sampler: dimod.Sampler, **settings: object) -> tuple[float, dimod.SampleSet]:
    started = time.perf_counter()
    found = sampler.sample(model, seed=1, **settings)
    return time.perf_counter() - started, found


annealer = SimulatedAnnealingSampler()
if kind == "tabu":
    took, found = timed(TabuSampler(), timeout=int(1000 * float(amounts[0])))
elif kind == "annealing":
    seconds, sweeps = float(amounts[0]), 10
    set_up = min(timed(annealer, num_sweeps=1)[0] for _ in range(2))
    while (took := timed(annealer, num_sweeps=sweeps)[0] - set_up) < max(0.2, set_up / 2):
        sweeps *= 3
    sweeps *= (seconds - set_up) / 4 / took
    took, found = timed(annealer, num_reads=4, num_sweeps=max(int(sweeps), 10))
else:
    fixed = [float(amounts[1])] * 2
    took, found = timed(annealer, num_reads=int(kind), num_sweeps=int(amounts[0]), beta_range=fixed)
order = [found.variables.index(node) for node in range(model.num_variables)]
print(json.dumps([took, found.record.sample[:, order].tolist()]))
