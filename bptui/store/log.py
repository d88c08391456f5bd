"""The run log as users of the library see it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bptui.engine.metrics import FULL
from bptui.errors import InputError
from bptui.files.targets import check_target
from bptui.numerics.arrays import Indices
from bptui.store import changes, iterations, queries, solutions, sql
from bptui.store.arguments import as_path, expect, expect_simulation
from bptui.store.arguments import log_path as log_path
from bptui.store.connection import Connection
from bptui.store.queries import Filter, Names, RunId
from bptui.store.recorder import Recorder
from bptui.store.rows import Row, Rows
from bptui.store.searches import SearchRecorder

if TYPE_CHECKING:
    from bptui.answers.outcome import Outcome
    from bptui.engine.exact import ExactSolution
    from bptui.engine.simulation import Simulation
    from bptui.store.replay import Verification

PathLike = str | os.PathLike[str]


class RunLog:
    """A `runs.db`. With `create=False` it must exist, and may be read-only.

    A run is named by its id or by "last". Keyword filters are the fields of `Filter`.
    """

    def __init__(self, path: PathLike | None = None, create: bool = True) -> None:
        self.connection = Connection(log_path(path), create)

    @property
    def path(self) -> Path:
        """Where the log is."""
        return self.connection.path

    def __repr__(self) -> str:
        return f"<RunLog: {self.path}>"

    def __enter__(self) -> RunLog:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file. Leaving a `with` block does it too."""
        self.connection.close()

    def record(self, sim: Simulation, tag: str | None = None) -> Recorder:
        """Start logging a new simulation that the caller steps or runs. Use it in a `with`."""
        return Recorder(self.connection, sim, tag)

    def run(
        self,
        sim: Simulation,
        tag: str | None = None,
        *,
        exact: ExactSolution | bool | None = None,
        progress: Callable[[], object] = lambda: None,
    ) -> int:
        """Run a new simulation to its end, logging every iteration, and return the run's id.

        With `exact`, True or the solution itself, the run's error is logged too. `progress` is
        called now and then. A simulation made with `check=True` is checked at its end.
        """
        expect_simulation(sim)
        expect(progress, Callable, "give progress a function without arguments")
        if exact and exact is not True and not hasattr(exact, "model"):
            raise InputError("exact takes True, or what solve_exact(model, beta) returns")
        truth: Any = exact
        if exact and exact is not True and (exact.model is not sim.model or exact.beta != sim.beta):
            raise InputError("the exact solution is of another model or β; pass exact=True")
        if exact is True or sim.parameters.check:
            from bptui.answers.check import reference_for

            # First, since a refusal must leave no row. It is kept for the check at the end.
            reference = reference_for(sim.model, sim.beta, exact_only=exact is True)
            truth = reference if exact is True else exact
        with self.record(sim, tag) as recorder:
            while not sim.finished:
                sim.run_batch(FULL)
                progress()
            if exact:
                recorder.add_exact(truth, sim.magnetizations())
        return recorder.id

    def save(self, best: Outcome, tag: str | None = None) -> int:
        """Log what `infer`, `fit` or `ground_state` found, as a run, and return its id."""
        from bptui.answers.outcome import Outcome

        takes = "save takes what infer, fit or ground_state returns"
        expect(best, Outcome, f"{takes}. To log a new Simulation, call log.run(sim)")
        return self.searching(tag).finish(best)

    def searching(self, tag: str | None = None) -> SearchRecorder:
        """For bptui's own searches, which log their best as they go."""
        return SearchRecorder(self.connection, tag)

    def solutions(self, run: RunId = "last") -> Indices:
        """(k, n) the spins of the solutions that `solve` logged, the best first; else k is 0."""
        return solutions.load(self.connection, self.get(run))

    def get(self, run: RunId = "last") -> Row:
        """A run's row, as a dictionary of its columns."""
        return queries.one(self.connection, run)

    def runs(self, sort: Names = "-id", limit: int | None = None, **filters: Any) -> Rows:
        """The rows of the runs that pass the filters. In `sort`, a leading - means downward."""
        return queries.select(self.connection, Filter(**filters), sort, limit).collected()

    def count(self, **filters: Any) -> int:
        """The number of runs that pass the filters."""
        return queries.count(self.connection, Filter(**filters))

    def metrics(self, run: RunId = "last") -> Rows:
        """A row for each of a run's logged iterations."""
        run_id = queries.resolve(self.connection, run)
        return iterations.rows(self.connection, [run_id]).collected()

    def stats(self, by: Names | None = None, **filters: Any) -> Rows:
        """A row of counts and means for each group: by default, each set of settings.

        It leaves out what `infer`, `solve` and `fit` logged, with a warning.
        """
        return queries.stats(self.connection, by, Filter(**filters))

    def sql(self, query: str) -> Rows:
        """Run one read-only statement, and return its rows as dictionaries."""
        return sql.query(self.connection, query).collected()

    def replay(self, run: RunId = "last") -> Simulation:
        """The stored run at its start. Running it gives the same bits, and logs nothing."""
        from bptui.store import replay

        return replay.load(self.connection, run).sim

    def load(self, run: RunId = "last") -> Simulation:
        """The stored run at its end, with its `marginals()`, `messages()` and `model`.

        It is computed again, which takes as long as the run did, and nothing is logged.
        """
        from bptui.store import replay

        return replay.load_at_end(self.connection, run).sim

    def verify(self, run: RunId = "last") -> Verification:
        """Compute a run again and compare it with the log. The result has `ok` and `problem`."""
        from bptui.store import replay

        return replay.verify(self.connection, queries.resolve(self.connection, run))

    def ids(
        self, runs: RunId | Iterable[RunId] | None = None, sort: Names = "id", **filters: Any
    ) -> list[int]:
        """The ids of these runs, or of all, that pass the filters. An unknown run is an error."""
        if runs is not None:
            named = [runs] if isinstance(runs, str) or not isinstance(runs, Iterable) else runs
            filters["ids"] = [queries.resolve(self.connection, run) for run in named]
        return queries.ids(self.connection, Filter(**filters), sort)

    def tag(self, runs: RunId | Iterable[RunId], text: str | None) -> None:
        """Give these runs a tag, or with None remove theirs."""
        changes.tag(self.connection, self._named(runs), text)

    def delete(self, runs: RunId | Iterable[RunId]) -> None:
        """Delete these runs, with the models that only they use."""
        changes.delete(self.connection, self._named(runs))

    def _named(self, runs: RunId | Iterable[RunId]) -> list[int]:
        if runs is None:
            raise InputError("no runs are chosen; give ids, or log.ids() for every run")
        return self.ids(runs)

    def export(
        self, path: PathLike, runs: RunId | Iterable[RunId] | None = None, replace: bool = False
    ) -> None:
        """Write these runs, or all, to a new self-contained log."""
        if as_path(path).suffix.lower() in (".csv", ".json"):
            raise InputError(f"export writes a database, not {path}; end its name in .db")
        if os.path.lexists(path) and not replace:
            raise InputError(f"{path} exists; choose another name, or pass replace=True")
        check_target(Path(path), [self.path])
        if os.path.lexists(
            f"{os.path.realpath(path)}-wal"
        ):  # SQLite would apply that journal to the new file
            raise InputError(f"{path} is a database in use; choose another name")
        changes.export(self.connection, self.ids(runs), Path(path))

    def merge(self, path: PathLike) -> int:
        """Add the runs of another log that this one lacks, and return how many that was."""
        with closing(Connection(as_path(path), create=False, read_only=True)) as other:
            return changes.copy(other, self.connection, queries.ids(other, Filter()))


def expect_log(given: object) -> None:
    expect(given, RunLog, 'give an open log, such as RunLog("runs.db")')
