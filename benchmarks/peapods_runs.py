"""Time peapods on a torus. It runs in an environment of its own.

Its arguments are a file of couplings and, as JSON, the job. It warms up, samples in batches, and
prints the processor seconds of one batch and each batch's second and fourth moments, as JSON.
"""

import json
import sys
import time

import numpy as np
from peapods import Ising

couplings, job = np.load(sys.argv[1]), json.loads(sys.argv[2])
temperatures, moves, moment = np.array(job["temperatures"]), job["moves"], job["moment"]
model = Ising(couplings.shape[:-1], couplings, temperatures, 2 if moment == "overlap" else 1)
moves |= {"warmup_ratio": 0.0, "sequential": True}

started = time.process_time()
model.sample(2000, **moves)
sweeps = round(2000 * job["seconds"] / (time.process_time() - started))
started, moments = time.process_time(), []
for _ in range(job["batches"]):
    found = model.sample(sweeps, **moves)
    moments.append([float(found[f"{moment}{power}"][0]) for power in (2, 4)])
print(json.dumps([(time.process_time() - started) / job["batches"], moments]))
