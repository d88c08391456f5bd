"""Files that bptui wrote itself. They say so, and are then read exactly, with nothing guessed."""

import json
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from bptui.files.readers.network import RawGraph, pairs
from bptui.files.readers.source import FileError, Source
from bptui.files.readers.values import number
from bptui.files.readers.wording import quoted
from bptui.model.terms import Terms

MARK = "bptui model"

_CONSTANT = re.compile(rf"<!-- {MARK}, constant (\S+) -->")
_TERMS = re.compile(r"\s*<!-- terms (.*) -->")


def is_ours(source: Source) -> bool:
    return any(line.startswith(f"# {MARK}") for line in source.comments[:2])


def constant_in_xml(source: Source) -> float | None:
    """None unless bptui wrote the file."""
    found = _CONSTANT.search(source.text, 0, 300)
    return None if found is None else number(found[1])


def terms_in_xml(source: Source) -> str | None:
    """The text for `with_terms`, which follows the constant."""
    found = _CONSTANT.search(source.text, 0, 300)
    terms = found and _TERMS.match(source.text, found.end())
    return terms[1] if terms else None


def with_terms(network: RawGraph, stated: Any) -> RawGraph:
    """Give it the user's terms that a file has as JSON. They go by the names of their `nodes`."""
    if stated is None:
        return network
    try:
        data = json.loads(stated) if isinstance(stated, str) else stated
        nodes = data.get("nodes", network.names)
        place = {name: at for at, name in enumerate(nodes)}
        terms = Terms.from_data(data, len(nodes)).reordered([place[n] for n in network.names])
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise FileError(
            "the terms that bptui wrote do not fit the file's nodes; if you edited it, delete them"
        ) from None
    kept = {name: network.terms.attributes.get(name) for name in data.get("kept", ())}
    native = {name: values for name, values in kept.items() if values}
    network.terms = replace(terms, attributes={**terms.attributes, **native})
    return network


def read_terms(source: Source, sign: int) -> RawGraph:
    """Lines of `i j value`, and comments that give a name, a pin, the constant or the terms."""
    ids: dict[str, int] = {}
    ends, weights, names, pins, constant = [], [], {}, {}, 0.0
    terms = None
    for line, text in source.lines():
        words = text.split(maxsplit=3)
        try:
            match words:
                case ["#", "name", label, name]:
                    names[label] = str(json.loads(name))
                case ["#", "pin", label, "+1" | "1" | "-1" as spin]:
                    pins[label] = int(spin)
                case ["#", "terms", *_] if "{" in text:
                    terms = text[text.index("{") :]
                case ["#", "constant", value]:
                    constant = float(value)
                case ["#", "name" | "pin" | "constant", *_]:
                    raise ValueError(text)
                case [first, *_] if first[0] != "#":
                    first, second, value = text.partition(" #")[0].split()
                    ends += [ids.setdefault(first, len(ids)), ids.setdefault(second, len(ids))]
                    weights.append(sign * number(value))
                    if not math.isfinite(weights[-1]):
                        raise ValueError(text)
        except ValueError:
            raise FileError(
                f"cannot read {quoted(text)}; a term is two nodes and a number", line
            ) from None
    pinned = [ids.setdefault(label, len(ids)) for label in pins]
    network = RawGraph([names.get(key, key) for key in ids], pairs(ends), np.array(weights))
    network.constant, network.pins = constant, np.zeros(len(ids))
    network.pins[pinned], network.ordered = list(pins.values()), True
    return with_terms(network, terms)
