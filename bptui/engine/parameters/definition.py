"""A run's parameters, defined once. Flags, the form, the log and sweeps are derived from them."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bptui.engine.parameters.common_options import COMMON_OPTIONS, TABLES
from bptui.engine.registry import CUSTOM
from bptui.engine.schedules import SCHEDULES
from bptui.engine.solvers import DEFAULT_SOLVER, SOLVERS, SolverKind
from bptui.errors import InputError
from bptui.model.generators import COUPLINGS, GRAPHS, check_graph
from bptui.model.ising import IsingModel
from bptui.settings import Setting, as_text

FILE = "file"  # the graph of a model read from a file, and couplings taken from it
IMAGE = "image"  # the graph of a picture
PREFERENCES = ("degree", "betweenness", "community", "triangles", "coupling")

# What may follow a method's name in a variant such as B:prefer=community:bias=2, beside options.
VARIANT_SETTINGS = ("solver", "prefer", "bias", "damping", "redraw")

SOLVER_DEFAULTS = ("method", "damping", "epsilon", "max_iterations")  # a solver may have its own

_SEED_LIMIT = 2**63 - 1  # SQLite's largest integer
_ITERATION_LIMIT = 10**12

_ONLY_FOR = {"noise": IMAGE, "columns": FILE, "header": FILE}


def _setting(default: Any, kind: type, group: str, help: str, **checks: Any) -> Any:
    setting = Setting(kind, help, default, group=group, **checks)
    return dataclasses.field(default=None, metadata={"": setting})


_NOT_NEGATIVE = {"valid": lambda x: x >= 0, "needs": "a finite number, 0 or more"}


@dataclass(frozen=True, repr=False)
class Parameters:
    """Every setting needed to reproduce a run. One that does not apply is None, or its default.

    `options` is what the log keeps as JSON: every setting without a column of its own. Read it
    through `solver_options`, `options_of`, `pins`, `image` and `check`.
    """

    graph: str = _setting(
        "ba",
        str,
        "model",
        "Kind of random graph.",
        choices=GRAPHS,
        hidden_choices=(FILE, IMAGE, CUSTOM),
    )
    nodes: int = _setting(
        400, int, "model", "Number of nodes.", valid=lambda x: x >= 1, needs="a whole number from 1"
    )
    degree: float | None = _setting(6.0, float, "model", "Mean degree.", **_NOT_NEGATIVE)
    couplings: str | None = _setting(
        None,
        str,
        "model",
        "The couplings J. By default a file's own weights, or else gaussian. scaled divides each "
        "tie by √(degree × degree), and opposed also reverses it.",
        choices=(*COUPLINGS, FILE),
    )
    field: float = _setting(0.0, float, "model", "Uniform field h, added to every node.")
    field_std: float = _setting(
        0.0, float, "model", "Standard deviation of a Gaussian random field.", **_NOT_NEGATIVE
    )
    file: str | None = _setting(None, str, "model", "Read the network or model from this file.")
    file_format: str | None = _setting(
        None,
        str,
        "model",
        "The file's format, if its content does not tell. maxcut is the same as gset.",
    )
    beta: float = _setting(
        0.34,
        float,
        "run",
        "Inverse temperature β. A higher β makes neighbours pull harder.",
        **_NOT_NEGATIVE,
    )
    method: str = _setting(
        "B",
        str,
        "run",
        "The order in which nodes are updated.",
        choices=SCHEDULES,
        hidden_choices=(CUSTOM,),
    )
    seed: int = _setting(
        None,
        int,
        "run",
        "The random seed. One seed always gives the same run. Default: a new one.",
        valid=lambda x: 0 <= x <= _SEED_LIMIT,
        needs=f"a whole number from 0 to {_SEED_LIMIT}",
    )
    epsilon: float = _setting(
        1e-6,
        float,
        "run",
        "Stop once the residual, the mean change in an iteration, is below this ε.",
        valid=lambda x: x > 0,
        needs="a finite number above 0",
    )
    max_iterations: int = _setting(
        1000,
        int,
        "run",
        "Give up after this many iterations.",
        valid=lambda x: 1 <= x <= _ITERATION_LIMIT,
        needs=f"a whole number from 1 to {_ITERATION_LIMIT:,}",
    )
    redraw: bool = _setting(False, bool, "run", "Draw a new update list for every iteration.")
    damping: float = _setting(
        0.0,
        float,
        "run",
        "The share of the old value that an update keeps. It calms oscillations.",
        valid=lambda x: 0 <= x < 1,
        needs="at least 0 and below 1",
    )
    prefer: str = _setting(
        "degree",
        str,
        "run",
        "The node weight that methods B and hubs favour.",
        choices=PREFERENCES,
        hidden_choices=(CUSTOM,),
    )
    bias: float = _setting(
        1.0,
        float,
        "run",
        "Method B picks its extra nodes in proportion to weight^bias.",
        valid=lambda x: abs(x) <= 1000,
        needs="a number from -1000 to 1000",
    )
    tag: str | None = _setting(None, str, "run", "A label of your own, kept in the log.")
    solver: str = _setting(
        DEFAULT_SOLVER, str, "run", "The algorithm that gives the answer.", choices=SOLVERS
    )
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        # The class is frozen to its users; here the values are put in canonical form.
        values = self.__dict__
        solver = values["solver"] = SETTINGS["solver"].checked(
            "solver", self.solver or DEFAULT_SOLVER
        )
        for name, default in defaults_for(solver).items():
            if (value := values[name]) is not default:
                values[name] = default if value is None else SETTINGS[name].checked(name, value)
        if self.seed is None:
            values["seed"] = secrets.randbelow(10**9)
        values["tag"] = self.tag or None
        if not self.uses("prefer"):
            values.update(prefer=DEFAULTS["prefer"], bias=DEFAULTS["bias"])

        values.update({name: DEFAULTS[name] for name in SOLVERS[solver].ignores})

        given = values["options"] or {}
        if given.get("image") is not None:
            values.update(graph=IMAGE, couplings=None)
        elif self.graph == IMAGE:
            raise InputError("no picture is given; add --image PATH")
        if self.file is not None:
            values["graph"] = FILE
        elif self.graph == FILE or self.couplings == FILE or self.file_format is not None:
            raise InputError(
                "these settings describe a file, but no file is given; add --file PATH"
            )
        if not self.uses("degree"):
            values["degree"] = None
        if self.graph in GRAPHS:
            values["couplings"] = self.couplings or "gaussian"
            check_graph(self.graph, self.nodes, self.degree)
        own = self.option_settings()
        for name in given.keys() - own.keys():
            setting_named(name)  # one of another graph, method or solver is left out
        values["options"] = {
            name: each.default if given.get(name) is None else each.checked(name, given[name])
            for name, each in own.items()
            if not (name in COMMON_OPTIONS or each.derived) or given.get(name) not in (None, "", {})
        }
        if self.graph in GRAPHS and (kind := GRAPHS[self.graph]).check_nodes:
            kind.check_nodes(self.nodes, **self.options_of(kind.options))
        # A switch that is off is left out, so that adding one changes no earlier run's row.
        for name in [n for n, on in self.options.items() if on is own[n].default is False]:
            del values["options"][name]
        objection = SOLVERS[solver].objection
        if objection and (reason := objection(self)):
            raise InputError(reason)

    def __repr__(self) -> str:
        changed = {n: v for n, v in self.as_dict().items() if v not in (DEFAULTS.get(n), None, {})}
        return f"Parameters({', '.join(f'{name}={value!r}' for name, value in changed.items())})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({**DEFAULTS, "options": {}, **state})  # release 1.0.0 pickled fewer

    @classmethod
    def of(cls, **values: Any) -> Parameters:
        """From settings among which options stand by their own names, as they do in flags."""
        options = dict(values.pop("options", None) or {})
        for name in values.keys() - SETTINGS.keys():
            options[name] = values.pop(name)
        return cls(**values, options=options)

    def replace(self, **changes: Any) -> Parameters:
        """A copy with these changes. Settings at their defaults take a new solver's defaults."""
        kept = self.__dict__
        if changes.keys() == {"beta"} and changes["beta"] is not None:  # a sweep's, for every run
            new = copy.copy(self)
            new.__dict__["beta"] = SETTINGS["beta"].checked("beta", changes["beta"])
            return new
        if changes.get("solver", self.solver) != self.solver:
            usual = defaults_for(self.solver)
            kept = kept | {name: None for name in SOLVER_DEFAULTS if kept[name] == usual[name]}
        return Parameters.of(**{**kept, **changes})

    def inherited(self, **changes: Any) -> tuple[Parameters, list[str]]:
        """As `replace`, but it drops the settings that the changes rule out, and names them."""
        if changes.get("solver", self.solver) != self.solver:  # its ε and limit mean other things
            changes = (
                dict.fromkeys(self.kind.defaults.keys() & {"epsilon", "max_iterations"}) | changes
            )
        # What a sweep filled in for one of its members does not pass on to another run.
        derived = [name for name, each in self.kind.options.items() if each.derived]
        new, dropped = self._without_obstacles(dict.fromkeys(derived) | changes)
        # The length of a search is no limit for another kind of run.
        planned = self.runs_to_limit and (not new.runs_to_limit or self.max_iterations == 1)
        if planned and "max_iterations" not in changes:
            new = new.replace(max_iterations=None)
        return new, dropped

    def _without_obstacles(self, changes: dict[str, Any]) -> tuple[Parameters, list[str]]:
        try:
            return self.replace(**changes), []
        except InputError:
            own = {*VARIANT_SETTINGS, "method", *self.options} - {*changes, "solver"}
            names = sorted(name for name in own if setting_named(name).group == "run")
            for count in range(1, len(names) + 1):
                for dropped in itertools.combinations(names, count):
                    with suppress(InputError):
                        return self.replace(**changes, **dict.fromkeys(dropped)), list(dropped)
            raise

    def as_dict(self) -> dict[str, Any]:
        """The fields, such that `Parameters(**fields)` gives these parameters again."""
        return {**self.__dict__, "options": dict(self.options)}

    def flat(self) -> dict[str, Any]:
        """The settings and then the options, such that `of` gives these parameters again."""
        return {**{name: self.__dict__[name] for name in SETTINGS}, **self.options}

    def option_settings(self) -> dict[str, Setting]:
        """The definitions of the options that apply."""
        return options_for(self.graph, self.method, self.solver)

    def options_of(self, defined: Mapping[str, Setting]) -> dict[str, Any]:
        """The values of these options."""
        return {name: self.options.get(name, each.default) for name, each in defined.items()}

    @property
    def kind(self) -> SolverKind:
        """The solver's description."""
        return SOLVERS[self.solver]

    @property
    def solver_options(self) -> dict[str, Any]:
        """The values of the solver's own options."""
        return self.options_of(self.kind.options)

    @property
    def pins(self) -> dict[str, Any]:
        """The pins that were given as settings, by name."""
        return dict(self.options.get("pin", {}))

    @property
    def image(self) -> str | None:
        """The path of the picture that is the model, if one is."""
        return self.options.get("image")

    @property
    def check(self) -> bool:
        """Whether the run's error is to be measured."""
        return bool(self.options.get("check"))

    @property
    def runs_to_limit(self) -> bool:
        """Whether `max_iterations` is the planned length of the run, and not just a limit."""
        return self.kind.adviser.runs_to_limit(self)

    @property
    def input_files(self) -> list[str]:
        """The files that the model is read from."""
        return list(filter(None, (self.file, *map(self.options.get, TABLES), self.image)))

    @property
    def is_queued(self) -> bool:
        """Whether the method picks each node as it goes, rather than follow a list."""
        return self.method != CUSTOM and SCHEDULES[self.method].urgency is not None

    @property
    def is_synchronous(self) -> bool:
        """Whether the method updates all nodes at once."""
        return self.method != CUSTOM and SCHEDULES[self.method].synchronous

    def uses(self, name: str) -> bool:
        """Whether the chosen graph, method and solver have a use for a setting or option."""
        return applies(name, self.graph, self.method, self.solver)

    def unused(self, given: Mapping[str, Any]) -> list[str]:
        """Those of the settings `given` that are of no use here, and so are ignored."""
        return [
            name
            for name, value in given.items()
            if value is not None and not self.uses(name) and not _changes_nothing(name, value)
        ]

    @property
    def variant(self) -> str:
        """The method with those of its settings that are not the default: B:bias=2."""
        usual, own = defaults_for(self.solver), self.option_settings() if self.options else {}
        changed = {n: v for n in VARIANT_SETTINGS if (v := getattr(self, n)) != usual[n]}
        for name, value in self.options.items():
            if (
                name not in COMMON_OPTIONS
                and own[name].group == "run"
                and not own[name].derived
                and value != own[name].default
            ):
                changed[name] = value
        parts = (name if v is True else f"{name}={as_text(v)}" for name, v in changed.items())
        return ":".join([self.method, *parts])


