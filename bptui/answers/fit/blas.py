"""Matrix products by SciPy's BLAS, on one thread.

More threads gain little on blocks that fit the cache. On a busy machine they wait for each other,
in the optimiser's own small steps too, and a fit takes ten times as long.
"""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scipy.linalg import cython_blas
from scipy.linalg.blas import sgemm


def product(left: Any, right: Any) -> Any:
    """left @ right in single precision. NumPy's @ has another BLAS, with threads of its own."""
    if left.flags.c_contiguous:
        return sgemm(1.0, right.T, left.T).T
    return sgemm(1.0, right.T, left, trans_b=True).T


@contextmanager
def one_thread() -> Iterator[None]:
    """For OpenBLAS, which SciPy's wheels bring. Any other BLAS is left as it is."""
    library = ctypes.CDLL(cython_blas.__file__)
    for name in ("scipy_openblas", "openblas"):
        if set_threads := getattr(library, f"{name}_set_num_threads", None):
            before = getattr(library, f"{name}_get_num_threads")()
            set_threads(1)
            try:
                yield
            finally:
                set_threads(before)
            return
    yield
