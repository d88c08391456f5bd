"""Setting up the branches: each fixes the chosen nodes, which become fields on the others."""

import math

import numpy as np

from bptui.engine.solvers.base import MOST_BYTES
from bptui.engine.solvers.bp.tables import STRONG, Logs
from bptui.engine.solvers.conditioned.kernels import CONSTANT, RESIDUAL, Blocks, BranchTables
from bptui.model.adjacency import adjacency, by_slot
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats
from bptui.numerics.portable import LN2, exp_in_place
from bptui.numerics.simd import Vectors, new_vectors

LANES = 8
_LARGEST_LOG_ODDS = 400.0  # times a weight and a message, such odds are still a double


def most_nodes(model: IsingModel) -> int:
    """The largest K whose branches fit in memory."""
    branches = MOST_BYTES // (8 * (model.edges.size + 4 * model.n + 8))
    return branches.bit_length() - 1 if branches >= LANES else 0


def branch_out(
    model: IsingModel, nodes: list[int], beta: float
) -> tuple[BranchTables, Logs, Blocks]:
    """For a model without pins. Branch b lies in lane b, and any lanes left over repeat some."""
    chosen = np.zeros(model.n, dtype=bool)
    chosen[nodes] = True
    rest = model.with_evidence(model.fields, chosen.astype(np.int8)).conditioned()
    fields, constants = _fields_and_constants(model, nodes, beta)
    constants -= beta * math.fsum(rest.couplings.tolist()) + LN2 * len(nodes)

    graph, weight = adjacency(rest), by_slot(rest, 2.0 * (beta * rest.couplings))
    reach = np.bincount(graph.neighbour, np.abs(weight), model.n) + np.abs(fields).max(axis=0)
    in_logs = bool(reach.max() > _LARGEST_LOG_ODDS or np.abs(weight).max(initial=0) > STRONG)
    if not in_logs:
        exp_in_place(weight)
        exp_in_place(fields.reshape(-1))
    net = BranchTables(graph.offsets, graph.reverse, rest.edges, graph.slots, weight)

    def new(size: int, value: float) -> Vectors:
        return new_vectors((max(len(fields) // LANES, 1), size), LANES, np.float64, value)

    even = 0.0 if in_logs else 1.0  # a random start could freeze a branch against its own hubs
    n = model.n
    blocks = Blocks(new(n, 0), new(weight.size, even), new(n, even), new(n, 0), new(3, 0))
    repeated = np.tile(fields, (LANES // len(fields), 1)) if len(fields) < LANES else fields
    blocks.fields["lanes"] = repeated.reshape(-1, LANES, n).transpose(0, 2, 1)
    padding = np.full(len(repeated) - len(fields), -np.inf)
    blocks.totals["lanes"][:, CONSTANT] = np.append(constants, padding).reshape(-1, LANES)
    blocks.totals["lanes"][:, RESIDUAL] = 1.0
    return net, in_logs or None, blocks


def _fields_and_constants(
    model: IsingModel, nodes: list[int], beta: float
) -> tuple[Floats, Floats]:
    """Each branch's 2βh, and its −βH when every other spin is +1, less their own couplings.

    Each node doubles the tables. A product of matrices would round differently on other machines.
    """
    graph, bonds = adjacency(model), by_slot(model, model.couplings)
    fields = np.empty((1 << len(nodes), model.n))
    fields[0] = model.fields
    others = np.ones(model.n, dtype=bool)
    others[nodes] = False
    constants = np.array([model.constant + math.fsum(model.fields[others].tolist())])
    for bit, node in enumerate(nodes):
        slots, size = slice(*graph.offsets[node : node + 2]), 1 << bit
        pull = np.zeros(model.n)
        pull[graph.neighbour[slots]] = bonds[slots]
        gain = fields[:size, node] + math.fsum(
            bonds[slots][others[graph.neighbour[slots]]].tolist()
        )
        constants = np.append(constants - gain, constants + gain)
        np.add(fields[:size], pull, out=fields[size : 2 * size])
        fields[:size] -= pull
    fields[:, nodes] = 0.0
    fields *= 2.0 * beta
    return fields, beta * constants
