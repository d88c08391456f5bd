"""From a path to text: the one place that opens, unpacks and decodes."""

from __future__ import annotations

import codecs
import importlib
import io
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, takewhile
from typing import IO

from bptui.errors import InputError
from bptui.files.readers import file_limits
from bptui.files.readers.progress import Progress
from bptui.files.readers.request import Request
from bptui.files.readers.wording import quoted
from bptui.text import plain

COMMENT_MARKS = ("#", "%", "//")
PACKED_SUFFIX = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
SAMPLE_LINES = 1000  # how much of a file the guesses about its layout look at
OPENING = 2**16  # the same, in characters

Lines = Iterator[tuple[int, str]]  # each with its number

_CHUNK = 2**20
_FIRST_BLOCK = 2**15  # small, since most passes look only at the first lines
_NPY = b"\x93NUMPY"
_PACKINGS = {b"\x1f\x8b": "gzip", b"BZh[1-9]1AY": "bz2", b"\xfd7zXZ\x00": "lzma"}
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})""")
_SNIFFED, _STRAY_CONTROLS = 4096, 8  # a text may hold a few control codes, in names
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
# From the stand-ins that `surrogateescape` leaves. The five unassigned bytes are Latin-1's.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


class FileError(InputError):
    """A cause and a fix; `read_file` puts the file's name and the line in front."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True)
class Source:
    """A file's text, with \\n for every line ending.

    A NumPy file has `npy` and no text. A DataFrame has `table`: titles, and cells by column.
    """

    path: str
    text: str
    notes: list[str]
    progress: Progress
    request: Request = field(default_factory=Request)
    npy: bytes | None = None
    table: tuple[list[str], list[list[str]]] | None = None

    @property
    def suffix(self) -> str:
        """The extension in lower case, ignoring that of a packing."""
        return os.path.splitext(PACKED_SUFFIX.sub("", self.path))[1].lower()

    def lines(self) -> Lines:
        """Every line with its number, without holding them all in memory."""
        return enumerate(chain.from_iterable(block.split("\n") for block in self.blocks()), 1)

    def blocks(self, start: int = 0) -> Iterator[str]:
        """The text in pieces of whole lines, reporting progress after each."""
        size = _FIRST_BLOCK
        while (end := self.text.find("\n", start + size)) >= 0:
            yield self.text[start:end]
            start, size = end + 1, min(2 * size, _CHUNK)
            if size == _CHUNK:
                self.progress.report(start, len(self.text))
        yield self.text[start:]

    def content(self) -> Lines:
        """The trimmed lines that are neither blank nor comments, with their numbers."""
        for number, line in self.lines():
            if (line := line.strip()) and not line.startswith(COMMENT_MARKS):
                yield number, line

    @cached_property
    def sample(self) -> list[str]:
        """The first lines of `content`."""
        return [line for _, line in islice(self.content(), SAMPLE_LINES)]

    @cached_property
    def opening(self) -> str:
        """The start of `sample` as one text, short enough for any pattern."""
        return "\n".join(line[:1000] for line in self.sample)[:OPENING]

    @cached_property
    def comments(self) -> list[str]:
        """The comment lines that open the file."""
        filled = filter(None, (line.strip() for _, line in self.lines()))
        opening = takewhile(lambda line: line.startswith(COMMENT_MARKS), filled)
        return list(islice(opening, SAMPLE_LINES))

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    @property
    def last_line(self) -> int:
        return self.line_at(len(self.text.rstrip()))


def load(path: str, request: Request | None = None, *, may_be_empty: bool = False) -> Source:
    """Read a file or a pipe once, from start to end. Only a model's file has a `request`."""
    progress = Progress(path)
    data = _unpack(_read(path, progress), progress)
    if request and data.startswith(_NPY):
        return Source(path, "", [], progress, request, data)
    text, notes = _decode(data)
    del data
    if "\0" in text or len(_BINARY.findall(text, 0, _SNIFFED)) > _STRAY_CONTROLS:
        raise FileError("this is binary data, not text; export the network as text, such as CSV")
    text = _tidy(text)
    if not may_be_empty and (not text or text.isspace()):
        raise FileError("the file is empty; check the download or the export")
    return Source(path, text, notes, progress, request or Request())


