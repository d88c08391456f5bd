"""Sweeps in the log: their designs, and their members, which are written when finished."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bptui.engine.metrics import Records, joined
from bptui.engine.solvers.warm_start import WarmStart
from bptui.errors import LogError
from bptui.model.ising import IsingModel
from bptui.store import blobs, iterations, queries
from bptui.store.connection import Connection
from bptui.store.recorder import new_uid, now
from bptui.store.rows import Row, Rows

_PAGE = 10_000  # members
# What a report reads in place of a column. Without a field a sampler's q_EA is 0 by symmetry, and
# ⟨|q|⟩ is the q_EA of each of the mirrored states.
_DERIVED = {
    "q_ea": "coalesce(runs.abs_overlap, runs.q_ea)",
    "q_ea_se": "runs.abs_overlap_se",
    "free_energy_per_node_se": "runs.log_z_se / (runs.beta * runs.nodes)",
}


@dataclass(frozen=True)
class Member:
    """A finished run. `number` is its place in the sweep, and `columns` are those of `runs`."""

    number: int
    columns: Row
    metrics: Records
    plan: Row | None  # packed
    after: int | None = None  # the number of the member from whose messages it started


@dataclass(frozen=True)
class Batch:
    """Members that share a model, which is packed."""

    model: Row
    members: list[Member]
    notices: tuple[str, ...] = ()


def create(
    connection: Connection,
    design: Row,
    members: int,
    tag: str | None,
    source: IsingModel | None,
    start: WarmStart | None,
) -> int:
    row = {"uid": new_uid(), "started_at": now(), "tag": tag, "members": members}
    model = None if source is None else blobs.pack_model(source)
    with connection.write():
        row |= {"design": json.dumps(design), "model_id": blobs.save(connection, "models", model)}
        row["plan_id"] = blobs.save(connection, "plans", blobs.pack_plan(None, start))
        return connection.insert("sweeps", row)


def every(connection: Connection) -> Rows:
    """Newest first, with the design parsed and `done`, the number of members logged."""
    rows = connection.rows(
        "SELECT *, (SELECT count(*) FROM runs WHERE sweep_id = sweeps.id) AS done "
        "FROM sweeps ORDER BY id DESC"
    )
    for row in rows:
        row["design"] = json.loads(row["design"])
    return rows


def one(connection: Connection, sweep: queries.RunId) -> Row:
    sweep_id = queries.resolve(connection, sweep, "sweeps")
    return next(row for row in every(connection) if row["id"] == sweep_id)


@contextmanager
def running(connection: Connection, sweep: Row) -> Iterator[None]:
    """Mark a sweep as under way, so that nobody deletes it meanwhile."""
    with connection.write() as db:
        _check_present(connection, sweep)
        token = connection.writer_token()
        db.execute("UPDATE sweeps SET writer = ? WHERE id = ?", [token, sweep["id"]])
    try:
        yield
    finally:
        # If this fails, the mark still lapses when the process ends.
        with suppress(LogError), connection.write(patience=2.0) as db:
            sql = "UPDATE sweeps SET writer = NULL WHERE id = ? AND writer = ?"
            db.execute(sql, [sweep["id"], token])


def _check_present(connection: Connection, sweep: Row) -> None:
    if connection.value("SELECT id FROM sweeps WHERE id = ?", [sweep["id"]]) is None:
        raise LogError(
            f"sweep {sweep['id']} was deleted from {connection.path} while it was running; "
            "start it again"
        )


def logged_numbers(connection: Connection, sweep: Row, realization: int) -> set[int]:
    sql = "SELECT uid FROM runs WHERE sweep_id = ? AND realization = ?"
    uids = connection.tuples(sql, [sweep["id"], realization])
    return {int(uid.rpartition("-")[2]) for (uid,) in uids}


def add(connection: Connection, sweep: Row, batches: list[Batch]) -> int:
    """Write those members that the log lacks, in one transaction. Returns how many that was."""
    ids, metrics = [], []
    with connection.write() as db:
        _check_present(connection, sweep)
        for batch in batches:
            shared = {
                "sweep_id": sweep["id"],
                "model_id": blobs.save(connection, "models", batch.model),
            }
            if (critical := batch.model.get("critical_beta")) is not None:
                sql = "UPDATE models SET critical_beta = ? WHERE id = ? AND critical_beta IS NULL"
                db.execute(sql, [critical, shared["model_id"]])
            known = logged_numbers(connection, sweep, batch.members[0].columns["realization"])
            for member in batch.members:
                if member.number not in known:
                    row = {**member.columns, **shared, "uid": _uid(sweep, member.number)}
                    row["plan_id"] = blobs.save(connection, "plans", member.plan)
                    if member.after is not None:
                        row["parent"] = _uid(sweep, member.after)
                    ids.append(connection.insert("runs", row))
                    metrics.append(member.metrics)
        if ids:
            owners = np.repeat(ids, [len(rows) for rows in metrics])
            iterations.insert(connection, owners, joined(metrics))
    return len(ids)


def _uid(sweep: Row, number: int) -> str:
    return f"{sweep['uid']}-{number:09d}"


def outcomes(
    connection: Connection, sweep: Row, names: Sequence[str]
) -> Iterator[list[tuple[Any, ...]]]:
    """Pages of members: each one's number, then these columns of `runs` or `results`.

    Use it within `read`.
    """
    own = connection.columns("results")
    columns = ", ".join(
        _DERIVED.get(name) or f"{'results' if name in own else 'runs'}.{name}" for name in names
    )
    found = connection.execute(
        f"SELECT CAST(substr(uid, ?) AS INTEGER), {columns} "
        "FROM runs JOIN results USING (id) WHERE runs.sweep_id = ?",
        [len(sweep["uid"]) + 2, sweep["id"]],
    )
    while page := found.fetchmany(_PAGE):
        yield page


def overlap_histograms(connection: Connection, sweep: Row) -> Iterator[tuple[int, list[float]]]:
    """The number and the histogram of each convergent member that has one."""
    sql = (
        "SELECT CAST(substr(uid, ?) AS INTEGER), overlap_histogram FROM runs "
        "WHERE sweep_id = ? AND overlap_histogram IS NOT NULL AND status = 'converged'"
    )
    for number, text in connection.execute(sql, [len(sweep["uid"]) + 2, sweep["id"]]):
        yield number, json.loads(text)


def last_realization(connection: Connection, sweep_id: int) -> int:
    return connection.value("SELECT max(realization) FROM runs WHERE sweep_id = ?", [sweep_id]) or 0


def critical_betas(connection: Connection, sweep_id: int) -> dict[int, float]:
    """By id, the β_c of those of its models that have one."""
    return dict(
        connection.tuples(
            "SELECT id, critical_beta FROM models WHERE critical_beta IS NOT NULL "
            "AND id IN (SELECT model_id FROM runs WHERE sweep_id = ?)",
            [sweep_id],
        )
    )
