"""A file that the user names for output: what it may not be, and what stays as it was."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bptui import BptuiError, InputError, RunLog
from bptui.cli.printing import output
from tests.helpers import BPTUI, in_private_mounts

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses links and modes")

TEXT = "source,target\na,b\nb,c\n"


@pytest.fixture(autouse=True)
def ties(own_folder):
    Path("t.csv").write_text(TEXT)


@pytest.mark.parametrize("command", ["infer t.csv --out", "solve t.csv --out", "run --marginals"])
@pytest.mark.parametrize("ending", ["-wal", "-shm", "-journal", "-writer-0123456789ab"])
def test_the_files_beside_the_log_are_refused(cli, command, ending):
    os.symlink(".", "here")
    cli(f"{command} here/runs.db{ending}").fails("already used")


def test_the_input_is_known_under_any_name(cli):
    os.link("t.csv", "other.csv")
    cli("infer t.csv --out other.csv").fails("already used")
    assert cli("infer t.csv --out notes-wal").code == 0


@pytest.mark.slow
def test_a_mount_neither_hides_the_input_nor_stops_a_file_being_written():
    os.mkdir("view")
    for name in "real.csv", "mounted.csv":
        Path(name).touch()
    script = """mount --bind . view; mount --bind real.csv mounted.csv
        for out in view/t.csv view/runs.db-wal mounted.csv; do "$@" infer t.csv --out $out; done"""
    assert in_private_mounts(script).stderr.count("already used") == 2
    assert Path("t.csv").read_text() == TEXT
    assert Path("real.csv").read_text().startswith("node,")


WRITING = {
    "out.csv": "infer t.csv --out out.csv",
    "out.db": "export --force --out out.db",
    "cost.svg": "report --out . --format svg",
}


@pytest.mark.parametrize("name", WRITING)
def test_a_link_and_the_mode_of_its_target_stay(cli, name):
    cli("sweep --nodes 12 --beta 0.1,0.2 --realizations 1 --jobs 1")
    Path("target").write_text("old")
    os.chmod("target", 0o600)
    os.symlink("target", name)
    assert cli(WRITING[name]).code == 0
    assert Path(name).is_symlink()
    assert (os.stat("target").st_mode & 0o777, os.stat("target").st_size > 50) == (0o600, True)
    assert not list(Path().glob(".bptui*"))


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode_and_a_new_one_gets_the_usual(cli, mode):
    shutil.copy("t.csv", "old.csv")
    os.chmod("old.csv", mode)
    cli("infer t.csv --out old.csv --samples new.csv")
    assert os.stat("old.csv").st_mode & 0o777 == mode
    assert os.stat("new.csv").st_mode == os.stat("t.csv").st_mode


def test_a_write_that_fails_leaves_the_target_of_a_link_as_it_was():
    def rows():
        yield {"a": 1}
        raise OSError(errno.ENOSPC, "No space left on device")

    os.symlink("t.csv", "link.csv")
    with pytest.raises(BptuiError, match=r"cannot write link\.csv: No space"):
        output.write_rows(Path("link.csv"), ["a"], rows())
    assert Path("t.csv").read_text() == TEXT
    assert sorted(os.listdir()) == ["link.csv", "t.csv"]


def test_a_link_that_leads_nowhere_and_the_log_itself_are_refused(cli):
    os.symlink("gone/out.csv", "link.csv")
    cli("infer t.csv --out link.csv").fails("gone does not exist")
    with RunLog() as log, pytest.raises(InputError, match="already used"):
        log.export("runs.db-shm", replace=True)


@pytest.mark.slow
def test_standard_output_keeps_what_was_printed_before():
    with open("all.txt", "w") as file:
        subprocess.run([*BPTUI, "infer", "t.csv", "--out", "/dev/stdout"], stdout=file, check=True)
    text = Path("all.txt").read_text()
    assert text.index("verdict") < text.index("node,magnetization")
