"""Stand-ins for the inner classes in a Simulation that release 1.0.0 pickled.

Only their settings are read, since the run is computed again to where it stood.
"""

from typing import Any

__path__: list[str] = []  # it also stands for a package


class _Part:
    def __new__(cls, *_: Any) -> Any:
        return super().__new__(cls)


Adjacency = Heap = NodeQueue = Observer = Plan = Tables = _Part
