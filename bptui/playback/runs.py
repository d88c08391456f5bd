"""One run in the app: a timeline that is either being logged or being checked against the log."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from bptui.answers.check import EXACT, Check, Reference
from bptui.answers.purposes import INFER, purpose
from bptui.engine.metrics import Metrics, Records, Step
from bptui.engine.simulation import Simulation
from bptui.engine.trust.outlook import outlook_of
from bptui.errors import BptuiError
from bptui.numerics.arrays import Floats, Indices
from bptui.playback.errors import ErrorCurve
from bptui.playback.snapshot import Hub, ListEntries, LoggedJob, RunView
from bptui.playback.timeline import Timeline
from bptui.store.log import RunLog
from bptui.store.recorder import Recorder, final_status
from bptui.store.replay import Stored
from bptui.text import network_name

_PIECE = 50_000  # entries of one plain run: a few milliseconds on a large network
_CHEAP_LIST = 10_000
_AROUND = 40  # list entries on each side of the cursor


class LazyLog:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._logs: dict[bool, RunLog] = {}

    def close(self) -> None:
        for log in self._logs.values():
            log.close()

    def open(self, create: bool) -> RunLog:
        if create not in self._logs:
            self._logs[create] = RunLog(self._path, create)
        return self._logs[create]


class PlayedRun:
    run_id: int | None = None
    uid: str | None = None
    warning: str | None = None
    job: LoggedJob | None = None

    def __init__(self, sim: Simulation, limit: int = sys.maxsize) -> None:
        self.sim = sim
        self.timeline = Timeline(sim, self._measured, limit)
        self.errors: ErrorCurve | None = None  # once there is a reference
        self._step: tuple[int, Step | None] = (0, None)  # the last entry, and the position after it
        self._viewed, self._fresh = 0, 0  # the position last shown, and the entries new in it
        self._hub_rows = np.zeros(sim.model.n, dtype=np.uint8)  # 0 for other nodes
        self._hub_rows[self.timeline.hubs] = np.arange(self.timeline.hubs.size) + 1
        self._order: Indices = sim.known_entries()

    @property
    def piece(self) -> int:
        """Entries to do without a break."""
        return max(_PIECE // self.sim.entry_cost, 1)

    def compare_with(self, reference: Reference) -> None:
        if self.errors is None or self.errors.reference is not reference:
            self.errors = ErrorCurve(self.sim, reference)

    def advance(self, entries: int) -> int:
        """Do a short piece of this many entries, and return how many that was."""
        timeline, sim = self.timeline, self.sim
        piece = min(
            entries, self.piece, timeline.length - sim.cursor, timeline.end - timeline.position
        )
        if piece < 1:
            return 0
        if piece < entries and timeline.length <= _CHEAP_LIST:
            timeline.advance(piece)  # if a frame falls here, `activity` redoes the last entry
        else:
            timeline.advance(piece - 1)
            before = sim.known_entries()
            step = timeline.step()  # the last one alone, to see what it does
            self._order = before if sim.order.urgency is None else np.append(before, step.node)
            self._step = timeline.position, step
        return piece

    def tick(self) -> bool:
        """Do what is due by the clock, and say whether more will fall due."""
        return False

    def close(self) -> str | None:
        """Returns a line for the user to keep."""
        return None

    def view(self, label: str, with_errors: bool) -> RunView:
        sim, parameters, timeline = self.sim, self.sim.parameters, self.timeline
        past, future = self._curves()
        metrics = Metrics.of(past[-1]) if len(past) else None
        errors = self.errors
        return RunView(
            label,
            self.run_id,
            parameters,
            sim.model,
            sim.iteration,
            sim.cursor / self.timeline.length,
            sim.message_updates,
            past,
            future,
            metrics,
            outlook_of(parameters, past),
            self._ending(metrics) if self.timeline.at_end else None,
            self.timeline.statistics,
            errors.now() if errors else None,
            errors.details() if errors and with_errors else None,
            sim.branches() if sim.has("branches") else None,
            sim.solver.caveat() if timeline.at_end else None,
            sim.start is not None and not sim.start.is_empty,
            self.job,
        )

    def activity(self) -> tuple[ListEntries, tuple[Hub, ...]]:
        """The list and the hubs. At the end of an iteration they still describe that iteration."""
        timeline, sim = self.timeline, self.sim
        position = timeline.position
        if position and self._step[0] != position:
            timeline.seek(position - 1)
            self.advance(1)
        order = self._order if position else sim.known_entries()
        done = (position - 1) % timeline.length + 1 if position else 0
        queued = sim.order.urgency is not None
        entries = ListEntries(
            done,
            timeline.length,
            order[max(done - _AROUND, 0) : done].tolist(),
            None if queued else order[done : done + _AROUND].tolist(),
            self._step[1] if position else None,
        )

        if position != self._viewed:
            self._fresh, self._viewed = max(position - self._viewed, 1), position
        rows = self._hub_rows[order]
        parts = rows[:done], rows, rows[max(done - self._fresh, 0) : done]
        visits, planned, lit = (np.bincount(p[p > 0], minlength=256)[1:].tolist() for p in parts)
        changes = timeline.latest_changes(timeline.hubs)
        history = np.array(timeline.hub_history).reshape(-1, timeline.hubs.size)
        hubs = (
            Hub(
                node,
                visits[k],
                None if queued else planned[k],
                changes[k],
                history[:, k],
                lit[k] > 0,
            )
            for k, node in enumerate(timeline.hubs.tolist())
        )
        return entries, tuple(hubs)

    def _measured(self, record: Records) -> None:
        raise NotImplementedError

    def _ending(self, last: Metrics | None) -> str:
        return final_status(self.sim.parameters, last)

    def _curves(self) -> tuple[Records, Records]:
        history = self.timeline.history
        return history[: self.sim.iteration], history[self.sim.iteration :]


class LiveRun(PlayedRun):
    """A new run. If the log fails, the run goes on, and its rows wait for another try."""

    def __init__(self, sim: Simulation, lazy_log: LazyLog) -> None:
        super().__init__(sim)
        self._recorder: Recorder | None = None
        self._final: tuple[Floats, Floats | None] | None = None  # the answer, once the run is over
        self._check_logged = False
        try:
            self._recorder = Recorder(lazy_log.open(create=True).connection, sim, flushing=False)
            self.run_id, self.uid = self._recorder.id, self._recorder.uid
        except BptuiError as error:
            self.warning = f"Not logged: {error}."

    def tick(self) -> bool:
        recorder = self._recorder
        if recorder is None:
            return False
        try:
            if self._final is None:
                recorder.flush_if_due()
            elif self.warning is None or recorder.is_due:
                recorder.finish(0, patience=1.0)
                if self.errors is not None and not self._check_logged:
                    reference = self.errors.reference
                    recorder.add_check(Check.between(self.sim.model, reference, *self._final))
                    if reference.kind == EXACT:
                        recorder.add_exact(reference, self._final[0])
                    self._check_logged = True
            if not recorder.has_pending and (self._final is None or recorder.finished):
                self.warning = None
        except BptuiError as error:
            self.warning = f"Logging failed, and will be retried: {error}."
        return recorder.has_pending or self.warning is not None

    def close(self) -> str | None:
        if self._recorder is None:
            return self.warning
        timeline = self.timeline
        try:
            self._recorder.finish(timeline.furthest % timeline.length, patience=5.0)
        except BptuiError as error:
            return f"Run {self.run_id} is only partly logged: {error}."
        last = Metrics.of(timeline.history[-1]) if len(timeline.history) else None
        ending = self._ending(last).replace("_", " ")
        return (
            f"Run {self.run_id}: {ending} at iteration {len(timeline.history):,}. "
            f"`{self._recorder.replay_command}` plays it again."
        )

    def _measured(self, record: Records) -> None:
        if self.sim.finished:
            pairs = self.sim.correlations() if self.sim.has("pair_marginals") else None
            self._final = self.sim.magnetizations(), pairs


class ReplayedRun(PlayedRun):
    """A stored run. From the first iteration that differs, it shows the log's metrics instead."""

    def __init__(self, stored: Stored, logged: Records, lines: dict[str, str]) -> None:
        run = stored.run
        super().__init__(
            stored.sim, run["iterations"] * stored.sim.order.length + run["extra_entries"]
        )
        self._stored, self._logged = stored, logged
        self.run_id, self.uid = run["id"], run["uid"]
        if lines:
            has_course = purpose(run) == INFER and run["solver"] != EXACT
            self.job = LoggedJob(f"{purpose(run)} {network_name(run)}", lines, has_course)

    def _measured(self, record: Records) -> None:
        if self.warning is None and (problem := self._stored.difference(record[0], self._logged)):
            self.warning = (
                f"Run {self.run_id} differs from the log at {problem}. "
                "The residual, q_EA and ln Z shown are the logged ones."
            )

    def _ending(self, last: Metrics | None) -> str:
        return str(self._stored.run["status"])

    def _curves(self) -> tuple[Records, Records]:
        logged = self._logged
        here = int(np.searchsorted(logged["iteration"], self.sim.iteration, side="right"))
        if self.warning is None:
            return super()._curves()[0], logged[here:]
        here = len(logged) if self.timeline.at_end else here
        return logged[:here], logged[here:]
