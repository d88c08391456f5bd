"""A method applied to one model and seed: its node weights and its update lists."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bptui.engine.parameters import Parameters
from bptui.engine.registry import CUSTOM
from bptui.engine.schedules import SCHEDULES, Schedule
from bptui.errors import InputError
from bptui.model.checks import checked_nodes, checked_numbers
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices, frozen
from bptui.numerics.portable import exp_in_place, log_in_place
from bptui.numerics.stream import Stream
from bptui.numerics.threads import interruptibly

_REGROUPED_WORK = 30_000  # the processor learns a shorter list by heart


class UpdateOrder:
    """The order in which a run updates its nodes.

    It never changes, so runs that differ only in β can share one unless they prefer `coupling`.

    `weights` and `update_list` are what the log must keep for a replay: the caller's own, or
    weights whose computation may differ in another release. Both are None for the paper's methods.
    """

    rounds: Indices | None = None  # as in Schedule

    def __init__(
        self,
        model: IsingModel,
        parameters: Parameters,
        weights: ArrayLike | None = None,
        update_list: ArrayLike | None = None,
    ) -> None:
        self._model, self._seed = model, parameters.seed
        self.update_list = None if update_list is None else _checked_list(update_list, model)
        self.schedule = self._schedule(parameters.method)
        self._options = parameters.options_of(self.schedule.options)
        self.weights = _weights(model, parameters, weights)
        self.notice: str | None = None

        weights = model.degrees.astype(np.float64) if self.weights is None else self.weights
        if self.schedule.weighted and not weights.any():
            weights = np.ones(model.n)
            if len(model.edges):
                self.notice = f"Every node's {parameters.prefer} weight is 0, so all count alike."
        self._biased = _power(weights, parameters.bias)

        self.urgency = None
        if self.schedule.urgency is not None:
            self.urgency = checked_numbers(self.schedule.urgency(model), model.n, "urgency", "node")
        self.synchronous = self.schedule.synchronous and self.urgency is None
        self.redrawn = parameters.redraw and self.urgency is None
        self.rounds = self.schedule.rounds(model) if self.schedule.rounds else None
        self.first_list = self._draw(0)
        self.length = self.first_list.size if self.urgency is None else 2 * model.n
        self.first_work = int(model.degrees.take(self.first_list).sum())

    @property
    def fixed(self) -> bool:
        """Whether every iteration has the same list."""
        return self.urgency is None and not self.redrawn

    @cached_property
    def quick_list(self) -> Indices:
        """`first_list`, perhaps rearranged, for whole iterations of updates that are local."""
        if self.first_work < _REGROUPED_WORK or self.rounds is not None:
            return self.first_list
        from bptui.engine.schedules.regrouping import regrouped

        return regrouped(self._model, self.first_list)

    def list_after(self, iterations: int) -> Indices:
        """The list that follows this many iterations."""
        if not self.redrawn or iterations == 0:
            return self.first_list
        order = self._draw(iterations)
        if order.size != self.length:
            raise InputError(f"method {self.schedule.name} must make lists of one length")
        return order

    def _draw(self, index: int) -> Indices:
        stream = Stream(self._seed, "list", index)
        return _checked_list(
            self.schedule.make_list(self._model, stream, self._biased, **self._options), self._model
        )

    def _schedule(self, method: str) -> Schedule:
        if method != CUSTOM:
            return SCHEDULES[method]
        own = self.update_list
        if own is None:
            raise InputError("method custom needs update_list=, from Python; choose another method")
        return Schedule(CUSTOM, "the caller's own list", lambda *_: own)


def _checked_list(values: ArrayLike, model: IsingModel) -> Indices:
    order = checked_nodes(values, model.n, "the update list")
    if order.ndim != 1 or order.size == 0:
        raise InputError("the update list must be a flat, non-empty sequence of node indices")
    visits = np.bincount(order, minlength=model.n)
    if not visits.all() and (missing := (visits == 0) & (model.degrees > 0)).any():
        raise InputError(
            f"the update list leaves out node {missing.argmax()}, so the run could never converge; "
            "name every node that has an edge"
        )
    return frozen(order.view(np.uint32))


def _weights(model: IsingModel, parameters: Parameters, given: ArrayLike | None) -> Floats | None:
    if given is not None:
        weights = checked_numbers(given, model.n, "weights", "node")
        if (weights < 0).any():
            raise InputError(f"weights must not be negative; node {weights.argmin()}'s is")
        return weights
    if parameters.prefer == "degree":
        return None
    if parameters.prefer == CUSTOM:
        raise InputError("prefer custom needs weights=, from Python; choose another preference")

    from bptui.engine.schedules import centrality

    measures = {
        "betweenness": lambda: centrality.betweenness(model, parameters.seed),
        "community": lambda: centrality.community(model, parameters.seed),
        "triangles": lambda: centrality.triangles(model),
        "coupling": lambda: centrality.coupling(model, parameters.beta),
    }
    return frozen(interruptibly(measures[parameters.prefer]))


def _power(weights: Floats, bias: float) -> Floats:
    """Proportional to weights^bias. A weight of 0 stays 0, unless the bias is 0."""
    if bias == 0.0:
        return np.ones(weights.size)
    if bias == 1.0:
        # Scaling by a power of two is exact, and keeps the sum of any weights in range.
        return np.ldexp(weights, -np.frexp(weights.max())[1])
    positive = weights > 0
    powers = np.maximum(weights[positive], np.finfo(float).tiny)
    log_in_place(powers)
    powers = bias * (powers - (powers.max() if bias > 0 else powers.min()))
    exp_in_place(powers)
    result = np.zeros(weights.size)
    result[positive] = powers
    return result
