"""Writes symptoms.csv: 1,500 made-up patients, drawn from the made-up model below.

It is not medical knowledge. The example `symptoms` is what `bptui fit --sparse` learns from it.
"""

import itertools
from pathlib import Path

import numpy as np

COUPLINGS = {
    ("fever", "chills"): 0.8,
    ("fever", "aches"): 0.5,
    ("fever", "cough"): 0.4,
    ("aches", "tired"): 0.45,
    ("cough", "sore-throat"): 0.6,
    ("sore-throat", "runny-nose"): 0.4,
    ("runny-nose", "sneezing"): 0.7,
    ("sneezing", "itchy-eyes"): 0.6,
    ("fever", "itchy-eyes"): -0.4,
    ("aches", "headache"): 0.45,
    ("headache", "nausea"): 0.35,
    ("nausea", "hungry"): -0.6,
    ("tired", "sleeps-well"): -0.6,
    ("cough", "sleeps-well"): -0.3,
}
FIELDS = {"fever": -0.15, "itchy-eyes": -0.45, "nausea": -0.3, "chills": -0.2, "tired": 0.3}
ROWS, UNANSWERED = 1500, 0.02

names = list(dict.fromkeys(itertools.chain(*COUPLINGS)))
states = np.array(list(itertools.product((-1, 1), repeat=len(names))))
spin = dict(zip(names, states.T, strict=True))
weights = np.exp(
    sum(J * spin[a] * spin[b] for (a, b), J in COUPLINGS.items())
    + sum(h * spin[name] for name, h in FIELDS.items())
)
random = np.random.default_rng(1)
answers = np.where(random.choice(states, ROWS, p=weights / weights.sum()) > 0, "yes", "no")
answers[random.random(answers.shape) < UNANSWERED] = ""
lines = ["# Made-up data, from make_symptoms.py.", ",".join(["patient", *names])]
lines += [",".join([str(number), *row]) for number, row in enumerate(answers, 1)]
Path(__file__).with_name("symptoms.csv").write_text("\n".join(lines) + "\n")
