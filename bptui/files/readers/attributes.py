"""Find an edge's weight among its named attributes, and keep track of what is left unused."""

from collections.abc import Mapping

from bptui.files.readers.source import FileError
from bptui.files.readers.values import SIGNS, is_number, is_value, rough_number
from bptui.files.readers.wording import Description, listed, quoted

# In lower case and in order of preference.
WEIGHT_NAMES = ("weight", "edge weight", "edge_weight", "coupling", "value", "j", "sign")

_NUMBERS_ONLY = ("value", "j")  # weights by custom only, and some files put text in them
_STRUCTURE = {
    "edge": {"id", "source", "target", "key", "label", "networkx_key"},
    "node": {"id", "label", "name", "pid", "drawn label"},
    "graph": {"id", "label", "name", "directed", "multigraph", "hierarchic", "version"},
}
_FIELD_LIKE = {"h", "bias", "fields", "linear", "external_field", "pin", "spin"}


class Attributes:
    """The attributes of one file, whose names are in lower case."""

    def __init__(self) -> None:
        self._used: set[str] = set()
        self._ignored: dict[str, set[str]] = {owner: set() for owner in _STRUCTURE}

    def weight(self, attributes: Mapping[str, str], line: int | None) -> str | None:
        """The text of an edge's weight. A `sign` beside it gives it its sign."""
        for name in WEIGHT_NAMES:
            text = attributes.get(name)
            if not text or (name in _NUMBERS_ONLY and not is_number(text)):
                continue
            if name == "sign":
                if not is_value(text):
                    break
                text = SIGNS.get(text.lower(), text)
            elif (sign := attributes.get("sign")) and is_value(sign):
                text = signed(text, sign, "rename the attribute 'sign'", line)
                self._used.add("sign")
            self._used.add(name)
            self.ignore("edge", attributes, name, "sign")
            return text
        self.ignore("edge", attributes)
        return None

    def ignore(self, owner: str, attributes: Mapping[str, str], *used: str) -> None:
        ignored, structure = self._ignored[owner], _STRUCTURE[owner]
        for name, text in attributes.items():
            if not (name in structure or name in used or name in ignored) and is_value(text):
                ignored.add(name)

    @property
    def notes(self) -> list[str]:
        notes: list[str] = []
        if self._used - {"weight"}:
            notes.append(Description(f"took the weights from {listed(sorted(self._used))}"))
        for owner, names in self._ignored.items():
            if not names:
                continue
            place = "the graph" if owner == "graph" else f"{owner}s"
            note = f"ignored {listed(sorted(names))} on {place}"
            if owner == "edge" and not self._used:
                note += " (name one weight to use it)"
            elif owner == "node" and names & _FIELD_LIKE:
                note += " (only an attribute named field is read)"
            elif owner == "node":
                note = Description(note)  # such numbers are mostly positions and groups
            notes.append(note)
        return notes


def signed(weight: str, sign: str, fix: str, line: int | None) -> str:
    """The text of a weight with the sign that stands beside it."""
    factor = rough_number(SIGNS.get(sign.lower(), sign))
    negative = weight.startswith(("-", "−"))
    if factor == -1:
        return weight if negative or not is_number(weight) else "-" + weight.removeprefix("+")
    if (factor == 1 and not negative) or rough_number(weight) == 0:
        return weight
    raise FileError(
        f"the sign {quoted(sign)} does not fit the weight {quoted(weight)}; {fix}", line
    )
