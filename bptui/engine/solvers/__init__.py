"""The solvers. Each folder describes its own, whose code is imported only when a run starts."""

from bptui.engine.registry import register
from bptui.engine.solvers import bp, conditioned, elimination, max_product, mean_field, monte_carlo
from bptui.engine.solvers.kind import SOLVERS as SOLVERS
from bptui.engine.solvers.kind import SolverKind as SolverKind

for _folder in (bp, conditioned, monte_carlo, mean_field, max_product, elimination):
    for _kind in _folder.KINDS:
        register(_kind)

DEFAULT_SOLVER = bp.KINDS[0].name
