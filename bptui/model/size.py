"""The largest model accepted. At both limits it still fits one SQLite row (1 GB)."""

from bptui.errors import InputError

MAX_NODES = 10_000_000
MAX_EDGES = 40_000_000


def check_size(nodes: int, edges: float = 0) -> None:
    """Refuse a model that is too large, before any memory is spent on it."""
    if nodes > MAX_NODES:
        raise InputError(f"{nodes:,} nodes is over the limit of {MAX_NODES:,}; use fewer")
    if edges > MAX_EDGES:
        raise InputError(f"{int(edges):,} edges is over the limit of {MAX_EDGES:,}; use fewer")
