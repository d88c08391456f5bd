"""A model as a list of its terms: `.ising`, dimod's COO text, JSON and CSV."""

import csv
import json
import re
from collections.abc import Callable
from typing import Any, TextIO

import numpy as np

from bptui.errors import InputError, warn
from bptui.files.readers.values import is_number
from bptui.files.readers.written import MARK
from bptui.model.ising import IsingModel
from bptui.model.terms import as_json
from bptui.text import plain


def write_ising(model: IsingModel, file: TextIO) -> None:
    file.write(f"# {MARK}: `i j J` is a coupling, `i i h` a field, H = -sum J s s - sum h s\n")
    _write_terms(model, file, r"[A-Za-z0-9_][\x21-\x7e]*", repr)


def write_dimod(model: IsingModel, file: TextIO) -> None:
    file.write(f"# vartype=SPIN\n# {MARK}\n")
    # dimod skips, without a word, any line with an exponent or with a label that is no number.
    _write_terms(
        model, file, "0|[1-9][0-9]*", lambda x: np.format_float_positional(0.0 - x, trim="0")
    )
    if model.pins.any() or model.constant:
        warn("dimod text has no pins or constant, so they are in comments that only bptui reads.")


def _write_terms(
    model: IsingModel, file: TextIO, label: str, spelled: Callable[[float], str]
) -> None:
    """What the format lacks goes into comments: the user's terms, constant, pins, awkward names."""
    labels = names = distinct_names(model)
    if not all(map(re.compile(label).fullmatch, names)):
        labels = list(map(str, range(model.n)))
        for node, name in enumerate(names):
            # A name must not look like dimod's header.
            text = json.dumps(name).replace("=", "\\u003d").replace(":", "\\u003a")
            file.write(f"# name {node} {text}\n")
    if terms := terms_comment(model):
        file.write(f"# terms {terms}\n")
    if model.constant:
        file.write(f"# constant {model.constant!r}\n")
    file.writelines(f"# pin {labels[k]} {model.pins[k]:+d}\n" for k in np.flatnonzero(model.pins))
    for name, field in zip(labels, model.fields.tolist(), strict=True):
        file.write(f"{name} {name} {spelled(field)}\n")
    for (i, j), coupling in zip(model.edges.tolist(), model.couplings.tolist(), strict=True):
        file.write(f"{labels[i]} {labels[j]} {spelled(coupling)}\n")


def write_json(model: IsingModel, file: TextIO) -> None:
    arrays = {
        name: getattr(model, name).tolist() for name in ("fields", "pins", "edges", "couplings")
    }
    data = {"format": MARK, "names": distinct_names(model), "constant": model.constant, **arrays}
    terms = model.terms.as_data()
    file.write(as_json(data | ({"terms": terms} if terms else {})) + "\n")


def write_csv(model: IsingModel, file: TextIO) -> None:
    names = distinct_names(model)
    usual = all(
        re.fullmatch(r"\w[\w .'-]*\w|\w", n) and (n.isdecimal() or not is_number(n)) for n in names
    )
    if model.has_evidence or model.constant or not model.degrees.all() or not usual:
        raise InputError(
            "a CSV of edges has no place for fields, pins, a constant, isolated nodes or unusual "
            "names, and this model has some; end the name in .ising, .json or .graphml"
        )
    if model.terms.as_data():
        warn(
            "A CSV of edges keeps only the couplings, and not the model's β or its words. "
            ".ising or .json would keep those."
        )
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["source", "target", "coupling"])
    for (i, j), coupling in zip(model.edges.tolist(), model.couplings.tolist(), strict=True):
        writer.writerow([plain(names[i]), plain(names[j]), coupling])


def terms_comment(model: IsingModel, **changes: Any) -> str | None:
    """The user's terms as one line of JSON, which neither XML nor dimod takes for their own."""
    data = {name: v for name, v in (model.terms.as_data() | changes).items() if v is not None}
    if data.keys() & {"labels", "attributes", "linear"} or len(model.terms.states) > 1:
        data["nodes"] = changes.get("nodes") or distinct_names(model)
    else:
        data.pop("nodes", None)
    risky = re.compile("(?<=-)-|v(?=artype)", re.IGNORECASE)
    return risky.sub(lambda found: f"\\u{ord(found[0]):04x}", as_json(data)) if data else None


def distinct_names(model: IsingModel) -> list[str]:
    names = list(map(model.name, range(model.n)))
    if len(set(names)) < model.n:
        raise InputError("several nodes have one name, so a file could not tell them apart")
    return names
