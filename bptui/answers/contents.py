"""What an answer says, in the user's words, whether it is new or comes from the log."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bptui.answers.couplings import Couplings
from bptui.engine.solvers.adviser import ESTIMATED, EXACT
from bptui.model.denoising import wrong_share
from bptui.model.ising import IsingModel
from bptui.model.likeliest import (
    NO_CHANCES,
    UNDECIDED,
    UNINFORMATIVE,
    percent,
    percent_of,
    sides,
    surest_first,
)
from bptui.model.problem import objective
from bptui.model.terms import MAXCUT, MAXIMISED_QUBO
from bptui.numerics.arrays import Floats, Indices
from bptui.text import exactly

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Lines = dict[str, str]  # a title and a text
Table = list[tuple[str, ...]]  # the first row is the header

_SHOWN = 5  # nodes in a line, unless twice as many are all
_TIE, _MOVED = 1e-12, 0.02  # in ⟨s⟩
_EVEN = "every node is as likely to be in one state as in the other, until you give evidence"
_OPENINGS: dict[str | None, str] = {
    UNINFORMATIVE: "the network does not predict your labels, so these chances say little more "
    "than how common each label is",
    NO_CHANCES: "sides only, with the surest first: there are no chances (see the caution)",
}


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Each node's probabilities."""

    model: IsingModel
    spins: Floats  # (n,) twice the probability of +1, less 1
    is_picture: bool = False
    chances: str | None = None  # set if those are learnt from labels, or only give an order
    before: Floats | None = None  # (n,) the same without the pins, where the question is "what if"

    @property
    def _sides(self) -> Indices:
        return sides(self.spins, self.model.pins, 0.0 if self.chances == NO_CHANCES else UNDECIDED)

    def lines(self) -> Lines:
        model, spins, signs = self.model, self.spins, self._sides
        if self.is_picture:
            return _picture_lines(model, spins)
        if not model.has_evidence and np.abs(spins).max() < 0.01:
            return {"answer": _EVEN}
        lines = {"answer": _OPENINGS[self.chances]} if self.chances in _OPENINGS else {}
        if self.before is not None:
            lines["moved most"] = self._moves(self.before)
        lines |= _by_side("likeliest", model, spins, signs, self._note)
        if self.chances and (unsure := surest_first(spins, signs)[::-1]).size > _SHOWN:
            names = (_with_state(model, k, signs[k]) + self._note(k) for k in unsure[:_SHOWN])
            lines["least sure"] = ", ".join(names)
        if (even := np.flatnonzero((signs == 0) & (model.pins == 0))).size:
            lines[f"undecided ({even.size:,})"] = _listed(even, model.name)
        return lines | _pinned(model)

    def _note(self, node: int) -> str:
        was = "" if self.before is None else f", was {self._was(node, self.spins[node])}"
        return "" if self.chances == NO_CHANCES else f" ({percent(self.spins[node])}{was})"

    def _was(self, node: int, side: float) -> str:
        assert self.before is not None
        return percent_of(side, self.before[node])

    def _movers(self, before: Floats) -> list[tuple[int, int]]:
        """The nodes that moved most, each with the state that became likelier."""
        moves = self.spins - before
        nodes = surest_first(moves, sides(moves, self.model.pins, _MOVED))[:_SHOWN]
        return [(node, 1 if moves[node] > 0 else -1) for node in nodes.tolist()]

    def _moves(self, before: Floats) -> str:
        moves = (
            f"{_with_state(self.model, node, side)} from {self._was(node, side)} to "
            + percent_of(side, self.spins[node])
            for node, side in self._movers(before)
        )
        return ", ".join(moves) or "none by as much as a percentage point"

    def table(self) -> Table:
        model, spins, signs = self.model, self.spins, self._sides
        if self.before is not None and (movers := self._movers(self.before)):
            moves = [
                (model.name(k), model.state_name(k, s), percent_of(s, spins[k]), self._was(k, s))
                for k, s in movers
            ]
            return [("node", "state", "probability", "without the pins"), *moves]
        nodes = [surest_first(spins, signs == sign)[:_SHOWN] for sign in (1, -1)]
        nodes.append(surest_first(spins, signs)[::-1][: _SHOWN if self.chances else 0])
        rows: Table = [
            (model.name(node), model.state_name(node, signs[node]), self._note(node).strip(" ()"))
            for node in dict.fromkeys(np.concatenate(nodes).tolist())
        ]
        header = "node", "likeliest", "chance" if self.chances else "probability"
        return [header, *(rows or [("every free node", "undecided", "")])]

    def columns(self) -> dict[str, Any]:
        """For a table with a row for each node."""
        least = 0.0 if self.chances else _TIE
        states = zip(self.model.values_of(self.spins), self.spins.tolist(), strict=True)
        columns: dict[str, Any] = {"state": [s if abs(m) > least else None for s, m in states]}
        if self.before is not None:
            return columns | {"p_plus_without_pins": 0.5 + 0.5 * self.before}
        if self.chances == NO_CHANCES:
            return columns | {"chance": [None] * self.model.n}
        return columns | ({"chance": 0.5 + 0.5 * np.abs(self.spins)} if self.chances else {})

    def figure(self, verdict: str) -> Figure:
        from bptui.figures.answers import beliefs_figure

        what = {None: "probability", NO_CHANCES: "likelier side"}.get(self.chances, "chance")
        title = f"Each node's {what} ({verdict})"
        if self.chances == UNINFORMATIVE:
            title = "The network does not predict these labels"
        elif what == "chance" and verdict in (EXACT, ESTIMATED):
            title = "Each node's chance, estimated from the known labels"
        return beliefs_figure(self.model, self.spins, title, None if "side" in what else what)


