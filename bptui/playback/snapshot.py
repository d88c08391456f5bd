"""What the simulation's thread hands the screen. Nothing in a snapshot changes afterwards."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from bptui.engine.metrics import Metrics, Records, Step
from bptui.engine.parameters import Parameters
from bptui.engine.solvers.adviser import Outlook, Standing
from bptui.engine.trust.advice import suggested_beta
from bptui.engine.trust.verdict import Trust, judge
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices
from bptui.playback.beliefs import BeliefRequest, BeliefTable
from bptui.playback.best_answer import AnswerView
from bptui.playback.launch import NewRun
from bptui.playback.pixels import Lattice, Pictures

if TYPE_CHECKING:
    from bptui.answers.check import Check, Reference
    from bptui.engine.simulation.change_statistics import ChangeStatistics
    from bptui.engine.solvers.features import Branches
    from bptui.playback.errors import ErrorDetails
    from bptui.playback.inspection import Inspection
    from bptui.playback.layout import NetworkLayout


@dataclass(frozen=True)
class Hub:
    node: int
    visits: int  # so far in this iteration
    planned: int | None  # in the whole iteration, unless a queue decides as it goes
    change: float
    history: Floats
    lit: bool  # updated since the last snapshot


@dataclass(frozen=True)
class ListEntries:
    """The update list around the cursor."""

    done: int
    length: int
    past: list[int]  # ends with the entry just done
    coming: list[int] | None  # None where a queue decides as it goes
    step: Step | None


@dataclass(frozen=True)
class LoggedJob:
    """What a stored run was for, if it holds the answer of `infer`, `solve` or `fit`."""

    title: str  # the command and its file
    lines: dict[str, str]  # the answer and the verdict
    has_course: bool  # whether its iterations are how the answer came about


@dataclass(frozen=True)
class RunView:
    """One run at the present position."""

    label: str
    run_id: int | None  # None if it could not be logged
    parameters: Parameters
    model: IsingModel
    iteration: int  # completed
    partway: float  # share done of the next iteration
    message_updates: int
    past: Records  # metrics up to here
    future: Records  # metrics known beyond: after a rewind, or from the log
    metrics: Metrics | None  # of the last completed iteration
    outlook: Outlook
    ending: str | None  # the run's status, if the position is its end
    statistics: ChangeStatistics
    check: Check | None  # its errors now, once there is a reference
    errors: ErrorDetails | None
    branches: Branches | None
    caveat: str | None  # the solver's own, at the end
    continued: bool  # whether it started from another run's messages
    job: LoggedJob | None = None

    def has(self, feature: str) -> bool:
        return feature in self.parameters.kind.has


@dataclass(frozen=True)
class DetailRequest:
    """Costly extras, which the screen asks for only while it shows them."""

    network_cells: int | None = None  # the size of the network view
    inspecting: bool = False
    node: int | None = None  # to inspect; the largest free hub if None, or on another network
    network: IsingModel | None = None  # to which that node belongs
    beliefs: BeliefRequest | None = None
    errors: bool = False


@dataclass(frozen=True)
class NodeValues:
    changes: Floats
    magnetizations: Floats
    sent_to: Indices  # the neighbours of the node just updated
    couplings: Floats  # of the layout's links
    messages: Floats | None  # (L, 2) m(+1) along those links and back, if the network is small


@dataclass(frozen=True)
class Snapshot:
    runs: tuple[RunView, ...]
    lead: int  # the run whose entries are being stepped; the fields below describe it
    hubs: tuple[Hub, ...]
    entries: ListEntries
    layout: NetworkLayout | None
    nodes: NodeValues | None  # of the layout
    checking: str | None  # how the reference is coming along, until it is ready
    answer: AnswerView | None  # once the user has asked for the best one
    critical: float | None  # β_c of the first run's model, once it is known
    inspection: Inspection | None
    beliefs: BeliefTable | None
    pixels: Pictures | None  # in place of a layout, for a grid
    by_work: bool
    replay: bool
    two_models: bool  # only when unrelated stored runs are overlaid
    playing: bool
    seeking: bool
    speed: str
    warning: str | None  # a failing log, or a replay that differs from it
    again: NewRun  # makes the same runs anew
    lattice: Lattice | None = None  # drawn in place of `layout` or `pixels`

    @property
    def leader(self) -> RunView:
        return self.runs[self.lead]

    @property
    def still_job(self) -> LoggedJob | None:
        """A logged answer that has no course to watch."""
        job = self.runs[0].job
        return job if job and not job.has_course and len(self.runs) == 1 else None

    @property
    def finished(self) -> bool:
        return all(run.ending for run in self.runs)

    @property
    def reference(self) -> Reference | None:
        return next((run.check.reference for run in self.runs if run.check), None)

    @property
    def suggested_beta(self) -> float | None:
        run = self.runs[0]
        return suggested_beta(run.parameters, run.model, self.critical) if self.critical else None

    @cached_property
    def trust(self) -> Trust | None:
        """The judgement of the first run, once it has ended or is in trouble."""
        run = self.runs[0]
        judged = run.ending in ("converged", "not_converged")
        if judged and run.job:
            return Trust(run.job.lines["verdict"], run.job.lines["why"])
        if not judged and (run.ending or run.outlook.trend not in ("stuck", "slow")):
            return None
        standing = Standing(run.parameters, run.model, lambda: self.critical, run.branches)
        return judge(standing, run.ending, run.past, run.caveat, run.check is not None)

    @property
    def suggested_solver(self) -> str | None:
        """One to race against a run that has failed, or that is above β_c."""
        better = self.trust.solver if self.trust else None
        return None if any(each.parameters.solver == better for each in self.runs) else better

    @property
    def span(self) -> int:
        """The last iteration known of any run."""
        return max(
            int(r.future[-1]["iteration"]) if len(r.future) else r.iteration for r in self.runs
        )
