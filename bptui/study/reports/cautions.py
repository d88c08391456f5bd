"""Signs that a report's means should not be taken at face value."""

from collections.abc import Callable, Sequence

import numpy as np

from bptui.engine.trust.fixed_points import NEGATIVE_ENTROPY, resolution
from bptui.store.rows import Row
from bptui.study.reports.cell import Cell
from bptui.study.reports.quantities import MEANS
from bptui.text import counted

# A magnetization shows order if it is this large, and this many times what spins frozen at random
# would give. A small network cannot reach that, so there most of the frozen spins must agree.
_ORDERED, _BEYOND_CHANCE, _MOST_AGREE = 0.05, 4.0, 0.9


def flags(row: Row, cell: Cell) -> Row:
    """The columns of a report's row that the cautions rest on."""
    return {
        "negative_entropy": int((cell.entropy_per_node < NEGATIVE_ENTROPY).sum()),
        "mixed_fixed_points": _one_model_differs(row, cell) or _ordered_both_ways(row, cell),
    }


def _has_fixed_points(cell: Cell) -> bool:
    """A sampler's runs differ by their noise alone. It has no ln Z, or one with an error bar."""
    known = cell.known("free_energy_per_node").size
    return bool(known and not cell.known("free_energy_per_node_se").size)


def _one_model_differs(row: Row, cell: Cell) -> bool:
    if not _has_fixed_points(cell) or np.ptp(cell.of_converged("model_id")):
        return False
    apart = resolution(row["epsilon"], int(cell.iterations.max()))
    return any(np.ptp(cell.of_converged(name)) > apart for name in ("magnetization", "q_ea"))


def _ordered_both_ways(row: Row, cell: Cell) -> bool:
    """Realizations are different models, but alike: each could have ended either way."""
    if not _has_fixed_points(cell):
        return False
    # Below β_c, random fields alone can give two models opposite signs.
    critical = row["critical_beta"] or np.inf
    if (row["field_std"] or critical == np.inf) and row["beta"] < critical:
        return False
    m, frozen = cell.magnetization, np.sqrt(cell.q_ea)
    least = min(_BEYOND_CHANCE / row["nodes"] ** 0.5, _MOST_AGREE) * frozen
    ordered = m[np.abs(m) > np.maximum(least, _ORDERED)]
    return bool((ordered > 0).any() and (ordered < 0).any())


def of(rows: Sequence[Row], cells: Sequence[Cell], place: Callable[[Row], str]) -> list[str]:
    """A sentence for each kind of trouble. `place` names a row."""

    def where(found: Sequence[Row]) -> str:
        more = f" and in {counted(len(found) - 1, 'other row')}" if len(found) > 1 else ""
        return f"at {place(found[0])}{more}"

    pairs, told = list(zip(rows, cells, strict=True)), []
    if mixed := [(row, cell) for row, cell in pairs if row["mixed_fixed_points"]]:
        m = mixed[0][1].of_converged("magnetization")
        told.append(
            f"The means mix different fixed points {where([row for row, _ in mixed])}; in the "
            f"first, m runs from {m.min():.3g} to {m.max():.3g}. `bptui run --starts K` lists a "
            "model's fixed points, and `--y abs_magnetization` averages |m|."
        )
    if negative := [row for row in rows if row["negative_entropy"]]:
        runs = counted(sum(row["negative_entropy"] for row in negative), "run")
        told.append(
            f"The entropy is negative in {runs}, {where(negative)}. Those fixed points are "
            "unphysical, and the means include them."
        )
    if unstable := [row for row, cell in pairs if (cell.susceptibility < 0).any()]:
        told.append(
            f"The susceptibility is negative in some runs {where(unstable)}, so their fixed points "
            "are unstable. A small --field or --field-std moves a run off such a point."
        )
    if doubtful := [
        row for row, cell in pairs if (cell.known("reference_equilibrated") == 0).any()
    ]:
        told.append(
            f"Monte Carlo had not equilibrated for some references {where(doubtful)}, so the "
            "errors there are rough."
        )
    return told + _gaps(pairs)


def _gaps(pairs: Sequence[tuple[Row, Cell]]) -> list[str]:
    """Quantities that some convergent runs lack, so that a mean is over fewer or is absent."""
    lacking: dict[tuple[str, int, int], list[str]] = {}
    for solver in dict.fromkeys(row["solver"] for row, _ in pairs):
        # At β = 0 there is no free energy, which needs no saying.
        own = [(r, cell) for r, cell in pairs if r["solver"] == solver]
        for each in MEANS:
            cells = [c for r, c in own if r["beta"] or each.name != "free_energy_per_node"]
            runs = int(sum(cell.counted(each.name).sum() for cell in cells))
            missing = int(sum(np.isnan(getattr(cell, each.name)).sum() for cell in cells))
            if missing and (missing < runs or not each.on_request):
                lacking.setdefault((solver, missing, runs), []).append(each.name)
    return [
        f"The runs of solver {solver} have no {_either(names)}."
        if missing == runs
        else f"{missing:,} of the {runs:,} convergent runs of solver {solver} have no "
        f"{_either(names)}, and are left out of those means."
        for (solver, missing, runs), names in lacking.items()
    ]


def _either(names: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
