"""`Answer`, `GroundState` and `Fit` are one kind of result, in Python, the terminal and the log."""

import csv
import io
import pickle
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bptui
from tests.helpers import HOSTILE, ROOT

NAMES = ["worry", "tired", f"<b>${HOSTILE}$"]
KINDS = {"infer": bptui.Answer, "solve": bptui.GroundState, "fit": bptui.Fit}
COMMANDS = {
    "infer": "infer m.ising --pin tired=No",
    "solve": "solve m.ising --pin tired=No",
    "fit": "fit t.csv",
}


def table():
    random = np.random.default_rng(0)
    cause = random.random(400) < 0.5
    answers = cause[:, None] ^ (random.random((400, 3)) < 0.15)
    return pd.DataFrame(np.where(answers, "Yes", "No"), columns=NAMES)


def call(kind, **keywords):
    if kind == "fit":
        return bptui.fit(table(), **keywords)
    function = bptui.infer if kind == "infer" else bptui.ground_state
    return function(bptui.fit(table()).model, evidence={"tired": "No"}, **keywords)


@pytest.fixture
def files(cli):
    table().to_csv("t.csv", index=False)
    assert cli("fit t.csv --out m.ising --db other.db").code == 0


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_has_the_shared_attributes_and_the_log_agrees(kind, log, cli):
    heard = []
    found = call(kind, log=log, seed=7, progress=lambda *news: heard.append(news))
    assert type(found) is KINDS[kind]
    assert found.model.names == tuple(NAMES)
    assert found.verdict == {"infer": "exact", "solve": "optimal", "fit": "estimated"}[kind]
    assert found.reason.endswith(".")
    assert (found.cautions, found.seed, found.id) == ((), 7, 1)
    assert 0 < found.seconds < 1000
    assert heard
    assert all(share is None or 0 <= share <= 1 for share, _ in heard)
    assert log.ids(purpose=kind) == [1]
    assert log.verify(1).ok
    assert f"verdict {found.verdict} why {found.reason}" in " ".join(cli("show").out.split())
    assert call(kind).id is None
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_shows_its_answer_before_its_verdict_and_names_stay_text(kind):
    found = call(kind)
    for text in (repr(found), found._repr_html_()):
        assert text.index("worry") < text.index(found.verdict) < text.index("seed")
        assert "\x1b" not in text
    page = ElementTree.fromstring(f"<div>{found._repr_html_()}</div>")
    assert (len(page.findall("table")), page.findall(".//b")) == (1, [])
    figure = found.plot()
    assert isinstance(figure, Figure)
    figure.savefig(drawn := io.BytesIO(), format="svg")
    ElementTree.fromstring(drawn.getvalue())


@pytest.mark.parametrize("kind", KINDS)
def test_a_log_that_is_not_open_is_refused(kind):
    with pytest.raises(bptui.InputError, match="RunLog"):
        call(kind, log="runs.db")


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("kind", KINDS)
def test_show_prints_what_the_command_did_and_nothing_that_is_meaningless(kind, cli):
    printed, shown = cli(COMMANDS[kind]).out, cli("show").out
    assert shown.split()[: len(printed.split())] == printed.split()
    assert printed.index("worry") < printed.index("verdict") < printed.index("seed")
    for text in (shown, cli("list").out, cli("compare 1 1").out):
        assert not re.search("residual|q_EA|q_ea|updates|converged", text, re.IGNORECASE)
        assert kind == "infer" or not re.search("β|beta", text)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("kind", KINDS)
def test_the_data_has_the_verdict_and_show_writes_the_same_files(kind, cli):
    data = cli(f"{COMMANDS[kind]} --json --out first.json --plot first.svg").json
    assert {"id", "seed", "seconds", "verdict", "reason", "cautions"} <= data.keys()
    (row,) = csv.DictReader(io.StringIO(cli(f"{COMMANDS[kind]} --csv").out))
    assert row["verdict"] == data["verdict"]
    assert cli("show 1 --out again.json --plot again.svg").code == 0
    assert Path("again.json").read_text() == Path("first.json").read_text()
    first, again = (Path(f"{name}.svg").read_text().splitlines() for name in ("first", "again"))
    assert sum(a != b for a, b in zip(first, again, strict=True)) <= 1  # the date


@pytest.mark.usefixtures("files")
def test_a_node_reads_the_same_in_run_and_infer(cli):
    first = [cli(f"{words} m.ising").out.splitlines()[:2] for words in ("run", "infer")]
    assert [line.split() for line in first[0]] == [line.split() for line in first[1]]


