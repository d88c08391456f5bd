"""From parameters to a model: generated, or read from a file."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from bptui.engine.parameters import CONDITIONAL, FILE, SETTINGS, Parameters, parse_variant
from bptui.engine.schedules import CUSTOM
from bptui.errors import InputError
from bptui.model.generators import random_couplings, random_fields, random_graph
from bptui.model.ising import IsingModel
from bptui.model.readers import read_file


@dataclass(frozen=True)
class RunSpec:
    """Complete parameters, the model in their file if they name one, and what to tell the user."""

    parameters: Parameters
    source: IsingModel | None = None
    notice: str | None = None

    @classmethod
    def of(cls, **given: Any) -> RunSpec:
        """Check the parameters given, and let a file settle those that are not."""
        given = {name: value for name, value in given.items() if value is not None}
        if unknown := given.keys() - SETTINGS.keys():
            raise InputError(
                f"unknown parameter {unknown.pop()!r}; choose from {', '.join(SETTINGS)}"
            )
        if "method" in given:
            given |= parse_variant(str(given["method"]))
        parameters = Parameters(**given)
        for name in ("graph", "method", "prefer"):
            if getattr(parameters, name) == CUSTOM:
                raise InputError(
                    f"a custom {name} is passed to Simulation in Python; choose another"
                )
        ignored = [
            f"--{name}"
            for name in CONDITIONAL
            if name in given
            and SETTINGS[name].checked(name, given[name]) != getattr(parameters, name)
        ]
        unused = f"Ignored {' and '.join(ignored)}, which this graph or method does not use."
        if parameters.file is None:
            return cls(parameters, notice=unused if ignored else None)
        for name in ("graph", "nodes", "degree"):
            if given.get(name, FILE) != FILE:
                raise InputError(f"--{name} describes a generated graph; drop it, or drop --file")

        path = os.path.expanduser(given["file"])  # the form has no shell to do it
        reading = read_file(path, parameters.file_format)
        notice, couplings = reading.notice, parameters.couplings
        if couplings is None and reading.weighted:
            couplings = FILE
        elif couplings is None:
            couplings = "gaussian"
            notice += " Couplings are Gaussian (--couplings pm or ferro for others)."
        elif couplings != FILE:
            notice += f" Couplings are {couplings}, as asked."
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
        return cls(parameters, reading.model, f"{notice} {unused}" if ignored else notice)

    @classmethod
    def around(cls, model: IsingModel, **given: Any) -> RunSpec:
        """For a model that the caller has made, and that is used as it is."""
        for name, value in given.items():
            if value is not None and (name not in SETTINGS or SETTINGS[name].group == "model"):
                raise InputError(f"{name} does not apply to a given model; drop it")
        return cls(Parameters(**{**given, "graph": CUSTOM, "nodes": model.n}), model)

    def model(self) -> IsingModel:
        p, source = self.parameters, self.source
        if p.graph == CUSTOM and source is not None:
            return source
        assert p.couplings is not None
        fields = random_fields(p.field, p.field_std, p.nodes, p.seed)
        if source is None:
            edges = random_graph(p.graph, p.nodes, p.degree, p.seed)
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


def generate_model(
    graph: str = "ba",
    nodes: int = 400,
    degree: float = 6.0,
    *,
    couplings: str = "gaussian",
    field: float = 0.0,
    field_std: float = 0.0,
    seed: int | None = None,
) -> IsingModel:
    """The model that the command line makes from the flags of the same names."""
    settings = {"couplings": couplings, "field": field, "field_std": field_std, "seed": seed}
    return RunSpec.of(graph=graph, nodes=nodes, degree=degree, **settings).model()


def read_model(
    path: str | os.PathLike[str],
    file_format: str | None = None,
    *,
    couplings: str | None = None,
    field: float = 0.0,
    field_std: float = 0.0,
    seed: int | None = None,
) -> IsingModel:
    """The model that the command line makes from --file and the flags of the same names."""
    settings = {"couplings": couplings, "field": field, "field_std": field_std, "seed": seed}
    return RunSpec.of(file=os.fspath(path), file_format=file_format, **settings).model()
