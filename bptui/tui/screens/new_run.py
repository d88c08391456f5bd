"""The form for a new run. Its fields are the parameters, whatever they are."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Button, Input, Label, Select, Static

from bptui.engine.parameters import DEFAULTS, FILE, SETTINGS, as_text
from bptui.errors import BptuiError, InputError
from bptui.model.readers import FORMATS
from bptui.playback.launch import NewRun
from bptui.text import plain
from bptui.tui.screens.overlay import Overlay

_RIVAL = "rival"
_RIVAL_HELP = "A method to race against, such as A or residual:damping=0.5; blank for none."
_LABELS = {"beta": "β", "epsilon": "ε", _RIVAL: "race against"}
_BLANKS = {
    "beta": "0.34, or the file's",
    "seed": "random",
    "file": "none",
    "tag": "none",
    _RIVAL: "none",
}
_GENERATED = ("graph", "nodes", "degree")


class NewRunForm(Overlay[NewRun]):
    AUTO_FOCUS = "#beta"
    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss"), ("ctrl+s", "submit")]

    def __init__(self, origin: NewRun) -> None:
        super().__init__()
        self._origin = origin
        self._values = {**origin.parameters.as_dict(), _RIVAL: origin.rival}
        if origin.parameters.file is not None:
            self._values |= {name: DEFAULTS[name] for name in _GENERATED}
        self._file = self._values["file"] or ""
        self._checking = False

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False) as box:
            box.border_title, box.border_subtitle = "New run", "tab next · enter start · esc cancel"
            with Horizontal(id="fields"):
                for group, extra in (("run", [_RIVAL]), ("model", [])):
                    with Vertical():
                        yield Label(group.title(), classes="heading")
                        for name in [n for n, s in SETTINGS.items() if s.group == group] + extra:
                            label = Label(_LABELS.get(name, name.replace("_", " ")))
                            yield Horizontal(label, self._field(name), classes="field")
                        if group == "model":
                            yield Button("Start", variant="primary", compact=True)
            yield Static(id="hint")
            yield Static(classes="error")

    def _field(self, name: str) -> Input | Select[Any]:
        value = self._values[name]
        if name == "redraw":
            options: list[tuple[str, Any]] = [("no", False), ("yes", True)]
        elif name == "file_format" or (name != _RIVAL and SETTINGS[name].choices):
            choices = [*(SETTINGS[name].choices or FORMATS), *([value] if value else [])]
            options = [(plain(choice), choice) for choice in dict.fromkeys(choices)]
            options = [("automatic", "")] * (DEFAULTS[name] is None) + options
        else:
            blank = _BLANKS.get(name, "default")
            return Input(plain(as_text(value)), blank, id=name, compact=True)
        chosen = "" if value is None else value
        return Select(
            [(Text(t), v) for t, v in options],
            value=chosen,
            allow_blank=False,
            id=name,
            compact=True,
        )

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        name = event.widget.id or ""
        hint = SETTINGS[name].help if name in SETTINGS else _RIVAL_HELP if name == _RIVAL else ""
        self.query_one("#hint", Static).update(Text(hint))

    def on_input_changed(self, event: Input.Changed) -> None:
        event.input.remove_class("-wrong")
        if event.input.id != "file":
            return
        for name in _GENERATED:
            self.query_one(f"#{name}").disabled = bool(event.value.strip())
        if event.value != plain(self._file):
            # Another file brings its own couplings, format and β, unless the user has set them.
            self._file = event.value
            for name in ("couplings", "file_format", "beta"):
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
        for name in [*SETTINGS, _RIVAL]:
            field: Any = self.query_one(f"#{name}")
            value = field.value.strip() if isinstance(field.value, str) else field.value
            if value == plain(as_text(self._values[name])).strip():
                value = self._values[name]  # untouched, so exactly as it was
            given[name] = None if value == "" or field.disabled else value
            try:
                if given[name] is not None and name != _RIVAL:
                    SETTINGS[name].checked(name, given[name])
            except InputError as error:
                field.add_class("-wrong").focus()
                self._show_error(str(error))
                return
        if given["file"] is not None:
            given |= {"graph": FILE, "nodes": self._origin.parameters.nodes}
            self._show_error("Reading the file…")
        self._checking = True
        threading.Thread(target=self._check, args=[given], name="bptui-form", daemon=True).start()

    def _check(self, given: dict[str, Any]) -> None:
        """In a thread, since reading a file can take seconds."""
        try:
            launch = replace(self._origin, rival=given.pop(_RIVAL)).changed(**given)
            launch.contenders()
        except BptuiError as error:
            self.call_later(self._show_error, str(error))
        else:
            self.call_later(self._accept, launch)

    def _accept(self, launch: NewRun) -> None:
        self._checking = False
        self.dismiss(launch)

    def _show_error(self, text: str) -> None:
        self._checking = False
        self.query_one(".error", Static).update(Text(plain(text)))
