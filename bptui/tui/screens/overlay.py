"""The base of every screen that opens over another."""

from collections.abc import Callable
from typing import TypeVar

from textual.await_complete import AwaitComplete
from textual.command import CommandPalette
from textual.screen import ModalScreen

Answer = TypeVar("Answer")


class Overlay(ModalScreen[Answer]):
    def ask(self, then: Callable[[Answer], object]) -> None:
        """Open this screen, and call `then` with the answer unless the user cancels."""

        def answered(answer: Answer | None) -> None:
            if answer is not None:
                then(answer)

        self.app.push_screen(self, answered)

    def dismiss(self, result: Answer | None = None) -> AwaitComplete:
        # Two keys can arrive before the first has acted, and Textual would close two screens.
        return super().dismiss(result) if self.is_active else AwaitComplete.nothing()


class Palette(CommandPalette, Overlay[None]):
    """Textual's command palette, with the same guard."""
