"""What the app can be asked to show: new runs, or stored ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from bptui.engine.build import RunSpec
from bptui.engine.parameters import DEFAULTS, SETTINGS, Parameters, parse_variant
from bptui.engine.registry import CUSTOM
from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats, Indices


@dataclass(frozen=True)
class Replay:
    ids: tuple[int, ...]


@dataclass(frozen=True)
class NewRun:
    """`model` saves building the spec's model. `weights` and `update_list` serve custom runs."""

    spec: RunSpec
    rival: str | None = None  # a variant to race against
    exact: bool = False
    model: IsingModel | None = None
    weights: Floats | None = None
    update_list: Indices | None = None

    @property
    def parameters(self) -> Parameters:
        return self.spec.parameters

    def contenders(self) -> list[Parameters]:
        """The run's parameters, then its rival's, which has only the settings that it names."""
        each = [self.parameters]
        if self.rival is not None:
            plain = {name: DEFAULTS[name] for name in ("prefer", "bias", "damping")}
            each.append(self.parameters.replace(**{**plain, **parse_variant(self.rival)}))
        for one in each:
            if (one.method == CUSTOM and self.update_list is None) or (
                one.prefer == CUSTOM and self.weights is None
            ):
                raise InputError("a custom list or weights come from Python; choose another")
        return each

    @property
    def rival_notice(self) -> str | None:
        unused = self.contenders()[-1].unused(parse_variant(self.rival)) if self.rival else []
        return f"Ignored {' and '.join(unused)}, which the rival does not use." if unused else None

    def changed(self, **changes: Any) -> NewRun:
        """With other parameters. Only if they describe another model is its file read."""
        old = self.parameters
        new = old.replace(**changes)
        was = old.flat()
        typed = {
            name: v for name, v in changes.items() if v not in (was.get(name), DEFAULTS.get(name))
        }
        unused = tuple(new.unused(typed))
        if _model_settings(old) == _model_settings(new):
            return replace(self, spec=RunSpec(new, self.spec.source, unused=unused))
        given = {**old.flat(), **changes, "seed": new.seed}
        given = {name: value for name, value in given.items() if new.uses(name)}
        if new.file is not None:
            given |= dict.fromkeys(("graph", "nodes", "degree"))
        return NewRun(replace(RunSpec.of(**given), unused=unused), self.rival)


Launch = NewRun | Replay


def _model_settings(parameters: Parameters) -> dict[str, Any]:
    settings, values = SETTINGS | parameters.option_settings(), parameters.flat()
    names = [name for name, setting in settings.items() if setting.group == "model"]
    return {name: values[name] for name in names + ["seed"] * (parameters.graph != CUSTOM)}


def nudged(beta: float, direction: int) -> float:
    """The next β up or down, in steps that suit its size."""
    size = beta * (1 + direction * 1e-9)  # so that a step back undoes a step across a boundary
    if 0 < size < 0.01 or size > 5:
        return float(f"{min(beta * 2.0**direction, 1e300):.6g}")
    step = 0.01 if size < 0.1 else 0.02 if size < 1 else 0.1
    return float(f"{max(beta + direction * step, 0.0):.6g}")
