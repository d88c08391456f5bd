"""The form for a new run. Its fields are the parameters, whatever they are."""

from __future__ import annotations

import asyncio
from dataclasses import replace
from typing import Any, ClassVar

from rich.text import Text
from textual import events, work
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Button, Input, Label, Select, Static

from bptui.engine.parameters import (
    DEFAULTS,
    FILE,
    IMAGE,
    SOLVER_DEFAULTS,
    all_settings,
    applies,
    defaults_for,
)
from bptui.engine.solvers import SOLVERS
from bptui.errors import BptuiError, InputError
from bptui.files.readers import FORMATS
from bptui.numerics.threads import in_background
from bptui.playback.launch import NewRun
from bptui.settings import as_text
from bptui.text import plain
from bptui.tui.screens.overlay import Overlay

_RIVAL = "rival"
_RIVAL_HELP = "A method or solver to race, such as A, residual:damping=0.5 or tap; blank for none."
_LABELS = {"beta": "β", "epsilon": "ε", _RIVAL: "race against"}
_BLANKS = {
    "beta": "0.34, or the file's",
    "seed": "random",
    **dict.fromkeys(("file", "image", "fields", "noise"), "none"),
    "pin": "as in 3=+1, 7=-1",
    "coupling_mean": "0",
    **dict.fromkeys(("columns", "label_column"), "automatic"),
    "tag": "none",
    _RIVAL: "none",
}
_SOURCES = ("file", "image")
_GENERATED = ("graph", "nodes", "degree")


