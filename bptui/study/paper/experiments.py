"""The experiments of Ohkubo, Yasuda and Tanaka, at the paper's own settings."""

from __future__ import annotations

from dataclasses import replace

from bptui.engine.simulation.change_statistics import ChangeCounter, ChangeStatistics
from bptui.store import sweeps
from bptui.store.log import RunLog
from bptui.store.rows import Row
from bptui.study.reports.report import Report
from bptui.study.sweeps.design import Design
from bptui.study.sweeps.running import create

MESSAGE_BETA = 0.2  # where the paper looks at the changes of messages

# Dense around the two thresholds, near 0.36 (BA) and 0.49 (ER).
BETAS = "0.1,0.15,0.2,0.25,0.28,0.3,0.32:0.38:0.01,0.4,0.42,0.44,0.46:0.5:0.01,0.52,0.55,0.6"
_QUICK_BETAS = "0.1,0.2,0.3,0.33,0.36,0.4,0.44,0.48,0.52,0.6"
_QUICK_REALIZATIONS = 20

# The claims near BA's β_c are judged on this many realizations. One realization spreads the
# logarithm of the iteration ratio by 0.9, so the headline is then decided on 999 seeds in 1,000.
_NEAR_CRITICAL_REALIZATIONS = 600
_NEAR_CRITICAL_BETAS = "0.32:0.36:0.01"

# By graph and method: the statistics of each realization, empty unless the run converged.
ChangesByMethod = dict[tuple[str, str], list[ChangeStatistics]]


def paper_design(quick: bool, realizations: int | None, seed: int | None) -> Design:
    if quick and realizations is None:
        realizations = _QUICK_REALIZATIONS
    betas = _QUICK_BETAS if quick else BETAS
    settings = {"graph": "er,ba", "method": "A,B", "beta": betas, "seed": seed, "tag": "paper"}
    return Design.of(realizations, "thin", None, False, **settings)[0]


def further_design(design: Design) -> Design | None:
    """More BA networks near β_c, for the claims alone: at most twice as many as `design` has."""
    count = min(_NEAR_CRITICAL_REALIZATIONS - design.realizations, 2 * design.realizations)
    if count < 1:
        return None
    settings = {"beta": _NEAR_CRITICAL_BETAS, "seed": design.base["seed"], "tag": "paper-further"}
    further = Design.of(count, "thin", None, False, graph="ba", method="A,B", **settings)[0]
    return replace(further, skipped=design.realizations)


def paper_sweeps(log: RunLog, design: Design, further: bool, earlier: Row | None) -> list[Row]:
    """The sweeps to complete, in order. `earlier` is one of this design to go on with.

    The paper's own comes last, so that it is the latest, and is unfinished while either is.
    """
    more = further_design(Design.from_log(earlier["design"]) if earlier else design)
    rows = []
    if further and more is not None:
        known = sweeps.every(log.connection) if earlier else []
        same = [row for row in known if row["design"] == more.as_dict()]
        rows.append(same[0] if same else create(log, more))
    return [*rows, earlier or create(log, design)]


def message_changes(log: RunLog, report: Report) -> ChangesByMethod:
    """Replay the sweep's runs at MESSAGE_BETA: the log keeps metrics, not every message."""
    changes: ChangesByMethod = {}
    chosen = {"sweep": report.sweep["id"], "beta_min": MESSAGE_BETA, "beta_max": MESSAGE_BETA}
    for run in log.runs(sort="realization", **chosen):
        sim = log.replay(run["id"])
        counter = ChangeCounter(sim.model)
        statistics = counter.empty
        while run["status"] == "converged" and not sim.finished:
            sim.advance(sim.order.length)
            statistics = counter.add_iteration(statistics, sim)
        changes.setdefault((run["graph"], run["method"]), []).append(statistics)
    return changes
