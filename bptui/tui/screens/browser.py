"""The run browser: filter, sort, preview, replay, overlay and start again."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.timer import Timer
from textual.widgets import Input

from bptui.answers import purposes
from bptui.display.residuals import logged_chart
from bptui.engine.parameters import SETTINGS, all_settings
from bptui.engine.parameters.differences import settings_of, unusual
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import BptuiError, InputError
from bptui.playback.launch import Launch, NewRun, Replay
from bptui.store.contents import answer_lines
from bptui.store.queries import Filter, job_ids, jobs
from bptui.store.rows import Row
from bptui.text import counted, network_name, plain
from bptui.tui.screens.new_run import NewRunForm
from bptui.tui.screens.overlay import Overlay
from bptui.tui.screens.sweep import SweepScreen
from bptui.tui.widgets.footer import KeyFooter
from bptui.tui.widgets.stored import ChartPanel, RunTable

if TYPE_CHECKING:
    from bptui.store.log import RunLog

_TYPING_PAUSE = 0.12  # seconds
_TERM = re.compile(r"([\w-]+)(=|[<>!]=?)(.*)")
_KEYS = ("for", "beta", "sweep", "tag", "graph", "method", "solver", "status", "since", "until")


def parse_filter(text: str) -> dict[str, Any]:
    """Words to look for, and terms such as beta>0.3 or sweep=2."""
    filters: dict[str, Any] = {"words": [], "option": []}
    for word in text.split():
        match = _TERM.fullmatch(word)
        if match is None:
            filters["words"].append(word)
            continue
        name, sign, value = match[1].lower().replace("β", "beta"), match[2], match[3]
        options = [option for option in all_settings() if option not in SETTINGS]
        if name not in (*_KEYS, *options):
            raise InputError(f"{name!r} is not a filter; use {', '.join([*_KEYS, *options])}")
        if not value:
            continue  # it is still being typed
        if sign == "=" and name in options:
            filters["option"].append(word)
            continue
        name = "purpose" if name == "for" and sign == "=" else name
        key, wanted = (name, value) if sign == "=" else _bound(word, name, sign, value)
        if filters.setdefault(key, wanted) != wanted:
            raise InputError(f"{match[1]}{sign} is given twice; keep one")
    return filters


def _bound(word: str, name: str, sign: str, value: str) -> tuple[str, float]:
    with suppress(ValueError):
        if name == "beta" and sign[0] != "!":
            bound = float(value)
            nudge = 0 if sign.endswith("=") else abs(bound) * 1e-12 + 1e-300
            return ("beta_min", bound + nudge) if ">" in sign else ("beta_max", bound - nudge)
    raise InputError(f"{word!r} is not a filter; only β compares, as in beta>0.3")


class BrowserScreen(Overlay[Launch]):
    AUTO_FOCUS = "RunTable"
    BINDINGS: ClassVar[list[BindingType]] = [
        ("enter", "replay", "open"),
        ("space", "mark", "overlay"),
        ("n", "new_run", "new"),
        ("c", "charts", "sweep"),
        Binding("slash", "filter", "filter", priority=True),  # keys right after it are then text
        ("s", "next_sort", "sort"),
        ("r", "reverse", "reverse"),
        ("w", "switch_axis", "work axis"),
        ("escape,o", "leave", "back"),
        ("q", "app.quit"),
        ("up,k", "move(-1)"),
        ("down,j", "move(1)"),
        ("pageup", "page(-1)"),
        ("pagedown", "page(1)"),
        ("home", "move(-1000000000)"),
        ("end", "move(1000000000)"),
    ]

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._log: RunLog | None = None
        self._by_work = False
        self._filter = Filter()
        self._before: tuple[str, int] | None = None  # the filter and cursor before a sweep opened
        self._typing: Timer | None = None
        self.table, self._preview = RunTable(self._rows), ChartPanel()

    def compose(self) -> ComposeResult:
        yield Input(
            placeholder="/ filters: words, or for=infer beta>0.3 method=A sweep=2 tag=…",
            compact=True,
        )
        yield self.table
        yield self._preview
        yield KeyFooter()

    def on_mount(self) -> None:
        self._reload()

    def on_unmount(self) -> None:
        if self._log is not None:
            self._log.close()
            self._log = None

    def on_input_changed(self) -> None:
        if self._typing is not None:
            self._typing.stop()
        self._typing = self.set_timer(_TYPING_PAUSE, self._reload)

    def on_input_submitted(self) -> None:
        self._reload()
        self.table.focus()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "filter" or self.focused is self.table  # a path in the filter has slashes

    def action_filter(self) -> None:
        self.set_focus(self.query_one(Input))

    def action_leave(self) -> None:
        if self.table.has_focus and self._before is not None:
            before, self._before = self._before, None
            self._filter_by(*before)
        elif self.table.has_focus:
            self.dismiss()
        else:
            self.table.focus()

    def action_move(self, rows: int) -> None:
        self.table.cursor = max(min(self.table.cursor + rows, len(self.table.ids) - 1), 0)
        self._show()

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(self.table.size.height - 2, 1))

    def action_choose(self, place: int) -> None:
        """A click chooses a run, and a second click replays it."""
        if place == self.table.cursor:
            self.action_replay()
        else:
            self.action_move(place - self.table.cursor)

    def action_sort_by(self, column: str) -> None:
        self.table.sort = column if self.table.sort == f"-{column}" else f"-{column}"
        self._reload()

    def action_next_sort(self) -> None:
        names, now = [column[0] for column in self.table.columns], self.table.sort.lstrip("-")
        self.action_sort_by(names[(names.index(now) + 1) % len(names)] if now in names else "id")

    def action_reverse(self) -> None:
        self.action_sort_by(self.table.sort.lstrip("-"))

    def action_switch_axis(self) -> None:
        self._by_work = not self._by_work
        self._show()

    def action_mark(self) -> None:
        is_off = self.table.marked == self._current or self._closed_sweep
        self.table.marked = None if is_off else self._current
        self._show()

    def action_replay(self) -> None:
        if sweep := self._closed_sweep:
            self._before = self.query_one(Input).value, self.table.cursor
            self._filter_by(f"{self._before[0]} sweep={sweep}".strip(), 0)
        elif self._chosen:
            self.dismiss(Replay(tuple(self._chosen)))

    def _filter_by(self, text: str, cursor: int) -> None:
        with self.query_one(Input).prevent(Input.Changed):
            self.query_one(Input).value = text
        self._reload()
        self.action_move(cursor)

    def action_new_run(self) -> None:
        if self._log is not None and self._current is not None:
            try:
                NewRunForm(NewRun(RunSpec.like(self._log.replay(self._current)))).ask(self.dismiss)
            except BptuiError as error:
                self._preview.show(plain(error))

    def action_charts(self) -> None:
        row = self._rows(self._chosen[:1]).get(self._current or 0)
        if row is not None and row["sweep_id"] is not None:
            self.app.push_screen(SweepScreen(self._path, row["sweep_id"]))
        else:
            self._preview.show("This is no sweep. The filter for=sweep finds any.")

    @property
    def _current(self) -> int | None:
        return self.table.ids[self.table.cursor] if self.table.ids else None

    @property
    def _closed_sweep(self) -> int | None:
        """The sweep at the cursor, if it is one row."""
        row = self._rows(self._chosen[:1]).get(self._current or 0, {})
        return row["sweep_id"] if "members" in row else None

    @property
    def _chosen(self) -> list[int]:
        """The run at the cursor, then the marked one."""
        return list(dict.fromkeys(filter(None, (self._current, self.table.marked))))

    def _rows(self, ids: list[int]) -> dict[int, Row]:
        try:
            found = [] if self._log is None else jobs(self._log.connection, self._filter, ids)
            return {row["id"]: row for row in found}
        except BptuiError:
            return {}  # the preview says why

    def _reload(self) -> None:
        from bptui.store.log import RunLog

        table = self.table
        try:
            self._log = self._log or RunLog(self._path, create=False)
            self._filter = Filter(**parse_filter(self.query_one(Input).value))
            table.ids = job_ids(self._log.connection, self._filter, table.order)
            table.empty = "No runs match the filter."
        except BptuiError as error:
            table.ids, table.empty = [], plain(error)
        table.cursor = 0
        table.entitle(f"{counted(len(table.ids), 'row')} of {plain(self._path.name)}")
        self._show()

    def _show(self) -> None:
        from bptui.store import iterations

        self.table.fetch()
        overlay = "enter replays both" if len(self._chosen) > 1 else "space marks a run to overlay"
        self._preview.entitle("Residual", overlay)
        if self._log is None or not self._chosen:
            return self._preview.show("")
        if sweep := self._closed_sweep:
            self._preview.entitle(f"Sweep {sweep}")
            return self._preview.show("Enter lists its runs, and c draws its charts.")
        try:
            runs = [self._log.get(run_id) for run_id in self._chosen]
            if not purposes.iterates(runs[0]):
                self._preview.entitle("Answer", "enter opens it")
                lines = answer_lines(self._log.connection, runs[0])
                return self._preview.show(lines or {"verdict": purposes.result(runs[0])})
            runs = list(filter(purposes.iterates, runs))
            curves = [(_label(run), iterations.curve(self._log.connection, run)) for run in runs]
        except BptuiError as error:
            return self._preview.show(plain(error))
        self._preview.show(logged_chart(curves, runs[0]["epsilon"], self._by_work))


def _label(run: Row) -> str:
    label = f"run {run['id']}: {network_name(run)} β={run['beta']:g} {run['variant']}"
    return plain(f"{label} {unusual(settings_of(run))}".rstrip())
