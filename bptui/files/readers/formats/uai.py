"""UAI competition models, MARKOV or BAYES, with the evidence in a file beside them."""

import math
import os

from bptui.files.readers.formats.factors import Factors
from bptui.files.readers.formats.tokens import Tokens
from bptui.files.readers.network import RawGraph, check_declared
from bptui.files.readers.source import PACKED_SUFFIX, FileError, Source, load
from bptui.files.readers.values import number, whole
from bptui.files.readers.wording import quoted
from bptui.text import counted

TITLE = "UAI"


def read(source: Source) -> RawGraph:
    tokens = Tokens(source)
    factors = Factors(tokens)
    (kind,) = tokens.take(1, "the preamble")
    if kind.upper() not in ("MARKOV", "BAYES"):
        raise tokens.error(f"expected MARKOV or BAYES, found {quoted(kind)}; check --file-format")
    count = tokens.whole("the number of variables")
    check_declared(count, 0, tokens.line(1))
    states = tokens.wholes(count, "a variable's number of states")
    evidence, notes = _find_evidence(source.path, states)
    fixed = {variable: 0 for variable in range(count) if states[variable] == 1} | evidence
    nodes: dict[int, int] = {}
    for variable in range(count):
        if variable not in fixed:
            if states[variable] != 2:
                raise factors.states_error(variable, states[variable], 2 + variable)
            nodes[variable] = len(nodes)
    if fixed and not nodes:
        raise FileError("every variable is observed, so no spin is left; remove some evidence")

    scopes = []
    for factor in range(tokens.whole("the number of factors")):
        scope = tokens.wholes(tokens.whole("the size of a scope"), "a variable of a scope")
        if scope and max(scope) >= count:
            raise tokens.error(f"variable {max(scope)} is not among 0 to {count - 1}; correct it")
        factors.check_scope(factor, scope, sum(map(nodes.__contains__, scope)))
        scopes.append(scope)
    for factor, scope in enumerate(scopes):
        size = tokens.whole("the size of a table")
        if len(scope) > 64 or size != math.prod(map(states.__getitem__, scope)):
            raise tokens.error(f"a table of {size} does not fit factor {factor}; correct the size")
        table = list(map(number, tokens.take(size, "a table")))
        if fixed:
            table = _given(table, scope, states, fixed)
        factors.add(factor, [nodes[each] for each in scope if each in nodes], table)
    tokens.finish()

    network = factors.network(list(map(str, nodes)))
    network.notes += notes
    if constant := len(fixed) - len(evidence):
        network.notes.append(f"left out {counted(constant, 'one-state variable')}")
    return network


def _given(
    table: list[float], scope: list[int], states: list[int], fixed: dict[int, int]
) -> list[float]:
    """The entries that agree with the fixed states. The last variable changes fastest."""
    indices = [0]
    for variable in scope:
        choices = (fixed[variable],) if variable in fixed else (0, 1)
        indices = [index * states[variable] + state for index in indices for state in choices]
    return [table[index] for index in indices]


def _find_evidence(path: str, states: list[int]) -> tuple[dict[int, int], list[str]]:
    plain = PACKED_SUFFIX.sub("", path)
    stems = (path, plain, os.path.splitext(plain)[0])
    candidates = (stem + suffix for stem in stems for suffix in (".evid", ".evid.gz"))
    found = next(filter(os.path.isfile, candidates), None)
    if found is None:
        return {}, []
    name = os.path.basename(found)
    try:
        evidence = _read_evidence(load(found, may_be_empty=True), states)
    except FileError as error:
        line = f", line {error.line}" if error.line else ""
        raise FileError(f"its evidence {name}{line}: {error}") from None
    note = f"applied {name}, leaving out {counted(len(evidence), 'observed variable')}"
    return evidence, [note] if evidence else []


def _read_evidence(source: Source, states: list[int]) -> dict[int, int]:
    """A count and that many `variable state` pairs; until 2014, after a count of such samples."""
    rows = [[whole(w, "evidence", line) for w in text.split()] for line, text in source.content()]
    numbers = [value for row in rows for value in row]
    if not numbers:
        return {}
    samples = rows[0] == [len(rows) - 1] and all(len(row) == 1 + 2 * row[0] for row in rows[1:])
    if samples and numbers[0] > 1:
        raise FileError(f"holds {numbers[0]} samples; keep one of them")
    if numbers[0] == 1 and len(numbers) % 2 == 0:
        del numbers[0]
    if len(numbers) != 1 + 2 * numbers[0]:
        raise FileError("expected a count and that many 'variable state' pairs; correct the file")
    evidence: dict[int, int] = {}
    for variable, state in zip(numbers[1::2], numbers[2::2], strict=True):
        if variable >= len(states) or state >= states[variable]:
            raise FileError(f"the model has no variable {variable} with state {state}; correct it")
        if evidence.setdefault(variable, state) != state:
            raise FileError(f"variable {variable} is observed in two states; keep one")
    return evidence
