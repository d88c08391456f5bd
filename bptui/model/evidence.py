"""Evidence in the user's words: labels, which pin, and probabilities, which become fields."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.model.states import ordered_states
from bptui.model.terms import BINARY, checked_states
from bptui.settings import spin_word
from bptui.text import plain


def with_labels(model: IsingModel, labels: Mapping[int, Any]) -> tuple[IsingModel, str | None]:
    """The model with these nodes pinned, and a sentence if it was not plain which label is +1.

    Unless the model has words of its own, two labels name its two states.
    """
    notice, distinct = None, {_key(label): label for label in reversed(list(labels.values()))}
    if not model.has_own_states and not all(map(spin_word, distinct.values())):
        if len(distinct) > 2:
            some = ", ".join(repr(str(label)) for label in list(distinct.values())[:3])
            raise InputError(
                plain(
                    f"there are {len(distinct):,} different labels, such as {some}, and a node has "
                    "only two states; keep two, or ask about one label against all the others"
                )
            )
        given = list(distinct.values())
        states, unclear = ordered_states(*given, *([] if given[1:] else [_opposite(given[0])]))
        if len(given) == 1 and unclear:
            states, unclear = (_opposite(given[0]), given[0]), False
        model = model.with_terms(states=checked_states(states, model.n))
        notice = plain(f"{states[1]} is +1, and {states[0]} is -1.") if unclear else None
    pins = model.pins.copy()
    for node, label in labels.items():
        own = [_key(state) for state in model.states_of(node)]
        pins[node] = 2 * own.index(_key(label)) - 1 if _key(label) in own else spin_word(label) or 0
        if not pins[node]:
            low, high = model.states_of(node)
            raise InputError(plain(f"{model.name(node)} is {low} or {high}; got {str(label)!r}"))
    return model.with_evidence(model.fields, pins), notice


def with_certainties(model: IsingModel, chances: Mapping[int, float]) -> IsingModel:
    """Probabilities of 0 and 1 are pins. This also checks the others."""
    pins = model.pins.copy()
    for node, chance in chances.items():
        if not 0 <= chance <= 1:
            raise InputError(
                plain(f"a probability is from 0 to 1; {model.name(node)} has {chance}")
            )
        if chance in (0, 1):
            pins[node] = 2 * chance - 1
    return model.with_evidence(model.fields, pins) if chances else model


def with_probabilities(model: IsingModel, chances: Mapping[int, float], beta: float) -> IsingModel:
    """With the fields that alone would give these nodes these probabilities of +1, at this β."""
    uncertain = {node: chance for node, chance in chances.items() if 0 < chance < 1}
    if uncertain and not beta:
        raise InputError("at β = 0 no field can give a probability; use a larger β")
    fields, values = np.zeros(model.n), np.array(list(uncertain.values()))
    fields[list(uncertain)] = 0.5 * (np.log(values) - np.log1p(-values)) / (beta or 1.0)
    return model.with_added_fields(fields)


def _key(label: Any) -> str:
    return (
        str(int(label) if isinstance(label, bool | np.bool_) else label)
        .strip()
        .casefold()
        .removesuffix(".0")
    )


def _opposite(label: Any) -> Any:
    if _key(label) in ("0", "1"):
        return BINARY[_key(label) == "0"]
    pairs = {"yes": "no", "y": "n", "true": "false"}
    return (pairs | {no: yes for yes, no in pairs.items()}).get(_key(label), f"not {label}")
