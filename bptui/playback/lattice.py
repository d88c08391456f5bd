"""A sampled lattice as it stands: one replica's spins, and the histogram of the mean spin."""

from dataclasses import dataclass
from typing import Any

from bptui.engine.observables import Distribution
from bptui.engine.parameters import IMAGE
from bptui.playback.pixels import Picture, Pictures, reduced


@dataclass(frozen=True)
class Lattice:
    name: str  # as in 8×8×8
    spins: Pictures
    caption: str
    histogram: Distribution


def sampled_lattice(sim: Any, cells: int) -> Lattice | None:
    """None unless the run samples a grid or a torus. A picture keeps showing its beliefs."""
    model, p = sim.model, sim.parameters
    dimension = p.options.get("dimension", 2)
    width = round(model.n ** (1 / dimension)) if p.graph == "torus" else model.grid_width
    if not width or p.graph == IMAGE or not hasattr(sim.solver, "distributions"):
        return None
    spins, notes = sim.solver.configurations()[0].astype(float), ["one replica"]
    if not model.has_evidence:  # it turns into its mirror image at random, and would flash
        spins *= 1 if spins.sum() >= 0 else -1
        notes.append("majority as +1")
    if dimension > 2:
        spins = spins[: width * width]
        notes.append("one layer")
    shape = -(-spins.size // width), width
    sides = [width] * dimension if p.graph == "torus" else shape[::-1]
    picture = Pictures((Picture("spins", reduced(width, spins, cells)),), shape, False)
    name = "×".join(f"{side:,}" for side in sides)
    return Lattice(name, picture, ", ".join(notes), sim.solver.distributions()[0])
