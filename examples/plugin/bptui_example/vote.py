import math

import numpy as np

from bptui import NodeSolver


class Vote(NodeSolver):
    def new_magnetization(self, node: int, spins: np.ndarray) -> float:
        neighbours, couplings = self.neighbours(node)
        field = self.model.fields[node] + math.fsum(couplings * spins[neighbours])
        vote = self.settings.beta * field
        return vote / (abs(vote) + self.settings.options["doubt"])
