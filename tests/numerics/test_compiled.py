import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
from bptui.numerics.compiled import kernel
{line}

@kernel
def answer():
    return {name}
"""


def answer():
    code = "from own.kernels import answer; print(answer())"
    done = subprocess.run([sys.executable, "-Bc", code], capture_output=True, text=True)
    assert done.stderr == ""
    return int(done.stdout)


@pytest.fixture
def package(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "cache")
    Path("own/inner").mkdir(parents=True)
    for name in ("__init__.py", "inner/__init__.py", "inner/constants.py"):
        Path("own", name).write_text("VALUE = 1")


@pytest.mark.parametrize(
    ("line", "name", "changed"),
    [
        ("from own.inner import constants", "constants.VALUE", "constants"),
        ("from .inner import (\n  VALUE,  # (why)\n  constants as c,\n)", "c.VALUE", "constants"),
        ("import own.inner.constants as c", "c.VALUE", "constants"),
        ("from own.inner import VALUE", "VALUE", "__init__"),
    ],
)
@pytest.mark.usefixtures("package")
def test_a_kernel_is_compiled_again_when_a_module_that_it_imports_changes(line, name, changed):
    Path("own/kernels.py").write_text(KERNEL.format(line=line, name=name))
    assert answer() == 1
    assert list(Path("cache").rglob("*.nbc"))
    Path(f"own/inner/{changed}.py").write_text("VALUE = 22")
    assert answer() == 22


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.usefixtures("package")
def test_an_emptied_cache_file_is_replaced(ending):
    Path("own/kernels.py").write_text(KERNEL.format(line="", name="7"))
    assert answer() == 7
    (damaged,) = Path("cache").rglob(f"*.{ending}")
    damaged.write_bytes(b"")
    assert answer() == 7
    assert damaged.stat().st_size > 0


@pytest.mark.usefixtures("package")
def test_a_cache_that_has_no_room_stops_nothing():
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))"
    Path("own/kernels.py").write_text(KERNEL.format(line=limit, name="7"))
    assert answer() == 7
    assert not list(Path("cache").rglob("*.nbc"))