_FIELDS = {f.name: f.metadata[""] for f in dataclasses.fields(Parameters) if f.metadata}
# In the order that flags and the form show. The dataclass must keep its released order.
_SHOWN = [name for name in _FIELDS if name != "solver"]
_SHOWN.insert(_SHOWN.index("method"), "solver")
SETTINGS: dict[str, Setting] = {name: _FIELDS[name] for name in _SHOWN}
DEFAULTS: dict[str, Any] = {name: setting.default for name, setting in SETTINGS.items()}


def defaults_for(solver: str) -> dict[str, Any]:
    """The default of each setting when this solver is used."""
    own = SOLVERS[solver].defaults if solver in SOLVERS else {}
    return {**DEFAULTS, **own} if own else DEFAULTS


def given_model_parameters(model: IsingModel, /, **given: Any) -> Parameters:
    """The parameters of a run on a model that the caller has made, and that is used as it is."""
    for name, value in given.items():
        if value is not None and setting_named(name).group == "model":
            raise InputError(f"{name} does not apply to a given model; drop it")
    beta = model.beta if given.get("beta") is None else given["beta"]
    own = {"graph": CUSTOM, "nodes": model.n, "beta": beta, "problem": model.problem}
    return Parameters.of(**given | own)


def applies(name: str, graph: str, method: str, solver: str) -> bool:
    """Whether this graph, method and solver have a use for a setting or option."""
    if name == "degree":
        return graph in GRAPHS and GRAPHS[graph].has_degree
    if name in ("prefer", "bias"):
        return method != CUSTOM and SCHEDULES[method].weighted
    if name == "redraw":  # a queue has no list to draw
        return method == CUSTOM or SCHEDULES[method].urgency is None
    if name in SETTINGS:
        return name not in SOLVERS[solver].ignores
    return name in options_for(graph, method, solver)


