"""What the file browser asks of the disk: a folder's names, and the run that a file makes."""

import os
from pathlib import Path
from typing import NamedTuple

from bptui.engine.spec.question import ready_to_run
from bptui.errors import InputError
from bptui.playback.launch import NewRun


class Entry(NamedTuple):
    name: str
    is_folder: bool


def entries_of(folder: Path) -> list[Entry]:
    """Folders first, and then by name."""
    try:
        with os.scandir(folder) as found:
            entries = [Entry(each.name, _is_folder(each)) for each in found]
    except OSError as error:
        raise InputError(f"cannot list {folder}: {error.strerror}; choose another") from None
    return sorted(entries, key=lambda each: (not each.is_folder, each.name.casefold(), each.name))


def run_of(path: Path) -> NewRun:
    """As `bptui watch PATH` would."""
    if os.path.exists(path) and not os.path.isfile(path):  # reading a pipe could wait for ever
        raise InputError(f"{path} is a pipe or a device; choose an ordinary file")
    return NewRun(ready_to_run(path))


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # such as a link to itself; opening it says what is wrong
        return False
