"""Which settings tell runs or sweeps apart, and short words for them."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from bptui.engine.parameters.common_options import COMMON_OPTIONS, TABLES
from bptui.engine.parameters.definition import DEFAULTS, FILE, SETTINGS
from bptui.model.generators import GRAPHS
from bptui.settings import as_text
from bptui.text import plain

Settings = Mapping[str, Any]  # by name, options included; a sweep's several values are a tuple

_MOST_SPELLED_OUT = 3  # values of a list
_GRAPH_OPTIONS = {name: each for kind in GRAPHS.values() for name, each in kind.options.items()}
_USUAL = DEFAULTS | {n: each.default for n, each in _GRAPH_OPTIONS.items()}
_USUAL |= {"couplings": "gaussian"}
# The settings of a model and of when to stop. Tables have columns of their own for the others.
_NOT_IN_COLUMNS = (
    *("degree", "couplings", "field", "field_std", "epsilon", "max_iterations"),
    *_GRAPH_OPTIONS,
    *(name for name in COMMON_OPTIONS if name not in ("image", "example", "check", "problem")),
)


def settings_of(run: Mapping[str, Any]) -> dict[str, Any]:
    """From a row of the log."""
    try:
        options = dict(json.loads(run["options"]))
    except (ValueError, TypeError):
        options = {}  # replaying such a run says what is wrong with it
    return {name: run[name] for name in SETTINGS if name in run} | options


def differing(rows: Sequence[Settings]) -> list[str]:
    """The settings with more than one value. One that does not apply to a row has none there."""
    names = dict.fromkeys(name for row in rows for name in row)
    return [
        name
        for name in names
        if len(
            {
                repr(row.get(name))
                for row in rows
                if row.get(name) is not None or name in COMMON_OPTIONS
            }
        )
        > 1
    ]


def unusual(settings: Settings, among: Collection[str] = _NOT_IN_COLUMNS) -> str:
    """Those of these settings that are not at their default, as in "field=0.1 degree=4"."""
    usual = _USUAL | ({"couplings": FILE} if settings.get("file") else {})
    return " ".join(
        stated(name, settings[name])
        for name in _NOT_IN_COLUMNS
        if name in among and settings.get(name) not in (None, usual.get(name))
    )


def differences(rows: Sequence[Settings]) -> list[str]:
    """For each row, what sets it apart beside its network, size, β and variant."""
    names = differing(rows)
    return [unusual(row, names) for row in rows]


def stated(name: str, value: Any) -> str:
    if name in TABLES:
        value = re.split(r"[/\\]", value)[-1]
    return plain(f"{name.replace('_', '-')}={in_brief(value)}")


def in_brief(value: Any) -> str:
    """A value, or a tuple of them, of which a long one gives only its ends."""
    if not isinstance(value, tuple):
        return as_text(value)
    if len(value) > _MOST_SPELLED_OUT:
        return f"{as_text(value[0])}…{as_text(value[-1])}"
    return ",".join(map(as_text, value))
