import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from bptui import Simulation, generate_model, read_model
from tests.helpers import BPTUI, HOSTILE, brute_force, shared, sql

INTERFACE = "id started_at status graph nodes edges beta method seed epsilon max_iterations"
INTERFACE += " iterations message_updates residual q_ea log_z seconds version"


def test_run_has_the_papers_defaults_and_a_seed_that_repeats_it(cli):
    first = cli("run --json").json
    assert set(INTERFACE.split()) <= set(first)
    assert "exact_log_z" not in first
    defaults = {"graph": "ba", "nodes": 400, "beta": 0.34, "method": "B", "epsilon": 1e-6}
    assert {name: first[name] for name in defaults} == defaults
    library = Simulation(generate_model(seed=first["seed"]), seed=first["seed"]).run()
    assert (library.iterations, library.log_z) == (first["iterations"], first["log_z"])
    assert cli("show 1 --json").json == first


def test_a_run_that_does_not_converge_says_why_and_still_succeeds(cli):
    outcome = cli("run --beta 0.6 --seed 1")
    assert (outcome.code, "not_converged" in outcome.out) == (0, True)
    assert "above β_c ≈ 0.36" in outcome.err
    assert "--solver conditioned" in outcome.err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--beta -1", "beta must be"),
        ("--beta nan", "beta must be"),
        ("--nodes 6 --degree 6", "too high"),
        ("--nodes 99999999999999", "over the limit"),
        ("--nodes 5000000 --degree 100", "over the limit"),
        ("--method Z", "choose from A, B"),
        ("--method custom", "Python"),
        ("--graph ws --degree 3", "even degree"),
        ("--file gone.txt", "gone.txt"),
        ("--file gone.txt --nodes 5", "drop"),
        ("--couplings file", "add --file"),
        ("--field-std 1e308 --field 1e308", "finite"),
        ("--seed 1.5", "seed must be"),
        ("--colour red", "--colour"),
        ("--json --csv", "choose one"),
        ("--marginals nowhere/m.csv", "does not exist"),
        ("--marginals runs.db", "already used"),
        ("--db nowhere/runs.db", "does not exist"),
        ("--exact", "width"),
    ],
)
def test_bad_values_get_one_line_and_leave_nothing(cli, flags, words):
    cli(f"run {flags}").fails(words)
    assert os.listdir() == []


def test_the_log_is_the_flag_else_the_variable_else_runs_db(cli, monkeypatch):
    cli("run --nodes 20")
    monkeypatch.setenv("BPTUI_DB", "variable.db")
    cli("run --nodes 20")
    cli("run --nodes 20 --db", "a b?#%.db")
    assert sorted(os.listdir()) == ["a b?#%.db", "runs.db", "variable.db"]


def test_without_a_terminal_the_app_points_to_run(cli):
    for words in ("", "watch", "--beta 0.2"):
        cli(words).fails("`bptui run`")
    cli("watch --vs Z").fails("unknown method")
    assert os.listdir() == []


def test_beliefs_are_written_by_name_and_exact_gives_bps_error(cli):
    with open("net.csv", "w", newline="") as file:
        rows = [("Ann Lee", "=1+1", 0.9), ("=1+1", "Cy", -0.4), ("Cy", "Ann Lee", 1.2)]
        csv.writer(file).writerows([("source", "target", "weight"), *rows])
    run = cli(
        "run --file net.csv --field 0.3 --beta 1 --exact --json --marginals m.json --pairs p.csv"
    ).json

    model = read_model("net.csv", field=0.3)
    log_z, spins, _ = brute_force(model, 1.0)
    marginals = json.loads(Path("m.json").read_text())
    assert [row["node"] for row in marginals] == list(model.names)
    assert [row["exact_magnetization"] for row in marginals] == pytest.approx(spins)
    errors = np.abs([row["magnetization"] for row in marginals] - spins)
    assert (run["exact_log_z"], run["exact_max_error"]) == pytest.approx((log_z, errors.max()))
    pairs = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    found = {(*sorted([row["source"], row["target"]]), float(row["coupling"])) for row in pairs}
    assert found == {("'=1+1", "Ann Lee", 0.9), ("'=1+1", "Cy", -0.4), ("Ann Lee", "Cy", 1.2)}


def test_couplings_come_from_weights_unless_absent_or_overridden(cli):
    Path("plain.txt").write_text("1 2\n2 3\n")
    Path("weighted.txt").write_text("1 2 5\n2 3 7\n")
    outcome = cli("run --file plain.txt --json")
    assert (outcome.json["couplings"], "--couplings" in outcome.err) == ("gaussian", True)
    assert cli("run --file weighted.txt --json").json["couplings"] == "file"
    assert read_model("weighted.txt").couplings.tolist() == [5, 7]
    assert read_model("weighted.txt", couplings="ferro").couplings.tolist() == [1, 1]
    cli("run --file plain.txt --couplings file").fails("no weights")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Grids_11", "Grids_12", "Grids_14", "Segmentation_11"])
