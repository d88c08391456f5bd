"""The kernels give the same bits on other processors, and wherever the package lies."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bptui import Simulation, generate_model
from tests.helpers import ROOT, obeying_permissions


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64" or sys.platform != "linux", reason="x86 Linux")
def test_a_read_only_install_on_a_processor_without_avx_gives_the_same_bits():
    shutil.copytree(ROOT / "bptui", "site/bptui", ignore=shutil.ignore_patterns("__pycache__"))
    Path("site/bptui").chmod(0o555)
    variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    variables |= {"PYTHONPATH": "site", "XDG_CACHE_HOME": os.path.abspath("cache")}
    variables |= {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}
    command = [sys.executable, "-m", "bptui", "run", "--beta", "0.7", "--seed", "1", "--csv"]
    first, second = (
        subprocess.run(
            command, env=variables, capture_output=True, text=True, preexec_fn=obeying_permissions
        )
        for _ in range(2)
    )
    Path("site/bptui").chmod(0o755)

    result = Simulation(generate_model(seed=1), 0.7, seed=1).run()
    assert not result.converged
    assert f"{result.residual!r},{result.q_ea!r}" in first.stdout
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert list(Path("cache/bptui").rglob("*.nbc"))
