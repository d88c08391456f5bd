"""From parameters to a model: generated, or read from a file."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from bptui.engine.parameters import (
    DEFAULTS,
    FILE,
    SETTINGS,
    Parameters,
    given_model_parameters,
    parse_variant,
    setting_named,
)
from bptui.engine.registry import CUSTOM
from bptui.errors import InputError, warn
from bptui.model.generators import GRAPHS, random_couplings, random_fields, random_graph
from bptui.model.ising import IsingModel
from bptui.model.readers import read_file
from bptui.settings import as_flag


@dataclass(frozen=True)
class RunSpec:
    """Complete parameters, the model in their file if they name one, and what to tell the user."""

    parameters: Parameters
    source: IsingModel | None = None
    summary: str = ""  # how the file was read
    remarks: tuple[str, ...] = ()  # what was guessed, changed or left out
    unused: tuple[str, ...] = ()  # settings that were given, but do not apply

    @property
    def cautions(self) -> list[str]:
        """What the user must hear of, in Python too."""
        flags = " and ".join(map(as_flag, self.unused))
        ignored = f"Ignored {flags}, which this graph, method and solver do not use."
        return [*self.remarks, *([ignored] if self.unused else [])]

    @property
    def notice(self) -> str | None:
        """All that the command line and the app say before a run."""
        told = [text for text in self.cautions if text not in self.summary]
        return " ".join(filter(None, [self.summary, *told])) or None

    @classmethod
    def of(cls, **given: Any) -> RunSpec:
        """Check the parameters given, and let a file settle those that are not."""
        given = {name: value for name, value in given.items() if value is not None}
        remarks = _apply_variant(given)
        parameters = Parameters.of(**given)
        for name in ("graph", "method", "prefer"):
            if getattr(parameters, name) == CUSTOM:
                raise InputError(
                    f"a custom {name} is passed to Simulation in Python; choose another"
                )
        unused = tuple(parameters.unused(given))
        if parameters.file is None:
            return cls(parameters, remarks=tuple(remarks), unused=unused)
        for name in ("graph", "nodes", "degree"):
            if given.get(name, FILE) != FILE:
                raise InputError(f"--{name} describes a generated graph; drop it, or drop --file")

        path = os.path.expanduser(given["file"])  # the form has no shell to do it
        reading = read_file(path, parameters.file_format)
        summary, couplings = reading.notice, parameters.couplings
        remarks += [reading.notice] if reading.cautions else []
        if couplings is None and reading.weighted:
            couplings = FILE
        elif couplings is None:
            couplings = "gaussian"
            remarks.append(
                "The file has no weights, so couplings are Gaussian, and differ with the seed "
                "(--couplings pm or ferro for others)."
            )
        elif couplings != FILE:
            summary += f" Couplings are {couplings}, as asked."
        elif not reading.weighted:
            raise InputError(
                f"{parameters.file} has no weights; use --couplings gaussian, pm or ferro"
            )
        parameters = parameters.replace(
            file=os.path.abspath(path),
            nodes=reading.model.n,
            couplings=couplings,
            beta=given.get("beta", reading.beta),
        )
        return cls(parameters, reading.model, summary, tuple(remarks), unused)

    @classmethod
    def around(cls, model: IsingModel, **given: Any) -> RunSpec:
        """For a model that the caller has made, and that is used as it is."""
        parameters = given_model_parameters(model, **given)
        return cls(parameters, model, unused=tuple(parameters.unused(given)))

    def warned(self) -> RunSpec:
        """Itself, after giving its cautions as warnings."""
        for text in self.cautions:
            warn(text)
        return self

    def model(self) -> IsingModel:
        p, source = self.parameters, self.source
        if p.graph == CUSTOM and source is not None:
            return source
        assert p.couplings is not None
        fields = random_fields(p.field, p.field_std, p.nodes, p.seed)
        if source is None:
            options = p.options_of(GRAPHS[p.graph].options)
            edges = random_graph(p.graph, p.nodes, p.degree, p.seed, **options)
            couplings = random_couplings(p.couplings, len(edges), p.seed)
            return IsingModel(p.nodes, edges, couplings, fields)
        if p.couplings == FILE and not fields.any():
            return source
        own = p.couplings == FILE
        return IsingModel(
            source.n,
            source.edges,
            source.couplings if own else random_couplings(p.couplings, len(source.edges), p.seed),
            source.fields + fields,
            names=source.names,
            constant=source.constant if own else 0.0,
        )


def _apply_variant(given: dict[str, Any]) -> list[str]:
    """Put the settings that a variant names among those given. Returns what that overrode."""
    if "method" not in given:
        return []
    text = str(given.pop("method"))
    own = parse_variant(text)
    lost = [
        name
        for name in own
        if name in given
        and len({setting_named(name).checked(name, v[name]) for v in (own, given)}) > 1
    ]
    remarks = [f"Ignored {as_flag(n)} {given[n]}, since the method {text} sets it." for n in lost]
    given |= own
    return remarks


def generate_model(
    graph: str = "ba",
    nodes: int = 400,
    degree: float = 6.0,
    *,
    couplings: str = "gaussian",
    field: float = 0.0,
    field_std: float = 0.0,
    seed: int | None = None,
    **options: Any,
) -> IsingModel:
    """The model that the command line makes from the flags of the same names."""
    for name in options:
        if name in SETTINGS or setting_named(name).group != "model":
            raise InputError(f"{name} does not describe a generated model; drop it")
    settings = {"couplings": couplings, "field": field, "field_std": field_std, "seed": seed}
    given = None if degree == DEFAULTS["degree"] else degree  # the default is no request
    return (
        RunSpec.of(graph=graph, nodes=nodes, degree=given, **settings, **options).warned().model()
    )


def read_model(
    path: str | os.PathLike[str],
    file_format: str | None = None,
    *,
    couplings: str | None = None,
    field: float = 0.0,
    field_std: float = 0.0,
    seed: int | None = None,
) -> IsingModel:
    """The model that the command line makes from --file and the flags of the same names.

    A file without weights gets random couplings, which differ between calls unless `seed` is given.
    A BptuiWarning tells of that, and of anything in the file that was merged, dropped or assumed.
    """
    settings = {"couplings": couplings, "field": field, "field_std": field_std, "seed": seed}
    spec = RunSpec.of(file=os.fspath(path), file_format=file_format, **settings).warned()
    if spec.parameters.beta != DEFAULTS["beta"]:
        warn(
            f"{path} gives its own distribution at beta={spec.parameters.beta:g}; run it at that β."
        )
    return spec.model()
