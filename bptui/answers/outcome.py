"""What the results of `infer`, `ground_state` and `fit` share, and how Python gets one."""

from __future__ import annotations

import html
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from bptui.answers.contents import Content, Lines
from bptui.answers.control import Control, despite_ctrl_c
from bptui.answers.verdicts import Verdict
from bptui.engine.solvers.adviser import UNRELIABLE
from bptui.errors import InputError, LogError, warn
from bptui.progress import Progress, progress_bar
from bptui.text import number, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Outcome:
    """An answer, then how far to trust it, then how it was found."""

    purpose: ClassVar[str]
    shows_table: ClassVar[bool] = False  # even as text

    model: Any  # the IsingModel that was asked about, or learnt
    verdict: Any  # a word or two
    reason: Any  # for the verdict
    cautions: tuple[str, ...]
    seed: Any
    seconds: float
    id: int | None  # in the log, if it was logged
    run: Any  # the Simulation that holds the answer there
    records: Any  # that run's metrics

    def plot(self) -> Figure:
        """The answer drawn on its network, as a matplotlib Figure."""
        return self.content().figure(self.verdict)

    def __repr__(self) -> str:
        content = self.content()
        rows = list(map(tuple, (content.lines() | self.judgement()).items()))
        table = [*_aligned(content.table()), ""] if self.shows_table else []
        return "\n".join([*table, *_aligned(rows), f"<{self._how()}>"])

    def _repr_html_(self) -> str:
        def cells(tag: str, texts: tuple[str, ...]) -> str:
            return "".join(f"<{tag}>{html.escape(plain(text))}</{tag}>" for text in texts)

        header, *rows = self.content().table()
        body = "".join(f"<tr>{cells('td', row)}</tr>" for row in rows)
        told = [f"{title.capitalize()}: {text}" for title, text in self.judgement().items()]
        return (
            f"<table><tr>{cells('th', header)}</tr>{body}</table>{cells('p', (*told, self._how()))}"
        )

    def content(self) -> Content:
        """What the answer says, for the terminal and for figures."""
        raise NotImplementedError

    def judgement(self) -> Lines:
        """The lines that say how far to trust it, by their titles."""
        return Verdict(self.verdict, self.reason).lines(self.cautions)

    def _method(self) -> str:
        raise NotImplementedError

    def _how(self) -> str:
        logged = f", run {self.id}" if self.id else ""
        took = f"seed {self.seed}, {number(self.seconds, 2)} s{logged}"
        return f"{type(self).__name__}: {self._method()}, {took}"


def _aligned(rows: list[Any]) -> list[str]:
    texts = [list(map(plain, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in texts]


Found = TypeVar("Found", bound=Outcome)


def delivered(
    work: Callable[[Control], Found], log: Any, progress: bool | Progress, hint: str = ""
) -> Found:
    """Do the work for a caller in Python, log it as it goes, and give its cautions as warnings."""
    if log is not None and not hasattr(log, "save"):
        raise InputError(
            f'log takes an open log, such as RunLog("runs.db"); got {type(log).__name__}'
        )
    with nullcontext() if log is None else log.searching() as keeper:
        with progress_bar(progress, hint) as report:
            found: Any = work(Control(report, keeper))
        if keeper is not None:
            try:
                found = replace(found, id=despite_ctrl_c(lambda: keeper.finish(found)))
            except LogError as error:
                warn(f"This answer is not logged: {error}.")
    if found.verdict == UNRELIABLE:
        warn(f"This answer is unreliable. {found.reason}")
    for text in found.cautions:
        warn(text)
    return found
