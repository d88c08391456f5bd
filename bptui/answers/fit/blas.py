"""Matrix products by SciPy's BLAS, on one thread.

More threads gain little on blocks that fit the cache. On a busy machine they wait for each other,
in the optimiser's own small steps too, and a fit takes ten times as long.
"""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scipy.linalg import cython_blas
from scipy.linalg.blas import sgemm

_lock, _users, _before = threading.Lock(), 0, 1


def product(left: Any, right: Any) -> Any:
    """left @ right in single precision. NumPy's @ has another BLAS, with threads of its own."""
    if left.flags.c_contiguous:
        return sgemm(1.0, right.T, left.T).T
    return sgemm(1.0, right.T, left, trans_b=True).T


@contextmanager
def one_thread() -> Iterator[None]:
    """The number of threads belongs to the process, so the last fit to end puts it back."""
    global _users, _before
    with _lock:
        if not _users:
            _before = _set_threads(1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _set_threads(_before)


def _set_threads(count: int) -> int:
    """Returns the number before. SciPy's wheels bring OpenBLAS; any other is left as it is."""
    library = ctypes.CDLL(cython_blas.__file__)
    for name in ("scipy_openblas", "openblas"):
        if set_threads := getattr(library, f"{name}_set_num_threads", None):
            before: int = getattr(library, f"{name}_get_num_threads")()
            set_threads(count)
            return before
    return count
