"""The manual names everything, and its examples work."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer.main

import bptui
from bptui.cli.main import COMMANDS, build_app
from bptui.engine.schedules import SCHEDULES
from bptui.engine.solvers import SOLVERS
from bptui.tui.keys import ALL_KEYS
from tests.helpers import ROOT, sql

PAGES = {path.stem: path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
GUIDES = ["infer", "optimise", "fit", "sweeps"]  # and the tour, which the tests of the app follow
PARSERS = typer.main.get_command(build_app()).commands


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def commands(page):
    return commands_in("".join(blocks(page, "sh")))


def commands_in(text):
    lines = text.splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("bptui ")]


@pytest.fixture
def examples():
    shutil.copytree(ROOT / "examples", "examples")


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_is_documented_with_every_flag_and_an_example(name, cli):
    assert re.search(rf"\| `bptui {name}[ `]", PAGES["commands"])
    flags = [option.opts[0] for option in PARSERS[name].params if option.opts[0].startswith("--")]
    assert [flag for flag in flags if not re.search(f"`{flag}[ `]", PAGES["commands"])] == []
    assert re.search(rf"Example: bptui {name}\s", cli(f"{name} --help").out)
    example = shlex.split(PARSERS[name].help.partition("Example: bptui ")[2])
    PARSERS[name].make_context(name, example[1:])


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_commands_parse_and_its_links_lead_somewhere(page):
    for name, *arguments in commands(page):
        PARSERS[name].make_context(name, arguments)  # which raises if they do not
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT if page == "README" else ROOT / "docs") / (target or f"{page}.md")
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def quotes(text):
    quoted = "".join(re.findall(r"```output\n(.*?)```", text, re.DOTALL))
    return [" ".join(line.split()) for line in quoted.splitlines()]


def is_printed(quote, printed, slack):
    """… stands for anything, and a number may be off by this much in its last digit."""
    parts = re.split(r"(\d+(?:\.\d+)?)", quote)
    pattern = r"(?<![\d.])(\d+(?:\.\d+)?)".join(
        re.escape(each).replace("…", ".*") for each in parts[::2]
    )
    return any(
        all(
            abs(int(seen.replace(".", "")) - int(wanted.replace(".", ""))) <= slack
            for seen, wanted in zip(match.groups(), parts[1::2], strict=True)
        )
        for match in re.finditer(f"(?={pattern})", printed)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", ["README", "commands", "trust", "inference", "infer", "fit", "optimise", "sweeps"]
)
@pytest.mark.usefixtures("examples")
def test_a_pages_commands_run_in_order_and_print_what_it_quotes(page, cli):
    assert commands(page)
    for block, after in re.findall(r"```sh\n(.*?)```(.*?)(?=```sh|\Z)", PAGES[page], re.DOTALL):
        printed = []
        for arguments in commands_in(block):
            if "--check" in arguments and "sweep" in arguments:
                arguments += ["--realizations", "1", "--nodes", "16", "--jobs", "1"]
            outcome = cli("", *arguments)
            assert outcome.code == 0, outcome.err
            printed += outcome.out.split()
        slack = page == "fit"  # whose last digits depend on the processor's BLAS
        assert [q for q in quotes(after) if not is_printed(q, " ".join(printed), slack)] == []
    if page in GUIDES:
        drawn = {path.name for path in Path().glob("**/*.png")}
        assert drawn == set(re.findall(r"images/(.*png)", PAGES[page]))
        assert quotes(PAGES[page])


@pytest.mark.slow
def test_the_studies_run_at_a_small_size_and_draw_the_figures_shown(cli):
    for name, *arguments in commands("studies"):
        small = ["--realizations", 1, "--max-iterations", 30, "--jobs", 1]
        if "--nodes" not in arguments:
            small += ["--nodes", 24]
        outcome = cli(name, *arguments, *small * (name == "sweep"))
        assert outcome.code == 0, outcome.err
    shown = re.findall(r"images/(.*png)", PAGES["studies"])
    assert sorted(path.name for path in Path("figures").iterdir()) == sorted(shown)
    assert len(shown) == 4


@pytest.mark.parametrize("page", ["python", "schedules", "solvers", "infer", "optimise", "fit"])
@pytest.mark.usefixtures("examples")
def test_a_pages_python_runs(page):
    known = {*SCHEDULES, *SOLVERS}
    names = {}
    try:
        exec("\n".join(blocks(page, "python")), names)
    finally:
        for registry in (SCHEDULES, SOLVERS):
            for name in set(registry) - known:
                del registry[name]
    assert set(names) & set(bptui.__all__)


def test_the_logs_queries_find_rows_and_the_schema_is_complete(cli):
    cli("sweep --nodes 60 --beta 0.3,0.55 --method A,B,residual --realizations 8 --seed 1")
    cli("run --graph tree --exact --seed 1")
    cli("run --couplings ferro --seed 1")
    queries = [query for query in blocks("log", "sql")[0].split(";") if query.strip()]
    assert len(queries) == 6
    for query in queries:
        assert cli("sql --json --", query).json, query

    names = sql("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    for table in ("runs", "iterations", "models", "plans", "sweeps"):
        names += sql("SELECT name FROM pragma_table_info(?)", table)
    assert [n for (n,) in names if f"`{n}`" not in PAGES["log"] and "sqlite" not in n] == []


def test_every_key_method_and_public_name_is_documented():
    assert [key for key in ALL_KEYS if f"`{key.shown.split()[0]}`" not in PAGES["app"]] == []
    assert [name for name in SCHEDULES if f"`{name}`" not in PAGES["schedules"]] == []
    assert [name for name in SOLVERS if f"`{name}`" not in PAGES["solvers"]] == []
    manual = PAGES["python"] + PAGES["schedules"]
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.DOTALL))  # "Result" is also a word
    assert [name for name in bptui.__all__ if not re.search(rf"\b{name}\b", code)] == []
    assert all(callable(getattr(bptui, name)) for name in bptui.__all__)
