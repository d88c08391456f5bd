"""Writes roads.csv and words.csv: 60 made-up villages, and the word that 16 of them use for bread.

Near villages are joined by roads. Those in the west mostly say "bun", and those in the east "roll".
"""

import itertools
from pathlib import Path

import numpy as np

STARTS = ["Ash", "Birch", "Cold", "Elm", "Fern", "Hazel", "Mill", "Oak", "Stan", "Thorn"]
ENDS = ["ford", "ley", "ton", "wick", "by", "well"]
ROADS, ASKED = 3, 16

random = np.random.default_rng(5)
names = random.permutation([start + end for start, end in itertools.product(STARTS, ENDS)])
places = random.random((names.size, 2)) * [1.5, 1]
distances = np.linalg.norm(places[:, None] - places, axis=2)
nearest = np.argsort(distances + 0.2 * random.random(distances.shape) + 9 * np.eye(names.size))
roads = {tuple(sorted(names[[i, j]])) for i, row in enumerate(nearest) for j in row[:ROADS]}
words = np.where(places[:, 0] + random.normal(0, 0.1, names.size) < 0.75, "bun", "roll")

tables = {
    "roads.csv": [("source", "target"), *sorted(roads)],
    "words.csv": [("node", "label"), *sorted(zip(names[:ASKED], words[:ASKED], strict=True))],
}
for name, rows in tables.items():
    Path(__file__).with_name(name).write_text("".join(",".join(row) + "\n" for row in rows))