def test_exact_reproduces_the_published_uai_values(cli, name):
    path = shared(f"networks/uai/{name}.uai")
    run = cli("run --exact --json --marginals m.json --file", path).json
    log10_z = float(Path(f"{path}.PR").read_text().split()[1])
    assert (run["beta"], run["exact_log_z"] / np.log(10)) == pytest.approx((1, log10_z), rel=5e-6)
    ups = np.array(Path(f"{path}.MAR").read_text().split()[2:], dtype=float)[2::3]
    spins = [row["exact_magnetization"] for row in json.loads(Path("m.json").read_text())]
    assert (1 + np.array(spins)) / 2 == pytest.approx(ups, abs=1e-6)


def test_bp_reproduces_libdais_own_test_output(cli):
    run = cli(
        "run --exact --epsilon 1e-12 --json --marginals m.json --file",
        shared("networks/libdai/testfast.fg"),
    ).json
    lines = shared("networks/libdai/testfast.out").read_text().splitlines()
    start = next(k for k, line in enumerate(lines) if line.split()[0] == "BP")
    printed = [line.split(", ")[-1].rstrip(")") for line in lines[start + 1 : start + 17]]
    assert [f"{row['p_plus']:.3e}" for row in json.loads(Path("m.json").read_text())] == printed
    errors = run["exact_max_error"] / 2, run["exact_mean_error"] / 2
    assert [f"{error:.3e}" for error in errors] == lines[start].split()[1:3]


def test_info_describes_a_model_and_logs_nothing(cli):
    facts = cli("info --graph regular --nodes 50 --degree 4 --couplings ferro --seed 1 --json").json
    assert (facts["nodes"], facts["edges"], facts["max_degree"]) == (50, 100, 4)
    assert facts["critical_beta"] == pytest.approx(np.arctanh(1 / 3), rel=1e-3)
    assert "BP is exact" in cli("info --graph tree").out
    assert cli("info --graph tree --json").json["critical_beta"] is None

    facts = cli("info --graph er --degree 1.2 --seed 4 --json").json
    graph = nx.empty_graph(400)
    graph.add_edges_from(generate_model("er", 400, 1.2, seed=4).edges.tolist())
    sizes = [len(part) for part in nx.connected_components(graph)]
    assert (facts["components"], facts["largest_component"]) == (len(sizes), max(sizes))
    assert os.listdir() == []


def test_converging_above_the_threshold_earns_a_caution(cli):
    assert (
        "--solver conditioned, which is usually much closer"
        in cli("run --couplings ferro --seed 1").err
    )
    assert all(
        "--solver monte-carlo, which is usually"
        in cli(f"run --couplings ferro --beta 0.6 {many}").err
        for many in ("--graph grid --field 0.1", "--degree 12")
    )
    assert "β_c" not in cli("run --beta 0.1 --seed 1").err


def test_natural_spellings_work_or_get_a_hint(cli):
    run = cli("--db x.db run --nodes 1e2 --method residual:damping=0.3 --json").json
    assert (run["nodes"], run["damping"], os.listdir()) == (100, 0.3, ["x.db"])
    assert "Example: bptui run" in cli("help run").out
    assert cli("version").out == cli("--version").out == f"bptui {run['version']}\n"
    cli("run net.csv more.csv").fails("give one MODEL")
    cli("sql select 1").fails("in quotes")
    cli("sweep --seed 1,2").fails("use --realizations")


def test_control_codes_in_node_names_stay_text(cli):
    Path("net.csv").write_text("source,target\n\x1b[31mred,a\x07\nred,b\n")
    shown = cli("info --file net.csv").out
    assert ("4 nodes" in shown, "\\x1b[31mred" in shown, "\x1b" in shown) == (True, True, False)
    cli("run --file net.csv --marginals m.csv")
    assert "\\x1b[31mred," in Path("m.csv").read_text()
    assert len(cli("list --graph NET.csv --json").json) == 1


def test_a_setting_that_does_not_apply_is_mentioned(cli):
    assert "Ignored --prefer" in cli("run --nodes 20 --method A --prefer community").err
    assert "all count alike" in cli("run --graph tree --prefer triangles").err


@pytest.mark.slow
@pytest.mark.parametrize("words", ["--help", "run --help", "list", "show --json", "stats"])
def test_light_commands_import_nothing_heavy(cli, words):
    cli("run --nodes 20")
    command = [sys.executable, "-X", "importtime", *BPTUI[1:], *words.split()]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in report.splitlines()}
    assert "bptui.cli.main" in imported
    assert not imported & {"numba", "textual", "networkx", "matplotlib"}


@pytest.mark.slow
def test_the_app_can_draw_its_first_frame_before_numba_is_imported():
    script = "import sys, bptui.cli.commands.watch, bptui.tui.app; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert not {b"numba", b"sqlite_utils"} & set(modules.stdout.split())


@pytest.mark.slow
def test_the_library_imports_no_ui_and_writes_nothing():
    script = (
        "import sys, bptui; bptui.Simulation(bptui.generate_model()).run(); print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"textual", "typer", "sqlite_utils"} & set(modules.stdout.split())
    assert os.listdir() == []


@pytest.mark.slow
def test_output_survives_an_ascii_terminal_and_a_tag_that_is_not_utf8():
    command = [*BPTUI, "run", "--nodes", "20", "--tag", os.fsdecode(b"caf\xe9") + HOSTILE]
    done = subprocess.run(
        command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, b"\x1b" in done.stdout) == (0, False)
    assert sql("SELECT tag FROM runs") == [("caf\\udce9" + HOSTILE,)]
