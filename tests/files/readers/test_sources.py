"""Encodings, packings, pipes, limits, and damage of every kind."""

import bz2
import contextlib
import gzip
import lzma
import os
import random
import re
import subprocess
import sys

import pytest

from bptui.errors import InputError
from bptui.files.readers import FORMATS, file_limits, read_file
from tests.files.readers.views import SAMPLES, everything
from tests.helpers import ROOT

PATHS = sorted(SAMPLES.iterdir())
SAVINGS = [
    *(lambda t, e=e: t.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
    *(lambda t, e=e: t.replace("\n", e).encode() for e in ("\r\n", "\r", "\r\r\n")),
    *(lambda t, m=m: m.compress(t.encode()) for m in (gzip, bz2)),
    lambda t: lzma.compress(t.encode("utf-16"), preset=0),
    lambda t: ("\n" + t.rstrip()).encode(),
]
JUNK = [*'\n\t ,;"#%*[]<>/-0', "", "nan", "1e308", "9" * 30, "9" * 5000, "²", "\x1b", "(", "{}"]


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.name)
def test_however_it_is_saved(read, path):
    expected = everything(read_file(path))
    for save in SAVINGS:
        assert everything(read(save(path.read_text("utf-8")), path.name)) == expected


def test_a_stray_byte_spoils_no_other_name(read):
    reading = read("Zoë René\n".encode() + "René Ann\n".encode("cp1252"))
    assert reading.model.names == ("Ann", "René", "Zoë")
    assert "Windows-1252" in reading.notice


def test_xml_in_the_encoding_it_declares(read):
    text = '<?xml version="1.0" encoding="KOI8-R"?><graphml><graph><node id="мир"/></graph>'
    assert read((text + "</graphml>").encode("koi8-r")).model.names == ("мир",)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no path here")
def test_a_pipe():
    out, into = os.pipe()
    os.write(into, gzip.compress(b"1 2\n2 3\n"))
    os.close(into)
    try:
        assert read_file(f"/dev/fd/{out}").model.n == 3
    finally:
        os.close(out)


def test_paths_and_formats_that_do_not_exist(tmp_path):
    for path, cause in [(tmp_path / "no", "no such file"), (tmp_path, "folder"), ("\0", "cannot")]:
        with pytest.raises(InputError, match=cause):
            read_file(path)
    with pytest.raises(InputError, match="choose from edgelist, csv"):
        read_file(SAMPLES / "ring.txt", "xlsx")
    assert read_file(SAMPLES / "towns.csv", "TSV").format == "csv"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        (bytes(range(256)), "binary"),
        (gzip.compress(b"1 2\n" * 99)[:-9], "cut short"),
        (b"\x1f\x8b" + b"x" * 30, "damaged"),
        (b'<?xml version="1.0" encoding="unicode_escape"?><gexf>\\ud800', "encoding"),
        (b"PK\x03\x04", "zip"),
        ("1 2\n".encode("utf-16")[:-1], "utf-16"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b'{"nodes": []}', "JSON"),
        (b"graph G {\na -- b\n}", "DOT"),
        (b"c note\np edge 2 1\ne 1 2\n", "DIMACS"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_network(refusal, content, cause):
    assert cause in refusal(content)


def test_size_limits(refusal, monkeypatch):
    monkeypatch.setattr(file_limits, "MAX_FILE_BYTES", 1000)
    monkeypatch.setattr(file_limits, "MAX_UNPACKED_BYTES", 2000)
    assert "the file is over the limit" in refusal("1 2\n" * 300)
    assert "the unpacked file is over the limit" in refusal(gzip.compress(b"1 2\n" * 600))


def damaged(text, rng):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.choice([0, 1, 1, 8])] = [rng.choice(JUNK)]
    return "".join(pieces[: rng.choice([None, None, rng.randrange(len(pieces))])])


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.name)
def test_damage_gives_a_model_or_a_refusal(read, path):
    rng = random.Random(path.name)
    for _ in range(100):
        text = damaged(path.read_text("utf-8"), rng)
        with contextlib.suppress(InputError):
            reading = read(text, path.name, rng.choice([None, None, rng.choice(FORMATS)]))
            assert reading.notice.isprintable()
            assert len(set(reading.model.names)) == reading.model.n


def test_importing_is_cheap():
    code = "import sys, bptui.files.readers; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split()
    assert not {"networkx", "numba", "xml", "pyexpat"} & set(loaded)
