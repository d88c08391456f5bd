"""Evidence in the user's words: labels, which pin, and probabilities, which become fields."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bptui.errors import InputError
from bptui.model.ising import IsingModel
from bptui.model.states import canonical, is_missing, ordered_states, spin_of
from bptui.model.terms import BINARY, SPINS, TIES, checked_states
from bptui.text import counted, plain, suggestion


def by_node(model: IsingModel, given: Any, what: str) -> tuple[dict[int, Any], str | None]:
    """From a mapping by label, with any sentence of `about_absent_nodes`."""
    known = [(name, value) for name, value in given.items() if model.knows(name)]
    values = {model.index(name): value for name, value in known}
    if len(values) < len(known):
        raise InputError(f"the {what} names a node twice; give each one value")
    absent = [name for name, _ in given.items() if not model.knows(name)]
    return values, about_absent_nodes(model, absent, len(known))


def about_absent_nodes(model: IsingModel, names: Sequence[Any], matched: int) -> str | None:
    """A list of ties leaves out whoever has none. In any other model, such a name is an error."""
    if not names:
        return None
    if not matched or model.terms.origin != TIES:
        model.index(names[0])
    near = suggestion(str(names[0]), model.names or ["0"])
    first = f"{str(names[0])[:40]!r}{f' ({near})' if near.endswith('?') else ''}"
    which = f"{counted(len(names), 'name')}, such as {first}" if names[1:] else first
    return plain(
        f"Left out {which}, which the network does not have, and used the other {matched:,}."
    )


def has_no_value(model: IsingModel, node: int, value: Any) -> bool:
    """Whether it is a word for a missing value, and not one of this node's own states."""
    return is_missing(value) and not spin_of(model.states_of(node), value, or_spin=False)


def with_labels(model: IsingModel, labels: Mapping[int, Any]) -> tuple[IsingModel, str | None]:
    """The model with these nodes pinned, and a sentence if it was not plain which label is +1.

    Unless the model has words of its own, two labels name its two states.
    """
    notice, distinct = None, {canonical(label): label for label in reversed(list(labels.values()))}
    if not model.has_own_states and not all(spin_of(SPINS, each) for each in distinct.values()):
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
        pins[node] = spin_of(model.states_of(node), label)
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


def _opposite(label: Any) -> Any:
    if spin := spin_of(BINARY, label, or_spin=False):
        return BINARY[spin < 0]
    pairs: dict[Any, str] = {"yes": "no", "y": "n", "true": "false"}
    return (pairs | {no: yes for yes, no in pairs.items()}).get(canonical(label), f"not {label}")