def options_for(graph: str, method: str, solver: str) -> dict[str, Setting]:
    owners = GRAPHS.get(graph), None if method == CUSTOM else SCHEDULES[method], SOLVERS[solver]
    inputs = {
        name: each for name, each in COMMON_OPTIONS.items() if _ONLY_FOR.get(name, graph) == graph
    }
    return inputs | {n: each for owner in owners if owner for n, each in owner.options.items()}


def all_settings() -> dict[str, Setting]:
    """The settings, then the options of every graph, method and solver. It loads the plugins."""
    owners: list[Any] = [*GRAPHS.values(), *SCHEDULES.values(), *SOLVERS.values()]
    return (
        SETTINGS
        | COMMON_OPTIONS
        | {name: each for owner in owners for name, each in owner.options.items()}
    )


def setting_named(name: str) -> Setting:
    known = (
        SETTINGS
        if name in SETTINGS
        else COMMON_OPTIONS
        if name in COMMON_OPTIONS
        else all_settings()
    )
    if name not in known:
        raise InputError(f"unknown parameter {name!r}; choose from {', '.join(known)}")
    return known[name]


def _changes_nothing(name: str, value: Any) -> bool:
    """Python's keywords and the form pass these defaults along, whether or not they apply."""
    setting = setting_named(name)
    harmless = name in ("prefer", "bias", "damping") or setting.kind is bool
    return harmless and setting.checked(name, value) == setting.default
