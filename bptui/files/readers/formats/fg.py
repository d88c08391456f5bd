"""libDAI factor graphs."""

from bptui.files.readers.formats.factors import Factors
from bptui.files.readers.formats.tokens import Tokens
from bptui.files.readers.network import RawGraph
from bptui.files.readers.source import Source
from bptui.files.readers.values import number

TITLE = "a libDAI factor graph"


def read(source: Source) -> RawGraph:
    tokens = Tokens(source)
    factors = Factors(tokens)
    nodes: dict[int, int] = {}  # labels need not be consecutive
    for factor in range(tokens.whole("the number of factors")):
        size = tokens.whole("a factor's number of variables")
        scope = tokens.wholes(size, "a variable's label")
        factors.check_scope(factor, scope, size)
        for at, states in enumerate(tokens.wholes(size, "a variable's number of states")):
            if states != 2:
                raise factors.states_error(scope[at], states, tokens.position - size + at)
        # libDAI's first variable changes fastest, which is the last one of the reversed scope.
        members = [nodes.setdefault(label, len(nodes)) for label in reversed(scope)]
        factors.add(factor, members, _table(tokens, 2**size))
    tokens.finish()
    return factors.network(list(map(str, nodes)))


def _table(tokens: Tokens, size: int) -> list[float]:
    """Entries come as `index value` in any order, and those left out are zero."""
    entries: dict[int, float] = {}
    for _ in range(tokens.whole("the number of entries")):
        index = tokens.whole("an entry's index")
        if index >= size or index in entries:
            raise tokens.error(f"index {index} is repeated or not below {size}; correct it")
        entries[index] = number(tokens.take(1, "a table")[0])
    return [entries.get(index, 0.0) for index in range(size)]
