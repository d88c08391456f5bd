"""The run browser's panels: the table of runs, and a preview of their curves."""

from collections.abc import Callable, Iterable

from rich.cells import cell_len
from rich.text import Text

from bptui.answers.purposes import MARKS, verdict_of
from bptui.display import jobs
from bptui.display.chart import Chart
from bptui.engine.parameters.differences import unusual
from bptui.store.rows import Row
from bptui.tui.widgets.panel import Panel, fitted

# Name, least and greatest width, and the least width of the table at which it shows.
COLUMNS = [
    ("id", 3, 13, 0),
    ("started_at", 16, 16, 130),
    ("for", 5, 10, 0),
    ("result", 9, 26, 0),
    ("graph", 8, 12, 0),
    ("nodes", 3, 9, 0),
    ("beta", 4, 11, 0),
    ("variant", 7, 10, 0),
    ("seed", 5, 15, 150),
    ("iterations", 6, 7, 0),
    ("message_updates", 8, 8, 100),
    ("q_ea", 8, 8, 130),
    ("tag", 0, 0, 0),
]
_TITLES = jobs.TITLES | {"tag": "tag, settings"}
# The others are columns of the log, and sort by themselves.
_SORTED_BY = {"for": tuple(MARKS.values()), "result": ("verdict", "optimal", "status")}


class RunTable(Panel):
    """Holds only ids, and fetches the rows in sight, so a log's size hardly matters."""

    WHEEL = "move(-3)", "move(3)"
    can_focus = True

    def __init__(self, fetch: Callable[[list[int]], dict[int, Row]]) -> None:
        super().__init__()
        self._fetch = fetch
        self._first = 0
        self._shown: list[int] = []
        self._rows: dict[int, Row] = {}
        self.ids: list[int] = []
        self.cursor = 0
        self.marked: int | None = None
        self.sort = "-id"
        self.empty = ""

    @property
    def columns(self) -> list[tuple[str, int, int, int]]:
        return [column for column in COLUMNS if column[3] <= self.size.width]

    @property
    def order(self) -> str:
        """`sort`, as the log takes it."""
        name, sign = self.sort.lstrip("-"), "-" if self.sort.startswith("-") else ""
        return ",".join(sign + column for column in _SORTED_BY.get(name, (name,)))

    def fetch(self) -> None:
        """Bring the cursor into sight, and read the rows around it from the log."""
        room = max(self.size.height - 1, 1)
        self._first = min(max(self._first, self.cursor - room + 1), self.cursor)
        self._shown = self.ids[self._first : self._first + room]
        self._rows = self._fetch(self._shown)
        self.redraw()

    def on_resize(self) -> None:
        self.fetch()

    def draw(self, width: int, height: int) -> Iterable[Text]:
        cells = {run_id: _cells(row) for run_id, row in self._rows.items()}
        sizes = [
            min(max([least, *(cell_len(each[name]) for each in cells.values())]), most)
            for name, least, most, _ in self.columns
        ]
        sizes[-1] = max(width - sum(sizes) - len(sizes), 0)

        heading = Text(" ")
        for (name, *_), size in zip(self.columns, sizes, strict=True):
            arrow = {name: "↑", f"-{name}": "↓"}.get(self.sort, "")
            self.clickable(
                0, range(heading.cell_len, heading.cell_len + size), f"sort_by('{name}')"
            )
            heading += fitted(_TITLES[name] + arrow, size, "bold", name in jobs.NUMBERS) + " "
        yield heading
        if not self.ids:
            yield from self.wrapped(self.empty, width, self.look.muted)

        rows = self._rows
        for line, run_id in enumerate(self._shown, 1):
            place = self._first + line - 1
            self.clickable(line, range(width), f"choose({place})")
            text = Text("×" if run_id == self.marked else "▶" if place == self.cursor else " ")
            if run_id in rows:
                for (name, *_), size in zip(self.columns, sizes, strict=True):
                    style = "" if place == self.cursor else self._style(name, rows[run_id])
                    text += fitted(cells[run_id][name], size, style, name in jobs.NUMBERS) + " "
            if place == self.cursor:
                text.stylize("reverse")
            yield text

    def _style(self, name: str, row: Row) -> str:
        if name != "result" or "members" in row:
            return ""
        styles = dict.fromkeys(("converged", "exact", "estimated", "optimal"), self.look.good)
        styles |= dict.fromkeys(("not_converged", "unreliable"), self.look.bad)
        verdict = verdict_of(row)
        return styles.get(verdict.word if verdict else row["status"], self.look.accent)


def _cells(row: Row) -> dict[str, str]:
    texts = jobs.cells(row)
    return texts | {"tag": f"{texts['tag']} {unusual(jobs.asked_for(row))}".strip()}


class ChartPanel(Panel):
    """A chart, or why there is none."""

    content: Chart | str | dict[str, str] = ""

    def show(self, content: Chart | str | dict[str, str]) -> None:
        self.content = content
        self.redraw()

    def draw(self, width: int, height: int) -> Iterable[Text]:
        if isinstance(self.content, str):
            return self.wrapped(self.content, width)
        if isinstance(self.content, dict):
            return self.titled_lines(self.content, width)
        return self.content.lines(width, height, self.look)
