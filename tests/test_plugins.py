"""Solvers and schedules from other packages, and the options that they bring."""

import json
import os
import shlex
import subprocess
import tomllib
from pathlib import Path

import pytest
from bptui_example import LEAVES_FIRST, VOTE

from bptui import InputError, Schedule, Setting, Simulation, SolverKind, generate_model, register
from bptui.cli.main import build_app
from bptui.engine.parameters import SETTINGS, all_settings
from bptui.engine.registry import RESERVED
from bptui.engine.schedules import SCHEDULES
from bptui.engine.solvers import SOLVERS
from tests.helpers import BPTUI, ROOT, sql
from tests.tui.driver import opened

EXAMPLE = ROOT / "examples/plugin"


def install(name, files, entry_points):
    """Lay a package out in ./site, as pip would."""
    info = f"{name}-1.0.dist-info"
    points = "".join(
        f"[{group}]\n" + "".join(f"{key} = {value}\n" for key, value in entries.items())
        for group, entries in entry_points.items()
    )
    files = files | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n",
        f"{info}/entry_points.txt": points,
    }
    for path, text in files.items():
        Path("site", path).parent.mkdir(parents=True, exist_ok=True)
        Path("site", path).write_text(text)


def bptui(words):
    done = subprocess.run(
        [*BPTUI, *shlex.split(words)],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(["site", str(ROOT)])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_an_installed_package_runs_sweeps_and_verifies(cli):
    files = {str(p.relative_to(EXAMPLE)): p.read_text() for p in EXAMPLE.glob("*/*.py")}
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    install(project["name"], files, project["entry-points"])

    model = "--nodes 20 --field-std 0.3 --seed 1"
    run = json.loads(
        bptui(f"run {model} --solver vote --doubt 2 --method leaves-first --json").stdout
    )
    assert (run["status"], run["variant"]) == ("converged", "leaves-first:solver=vote:doubt=2")
    assert (run["log_z"], json.loads(run["options"])) == (None, {"doubt": 2, "laps": 1})
    lists = "--solver bp,vote --doubt 2,3 --method leaves-first:laps=2 --realizations 2"
    rows = json.loads(bptui(f"sweep {model} {lists} --json").stdout)
    assert [(row["solver"], row["converged"]) for row in rows] == [("bp", 2), *[("vote", 2)] * 2]
    assert "7 of 7" in bptui("verify --all").stdout

    # Without the package, the log still answers questions, and says what a replay needs.
    assert "the solver vote has no ln Z" in cli("show 1").out
    assert [row["doubt"] for row in cli("stats --by doubt --json").json] == [None, 2, 3]
    assert len(cli("list --option doubt=2 --option laps=2 --json").json) == 2
    assert "install the package" in cli("verify 1 --json").out


@pytest.mark.slow
def test_a_broken_plugin_gives_a_warning_and_the_rest_work():
    files = {"bad.py": "raise RuntimeError('no licence')", "quits.py": "raise SystemExit(3)"}
    files["odd.py"] = (
        "from bptui import *\nNUMBER = 3\nTAKEN = Schedule('a', '', None)\n"
        "GOOD = Schedule('good', '', lambda model, *_: range(model.n))"
    )
    solvers = {"bad": "bad:X", "quits": "quits:X", "gone": "gone:X", "number": "odd:NUMBER"}
    schedules = {"taken": "odd:TAKEN", "good": "odd:GOOD"}
    install("broken", files, {"bptui.solvers": solvers, "bptui.schedules": schedules})
    done = bptui("run --nodes 20 --beta 0.1 --method good --json")
    assert json.loads(done.stdout)["method"] == "good"
    skipped = [line.split("'")[1] for line in done.stderr.splitlines() if "Skipped" in line]
    assert sorted(skipped) == ["bad", "gone", "number", "quits", "taken"]
    assert ("no licence" in done.stderr, "Traceback" in done.stderr) == (True, False)


@pytest.fixture
def example(monkeypatch):
    monkeypatch.setitem(SOLVERS, VOTE.name, VOTE)
    monkeypatch.setitem(SCHEDULES, LEAVES_FIRST.name, LEAVES_FIRST)


@pytest.mark.usefixtures("example")
def test_options_are_checked_logged_and_repeated(cli):
    cli("run --solver vote --doubt 0").fails("doubt must be a number above 0")
    assert "Ignored --doubt" in cli("run --nodes 20 --doubt 2").err
    flags = "--graph ws --nodes 20 --rewiring 0.5 --method leaves-first:laps=2:solver=vote"
    first = cli(f"run {flags} --json").json
    again = cli(cli("show").out.splitlines()[-1].removeprefix("bptui"), "--json").json
    assert [again[name] for name in ("model_id", "options", "residual")] == [
        first[name] for name in ("model_id", "options", "residual")
    ]
    assert sql("SELECT name, value FROM run_options WHERE run_id = 2") == [
        *[("doubt", 1.0), ("laps", 2), ("rewiring", 0.5)]
    ]
    assert [run["id"] for run in cli("list --sort laps --json").json] == [3, 2, 1]
    assert [row["solver"] for row in cli("stats --json").json] == ["bp", "vote"]
    sim = Simulation(generate_model(nodes=20), method="leaves-first", laps=3)
    assert len(sim.update_list) == 60


def test_a_generators_option_changes_its_graph(cli):
    ring = generate_model("ws", 30, 4, rewiring=0, seed=1)
    assert {min((i - j) % 30, (j - i) % 30) for i, j in ring.edges.tolist()} == {1, 2}
    outcome = cli("sweep --graph er,ws --nodes 30 --rewiring 0 --realizations 1 --method A")
    assert "Ignored" not in outcome.err
    assert sql("SELECT options FROM runs") == [("{}",), ('{"rewiring": 0.0}',)]


@pytest.mark.slow
@pytest.mark.usefixtures("example")
async def test_the_form_offers_the_options_of_what_is_chosen():
    async with opened(nodes=20) as app:
        await app.press("n")
        assert "doubt" not in app.text
        app.app.screen.query_one("#solver").value = "vote"
        await app.sees("doubt")
        await app.fill(doubt="2.5", graph="ws", rewiring="0.3")
        await app.sees("run 2")
    assert sql("SELECT options FROM runs WHERE id = 2") == [('{"doubt": 2.5, "rewiring": 0.3}',)]


def test_an_option_cannot_take_a_name_that_is_in_use(cli):
    import typer.main

    commands = typer.main.get_command(build_app()).commands
    flags = [flag for name in ("watch", "run", "sweep") for flag in commands[name].params]
    names = {name.strip("-").replace("-", "_") for f in flags for name in (f.name, *f.opts)}
    cli("run --nodes 20")
    names |= {name for (name,) in sql("SELECT name FROM pragma_table_info('runs')")}
    assert names - (all_settings().keys() - SETTINGS.keys()) <= RESERVED
    with pytest.raises(InputError, match="one of bptui's own"):
        register(Schedule("mine", "", range, options={"seed": Setting(int, "")}))
    with pytest.raises(InputError, match="may have messages"):
        SolverKind("mine", "", "a:B", has=["luck"])
