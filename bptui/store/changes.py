"""Changing what is in the log: tagging, deleting, and copying runs between logs."""

import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from bptui.engine.metrics import METRIC_NAMES
from bptui.errors import InputError
from bptui.files.targets import draft_of
from bptui.store import blobs, faults, liveness
from bptui.store.arguments import expect
from bptui.store.connection import Connection, insertion
from bptui.store.rows import Row
from bptui.text import storable

_AMONG = "id IN (SELECT value FROM json_each(?))"
_RUNS_PER_TRANSACTION = 500  # short transactions let other writers in


def tag(connection: Connection, ids: Sequence[int], text: str | None) -> None:
    expect(text or "", str, "give the tag as text, or None to remove it")
    with connection.write() as db:
        values = [storable(text) if text else None, json.dumps(list(ids))]
        db.execute(f"UPDATE runs SET tag = ? WHERE {_AMONG}", values)


def delete(connection: Connection, ids: Sequence[int]) -> None:
    """Delete runs, all or none, with the models, plans and sweeps that only they used."""
    chosen = [json.dumps(list(ids))]
    with connection.write() as db:
        live = connection.value(
            f"SELECT id FROM runs WHERE status = 'running' AND {_AMONG}", chosen
        )
        if live is not None:
            raise InputError(f"run {live} is still running; stop it first. Nothing was deleted")
        found = connection.tuples(f"SELECT DISTINCT sweep_id FROM runs WHERE {_AMONG}", chosen)
        sweeps = [json.dumps([sweep for (sweep,) in found])]
        sql = f"SELECT id, writer FROM sweeps WHERE writer IS NOT NULL AND {_AMONG}"
        for sweep, writer in connection.tuples(sql, sweeps):
            if liveness.is_alive(connection.path, writer):
                raise InputError(
                    f"sweep {sweep} is still running; stop it first. Nothing was deleted"
                )
        db.execute(f"DELETE FROM runs WHERE {_AMONG}", chosen)
        db.execute(f"DELETE FROM sweeps WHERE {_AMONG} AND {_unused('sweeps', 'runs')}", sweeps)
        for table in ("plans", "models"):
            db.execute(f"DELETE FROM {table} WHERE {_unused_by_all(table)}")


def drop_unused_plans(connection: Connection, ids: Sequence[int | None]) -> None:
    """Within a write."""
    sql = f"DELETE FROM plans WHERE {_AMONG} AND {_unused_by_all('plans')}"
    connection.execute(sql, [json.dumps(list(ids))])


def _unused_by_all(table: str) -> str:
    unused = [_unused(table, user) for user in ("runs", "sweeps")]
    if table == "plans":
        unused.append("id NOT IN (SELECT answer_id FROM runs WHERE answer_id IS NOT NULL)")
    return " AND ".join(unused)


def _unused(table: str, user: str) -> str:
    column = f"{table.removesuffix('s')}_id"
    return f"NOT EXISTS (SELECT 1 FROM {user} WHERE {user}.{column} = {table}.id)"


def export(source: Connection, ids: Sequence[int], path: Path) -> None:
    """Write a new log that holds these runs. The file appears whole or not at all."""
    with draft_of(path) as draft:
        try:
            with closing(Connection(draft, create=True)) as target:
                copy(source, target, ids, keep_ids=True)
                # One file that needs no others beside it, wherever it is sent.
                target.execute("PRAGMA journal_mode = DELETE").fetchall()
        finally:
            for ending in ("-wal", "-shm"):
                with suppress(OSError):
                    os.unlink(f"{draft}{ending}")


def copy(source: Connection, target: Connection, ids: Sequence[int], keep_ids: bool = False) -> int:
    """Add to `target` those of these runs that it lacks, and return how many that was."""
    copier = _Copier(source, target, keep_ids)
    starts = range(0, len(ids), _RUNS_PER_TRANSACTION)
    parts = (ids[start : start + _RUNS_PER_TRANSACTION] for start in starts)
    return sum(source.read(partial(copier.add_runs, part)) for part in parts)


class _Copier:
    def __init__(self, source: Connection, target: Connection, keep_ids: bool) -> None:
        self.source, self.target, self.keep_ids = source, target, keep_ids

    def add_runs(self, ids: Sequence[int]) -> int:
        sql = f"SELECT * FROM runs WHERE {_AMONG} ORDER BY id"
        runs = self.source.rows(sql, [json.dumps(list(ids))])
        with self.target.write():  # which may migrate the target, and so change its columns
            self.columns = {name: self.target.columns(name) for name in ("runs", "sweeps")}
            added = sum(self.add_run(run) for run in runs)
            self.source.check_unchanged()
        return added

    def add_run(self, run: Row) -> bool:
        row = self._row("runs", run)
        if row["status"] == "running":
            row["status"] = "interrupted"  # as far as the copy is concerned
        known = self.target.rows(
            "SELECT id, status, iterations FROM runs WHERE uid = ?", [run["uid"]]
        )
        if known:
            # A copy taken while the run was going gives way to a later one.
            further = row["status"] != "interrupted" or run["iterations"] > known[0]["iterations"]
            if known[0]["status"] != "interrupted" or not further:
                return False
            row["id"] = known[0]["id"]
            self.target.db.execute("DELETE FROM runs WHERE id = ?", [row["id"]])
        row = self._with_contents(row) | {"sweep_id": self._sweep(run["sweep_id"])}
        row["answer_id"] = self._content("plans", run["answer_id"])
        new_id = self.target.insert("runs", row)
        sql = insertion("iterations", ("run_id", *METRIC_NAMES))
        self.target.db.conn.executemany(sql, self._iterations(run["id"], new_id))
        return True

    def _iterations(self, run_id: int, new_id: int) -> Iterator[tuple[Any, ...]]:
        sql = f"SELECT ?, {', '.join(METRIC_NAMES)} FROM iterations WHERE run_id = ?"
        try:
            yield from self.source.execute(sql, [new_id, run_id])
        except sqlite3.Error as error:  # which the target would take for its own
            raise faults.explain(error, self.source.path) from error

    def _row(self, table: str, row: Row) -> Row:
        """Only the columns that both logs have: either's owner may have added others."""
        shared = (name for name in self.columns[table] if name in row)
        return {name: row[name] for name in shared if self.keep_ids or name != "id"}

    def _with_contents(self, row: Row) -> Row:
        """A run or a sweep without a writer, with its model and plan as the target has them."""
        model = self._content("models", row["model_id"])
        plan = self._content("plans", row["plan_id"])
        return row | {"writer": None, "model_id": model, "plan_id": plan}

    def _content(self, table: str, row_id: int | None) -> int | None:
        if row_id is None:
            return None
        digest = self.source.value(f"SELECT digest FROM {table} WHERE id = ?", [row_id])
        known = self.target.value(f"SELECT id FROM {table} WHERE digest = ?", [digest])
        return known or self.target.insert(table, blobs.load(self.source, table, row_id))

    def _sweep(self, sweep_id: int | None) -> int | None:
        found = self.source.rows("SELECT * FROM sweeps WHERE id = ?", [sweep_id])
        if not found:
            return None
        known = self.target.value("SELECT id FROM sweeps WHERE uid = ?", [found[0]["uid"]])
        if known:
            return int(known)
        return self.target.insert("sweeps", self._with_contents(self._row("sweeps", found[0])))
