"""Time one scikit-learn logistic regression for each variable, in an environment of its own.

Its argument is a file of spins. It prints the seconds, the couplings and the fields, as JSON. The
penalty is the default, so no time goes into choosing it. Each pair's two estimates are averaged,
and the time is the better of single and double precision.
"""

import json
import sys
import time

import numpy as np
from sklearn.linear_model import LogisticRegression

times = []
for precision in (np.float32, np.float64):
    spins = np.load(sys.argv[1]).astype(precision)
    n = spins.shape[1]
    couplings, offsets, means = np.zeros((n, n)), np.zeros(n), spins.mean(axis=0)
    started = time.perf_counter()
    for node in range(n):
        answers = spins[:, node].copy()
        spins[:, node] = 0  # quicker than copying the table without this column
        found = LogisticRegression().fit(spins, answers)
        spins[:, node] = answers
        couplings[:, node] = found.coef_[0] / 2
        offsets[node] = found.intercept_[0] / 2 + means @ couplings[:, node]
    times.append(time.perf_counter() - started)
couplings = (couplings + couplings.T) / 2
print(json.dumps([min(times), couplings.tolist(), (offsets - means @ couplings).tolist()]))
