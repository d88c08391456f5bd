"""Writing a file that the user names, without harming it or any other."""

from __future__ import annotations

import errno
import os
import re
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from bptui.errors import BptuiError, InputError

# What SQLite and bptui keep beside a log, whether or not it is there yet.
_BESIDE_A_LOG = re.compile(r"(.*)-(?:wal|shm|journal|in-use(?:/.*)?|writer-\w+)", re.IGNORECASE)
_DESCRIPTOR = re.compile(r"/(?:dev|proc/\w+)/fd/(\d+)")


def check_target(path: Path, others: Iterable[str | Path | None]) -> None:
    """Refuse, before any work is done, a file that cannot be written or is one of the `others`."""
    if str(path) == "-":
        raise InputError("- is not a file; give a name, or /dev/stdout")
    real = os.path.realpath(path)
    owner = _BESIDE_A_LOG.fullmatch(real)
    for other in (os.path.realpath(os.path.expanduser(each)) for each in others if each):
        if _is_same(real, other) or (owner and _is_same(owner[1], other)):
            raise InputError(f"{path} is already used by this command; choose another file")
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; give a file name")
    folder = os.path.dirname(real) if os.path.islink(path) else path.parent
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise InputError(f"the folder {folder} does not exist; make it or choose another")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InputError(f"{path} is read-only; choose another file")


def _is_same(first: str, second: str) -> bool:
    """Names cannot tell: a mount, a hard link or letter case gives one file several."""
    with suppress(OSError):
        return os.path.samefile(first, second)
    (folder, name), (other_folder, other_name) = os.path.split(first), os.path.split(second)
    return name == other_name and (folder == other_folder or _is_same(folder, other_folder))


@contextmanager
def replacing(path: Path, binary: bool = False) -> Iterator[Any]:
    """Open a file that takes the place of `path` only once it is complete."""
    text: Any = {} if binary else {"encoding": "utf-8", "newline": ""}
    with _explained(path), ExitStack() as stack:
        place: int | Path
        if (number := _descriptor(path)) is not None:
            place = os.dup(number)  # opening it again would overwrite what has been printed
        elif os.path.exists(path) and not path.is_file():  # a pipe or a device
            place = path
        else:
            place = stack.enter_context(draft_of(path))
        with open(place, "wb" if binary else "w", **text) as file:
            yield file


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """An empty file that replaces `path` at the end. A link, the mode and the owner all stay."""
    real = Path(os.path.realpath(path))
    old = real.stat() if real.exists() else None
    folder = real.parent if os.access(real.parent, os.W_OK) else Path(tempfile.gettempdir())
    draft = folder / f".bptui-{secrets.token_hex(4)}"
    try:
        with _explained(path):
            draft.touch(0o600 if old else 0o666, exist_ok=False)
        yield draft
        with _explained(path):
            if old:
                _take_over(draft, old)
            _move(draft, real)
    finally:
        draft.unlink(missing_ok=True)


def _take_over(draft: Path, old: os.stat_result) -> None:
    for owner in (-1, old.st_uid):  # only root may give a file away
        with suppress(OSError, AttributeError):
            os.chown(draft, owner, old.st_gid)
    with suppress(PermissionError):  # some file systems have no modes
        draft.chmod(stat.S_IMODE(old.st_mode))


def _move(draft: Path, real: Path) -> None:
    try:
        os.replace(draft, real)
    except OSError as error:
        # A file that is mounted on its own, or whose folder is not ours, can only be filled.
        if error.errno not in (errno.EBUSY, errno.EXDEV, errno.EACCES, errno.EPERM):
            raise
        shutil.copyfile(draft, real)


def _descriptor(path: Path) -> int | None:
    name = os.path.abspath(path)
    found = _DESCRIPTOR.fullmatch(name)
    return int(found[1]) if found else {"/dev/stdout": 1, "/dev/stderr": 2}.get(name)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BptuiError(f"cannot write {path}: {error.strerror}") from None
