"""Belief propagation on Ising networks.

The names below are the public interface. Each is imported on first use, so that the command line
starts without numba.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from bptui.aliases import OldModules
from bptui.version import __version__ as __version__

if TYPE_CHECKING:
    from bptui.answers.check import check_answer as check_answer
    from bptui.answers.dimod_sampler import DimodSampler as DimodSampler
    from bptui.answers.fit import Fit as Fit
    from bptui.answers.fit import fit as fit
    from bptui.answers.infer import infer as infer
    from bptui.answers.infer.result import Answer as Answer
    from bptui.answers.solve import GroundState as GroundState
    from bptui.answers.solve import ground_state as ground_state
    from bptui.engine.exact import solve_exact as solve_exact
    from bptui.engine.metrics import Metrics as Metrics
    from bptui.engine.metrics import Result as Result
    from bptui.engine.metrics import Step as Step
    from bptui.engine.parameters import Parameters as Parameters
    from bptui.engine.schedules import Schedule as Schedule
    from bptui.engine.schedules import register as register
    from bptui.engine.simulation import Simulation as Simulation
    from bptui.engine.solvers import SolverKind as SolverKind
    from bptui.engine.solvers.base import Solver as Solver
    from bptui.engine.solvers.node_solver import NodeSolver as NodeSolver
    from bptui.engine.spec.models import example_model as example_model
    from bptui.engine.spec.models import generate_model as generate_model
    from bptui.engine.spec.models import read_image as read_image
    from bptui.engine.spec.models import read_model as read_model
    from bptui.engine.thresholds import critical_beta as critical_beta
    from bptui.engine.thresholds import guaranteed_beta as guaranteed_beta
    from bptui.errors import BptuiError as BptuiError
    from bptui.errors import BptuiWarning as BptuiWarning
    from bptui.errors import InputError as InputError
    from bptui.errors import LogError as LogError
    from bptui.files.readers import read_file as read_file
    from bptui.model.ising import IsingModel as IsingModel
    from bptui.settings import Setting as Setting
    from bptui.store.log import RunLog as RunLog
    from bptui.study.fixed_points import find_fixed_points as find_fixed_points
    from bptui.study.reports.figures import sweep_figures as sweep_figures
    from bptui.study.reports.report import sweep_report as sweep_report
    from bptui.study.sweeps.running import resume_sweep as resume_sweep
    from bptui.study.sweeps.running import run_sweep as run_sweep

_HOMES = {
    "Answer": "answers.infer.result",
    "BptuiError": "errors",
    "BptuiWarning": "errors",
    "DimodSampler": "answers.dimod_sampler",
    "Fit": "answers.fit",
    "GroundState": "answers.solve",
    "InputError": "errors",
    "IsingModel": "model.ising",
    "LogError": "errors",
    "Metrics": "engine.metrics",
    "NodeSolver": "engine.solvers.node_solver",
    "Parameters": "engine.parameters",
    "Result": "engine.metrics",
    "RunLog": "store.log",
    "Schedule": "engine.schedules",
    "Setting": "settings",
    "Simulation": "engine.simulation",
    "Solver": "engine.solvers.base",
    "SolverKind": "engine.solvers",
    "Step": "engine.metrics",
    "check_answer": "answers.check",
    "critical_beta": "engine.thresholds",
    "example_model": "engine.spec.models",
    "find_fixed_points": "study.fixed_points",
    "generate_model": "engine.spec.models",
    "ground_state": "answers.solve",
    "guaranteed_beta": "engine.thresholds",
    "fit": "answers.fit",
    "infer": "answers.infer",
    "read_file": "files.readers",
    "read_image": "engine.spec.models",
    "read_model": "engine.spec.models",
    "register": "engine.schedules",
    "resume_sweep": "study.sweeps.running",
    "run_sweep": "study.sweeps.running",
    "solve_exact": "engine.exact",
    "sweep_figures": "study.reports.figures",
    "sweep_report": "study.reports.report",
}
__all__ = list(_HOMES)

sys.meta_path.insert(0, OldModules())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bptui' has no attribute {name!r}")
    return getattr(import_module(f"bptui.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