@dataclass(frozen=True, eq=False)
class Configuration:
    """One value for each node, and what that is worth."""

    model: IsingModel
    spins: Indices
    energy: float
    is_picture: bool = False

    @property
    def worth(self) -> tuple[str, str]:
        """The name of what the model's problem asks for, and its value."""
        if self.model.problem == MAXCUT:
            return "cut", exactly(self.model.cut_of(self.spins))
        name, value = objective(self.model.problem, self.energy)
        return name, exactly(value) + " (maximised)" * (self.model.problem == MAXIMISED_QUBO)

    def lines(self) -> Lines:
        model, spins, lines = self.model, self.spins.astype(float), dict([self.worth])
        if self.is_picture:
            return lines | _picture_lines(model, spins)
        lines |= _by_side(
            "set to", model, spins, sides(spins, model.pins), lambda _: "", 3 * _SHOWN
        )
        return lines | _pinned(model)

    def table(self) -> Table:
        model, shown = self.model, enumerate(self.spins[: 4 * _SHOWN].tolist())
        rows: Table = [(model.name(node), model.state_name(node, spin)) for node, spin in shown]
        more = [(f"and {model.n - len(rows):,} more", "")] if model.n > len(rows) else []
        return [("node", "set to"), *rows, *more, self.worth]

    def figure(self, verdict: str) -> Figure:
        from bptui.figures.answers import configuration_figure

        title = f"The best configuration: {' '.join(self.worth)} ({verdict})"
        return configuration_figure(self.model, self.spins, title, self.is_picture)


Content = Beliefs | Configuration | Couplings


def content_of(sim: Any) -> Beliefs | Configuration:
    """Of a Simulation as it stands."""
    is_picture = bool(sim.parameters.image)
    if sim.has("configuration"):
        return Configuration(sim.model, sim.configuration(), sim.energy(), is_picture)
    return Beliefs(sim.model, sim.magnetizations(), is_picture)


def _by_side(
    verb: str,
    model: IsingModel,
    spins: Floats,
    signs: Indices,
    note: Callable[[int], str],
    shown: int = _SHOWN,
) -> Lines:
    """The free nodes that have a side, the surest first."""
    if len(model.terms.states) > 1:  # then the two sides have nothing in common
        nodes = surest_first(spins, signs)
        text = _listed(nodes, lambda k: _with_state(model, k, signs[k]) + note(k), 2 * shown)
        return {f"{verb} ({nodes.size:,})": text}
    lines = {}
    for sign in (1, -1):
        nodes = surest_first(spins, signs == sign)
        title = f"{verb} {model.state_name(0, sign)[:20]} ({nodes.size:,})"
        title += " " * (title in lines)  # two long labels can begin alike
        lines[title] = _listed(nodes, lambda k: model.name(k) + note(k), shown)
    return lines


def _pinned(model: IsingModel) -> Lines:
    nodes = np.flatnonzero(model.pins)
    text = _listed(nodes, lambda node: _with_state(model, node, model.pins[node]))
    return {f"pinned ({nodes.size:,})": text} if nodes.size else {}


def _with_state(model: IsingModel, node: int, spin: int) -> str:
    return f"{model.name(node)}={model.state_name(node, spin)}"


def _listed(nodes: Indices, text: Callable[[int], str], shown: int = _SHOWN) -> str:
    if nodes.size <= 2 * shown:
        return ", ".join(map(text, nodes.tolist())) or "none"
    return ", ".join([*map(text, nodes[:shown].tolist()), "…"])


def _picture_lines(model: IsingModel, spins: Floats) -> Lines:
    before, after = wrong_share(model, model.fields), wrong_share(model, spins)
    if before is None:
        return {"pixels changed": f"{np.mean(spins * model.fields < 0):.1%}"} | _pinned(model)
    wrong = f"{before:.1%} with the noise, {after:.1%} after denoising"
    return {"wrong pixels": wrong} | _pinned(model)
