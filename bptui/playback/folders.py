"""What the file browser asks of the disk: a folder's names, and the run that a file makes."""

import os
from pathlib import Path
from typing import NamedTuple

from bptui.engine.spec.run_spec import RunSpec
from bptui.errors import InputError
from bptui.playback.launch import NewRun

_PICTURES = ("png", "jpg", "jpeg", "gif", "bmp", "tif", "tiff", "webp", "pbm", "pgm", "ppm")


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
    """A picture is denoised. As for `infer`, edges without weights mean "tend to agree"."""
    if os.path.exists(path) and not os.path.isfile(path):  # reading a pipe could wait for ever
        raise InputError(f"{path} is a pipe or a device; choose an ordinary file")
    source = "image" if path.suffix[1:].lower() in _PICTURES else "file"
    return NewRun(RunSpec.of(ties_agree=True, reading=None, **{source: str(path)}))


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # such as a link to itself; opening it says what is wrong
        return False
