"""What a sweep runs: setups × variants of methods × β × realizations.

A setup is a graph with one value of each other listed setting, such as the size or the field.
"""

from __future__ import annotations

import dataclasses
import hashlib
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

from bptui.engine.metrics import trace_named
from bptui.engine.parameters import (
    DEFAULTS,
    SETTINGS,
    SOLVER_DEFAULTS,
    VARIANT_SETTINGS,
    Parameters,
    defaults_for,
    setting_named,
)
from bptui.engine.parameters.common_options import TABLES
from bptui.engine.registry import CUSTOM
from bptui.engine.solvers import SOLVERS
from bptui.engine.spec.flags import from_flags
from bptui.engine.spec.question import ready_to_run, spec_of
from bptui.engine.spec.run_spec import RunSpec, with_example
from bptui.errors import InputError
from bptui.settings import as_flag
from bptui.study.sweeps.lists import is_of_variant, is_several, listed_values, takes_a_list

DEFAULT_METHODS = "A,B"
DEFAULT_REALIZATIONS = 200
DESIGN_VERSION = 2  # of a design as the log keeps it

_CROSSED_FIRST = ("solver", "method", "prefer", "bias", "damping")
_MOST_SETUPS = 10_000
_MOST_VARIANTS = 100_000
_MOST_MEMBERS = 10**9
_MOST_ANNEALED = 10**7  # values of β × nodes; all their starting messages are held at once


class Point(NamedTuple):
    """What the members of one row of a report share."""

    setup: int  # its place in `Design.setups`
    beta: float
    variant: str


