"""The command line's models, for Python: generated, or read from a file."""

import os
from typing import Any

from bptui.engine.parameters import DEFAULTS, SETTINGS, setting_named
from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError, warn
from bptui.files.readers.request import checked_path, columns_as_text, is_table_of_edges
from bptui.model.ising import IsingModel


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
    """The random model that the command line makes from the flags of the same names.

    `graph` is ba, er, ws, regular, grid, torus, tree or powerlaw, and `degree` its mean degree.
    `couplings` is gaussian, pm or ferro. Fields are Gaussian, with mean `field` and deviation
    `field_std`. `options` are further model flags, such as `exponent`, `coupling_mean` or `pin`.
    """
    settings = {"couplings": couplings, "field": field, "field_std": field_std, "seed": seed}
    given = None if degree == DEFAULTS["degree"] else degree  # the default is no request
    return _spec(options, graph=graph, nodes=nodes, degree=given, **settings).model()


def read_model(
    path: Any,
    file_format: str | None = None,
    *,
    couplings: str | None = None,
    field: float = 0.0,
    field_std: float = 0.0,
    seed: int | None = None,
    **options: Any,
) -> IsingModel:
    """The model that the command line makes from --file and the flags of the same names.

    `path` may also be a pandas DataFrame with a row for each edge.

    A file without weights gets random couplings, which differ between calls unless `seed` is given.
    A BptuiWarning tells of that, and of anything in the file that was merged, dropped or assumed.
    `options` are further model flags, such as `columns`, `header`, `pin` or `fields`.
    """
    settings: Any = {"couplings": couplings, "field": field, "field_std": field_std, "seed": seed}
    if is_table_of_edges(path):
        from bptui.files.readers.frames import NAME, read_frame

        columns, header = options.pop("columns", None), options.pop("header", None)
        reading = read_frame(path, file_format, columns, header)
        return _spec(options, file=NAME, reading=reading, **settings).model()
    if (columns := options.get("columns")) is not None:
        options["columns"] = columns_as_text(columns)
    spec = _spec(options, file=checked_path(path), file_format=file_format, **settings)
    if spec.parameters.beta != DEFAULTS["beta"]:
        warn(
            f"{path} gives its own distribution at beta={spec.parameters.beta:g}; run it at that β."
        )
    return spec.model()


def read_image(
    path: str | os.PathLike[str], noise: float = 0.0, *, seed: int | None = None, **options: Any
) -> IsingModel:
    """The denoising model that the command line makes from --image, to run at beta=0.65.

    `noise` is the share of pixels to flip first. Nodes are the pixels row by row, and light is +1.
    """
    return _spec(options, image=checked_path(path, picture=True), noise=noise, seed=seed).model()


def example_model(name: str, **flags: Any) -> IsingModel:
    """The model of a built-in example, such as "karate". `bptui examples` lists them.

    `flags` are `seed` and model flags, such as `pin`. They override the example's own.
    """
    for flag in flags.keys() - {"seed"}:
        if setting_named(flag).group != "model":
            raise InputError(f"{flag} does not describe this model; drop it")
    _check_fields(flags)
    return RunSpec.of(example=name, **flags).warned().model()


def _spec(options: dict[str, Any], **settings: Any) -> RunSpec:
    for name in options:
        if name in SETTINGS or setting_named(name).group != "model":
            raise InputError(f"{name} does not describe this model; drop it")
    _check_fields(options)
    spec = RunSpec.of(**settings, **options).warned()
    if spec.chances:
        warn(f"The probabilities became the fields that give them at β = {spec.parameters.beta:g}.")
    return spec


def _check_fields(options: dict[str, Any]) -> None:
    fields = options.get("fields")
    if not isinstance(fields, str | os.PathLike | None):
        raise InputError(
            f"fields takes the path of a table, got {type(fields).__name__}; call "
            "model.with_evidence(fields, model.pins) with a number for each node"
        )
