import gc
import json
from dataclasses import dataclass

import pytest

from bptui import RunLog
from bptui.cli.main import execute

gc.set_threshold(50_000)  # as the command line does; compiling makes many lasting objects


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test has its own current folder, and none of the user's settings."""
    monkeypatch.chdir(tmp_path)
    for name in ("BPTUI_DB", "BPTUI_THEME", "BPTUI_NO_BRAILLE", "NO_COLOR", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def log():
    with RunLog() as opened:
        yield opened


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def fails(self, words, code=2):
        """It ended with one line of error that holds these words."""
        assert (self.code, self.out) == (code, "")
        last = self.err.splitlines()[-1]
        assert last.startswith("Error: ")
        assert words in last


@pytest.fixture
def cli(capsys):
    """Run a command line in this process: a string of words, then arguments taken whole."""

    def run(words, *whole):
        capsys.readouterr()
        code = execute([*words.split(), *map(str, whole)])
        return Outcome(code, *capsys.readouterr())

    return run