def _tidy(text: str) -> str:
    """Remove differences that nobody sees, and that would make two nodes of one."""
    if "\r" in text:  # two passes through Windows text mode leave \r\r\n
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with Ctrl-Z; joined files keep their byte-order marks.
    text = text.rstrip("\x1a").replace("\ufeff", "").replace("\u200b", "")
    text = text.replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", text)


def _read(path: str, progress: Progress) -> bytes:
    try:
        with open(path, "rb") as file:
            if (size := os.fstat(file.fileno()).st_size) > file_limits.MAX_FILE_BYTES:
                raise _too_large("the file", file_limits.MAX_FILE_BYTES)
            return _drain(file, "the file", file_limits.MAX_FILE_BYTES, progress, size)
    except FileError:
        raise
    except FileNotFoundError:
        raise FileError("no such file; check the path") from None
    except IsADirectoryError:
        raise FileError("this is a folder; name a file in it") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"cannot be read ({cause}); check the path and permissions") from None


def _drain(stream: IO[bytes], what: str, limit: int, progress: Progress, size: int = 0) -> bytes:
    """A file of known `size` comes in one piece, which saves copying it."""
    chunks, total = [], 0
    while chunk := stream.read(max(size - total, _CHUNK)):
        if (total := total + len(chunk)) > limit:
            raise _too_large(what, limit)
        chunks.append(chunk)
        progress.report(0, 1)  # there is no telling how much is to come
    return b"".join(chunks)


def _too_large(what: str, limit: int) -> FileError:
    return FileError(f"{what} is over the limit of {limit / 2**20:g} MiB; use a smaller network")


def _unpack(data: bytes, progress: Progress) -> bytes:
    for magic, packing in _PACKINGS.items():
        if re.match(magic, data):
            data = _decompress(data, packing, progress)
            break
    if data.startswith(b"PK\x03\x04"):
        raise FileError(
            "this is a zip archive, a workbook or an .npz; unpack it, or save the sheet as CSV"
        )
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise FileError("this is a tar archive; unpack it and name the network's file")
    return data


def _decompress(data: bytes, packing: str, progress: Progress) -> bytes:
    try:
        with importlib.import_module(packing).open(io.BytesIO(data)) as stream:
            return _drain(stream, "the unpacked file", file_limits.MAX_UNPACKED_BYTES, progress)
    except (FileError, MemoryError):
        raise
    except ImportError:
        raise FileError(f"this Python has no {packing} module; unpack the file first") from None
    except EOFError:
        raise FileError(f"the {packing} stream is cut short; download the file again") from None
    except Exception as error:  # zlib, bz2 and lzma share no narrower class
        raise FileError(f"the {packing} stream is damaged ({error}); download it again") from None


def _decode(data: bytes) -> tuple[str, list[str]]:
    encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), []
    except LookupError:
        raise FileError(f"unknown encoding {quoted(str(encoding))}; save it as UTF-8", 1) from None
    except UnicodeError:
        if encoding:
            raise FileError(f"not valid {encoding}, or cut short; save it again as UTF-8") from None
    # Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
    text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
    return text, ["not UTF-8, so read as Windows-1252 (save as UTF-8 if names look wrong)"]


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that the bytes announce, unless it is UTF-8."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 8 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    declared = _XML_ENCODING.match(data)
    # A declaration that is readable as ASCII is not in UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def located(path: str, error: InputError) -> InputError:
    """The error as the user sees it: after the file's name and any line."""
    line = f", line {error.line}" if isinstance(error, FileError) and error.line else ""
    return InputError(plain(f"{path}{line}: {error}"))
