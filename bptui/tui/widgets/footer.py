"""Textual's footer, showing only whole keys."""

from typing import Any

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.widgets import Footer


class KeyFooter(Footer):
    """As many of the screen's keys as fit, and always the `last` ones, which lead out of it."""

    def __init__(self, last: int = 1) -> None:
        super().__init__(show_command_palette=False, compact=True)
        self._last = last
        self._width = 0
        self._words: dict[str, str] = {}

    def compose(self) -> ComposeResult:
        keys: list[Any] = list(super().compose())
        self._width = self.app.size.width
        for key in keys:
            key.description = self._words.get(key.action, key.description)
        while len(keys) > self._last and _width_of(keys) > self._width:
            del keys[-self._last - 1]
        return keys

    def rename(self, action: str, word: str) -> None:
        """Change a key's word for one as long. Composing anew would slow the answer to the key."""
        if self._words.get(action) != word:
            self._words[action] = word
            keys: list[Any] = list(self.children)
            for key in keys:
                if key.action == action:
                    key.description = word
                    key.refresh()

    def on_resize(self) -> None:
        if self.app.size.width != self._width:
            self.refresh(recompose=True)


def _width_of(keys: list[Any]) -> int:
    return sum(cell_len(key.key_display + key.description) + 3 for key in keys) - 1