@pytest.mark.usefixtures("files")
def test_the_log_lists_jobs_and_filters_them_by_kind(cli, monkeypatch):
    for words in COMMANDS.values():
        cli(words)
    cli("run m.ising --tag 'a-tag-that-is-rather-long-for-any-table'")
    cli("sweep --nodes 20 --beta 0.1,0.2 --realizations 20 --jobs 1")
    assert len(cli("list").out.splitlines()) == 2 + 5
    assert len(cli("list --json").json) == 84
    assert len(cli("list --sweep 1 --limit 100").out.splitlines()) == 2 + 80
    for kind, count in {"infer": 1, "solve": 1, "fit": 1, "run": 1, "sweep": 80}.items():
        assert len(cli(f"list --for {kind} --json").json) == count
        assert kind in cli(f"list --for {kind}").out.splitlines()[2]
    cli("list --for search").fails("choose from run, infer, solve, fit, sweep")

    counted = cli("stats --json")
    assert sum(row["runs"] for row in counted.json) == 81
    assert "Left out 3 answers" in counted.err

    monkeypatch.setenv("FORCE_COLOR", "1")
    for width in (80, 100):
        monkeypatch.setenv("COLUMNS", str(width))
        lines = re.sub("\x1b.*?m", "", cli("list").out).splitlines()
        assert len(lines) == 2 + 5, "\n".join(lines)
        assert max(map(len, lines)) <= width


@pytest.mark.parametrize("name", ["f.svg", "f.png", "f.pdf"])
def test_a_figure_asked_of_out_is_pointed_to_plot(cli, name):
    shutil.copy(ROOT / "examples/rivals.csv", ".")
    cli(f"infer rivals.csv --out {name}").fails(f"give --plot {name}; or end its name in .csv,")
    assert cli(f"infer rivals.csv --plot {name}").code == 0
    assert Path(name).stat().st_size > 1000
    cli("infer rivals.csv --plot f.csv").fails("end its name in .png, .svg, .pdf")


@pytest.mark.parametrize(("beta", "verdict"), [(0.05, "estimated"), (3, "unreliable")])
def test_a_run_that_was_checked_is_judged_by_its_error(cli, beta, verdict):
    outcome = cli(f"run --nodes 16 --couplings ferro --field 0.001 --beta {beta} --seed 1 --check")
    for text in (outcome.out, cli("show").out):
        assert f"verdict {verdict} why It was checked" in " ".join(text.split())
    assert outcome.err == ""


@pytest.mark.usefixtures("files")
def test_statistics_keep_their_columns_and_count_no_iterations_of_an_exact_run(cli):
    cli("run m.ising --solver exact")
    cli("solve --nodes 9")
    (row,) = cli("stats --json").json
    assert (row["solver"], row["mean_iterations"], row["mean_log_z"] > 0) == ("exact", None, True)


@pytest.mark.parametrize(
    ("rows", "noise", "verdict", "words"),
    [
        (400, 0.15, "estimated", "better than"),
        (29, 0.05, "unreliable", "too few rows"),
        (400, 0.5, "unreliable", "no better than"),
    ],
)
def test_the_verdict_on_a_fit(rows, noise, verdict, words):
    random = np.random.default_rng(1)
    found = bptui.fit((random.random((rows, 1)) < 0.5) ^ (random.random((rows, 3)) < noise))
    assert (found.verdict, words in found.reason) == (verdict, True)


@pytest.mark.parametrize(
    ("ties", "evidence", "is_told"),
    [("a b\nb c", None, True), ("a b\nb c", {"a": 1}, False), ("a b 1\nb c -1", None, False)],
)
def test_a_search_on_friendly_ties_alone_says_why_all_agree(ties, evidence, is_told):
    Path("ties.txt").write_text(ties)
    cautions = bptui.ground_state("ties.txt", evidence=evidence).cautions
    assert any("all nodes to agree" in text for text in cautions) == is_told


def test_compare_sets_beliefs_side_by_side_with_the_truth(cli):
    for flags in "bp", "mean-field", "bp --beta 0.5":
        cli(f"run --example lesson --solver {flags}")
    table = [line.split() for line in cli("compare 1+2").out.splitlines()]
    assert ["probability", "of", "bp", "mean-field", "exact"] in table
    assert [(row[1], row[3]) for row in table if row[:1] == ["Mill=wet"]] == [("97.7%", "90.0%")]
    assert not any("Hill=wet" in row for row in table)  # which is pinned
    assert "the truth" not in cli("compare 1 3").out  # which differs between them