class NewRunForm(Overlay[NewRun]):
    AUTO_FOCUS = "#beta"
    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss"), ("ctrl+s", "submit")]

    def __init__(self, origin: NewRun) -> None:
        super().__init__()
        self._origin = origin
        self._settings = {
            n: each for n, each in all_settings().items() if n != "example" and not each.derived
        }
        self._values = {**dict.fromkeys(self._settings), **origin.parameters.flat()}
        self._values[_RIVAL] = origin.rival
        if origin.parameters.graph in (FILE, IMAGE):
            self._values |= {name: DEFAULTS[name] for name in _GENERATED}
        self._paths = {name: self._values[name] or "" for name in _SOURCES}
        self._solver = origin.parameters.solver  # whose defaults the fields hold
        self._checking = False

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False) as box:
            box.border_title, box.border_subtitle = "New run", "tab next · enter start · esc cancel"
            with Horizontal(id="form"):
                for group, extra in (("run", [_RIVAL]), ("model", [])):
                    with Vertical():
                        yield Label(group.title(), classes="heading")
                        for name in [
                            n for n, s in self._settings.items() if s.group == group
                        ] + extra:
                            label = Label(_LABELS.get(name, name.replace("_", " ")))
                            yield Horizontal(label, self._field(name), classes="field")
                        if group == "model":
                            yield Button("Start", variant="primary", compact=True)
            yield Static(id="hint")
            yield Static(classes="error")

    def _field(self, name: str) -> Input | Select[Any]:
        value = self._values[name]
        setting = self._settings.get(name)
        if setting and setting.kind is bool:
            options: list[tuple[str, Any]] = [("no", False), ("yes", True)]
            automatic = setting.default is None
            value = setting.default if value is None else value
        elif setting and (setting.choices or name == "file_format"):
            choices = [*(setting.choices or FORMATS), *([value] if value else [])]
            options = [(plain(choice), choice) for choice in dict.fromkeys(choices)]
            automatic = DEFAULTS.get(name) is None
        else:
            blank = _BLANKS.get(name, "default")
            return Input(plain(as_text(value)), blank, id=name, compact=True)
        if automatic:
            options.insert(0, ("automatic", ""))
        chosen = "" if value is None else value
        return Select(
            [(Text(t), v) for t, v in options],
            value=chosen,
            allow_blank=False,
            id=name,
            compact=True,
        )

    def _value(self, name: str) -> Any:
        field: Any = self.query_one(f"#{name}")
        return field.value.strip() if isinstance(field.value, str) else field.value

    def _applying(self) -> list[str]:
        """The settings that the chosen model, method and solver have a use for."""
        graph = (
            IMAGE if self._value("image") else FILE if self._value("file") else self._value("graph")
        )
        useless = {
            IMAGE: (*_GENERATED, "couplings", "coupling_mean", "file_format"),
            FILE: _GENERATED,
        }.get(graph, ("file_format",))
        useless += tuple(
            n
            for n, each in self._settings.items()
            if each.only_with and not self._value(each.only_with)
        )
        method, solver = self._value("method"), self._value("solver")
        if "configuration" in SOLVERS[solver].has:
            useless += ("check",)
        return [n for n in self._settings if n not in useless and applies(n, graph, method, solver)]

    def on_mount(self) -> None:
        self.on_select_changed()

    def on_select_changed(self) -> None:
        if (solver := self._value("solver")) != self._solver:
            old, new = defaults_for(self._solver), defaults_for(solver)
            for name in SOLVER_DEFAULTS:  # unless the user has set them
                field: Any = self.query_one(f"#{name}")
                if field.value == as_text(old[name]):
                    field.value = as_text(new[name])
            self._solver = solver
        shown = self._applying()
        for name in self._settings:
            self.query_one(f"#{name}").query_ancestor(".field").display = name in shown

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        name = event.widget.id or ""
        setting = self._settings.get(name)
        hint = setting.help if setting else _RIVAL_HELP if name == _RIVAL else ""
        self.query_one("#hint", Static).update(Text(hint))

    def on_input_changed(self, event: Input.Changed) -> None:
        event.input.remove_class("-wrong")
        if (source := event.input.id) not in _SOURCES:
            return
        self.on_select_changed()
        if event.value != plain(self._paths[source]):
            # Another file brings its own couplings, format and β, unless the user has set them.
            self._paths[source] = event.value
            for name in ("couplings", "file_format", "columns", "beta"):
                field: Any = self.query_one(f"#{name}")
                if field.value == as_text(self._values[name]):
                    field.value = ""

    def on_input_submitted(self) -> None:
        self.action_submit()

    def on_button_pressed(self) -> None:
        self.action_submit()

    def action_submit(self) -> None:
        if self._checking:
            return
        given: dict[str, Any] = {}
        settings, shown = self._settings, [*self._applying(), _RIVAL]
        for name in [*settings, _RIVAL]:
            field, value = self.query_one(f"#{name}"), self._value(name)
            if value == plain(as_text(self._values[name])).strip():
                value = self._values[name]  # untouched, so exactly as it was
            given[name] = None if value == "" or name not in shown else value
            try:
                if given[name] is not None and name not in (_RIVAL, "pin"):  # which need more
                    settings[name].checked(name, given[name])
            except InputError as error:
                field.add_class("-wrong").focus()
                self._show_error(str(error))
                return
        if given["file"] is not None or given["image"] is not None:
            given |= {
                "graph": FILE if given["file"] else IMAGE,
                "nodes": self._origin.parameters.nodes,
            }
            self._show_error("Reading the file…")
        self._checking = True
        self._start(given)

    @work
    async def _start(self, given: dict[str, Any]) -> None:
        def check() -> NewRun:
            launch = replace(self._origin, rival=given.pop(_RIVAL)).changed(**given)
            launch.contenders()
            return launch

        try:  # reading a file can take seconds
            launch = await asyncio.wrap_future(in_background("form", check))
        except BptuiError as error:
            self._show_error(str(error))
        else:
            self._checking = False
            self.call_later(self._accept, launch)

    def _accept(self, launch: NewRun) -> None:
        self.dismiss(launch)

    def _show_error(self, text: str) -> None:
        self._checking = False
        self.query_one(".error", Static).update(Text(plain(text)))
