"""The file browser: it answers with a new run on the file that is chosen."""

import asyncio
import os
from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from rich.cells import cell_len
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widgets import Input, Static

from bptui.errors import BptuiError, explanation
from bptui.numerics.threads import in_background
from bptui.playback.folders import Entry, entries_of, run_of
from bptui.playback.launch import NewRun
from bptui.text import counted, plain
from bptui.tui.screens.overlay import Overlay
from bptui.tui.widgets.panel import Panel, fitted

_PARENT = Entry("..", True)


class FileList(Panel):
    """It draws only the rows in sight. Textual's lists take seconds over ten thousand."""

    WHEEL = "move(-3)", "move(3)"

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder, self.note = folder, ""
        self.entries: list[Entry] = []
        self.cursor = self._first = 0

    def draw(self, width: int, height: int) -> Iterable[Text]:
        where, room = plain(self.folder)[-width:], max(width - cell_len(self.note) - 2, 2)
        while cell_len(where) > room:  # the end of a path says most
            where = "…" + where[2:]
        yield Text.assemble(fitted(where, room + 2, "bold"), (self.note, self.look.muted))
        rows = max(height - 1, 1)
        self._first = min(max(self._first, self.cursor - rows + 1), self.cursor)
        for line, entry in enumerate(self.entries[self._first : self._first + rows], 1):
            place = self._first + line - 1
            self.clickable(line, range(width), f"choose({place})")
            name = plain(entry.name) + ("/" if entry.is_folder else "")
            if place == self.cursor:
                yield fitted(f"▶ {name}", width, "reverse")
            else:
                yield fitted(f"  {name}", width, self.look.colour(0) if entry.is_folder else "")


class FileBrowser(Overlay[NewRun]):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("escape", "dismiss"),
        ("up", "move(-1)"),
        ("down", "move(1)"),
        ("pageup", "page(-1)"),
        ("pagedown", "page(1)"),
        Binding("left,backspace", "parent", priority=True),
    ]

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._all: list[Entry] = []
        self._list, self._status = FileList(folder), Static()
        self._input = Input(placeholder="Type part of a name, or a path", compact=True)

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = "Open a network, a model or a picture"
            box.border_subtitle = "↑↓ choose · enter open · ← up a folder · esc cancel"
            yield self._input
            yield self._list
            yield self._status

    def on_mount(self) -> None:
        self._filter()  # so that there is a way up even if this folder cannot be listed
        self._open(self._list.folder)

    def on_input_changed(self) -> None:
        self._filter()

    def on_input_submitted(self) -> None:
        listed, typed = self._list, self._input.value
        if _is_path(typed) or (typed and not listed.entries):
            self._open(listed.folder / os.path.expanduser(typed))
        elif listed.entries:
            self._open(listed.folder / listed.entries[listed.cursor].name)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "parent" or not self._input.value  # then its keys edit the text

    def action_parent(self) -> None:
        self._open(self._list.folder / _PARENT.name)

    def action_move(self, rows: int) -> None:
        self._list.cursor = max(min(self._list.cursor + rows, len(self._list.entries) - 1), 0)
        self._list.redraw()

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(self._list.size.height - 2, 1))

    def action_choose(self, place: int) -> None:
        """A click chooses a name, and a second click opens it."""
        if place == self._list.cursor:
            self.on_input_submitted()
        else:
            self.action_move(place - self._list.cursor)

    def _filter(self) -> None:
        listed, typed = self._list, self._input.value
        wanted = typed.casefold()
        if _is_path(typed):
            listed.entries, listed.note = [], "enter opens the path"
        elif wanted:
            found = [each for each in [*self._all, _PARENT] if wanted in each.name.casefold()]
            listed.entries = sorted(found, key=lambda each: each.name != typed)
            listed.note = f"{len(found):,} found"
        else:
            shown = [each for each in self._all if not each.name.startswith(".")]
            listed.entries, listed.note = [_PARENT, *shown], counted(len(shown), "name")
            if hidden := len(self._all) - len(shown):
                listed.note += f", {hidden:,} hidden: type ."
        listed.cursor = 0
        listed.redraw()

    @work(exclusive=True)
    async def _open(self, path: Path) -> None:
        """In a thread, since a folder or a file can take seconds. A later choice replaces it."""

        def read() -> tuple[Path, list[Entry]] | NewRun:
            if os.path.isdir(path):
                return Path(os.path.realpath(path)), entries_of(path)
            return run_of(path)

        typed = self._input.value
        self._say(f"Reading {path.name}…")
        try:
            found = await asyncio.wrap_future(in_background("files", read))
        except (BptuiError, MemoryError) as error:
            # The reader names the whole path, which would crowd out the cause.
            self._say(explanation(error).replace(str(path), path.name or os.sep), is_error=True)
            return
        if isinstance(found, NewRun):
            self.call_later(self._accept, found)
            return
        self._list.folder, self._all = found
        if self._input.value == typed:  # anything newer was typed for this folder
            self._input.value = ""
        self._filter()
        self._say("")

    def _accept(self, launch: NewRun) -> None:
        self.dismiss(launch)

    def _say(self, text: str, is_error: bool = False) -> None:
        self._status.update(Text(plain(text)))
        self._status.set_class(is_error, "error")


def _is_path(typed: str) -> bool:
    return os.sep in typed or typed == "~"
