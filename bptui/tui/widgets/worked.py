"""One message worked through in numbers, beside the inspector's table."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from rich.text import Text

from bptui.display.cells import shortened
from bptui.model.ising import IsingModel
from bptui.text import counted, number
from bptui.tui.frame import Frame
from bptui.tui.widgets.panel import FramePanel

if TYPE_CHECKING:
    from bptui.playback.inspection import Inspection


def worked_neighbour(seen: Inspection, model: IsingModel) -> int:
    """The place of the neighbour whose message is worked through: the most strongly coupled.

    A free one comes first, since a message to a pinned node changes nothing.
    """
    return int(np.where(model.pins[seen.neighbours], -1, np.abs(seen.couplings)).argmax())


class WorkedPanel(FramePanel):
    TITLE = "How a message is made"

    def paint(self, frame: Frame, width: int, height: int) -> Iterable[Text]:
        seen, run = frame.snapshot.inspection, frame.snapshot.leader
        if seen is None:
            return
        is_bp = run.has("messages") and run.parameters.kind.approximation == "Bethe"
        if not is_bp or not seen.neighbours.size:
            why = "This node has no neighbours." if is_bp else ""
            why = why or f"Only BP's are worked through, and this is {run.parameters.solver}."
            yield from self.wrapped(why, width, self.look.muted)
            return
        steps = _steps(frame, seen)
        roomy = height >= 4 * len(steps)
        for count, (words, formula, result) in enumerate(steps, 1):
            value = (result, f"bold {self.look.accent if count == len(steps) else ''}")
            equation = f"{formula} = " if formula else ""
            if roomy:
                yield from self.wrapped(f"{count}. {words}", width)
                yield Text.assemble((f"   {equation}", self.look.muted), value)
                yield Text()
            elif formula or count == len(steps):
                yield Text.assemble(
                    f"{words.partition(':')[0]}: ", (equation, self.look.muted), value
                )


def _steps(frame: Frame, seen: Inspection) -> list[tuple[str, str, str]]:
    """Each step's words, its formula, and its result."""
    run = frame.snapshot.leader
    place = worked_neighbour(seen, run.model)
    beta, damping, pin = run.parameters.beta, run.parameters.damping, run.model.pins[seen.node]
    me, other = (
        shortened(frame.name(node), 14) for node in (seen.node, int(seen.neighbours[place]))
    )
    others, coupling = np.delete(seen.incoming, place), float(seen.couplings[place])
    if pin:
        alone = float(pin > 0)
        steps = [(f"{me} is pinned: its chance of +1 is certain.", "p", f"{pin > 0:d}")]
    elif ((others < 1e-12) | (others > 1 - 1e-12)).any():
        return [
            ("Too extreme: an incoming message is too near 0 or 1 to work in decimals.", "", "")
        ]
    else:
        own = 2 * beta * float(run.model.fields[seen.node])
        heard = float(np.log(others / (1 - others)).sum())
        alone = 0.5 + 0.5 * math.tanh((own + heard) / 2)
        steps = [
            (f"Odds of +1 from the field: {me} on its own.", "exp(2βh)", _odds(own)),
            (
                f"Odds from {counted(others.size, 'other')}: all neighbours but {other}.",
                "product of m/(1−m)",
                _odds(heard),
            ),
            (
                f"Chance of +1 without {other}: multiply the two odds.",
                "p = odds/(1+odds)",
                f"{alone:.6f}",
            ),
        ]
    agree = 0.5 + 0.5 * math.tanh(beta * coupling)
    message = alone * agree + (1 - alone) * (1 - agree)
    steps += [
        (
            f"Chance that the edge agrees: it has J = {number(coupling, 3)}.",
            "a = 1/(1+exp(−2βJ))",
            f"{agree:.6f}",
        ),
        (
            f"Message to {other}: {me} is +1 and they agree, or −1 and they differ.",
            "p·a + (1−p)(1−a)",
            f"{message:.6f}",
        ),
    ]
    if damping and seen.updated_at is not None:
        kept = f"{1 - damping:g}·new + {damping:g}·before"
        steps.append(
            (
                "With damping: part of the old message stays.",
                kept,
                f"{seen.outgoing_after[place]:.6f}",
            )
        )
    return steps


def _odds(log_odds: float) -> str:
    return number(math.exp(log_odds), 5) if abs(log_odds) < 600 else f"e^{number(log_odds)}"
