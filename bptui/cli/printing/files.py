"""Writing results to the files that the user names."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bptui.cli.printing.output import write_csv, write_json
from bptui.errors import BptuiError, InputError
from bptui.store.rows import Row


def check_target(path: Path, others: Iterable[str | Path | None]) -> None:
    """Refuse, before any work is done, a file that cannot be written or is one of the `others`."""
    if str(path) == "-":
        raise InputError("- is not a file; give a name, or /dev/stdout")
    real = os.path.realpath(path)
    if any(other and os.path.realpath(other) == real for other in others):
        raise InputError(f"{path} is already used by this command; choose another file")
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; give a file name")
    if not os.path.isdir(path.parent):
        raise InputError(f"the folder {path.parent} does not exist; make it or choose another")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"{path} is read-only; choose another file")


@contextmanager
def replacing(path: Path, binary: bool = False) -> Iterator[Any]:
    """Open a file that takes the place of `path` only once it is complete."""
    special = os.path.exists(path) and (not path.is_file() or path.is_symlink())  # /dev/stdout
    draft = path if special else path.with_name(f".bptui-{secrets.token_hex(4)}")
    try:
        with (
            open(draft, "wb") if binary else open(draft, "w", encoding="utf-8", newline="") as file
        ):
            yield file
        if not special:
            os.replace(draft, path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BptuiError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not special:
            draft.unlink(missing_ok=True)


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """JSON if the name ends in .json, else CSV."""
    with replacing(path) as file:
        if path.suffix.lower() == ".json":
            write_json(rows, file)
        else:
            write_csv(columns, rows, file)
