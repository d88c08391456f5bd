"""The names that earlier releases used, which users' imports and pickles still refer to."""

import pkgutil
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Old module: new module. The modules inside a package move with it.
_OF_1_0_0 = "adjacency plan node_queue kernels.observe kernels.priority kernels.tables kernels"
MOVED = {
    **{f"engine.{old}": "engine.simulation.old_parts" for old in _OF_1_0_0.split()},
    "answers.ground_state": "answers.solve",
    "answers.infer.answer": "answers.infer.result",
    "answers.optimise.solution": "answers.solve.result",
    "answers.optimise": "answers.solve",
    "engine.build": "engine.spec.models",
    "engine.check": "answers.check",
    "engine.checkpoint": "engine.simulation.checkpoint",
    "engine.continuation": "engine.spec.continuation",
    "engine.ground_state": "answers.solve",
    "engine.run_spec": "engine.spec.run_spec",
    "engine.solvers.belief_solver": "engine.solvers.magnetization_solver",
    "engine.update_order": "engine.simulation.update_order",
    "engine.warm_start": "engine.solvers.warm_start",
    "model.readers": "files.readers",
    "study.cell": "study.reports.cell",
    "study.design": "study.sweeps.design",
    "study.estimates": "study.reports.estimates",
    "study.figures": "study.reports.figures",
    "study.layout": "study.reports.layout",
    "study.report": "study.reports.report",
    "study.restarts": "study.fixed_points",
    "study.sweep": "study.sweeps.running",
}
# By the module's present name: old name, new name or module:name. Such a module uses `old_names`.
_LISTS = """_twice_each _preferential _by_index _heaviest_first _once_each _by_colour
_ends_of_colours _alike _per_message"""
RENAMED = {
    "engine.schedules": {n: f"engine.schedules.methods:{n}" for n in _LISTS.split()},
    "engine.simulation": {"Checkpoint": "engine.simulation.checkpoint:Checkpoint"},
    "engine.solvers.base": {n: f"engine.solvers.features:{n}" for n in ("Branches", "Stretch")},
    "engine.solvers.conditioned.kernels": {"Network": "BranchTables"},
    "engine.solvers.magnetization_solver": {"BeliefSolver": "MagnetizationSolver"},
    "engine.solvers.max_product.kernels": {"Network": "MaxProductTables"},
    "engine.solvers.mean_field.kernels": {"Network": "MeanFieldTables"},
    "engine.solvers.monte_carlo.sampling": {"Network": "SamplerTables"},
    "store.replay": {"Verdict": "Verification"},
}


def old_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for a module of RENAMED."""

    def find(name: str) -> Any:
        if new := RENAMED[module.removeprefix("bptui.")].get(name):
            return pkgutil.resolve_name(f"bptui.{new}" if ":" in new else f"{module}:{new}")
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class OldModules:
    """On `sys.meta_path`, it answers the import of a module that has moved with the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        for old, new in MOVED.items() if name.startswith("bptui.") else ():
            if f"{name}.".startswith(f"bptui.{old}."):
                return ModuleSpec(name, self, loader_state=name.replace(old, new, 1))  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
