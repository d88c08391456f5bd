"""The methods: each says in which order nodes are updated."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bptui.engine.registry import Registry
from bptui.engine.registry import register as register
from bptui.numerics.arrays import Floats, Indices
from bptui.settings import Setting

if TYPE_CHECKING:
    from bptui.model.ising import IsingModel
    from bptui.numerics.stream import Stream

SCHEDULES: Registry[Schedule] = Registry("method", "bptui.schedules")


@dataclass(frozen=True)
class Schedule:
    """A method.

    `make_list(model, stream, weights)` returns one iteration's list. It names every node, always
    has the same length, and takes any randomness from `stream`. `weights` is (n,) and follows
    `prefer` and `bias` if the method is `weighted`; otherwise it is the degrees.

    A `synchronous` method computes every message from those at the start of the iteration.

    With `urgency`, the list only opens the run. After that a priority queue picks each node, by
    the change in its incoming messages times `urgency(model)`, and 2N entries make an iteration.

    `options` are settings of its own, by name. Their values reach `make_list` as keywords.

    `rounds(model)` gives the places in the list at which stretches end whose nodes are not
    neighbours of each other. A solver can then share each stretch among the cores.
    """

    registry: ClassVar[Registry[Any]] = SCHEDULES

    name: str
    summary: str
    make_list: Callable[..., Indices]
    weighted: bool = False
    synchronous: bool = False
    urgency: Callable[[IsingModel], Floats] | None = None
    options: Mapping[str, Setting] = field(default_factory=dict, hash=False)
    rounds: Callable[[IsingModel], Indices] | None = None

    def __repr__(self) -> str:
        return f"<Schedule {self.name}: {self.summary}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"options": {}, **state})  # release 1.0.0 pickled no options


def _twice_each(model: IsingModel, stream: Stream, weights: Floats) -> Indices:
    return stream.shuffled(np.tile(np.arange(model.n), 2))


def _preferential(model: IsingModel, stream: Stream, weights: Floats) -> Indices:
    return stream.shuffled(np.concatenate([np.arange(model.n), stream.choose(weights, model.n)]))


def _by_index(model: IsingModel, stream: Stream, weights: Floats) -> Indices:
    return np.arange(model.n)


def _heaviest_first(model: IsingModel, stream: Stream, weights: Floats) -> Indices:
    return np.argsort(-weights, kind="stable")


def _once_each(model: IsingModel, stream: Stream, weights: Floats) -> Indices:
    return stream.shuffled(np.arange(model.n))


def _by_colour(model: IsingModel, stream: Stream, weights: Floats) -> Indices:
    from bptui.engine.schedules.colouring import coloured

    return coloured(model)[0]


def _ends_of_colours(model: IsingModel) -> Indices:
    from bptui.engine.schedules.colouring import coloured

    return coloured(model)[1]


def _alike(model: IsingModel) -> Floats:
    return np.ones(model.n)


def _per_message(model: IsingModel) -> Floats:
    return 1.0 / np.maximum(model.degrees, 1)


register(Schedule("A", "every node twice, shuffled", _twice_each))
register(Schedule("B", "every node once plus N draws by degree", _preferential, weighted=True))
register(Schedule("sequential", "every node once, by index", _by_index))
register(Schedule("parallel", "all nodes at once", _by_index, synchronous=True))
register(Schedule("hubs", "every node once, hubs first", _heaviest_first, weighted=True))
register(
    Schedule(
        "residual",
        "the node whose incoming messages changed most",
        _once_each,
        urgency=_alike,
    )
)
register(
    Schedule(
        "thrifty",
        "the node with most incoming change per message to send",
        _once_each,
        urgency=_per_message,
    )
)
register(
    Schedule(
        "coloured",
        "every node once, colour by colour, on all cores",
        _by_colour,
        rounds=_ends_of_colours,
    )
)
