"""The classic model for denoising: neighbouring pixels agree, and each trusts its noisy value."""

import numpy as np

from bptui.model.generators import lattice
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices

BETA = 0.65  # with J = 1. It was chosen on a drawing and on text, with 5 to 30% noise
ASSUMED_NOISE = 0.1  # in a picture to which none is added


def picture_model(spins: Indices) -> IsingModel:
    """A grid that holds the (height, width) spins of a picture, and as yet no fields."""
    return IsingModel(spins.size, lattice(spins.size, spins.shape[1]), 1.0, original=spins.ravel())


def noisy_model(picture: IsingModel, noise: float, seed: int, added: Floats) -> IsingModel:
    """The model after flipping this share of the pixels. At BETA its fields are their log-odds."""
    from bptui.numerics.portable import log_in_place
    from bptui.numerics.stream import Stream

    seen = np.array(picture.original, dtype=np.float64)
    flipped = Stream(seed, "noise").shuffled(np.arange(picture.n))[: round(noise * picture.n)]
    seen[flipped] *= -1
    rate = max(noise, 0.001) if noise else ASSUMED_NOISE
    odds = np.array([(1 - rate) / rate])
    log_in_place(odds)
    fields = seen * (0.5 * odds[0] / BETA) + picture.fields + added
    original = picture.original if noise else None  # a picture that is noisy already has none
    return IsingModel(
        picture.n,
        picture.edges,
        1.0,
        fields,
        pins=picture.pins,
        original=original,
        beta=BETA,
        terms=picture.terms,
    )


def wrong_share(model: IsingModel, spins: Floats) -> float | None:
    """The share of pixels at which these (n,) values lean away from a known original."""
    return None if model.original is None else float(np.mean(spins * model.original <= 0))
