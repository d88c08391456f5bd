"""What the app can be asked to show: new runs, or stored ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from bptui.engine.examples import Example, example_named
from bptui.engine.parameters import DEFAULTS, FILE, IMAGE, Parameters
from bptui.engine.parameters.variants import parse_variant
from bptui.engine.registry import CUSTOM
from bptui.engine.solvers import SOLVERS
from bptui.engine.spec.run_spec import AS_ASKED, RunSpec, model_settings
from bptui.errors import InputError


@dataclass(frozen=True)
class Replay:
    ids: tuple[int, ...]


@dataclass(frozen=True)
class NewRun:
    spec: RunSpec
    rival: str | None = None  # a variant to race against
    exact: bool = False
    example: Example | None = None  # whose view and hints to open with
    check: bool = False  # as if the user had pressed e

    @classmethod
    def of(
        cls, spec: RunSpec, example: str | None, rival: str | None = None, exact: bool = False
    ) -> NewRun:
        """With the rival and the exact answer of the example, if one is named."""
        if example is None:
            return cls(spec, rival, exact)
        own = example_named(example)
        return cls(spec, rival or own.rival, exact or own.exact, own)

    @property
    def parameters(self) -> Parameters:
        return self.spec.parameters

    @property
    def is_checked(self) -> bool:
        return self.exact or self.check or self.parameters.check

    def contenders(self) -> list[Parameters]:
        """The run's parameters, then its rival's, which has only the settings that it names."""
        each = [self.parameters]
        if self.rival is not None:
            own = parse_variant(self.rival)
            tuning = [name for name, each in self.parameters.kind.options.items() if each.of_method]
            plain = dict.fromkeys(("prefer", "bias", "damping", *tuning))
            if "solver" in own:  # which works best with its own order and options
                kind = SOLVERS[own["solver"]]
                plain |= dict.fromkeys([*kind.defaults.keys() & {"method"}, *kind.options])
            each.append(self.parameters.inherited(**{**plain, **own})[0])
        for one in each:
            if (one.method == CUSTOM and self.spec.update_list is None) or (
                one.prefer == CUSTOM and self.spec.weights is None
            ):
                raise InputError("a custom list or weights come from Python; choose another")
        return each

    @property
    def rival_notice(self) -> str | None:
        if self.rival is None:
            return None
        first, rival = self.contenders()
        if unused := rival.unused(parse_variant(self.rival)):
            return f"Ignored {' and '.join(unused)}, which the rival does not use."
        return "The rival has the same settings, so it is the same run." if rival == first else None

    def changed(self, **changes: Any) -> NewRun:
        """With other parameters, from a random start. Files are read only for another model."""
        old = self.parameters
        if isinstance(text := changes.get("pin"), str) and self.spec.model().has_own_states:
            changes["pin"] = self.spec.model().resolved(text)
        new, was = old.replace(**changes), old.flat()
        typed = {n: v for n, v in changes.items() if v not in (was.get(n), DEFAULTS.get(n))}
        unused, before, after = tuple(new.unused(typed)), model_settings(old), model_settings(new)
        old_pins, pins = old.pins, new.pins
        del before["pin"], after["pin"]
        if before == after and all(name in pins for name in old_pins):
            model = self.spec.built
            if pins != old_pins:
                model = replace(self.spec, chances={}).model().with_pins(pins)
            spec = replace(self.spec, parameters=new, built=model, start=None, unused=unused)
            return replace(self, spec=replace(spec, beta_is_default=False, beta_reason=AS_ASKED))
        if new.graph == CUSTOM:
            raise InputError("this model came from Python; choose a graph or a file, or pin with p")
        given = {**was, **changes, "seed": new.seed, "example": None}
        given["pin"] = model_settings(new)["pin"]
        given = {name: value for name, value in given.items() if new.uses(name)}
        if new.graph in (FILE, IMAGE):
            given |= dict.fromkeys(("graph", "nodes", "degree"))
        return NewRun(replace(RunSpec.of(**given), unused=unused), self.rival)


Launch = NewRun | Replay


def nudged(beta: float, direction: int) -> float:
    """The next β up or down, in steps that suit its size."""
    size = beta * (1 + direction * 1e-9)  # so that a step back undoes a step across a boundary
    if 0 < size < 0.01 or size > 5:
        return float(f"{min(beta * 2.0**direction, 1e300):.6g}")
    step = 0.01 if size < 0.1 else 0.02 if size < 1 else 0.1
    return float(f"{max(beta + direction * step, 0.0):.6g}")