@dataclass(frozen=True)
class Design:
    base: dict[str, Any]  # the settings and options that all members share, and the sweep's seed
    graphs: list[str]
    betas: list[float]  # ascending
    variants: dict[str, dict[str, Any]]  # by name: the method, the solver and their settings
    realizations: int
    trace: str
    setups: list[dict[str, Any]]  # they override `base`; None is for what the graph does not use
    parent: str | None = None  # the uid of a run whose model and messages every member starts from
    anneal: list[float] | None = None  # the order of the β, if each goes on from the one before
    # The stopping rules that the user left open, and in which some solver here has its own default.
    left_to_solvers: list[str] = dataclasses.field(default_factory=list)
    skipped: int = 0  # realizations of this seed that another sweep has; these follow them

    @classmethod
    def of(
        cls,
        realizations: int | None = None,
        trace: str | None = None,
        model: Any = None,
        anneal: bool = False,
        **given: Any,
    ) -> tuple[Design, RunSpec]:
        """Check every combination before anything runs. The spec holds any model, and notices."""

        def make(**flags: Any) -> RunSpec:
            if model is None:
                return from_flags(flags)
            return (ready_to_run if given.get("beta") is None else spec_of)(model, **flags)

        return cls._crossing(make, realizations, trace, anneal, given)

    @classmethod
    def continuing(
        cls,
        earlier: RunSpec,
        realizations: int | None,
        trace: str | None,
        anneal: bool = False,
        **given: Any,
    ) -> tuple[Design, RunSpec]:
        """A sweep on the model of an earlier run, with its settings, from its messages.

        Of the model's settings, only the uniform field can be given.
        """
        old = earlier.parameters.flat()
        shape = {n: v for n, v in old.items() if setting_named(n).group == "model"}
        kept = {n: v for n, v in old.items() if n not in shape and n != "seed"}
        # A listed setting would otherwise be crossed with methods that have no use for it.
        usual = defaults_for(earlier.parameters.solver)
        kept = {n: v for n, v in kept.items() if n == "method" or v != usual.get(n)}

        def make(graph: None, **settings: Any) -> RunSpec:
            parameters = Parameters.of(**{**shape, **settings})
            return RunSpec(parameters, unused=tuple(parameters.unused(settings)))

        design, spec = cls._crossing(make, realizations, trace, anneal, {**kept, **given})
        remarks = (*earlier.cautions, *spec.remarks)
        spec = dataclasses.replace(
            spec, built=earlier.model(), start=earlier.start, remarks=remarks
        )
        parent = earlier.start.parent if earlier.start else None
        return dataclasses.replace(design, base=design.base | shape, parent=parent), spec

    @classmethod
    def _crossing(
        cls,
        make: Callable[..., RunSpec],
        realizations: int | None,
        trace: str | None,
        anneal: bool,
        given: dict[str, Any],
    ) -> tuple[Design, RunSpec]:
        realizations = DEFAULT_REALIZATIONS if realizations is None else realizations
        trace = (trace or "full").lower()
        trace_named(trace)
        if not isinstance(realizations, Integral) or realizations < 1:
            raise InputError(f"realizations must be a whole number from 1; got {realizations!r}")
        shared, lists = _lists(given)
        unset = [name for name in SOLVER_DEFAULTS if name not in lists]
        graphs, order = list(dict.fromkeys(lists.pop("graph", [None]))), lists.pop("beta", [])
        axes = {n: sorted(set(lists.pop(n))) for n in list(lists) if not is_of_variant(n)}
        shared |= {name: values[0] for name, values in axes.items()}
        axes = {name: values for name, values in axes.items() if len(values) > 1}
        _check_size(
            len(graphs) * math.prod(map(len, axes.values())),
            math.prod(map(len, lists.values())) * (1 if "method" in lists else 2),
            max(len(set(order)), 1) * int(realizations),
        )
        if "nodes" in axes and shared.keys() & {*TABLES}:
            raise InputError("a table of evidence fits one number of nodes; give --nodes one value")

        specs = [make(**shared, graph=graph) for graph in graphs]
        if any(0 < chance < 1 for chance in specs[0].chances.values()):
            raise InputError(
                "a probability becomes a different field at each β, so a sweep cannot take it; "
                "give the table a column of fields, or use --from a run that has it"
            )
        # A graph without a degree or an option must not take it away from the others.
        base = {name: value for spec in specs for name, value in spec.parameters.options.items()}
        base = {**base, **specs[0].parameters.flat(), "degree": shared.get("degree")}
        switches = {name: value for name, value in shared.items() if is_of_variant(name)}
        base = {name: v for name, v in base.items() if name in SETTINGS or name not in switches}

        open_ones = dict.fromkeys([*unset, "method"])
        variants, unused, notices = _variants({**base, **switches, **open_ones}, lists)
        solvers = [SOLVERS[variant["solver"]] for variant in variants.values()]
        left = [n for n in unset if not is_of_variant(n) and any(n in s.defaults for s in solvers)]
        ignored = set.intersection(*(set(spec.unused) for spec in specs)) - switches.keys()
        ignored |= unused & (lists.keys() | switches.keys())
        if ignored:
            flags = " and ".join(map(as_flag, sorted(ignored)))
            notices.append(f"Ignored {flags}, which no graph, method or solver here uses.")
        spec = dataclasses.replace(specs[0], unused=(), remarks=(*specs[0].remarks, *notices))
        graphs = [each.parameters.graph for each in specs]
        betas = sorted(set(order)) or [spec.parameters.beta]
        setups = _setups(specs, {n: values for n, values in axes.items() if n not in ignored})
        if anneal:
            _check_annealing(order, max(axes.get("nodes", [base["nodes"]])))
        counts = int(realizations), trace, setups
        design = cls(base, graphs, betas, variants, *counts, None, order if anneal else None, left)
        return design, spec

    @classmethod
    def from_log(cls, stored: dict[str, Any]) -> Design:
        """The design of a sweep that any release has logged."""
        fields = dict(stored)
        version = fields.pop("version", 1)
        if version > DESIGN_VERSION:
            raise InputError(f"this sweep's design has version {version}; upgrade bptui to use it")
        if version < 2:
            solver = {"solver": DEFAULTS["solver"]}
            fields["base"] = {**fields["base"], **solver}
            fields["variants"] = {name: {**v, **solver} for name, v in fields["variants"].items()}
            if "ws" in fields["graphs"]:
                fields["base"]["rewiring"] = 0.1
        fields.setdefault("setups", [{"graph": graph} for graph in fields["graphs"]])
        return cls(**fields)

    @property
    def members(self) -> int:
        return self.size * self.realizations

    @property
    def size(self) -> int:
        """The number of points, and so of members in a realization."""
        return len(self.setups) * len(self.variants) * len(self.betas)

    def point(self, place: int) -> Point:
        """The point of the members whose numbers leave this remainder when divided by `size`."""
        rest, beta = divmod(place, len(self.betas))
        setup, variant = divmod(rest, len(self.variants))
        return Point(setup, self.betas[beta], self._names[variant])

    @cached_property
    def _names(self) -> list[str]:
        return list(self.variants)

    def parameters(self, setup: int, **changes: Any) -> Parameters:
        own = dict.fromkeys(self.left_to_solvers)
        return Parameters.of(**{**self.base, **own, **self.setups[setup], **changes})

    def listed(self) -> dict[str, tuple[Any, ...]]:
        """The values of each setting in which setups differ, beside the graph."""
        names = [name for name in self.setups[0] if name != "graph"]
        return {n: tuple(sorted({each[n] for each in self.setups} - {None})) for n in names}

    def seed(self, realization: int) -> int:
        """Shared by all members of a realization, which pairs them. Unrelated between sweeps."""
        place = self.skipped + realization
        digest = hashlib.sha256(f"{self.base['seed']}/realization/{place}".encode()).digest()
        return int.from_bytes(digest[:6], "little")  # exact in JSON and in spreadsheets

    def as_dict(self) -> dict[str, Any]:
        return {**dataclasses.asdict(self), "version": DESIGN_VERSION}


