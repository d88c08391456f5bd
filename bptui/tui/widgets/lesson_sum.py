"""The arithmetic behind one of the lesson's messages or beliefs."""

import math
from collections.abc import Iterable

from rich.text import Text

from bptui.playback.lesson import Arrow, Focus, Page
from bptui.tui.widgets.panel import Panel

_Line = str | tuple[str, str]  # words, or a sum and its result
_SAME = 1e-4


class LessonSum(Panel):
    page: Page | None = None
    chosen: Focus | None = None

    def show(self, page: Page | None, chosen: Focus | None) -> None:
        self.page, self.chosen = page, chosen
        if page is None or chosen is None:
            self.entitle("")
        elif isinstance(chosen, tuple):
            sender, receiver = map(page.model.name, chosen)
            self.entitle(f"The message from {sender} to {receiver}", "↑↓ or a click: another sum")
        else:
            self.entitle(f"{page.model.name(chosen)}'s belief", "↑↓ or a click: another sum")
        self.redraw()

    def draw(self, width: int, height: int) -> Iterable[Text]:
        page, chosen = self.page, self.chosen
        if page is None:
            return []
        if chosen is None:
            return map(Text, page.closing)
        lines = _message(page, chosen) if isinstance(chosen, tuple) else _belief(page, chosen)
        sums = [line for line in lines if isinstance(line, tuple)]
        return [
            Text(line)
            if isinstance(line, str)
            else Text.assemble(
                (f"  {line[0]}", self.look.muted),
                (line[1], f"bold {self.look.accent}" if line is sums[-1] else "bold"),
            )
            for line in lines
        ]


def _belief(page: Page, node: int) -> list[_Line]:
    lines = _combined(page, node, None)[1]
    if page.truth is not None and not page.model.pins[node]:
        states = 2 ** int((page.model.pins == 0).sum())
        lines.append(f"Adding up all {states} possible states gives {page.truth[node]:.0%}.")
    return lines


def _message(page: Page, arrow: Arrow) -> list[_Line]:
    sender, receiver = map(page.model.name, arrow)
    wet, lines = _combined(page, *arrow)
    agree = page.agreement
    value = wet * agree + (1 - wet) * (1 - agree)
    waiting = "" if abs(value - page.messages[arrow]) < _SAME else f", when {sender} next sends"
    return [
        *lines,
        f"{receiver} is wet if {sender} is wet and they agree, or is dry and they differ:",
        (f"{_times([wet, agree])} + {_times([1 - wet, 1 - agree])} = ", f"{value:.0%}{waiting}"),
    ]


def _combined(page: Page, node: int, left_out: int | None) -> tuple[float, list[_Line]]:
    """A node's chance of being wet, by all that it hears but from `left_out`, and the working."""
    model, name = page.model, page.model.name(node)
    if pin := int(model.pins[node]):
        certain = f"{name} is pinned {model.state_name(node, pin)}, whatever it hears."
        return float(pin > 0), [certain, (f"the chance that {name} is wet: ", f"{pin > 0:.0%}")]
    heard = {model.name(k): value for k, value in page.heard(node).items() if k != left_out}
    but = "" if left_out is None else f", and leaves out {model.name(left_out)}"
    if not heard:
        return 0.5, [f"{name} hears nobody else{but}.", ("so neither state is likelier: ", "50%")]
    wets, drys = list(heard.values()), [1 - value for value in heard.values()]
    wet, dry = math.prod(wets), math.prod(drys)
    *others, last = (f"{value:.0%} from {sender}" for sender, value in heard.items())
    listed = f"{', '.join(others)} and {last}" if others else last
    weights = [
        f"for {state}: {_times(each)}" + (f" = {math.prod(each):.3g}" if others else "")
        for state, each in (("wet", wets), ("dry", drys))
    ]
    rows = weights if left_out is None else ["     ".join(weights)]  # a message needs the room
    without = "" if left_out is None else f"without {model.name(left_out)}, "
    share = f"{without}the chance that {name} is wet: {wet:.3g} ÷ ({wet:.3g} + {dry:.3g}) = "
    chance = wet / (wet + dry)
    working = [*((row, "") for row in rows), (share, f"{chance:.0%}")]
    return chance, [f"{name} hears {listed}{but}.", *working]


def _times(factors: list[float]) -> str:
    return " × ".join(f"{factor:.3g}" for factor in factors)
