"""A sweep's report and the paper's claims, as tables, charts and files."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bptui.cli.printing import output
from bptui.cli.printing.output import Formatted
from bptui.cli.printing.repeating import flags_for
from bptui.cli.printing.sampled import with_error
from bptui.engine.parameters.variants import short_names
from bptui.errors import InputError
from bptui.files.targets import check_target
from bptui.store.arguments import command_on
from bptui.store.rows import Row
from bptui.study.reports.quantities import COMPARISONS, CONVERGED, MEANS, Quantity, is_worth_showing
from bptui.text import counted, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bptui.study.reports.crossings import Crossing
    from bptui.study.reports.layout import ReportLayout
    from bptui.study.reports.report import Report

_FIGURE_FORMATS = ("png", "svg", "pdf")
_FINER = 10  # steps across a bracket
_CHART_LINES, _MOST_LINES = 14, 50
# The mark after a value, the column of the report that calls for it, and its footnote.
_MARKS = {
    "entropy_per_node": ("!", "negative_entropy", "negative in some runs, which is unphysical"),
    "magnetization": ("*", "mixed_fixed_points", "the row mixes different fixed points"),
}


def print_tables(report: Report, chosen: Sequence[Quantity] = ()) -> None:
    """For each graph, the quantities chosen or else the usual ones."""
    from bptui.study.reports.layout import heading

    for graph in report.design.graphs:
        if not (rows := [row for row in report.rows if row["graph"] == graph]):
            continue
        title = f"Sweep {report.sweep['id']}: {heading(report, rows)}, "
        title += counted(report.design.realizations, "realization")
        if thresholds := sorted({row["critical_beta"] for row in rows} - {None}):
            ends = dict.fromkeys(f"{thresholds[end]:.3g}" for end in (0, -1))
            title += f", β_c ≈ {'–'.join(ends)}"
        output.print_title(title)

        means = [CONVERGED, *(e for e in chosen if e in MEANS)] if chosen else [CONVERGED, *MEANS]
        tables: dict[str, list[Quantity]] = {}
        for each in means:
            known = any(row[each.name] is not None for row in rows)
            if chosen or (each.heading and known and is_worth_showing(each, rows)):
                tables.setdefault("" if chosen else each.table, []).append(each)
        for place, (name, shown) in enumerate(tables.items()):
            if place:
                output.print_title(f"\n{report.network(graph)}: {name.lower()}")
            _print_table(report, rows, shown)
        checked = any(row["reference_noise"] is not None for row in rows)
        errors = " Errors are over all runs." if checked else ""
        print(f"Means over convergent runs ± standard error.{errors}")
        if not chosen:
            print("q_EA: mean ⟨s⟩². F, E, S: free energy, energy, entropy. m: mean ⟨s⟩. h: field.")
        if any(row["binder"] is not None for row in rows) and any(e.name == "q_ea" for e in means):
            print("q: the overlap of two replicas. Without a field, the sampled q_EA is ⟨|q|⟩.")
        for name, (mark, column, note) in _MARKS.items():
            if any(each.name == name for each in means) and any(row[column] for row in rows):
                print(f"{mark} {note}")
        print()

        compared = [row for row in rows if row["pairs"] is not None]
        shown = [each for each in COMPARISONS if (each in chosen if chosen else each.heading)]
        if compared and shown:
            output.print_title(f"{report.network(graph)}: against {report.baseline}")
            _print_table(report, compared, shown, counts=["pairs"])
            print(f"Each is divided by {report.baseline}'s, and has its 95% interval.")
            print("Paired ratios use only the realizations in which both converge.\n")


def print_crossings(report: Report, log: Path) -> None:
    """The answer to a sweep over sizes, so it comes last, where it stays on the screen."""
    from bptui.study.reports.layout import heading

    short = short_names(report.design.variants)
    series: dict[tuple[str, str], list[Crossing]] = {}
    for each in report.crossings:
        name = heading(report, each.rows, ["nodes"])
        series.setdefault((name, each.rows[0]["variant"]), []).append(each)
    for (name, variant), own in series.items():
        of = "m" if own[0].quantity == "binder" else "the overlap"
        method = f", {short[variant]}" if len({v for _, v in series}) > 1 else ""
        output.print_title(f"\nThe transition, from Binder's cumulants of {of}: {name}{method}")
        lines = {"N = {:,} and {:,}".format(*each.nodes): _crossing(each) for each in reversed(own)}
        if (bethe := own[-1].rows[0]["critical_beta"]) is not None:
            lines["Bethe estimate"] = f"β_c ≈ {bethe:.4f}, at N = {own[-1].nodes[1]:,}"
        output.print_fields(lines)
        if any(each.beta for each in own):
            print("Crossings approach the transition as N grows. The error leaves out that drift.")
        if any(row["converged"] < row["runs"] for each in own for row in each.rows):
            print("Some runs did not converge, and leaving them out may shift the crossing.")
        if coarse := [each for each in own if each.low is not None and each.beta is None]:
            print("The values of β are too far apart to say more. To narrow it down:")
            print(command_on(log, "sweep", *_narrowing(report, coarse)))


def _crossing(found: Crossing) -> str:
    if found.beta is not None and found.error is not None:
        return f"cross at β = {with_error(found.beta, found.error)}"
    if found.low is not None:
        return f"cross between β = {found.low:g} and {found.high:g}"
    return "no crossing beyond the errors; try higher or lower β, or more realizations"


def _narrowing(report: Report, coarse: list[Crossing]) -> list[str]:
    """The flags of a finer sweep over these brackets, and one step beyond each end."""
    ends = [Decimal(repr(end)) for each in coarse for end in (each.low, each.high)]
    step = ((max(ends) - min(ends)) / _FINER).normalize()
    sizes = sorted({size for each in coarse for size in each.nodes})
    settings = report.parameters_of(coarse[0].rows[0]).flat() | {"example": None}
    settings["nodes"] = ",".join(map(str, sizes))
    settings["beta"] = f"{max(min(ends) - step, Decimal(0)):f}:{max(ends) + step:f}:{step:f}"
    return [*flags_for(settings), "--realizations", str(report.design.realizations)]


def _print_table(
    report: Report, rows: list[Row], shown: list[Quantity], counts: Sequence[str] = ()
) -> None:
    from bptui.study.reports.layout import axis_label

    listed = [n for n in report.design.listed() if any(row[n] is not None for row in rows)]
    titles = {name: axis_label(name).replace(" ", "\n") for name in (*listed, "beta")}
    titles |= {"variant": "method"} | {name: name for name in counts}
    short = short_names(report.design.variants)
    lines = [
        {title: row[name] for name, title in titles.items()}
        | {"method": short[row["variant"]]}
        | {each.heading or each.name: _measured(row, each) for each in shown}
        for row in rows
    ]
    output.print_in_parts(lines, len(titles))


def _measured(row: Row, quantity: Quantity) -> Formatted:
    name = quantity.name
    if row[name] is None:
        return Formatted("–")
    if quantity.is_ratio:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        span = "" if low is None or high >= 100 else f" [{low:.2f},{high:.2f}]"
        return Formatted(f"{row[name]:.2f}{span}")
    value, error = row[name] / quantity.unit, (row[f"{name}_se"] or 0.0) / quantity.unit
    decimals = quantity.decimals
    if error:
        decimals = min(max(-math.floor(math.log10(error)), 0), decimals)
    # An error that rounds to nothing is one digit wide, which leaves room for more columns.
    spread = f"±{error:.{decimals}f}" if round(error, decimals) else "±0"
    mark, column, _ = _MARKS.get(name, ("", name, ""))
    text = f"{value:z.{decimals}f}" + ("" if row[f"{name}_se"] is None else spread)
    return Formatted(text + mark if row[column] else text)


def print_charts(arranged: ReportLayout) -> None:
    from bptui.display.sweep_charts import chart_groups

    out = output.console()
    for group in chart_groups(arranged):
        out.print()
        for line in group.heading(out.width, output.look()):
            out.print(line)
        output.print_charts(group.charts, min(max(group.least_height, _CHART_LINES), _MOST_LINES))


def print_claims(claims: list[dict[str, Any]]) -> None:
    rows = []
    for claim in claims:
        value, low, high = (number(claim[name], 3) for name in ("value", "low", "high"))
        span = "" if claim["low"] is None else f" [{low}, {high}]"
        measured = f"{claim['measure']}: {value}{span}"
        rows.append(
            {"claim": claim["claim"], "measured [95%]": measured, "verdict": claim["verdict"]}
        )
    output.print_table(rows, wrap=True)


def check_figures(folder: Path, formats: str | None) -> list[str]:
    """Make the folder and parse a comma list of formats, before any long work."""
    chosen = [item.strip().lower().lstrip(".") for item in (formats or "png").split(",")]
    for item in chosen:
        if item not in _FIGURE_FORMATS:
            raise InputError(f"unknown format {item!r}; choose from {', '.join(_FIGURE_FORMATS)}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; change --out"
        ) from None
    check_target(folder / f"cost.{chosen[0]}", [])
    return chosen


def save_figures(figures: Mapping[str, Figure], folder: Path, formats: list[str]) -> None:
    from bptui.figures.style import save

    paths = {folder / f"{name}.{ending}": figures[name] for name in figures for ending in formats}
    for path, figure in paths.items():
        save(figure, path)
    output.notice(f"Figures in {folder}: {', '.join(path.name for path in paths)}")
