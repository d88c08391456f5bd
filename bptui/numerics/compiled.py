"""How kernels are compiled and cached.

No kernel uses fastmath: in the glass phase the dynamics is chaotic, and replay needs the same bits.
"""

import hashlib
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from bptui.numerics.pipeline import Dispatcher, HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling numerical kernels, which takes some seconds. They are kept for next time."

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^(?:from (\.*)([\w.]*) )?import (\([^)]*\)|.*)", re.MULTILINE)
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that allocates no arrays, and so needs no reference counting."""
    return _cached(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays of its own."""
    return _cached(function)


def inlined(function: Function) -> Function:
    """Compile a small helper into the kernels that call it. Python cannot call it."""
    options = {**_OPTIONS, "_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, Dispatcher(function, {}, options, HelperCompiler))


@contextmanager
def on_compile(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` whenever a kernel is compiled rather than read from the cache."""

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


class _CompileTime(event.Listener, threading.local):
    """The seconds that each thread has spent compiling kernels or loading them from the cache."""

    seconds, depth, started = 0.0, 0, 0.0

    def on_start(self, _: object) -> None:
        if not self.depth:
            self.started = time.perf_counter()
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth = max(self.depth - 1, 0)
        if not self.depth and self.started:
            self.seconds += time.perf_counter() - self.started


_compile_time = _CompileTime()
event.register("numba:compiler_lock", _compile_time)


def work_clock() -> float:
    """Seconds on a clock that stands still while this thread waits for the compiler."""
    return time.perf_counter() - _compile_time.seconds


class _ForgivingCache(FunctionCache):
    """A damaged or unwritable cache costs a compilation. numba's own would stop the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load all its library, and SciPy's, which only compiling needs.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()  # an index that cannot be read could not be added to either
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:
            # The index is written first, and may now name a file that holds another signature.
            with suppress(OSError):
                os.unlink(self._cache_file._index_path)


def _cached(function: Function, **options: bool) -> Function:
    compiled = Dispatcher(function, {}, {**_OPTIONS, **options}, KernelCompiler)
    folder = _cache_folder(Path(function.__code__.co_filename))
    if folder is not None:
        # numba reads this setting only here, so other users of numba are not affected.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(OSError, RuntimeError):  # numba found nowhere to write
                compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = theirs
    return cast(Function, compiled)


@cache
def _cache_folder(source: Path) -> Path | None:
    # numba watches a kernel's own file alone, and would keep stale code from the files it imports.
    root = _cache_root()
    if root is None:
        return None
    digest = hashlib.sha256()
    for path in sorted(_with_imports(source)):
        digest.update(path.read_bytes())
    return root / f"{source.stem}-{digest.hexdigest()[:12]}"


def _with_imports(source: Path) -> set[Path]:
    found, waiting = set(), [source] * source.is_file()
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _imported_files(path)
    return found


@cache
def _imported_files(source: Path) -> list[Path]:
    """Where the modules that a file imports may be, within bptui and the file's own package.

    Kernels see only a module's globals, so imports inside functions do not count. The text is
    searched rather than parsed, which would add a tenth of a second to every start.
    """
    top = source.parent
    while (top / "__init__.py").is_file():
        top = top.parent
    text = re.sub("#.*", "", source.read_text(encoding="utf-8", errors="replace"))
    places = []
    for dots, module, names in _IMPORT.findall(text):
        # In `from a import b`, b may be a module, or a name defined in a.
        parts = [part for part in module.split(".") if part]
        for name in ["", *re.findall(r"\w[\w.]*", names)]:
            path = [*parts, *filter(None, name.split("."))]
            root = _PACKAGE.parent if path[:1] == ["bptui"] else top
            place = (source.parents[len(dots) - 1] if dots else root).joinpath(*path)
            if dots or path[:1] == ["bptui"] or place.is_relative_to(_own_package(source, top)):
                places += [place.with_name(f"{place.name}.py"), place / "__init__.py"]
    return [place for place in places if place.is_file()]


def _own_package(source: Path, top: Path) -> Path:
    return top if source.parent == top else top / source.relative_to(top).parts[0]


@cache
def _cache_root() -> Path | None:
    """The first writable place for compiled code; with none, every process compiles afresh."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [_PACKAGE / "__pycache__" / "kernels", Path(user_cache) / "bptui"]
    if numba.config.CACHE_DIR:
        places.insert(0, Path(numba.config.CACHE_DIR) / "bptui")
    for place in places:
        try:
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
        except OSError:
            continue
        return place
    return None
