"""What a user says of how to read a table of observations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from bptui.errors import InputError
from bptui.files.readers.source import FileError
from bptui.files.readers.wording import quoted
from bptui.text import shell_words, suggestion


@dataclass(frozen=True)
class TableOptions:
    """An item of `drop`, `keep` or `missing` is one name or value, or several with commas."""

    drop: tuple[str, ...] = ()
    header: bool | None = None
    keep: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    blank: str | None = None
    counts: str | None = None
    in_python: bool = False  # whether advice names keywords, and not flags

    @classmethod
    def of(cls, blank: Any = None, counts: Any = None, **given: Any) -> TableOptions:
        if blank is not None and str(blank).lower() != "no":
            raise InputError(f"blank can only be no, for tick boxes; got {blank!r}")
        for name in given.keys() & {"drop", "keep", "missing"}:
            items = given[name]
            several = isinstance(items, Iterable) and not isinstance(items, str)
            given[name] = tuple(map(str, items if several else [] if items is None else [items]))
        return cls(blank=blank and "no", counts=None if counts is None else str(counts), **given)

    def as_data(self) -> dict[str, Any]:
        data = asdict(self)
        del data["in_python"]
        data["missing_values"] = data.pop("missing")  # a fit's `missing` counts the gaps
        return {name: list(v) if isinstance(v, tuple) else v for name, v in data.items()}

    @property
    def gaps(self) -> list[str]:
        """A value may have a comma of its own, so it counts both whole and in parts."""
        return [*self.missing, *(part for item in self.missing for part in item.split(","))]

    def width_of(self, columns: int) -> int:
        """How many of these columns will be read, at least."""
        named = sum(item.count(",") + 1 for item in self.drop)
        return min(len(self.keep), columns) if self.keep else columns - named

    def places(self, names: Sequence[str]) -> list[int]:
        """Of the columns to read."""
        unwanted, wanted = _named(self.drop, names, "to drop"), _named(self.keep, names, "to keep")
        counts = _named([] if self.counts is None else [self.counts], names, "of counts")
        if self.counts is not None and list(names).count(self.counts) != 1:
            raise FileError("the counts must be one column, with a name of its own")
        chosen = ((wanted or set(names)) - unwanted) | counts
        return [at for at, name in enumerate(names) if name in chosen]

    def advice(self, **values: str | list[str]) -> str:
        """Flags or keywords, ready to paste."""
        if self.in_python:
            return ", ".join(f"{name}={value!r}" for name, value in values.items())
        words = []
        for name, value in values.items():
            items = [value] if isinstance(value, str) else value
            items = items if any("," in item for item in items) else [",".join(items)]
            words += [word for item in items for word in (f"--{name}", item)]
        return shell_words(*words)


def _named(items: Sequence[str], names: Sequence[str], purpose: str) -> set[str]:
    found: set[str] = set()
    for item in items:
        found.update([item] if item in names else map(str.strip, item.split(",")))
    if unknown := sorted(found - set(names)):
        fix = suggestion(unknown[0], names)
        raise FileError(f"there is no column {quoted(unknown[0])} {purpose}; {fix}")
    return found
