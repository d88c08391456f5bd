"""The first lesson, a step at a time. It answers with the example to open next."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.css.query import NoMatches

from bptui.errors import BptuiError
from bptui.numerics.threads import in_background
from bptui.playback.lesson import SEQUEL, STEPS, Focus, Page
from bptui.text import plain
from bptui.tui.screens.overlay import Overlay
from bptui.tui.widgets.footer import KeyFooter
from bptui.tui.widgets.lesson_diagram import LessonDiagram
from bptui.tui.widgets.lesson_sum import LessonSum
from bptui.tui.widgets.panel import Panel

_WAITING = "Working out this step. The first time on a machine, that means compiling…"


class LessonHeading(Panel):
    """Where the lesson stands, and the step's sentence."""

    step, sentence = 0, ""

    def show(self, step: int, sentence: str) -> None:
        self.step, self.sentence = step, sentence
        self.redraw()

    def draw(self, width: int, height: int) -> Iterable[Text]:
        look, step = self.look, self.step
        dots = "●" * (step + 1) + "○" * (len(STEPS) - step - 1)
        yield Text.assemble(
            (" Lesson ", f"bold reverse {look.colour(0)}"),
            (f" {' '.join(dots)} ", look.colour(0)),
            (f" {step + 1}. {STEPS[step][0]}", "bold"),
        )
        if height > 4:
            yield Text()
        parts = enumerate(self.sentence.split("*"))
        words = Text.assemble(
            *((part, f"bold {look.accent}" if k % 2 else "") for k, part in parts)
        )
        yield from words.wrap(self.app.console, width)


class LessonScreen(Overlay[str]):
    VERTICAL_BREAKPOINTS = [(0, "-short"), (32, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("right,space", "turn(1)", "next", key_display="→"),
        Binding("left", "turn(-1)", "back", key_display="←"),
        Binding("down", "turn_sum(1)", "other numbers", key_display="↑↓"),
        ("up", "turn_sum(-1)"),
        ("enter", "go_on"),
        ("t", "app.switch_theme"),
        ("escape,l", "dismiss", "leave the lesson"),
        ("q", "app.quit", "quit"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._pages: list[Page] = []  # those that are ready
        self._step, self._waiting = 0, _WAITING
        self._chosen: Focus | None = None  # in place of the step's own sum

    def compose(self) -> ComposeResult:
        yield LessonHeading()
        yield LessonDiagram()
        yield LessonSum()
        yield KeyFooter(last=2)

    def on_mount(self) -> None:
        self._show()
        self._prepare()

    def action_turn(self, steps: int) -> None:
        self._step, self._chosen = min(max(self._step + steps, 0), len(STEPS) - 1), None
        self._show()

    def action_go_on(self) -> None:
        if self._step == len(STEPS) - 1:
            self.dismiss(SEQUEL)
        else:
            self.action_turn(1)

    def action_choose(self, focus: Focus) -> None:
        self._chosen = focus
        self._show()

    def action_turn_sum(self, turn: int) -> None:
        """Through each node's belief and then its messages, and round to the step's own panel."""
        if (page := self._page) is None:
            return
        sums: list[Focus | None] = [None] if page.focus is None else []
        for node in range(page.model.n):
            sums += [node, *(arrow for arrow in page.messages if arrow[0] == node)]
        self._chosen = sums[(sums.index(self._focus) + turn) % len(sums)]
        self._show()

    @property
    def _page(self) -> Page | None:
        return self._pages[self._step] if self._step < len(self._pages) else None

    @property
    def _focus(self) -> Focus | None:
        return self._page.focus if self._page and self._chosen is None else self._chosen

    @work
    async def _prepare(self) -> None:
        try:
            for _, make in STEPS:
                self._pages.append(await asyncio.wrap_future(in_background("lesson", make)))
                self._show()
        except BptuiError as error:
            self._waiting = f"This step cannot be shown: {plain(error)}."
            self._show()

    def _show(self) -> None:
        page = self._page
        with suppress(NoMatches):  # a page can arrive while the screen is closing
            self.query_one(LessonHeading).show(self._step, page.sentence if page else self._waiting)
            self.query_one(LessonDiagram).show(page, self._focus)
            self.query_one(LessonSum).show(page, self._focus)
