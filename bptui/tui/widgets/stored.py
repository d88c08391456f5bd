"""The run browser's panels: the table of runs, and a preview of their curves."""

from collections.abc import Callable, Iterable

from rich.text import Text

from bptui.display.chart import Chart
from bptui.engine.parameters.differences import settings_of, unusual
from bptui.store.outcome import PURPOSES, purpose, result
from bptui.store.rows import Row
from bptui.text import compact, network_name, number, plain
from bptui.tui.widgets.panel import Panel, fitted

# Name, heading, width, and the least width of the table at which it shows.
COLUMNS = [
    ("id", "id", 6, 0),
    ("started_at", "started (UTC)", 16, 130),
    ("for", "for", 5, 0),
    ("result", "result", 13, 0),
    ("graph", "network", 9, 0),
    ("nodes", "N", 6, 0),
    ("beta", "β", 6, 0),
    ("variant", "method", 10, 0),
    ("seed", "seed", 15, 150),
    ("iterations", "iter.", 6, 0),
    ("message_updates", "updates", 8, 100),
    ("q_ea", "q_EA", 8, 130),
    ("sweep_id", "sweep", 6, 110),
    ("tag", "tag, settings", 0, 0),
]
_TEXTS = ("started_at", "for", "result", "graph", "variant", "tag")
# The others are columns of the log, and sort by themselves.
_SORTED_BY = {"for": tuple(PURPOSES.values()), "result": ("verdict", "optimal", "status")}
_LONGEST_RESULT = 26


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
    def columns(self) -> list[tuple[str, str, int, int]]:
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
        longest = max((len(result(row)) for row in self._rows.values()), default=0)
        wanted = {"variant": 20 if width >= 150 else 0, "result": min(longest, _LONGEST_RESULT)}
        sizes = [max(size, wanted.get(name, 0)) for name, _, size, _ in self.columns]
        sizes[-1] = max(width - sum(sizes) - len(sizes), 0)

        heading = Text(" ")
        for (name, title, *_), size in zip(self.columns, sizes, strict=True):
            arrow = {name: "↑", f"-{name}": "↓"}.get(self.sort, "")
            self.clickable(
                0, range(heading.cell_len, heading.cell_len + size), f"sort_by('{name}')"
            )
            heading += fitted(title + arrow, size, "bold", right=name not in _TEXTS) + " "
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
                    text += fitted(_cell(name, rows[run_id]), size, style, name not in _TEXTS) + " "
            if place == self.cursor:
                text.stylize("reverse")
            yield text

    def _style(self, name: str, row: Row) -> str:
        if name != "result" or purpose(row) in ("fit", "solve"):
            return ""
        styles = dict.fromkeys(("converged", "exact", "estimated"), self.look.good)
        styles |= dict.fromkeys(("not_converged", "unreliable"), self.look.bad)
        return styles.get(row["verdict"] or row["status"], self.look.accent)


def _cell(name: str, row: Row) -> str:
    if name == "for":
        return purpose(row)
    if name == "result":
        return plain(result(row))
    value = row[name]
    if name == "tag":
        return " ".join(filter(None, [plain(value or ""), unusual(settings_of(row))]))
    if name == "graph":
        return network_name(row)
    if value is None:
        return ""
    if name == "started_at":
        return plain(value[:16].replace("T", " "))
    if name == "message_updates" or (name == "nodes" and value >= 100_000):
        return compact(value)
    return number(value, 2 if name == "q_ea" else 3) if isinstance(value, float) else plain(value)


class ChartPanel(Panel):
    """A chart, or why there is none."""

    content: Chart | str = ""

    def show(self, content: Chart | str) -> None:
        self.content = content
        self.redraw()

    def draw(self, width: int, height: int) -> Iterable[Text]:
        if isinstance(self.content, str):
            return self.wrapped(self.content, width, self.look.muted)
        return self.content.lines(width, height, self.look)