def _lists(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The settings that take one value, and the values of those that take a list."""
    given |= given.pop("options", None) or {}
    given = {name: value for name, value in given.items() if value is not None}
    pins = given.pop("pin", None)  # those of an example are added for each spec
    given = with_example(given) | {"pin": pins}
    given = {name: value for name, value in given.items() if value is not None}
    if is_several(given.get("seed")):
        raise InputError(
            "a sweep has one seed, which gives each realization its own; use --realizations"
        )
    order = dict.fromkeys([*(n for n in (*_CROSSED_FIRST, *SETTINGS) if n in given), *given])
    lists = {name: listed_values(name, given[name]) for name in order if takes_a_list(name)}
    return {name: value for name, value in given.items() if name not in lists}, lists


def _check_size(setups: int, variants: int, runs_of_each: int) -> None:
    if (members := setups * variants * runs_of_each) > _MOST_MEMBERS:
        raise InputError(
            f"{members:,} runs is over the limit of {_MOST_MEMBERS:,}; "
            "use shorter lists or fewer realizations"
        )
    for count, most, what in (
        (variants, _MOST_VARIANTS, "methods"),
        (setups, _MOST_SETUPS, "graphs"),
    ):
        if count > most:
            raise InputError(
                f"{count:,} combinations of {what} and their settings is over the limit of "
                f"{most:,}; use shorter lists"
            )


def _check_annealing(betas: list[float], nodes: int) -> None:
    if len(set(betas)) < max(len(betas), 2):
        raise InputError(
            "--anneal needs two or more values of β, each once, as in --beta 0.1:0.6:0.05"
        )
    if len(betas) * nodes > _MOST_ANNEALED:
        raise InputError(
            f"--anneal takes up to {_MOST_ANNEALED:,} nodes × values of β; use fewer of either"
        )


def _setups(specs: list[RunSpec], axes: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """Each distinct one. A graph is not repeated for a setting that it does not use."""
    setups = {}
    for spec, *values in itertools.product(specs, *axes.values()):
        flat = spec.parameters.replace(**dict(zip(axes, values, strict=True))).flat()
        setup = {name: flat.get(name) for name in ("graph", *axes)}
        setups[tuple(setup.values())] = setup
    return list(setups.values())


def _variants(
    base: dict[str, Any], lists: dict[str, list[Any]]
) -> tuple[dict[str, dict[str, Any]], set[str], list[str]]:
    """Each distinct variant, the settings that none of them uses, and what to tell the user."""
    variants, used, notices = {}, set[str](), dict[str, None]()
    others = {name: values for name, values in lists.items() if name != "method"}
    methods = lists.get("method") or listed_values("method", DEFAULT_METHODS)
    for own, *values in itertools.product(methods, *others.values()):
        crossed = dict(zip(others, values, strict=True))
        if (
            "method" not in lists
            and "method" in SOLVERS[crossed.get("solver", DEFAULTS["solver"])].defaults
        ):
            own = {}  # this solver has a method of its own
        one = Parameters.of(**{**base, **crossed, **own})
        if CUSTOM in (one.method, one.prefer):
            raise InputError("a sweep takes no custom list or weights; register a method")
        names = [name for name in one.options if is_of_variant(name)]
        flat = one.flat()
        variants[one.variant] = {name: flat[name] for name in ("method", *VARIANT_SETTINGS, *names)}

        used |= {name for name in {*base, *lists} if one.uses(name)}
        for name in one.unused(own):
            notices[f"Ignored {name} in a variant of {one.method}, which does not use it."] = None
        for name in own.keys() & crossed.keys():
            if own[name] != crossed[name]:
                notices[f"{one.variant} keeps its own {name}, in place of {as_flag(name)}."] = None
    return variants, {*base, *lists} - used, list(notices)
