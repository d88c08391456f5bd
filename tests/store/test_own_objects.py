"""What users have added to a log survives its migration, whatever its name."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.helpers import sql

FOLDER = Path(__file__).parent / "formats"


def log_with(script, version=1):
    shutil.copyfile(FOLDER / f"format-{version}.db", "runs.db")
    with closing(sqlite3.connect("runs.db")) as connection:
        connection.executescript(script)


def upgrade(cli):
    """What the first write says."""
    outcome = cli("tag 1 x")
    assert outcome.code == 0, outcome.err
    assert sql("PRAGMA integrity_check") == [("ok",)]
    return " ".join(outcome.err.split())


def shown(cli, query):
    return [tuple(row.values()) for row in cli("sql --json", query).json]


@pytest.mark.parametrize("version", [1, 2])
def test_generated_columns_are_read_and_kept(cli, version):
    log_with(
        """ALTER TABLE iterations ADD COLUMN "twice q" AS (2 * q_ea);
        ALTER TABLE iterations ADD COLUMN my_change REAL NOT NULL DEFAULT 7;
        ALTER TABLE runs ADD COLUMN temperature AS (1 / beta)""",
        version,
    )
    query = 'SELECT "twice q", my_change, temperature FROM iterations JOIN runs ON id = run_id'
    before = sorted(sql(query), key=repr)
    assert sorted(shown(cli, query), key=repr) == before
    assert "Your" not in upgrade(cli)
    assert sorted(sql(query), key=repr) == before
    with pytest.raises(sqlite3.IntegrityError):
        sql("UPDATE iterations SET my_change = NULL")


@pytest.mark.parametrize(
    ("version", "table", "name"),
    [(1, "runs", "Energy"), (1, "iterations", "best_energy"), (2, "models", "terms")],
)
@pytest.mark.parametrize("definition", ["DEFAULT 5", "AS (5)"])
def test_a_column_gives_up_its_name_and_that_is_said(cli, version, table, name, definition):
    log_with(
        f"""ALTER TABLE {table} ADD COLUMN {name} {definition};
        ALTER TABLE {table} ADD COLUMN user_{name} DEFAULT 6;
        CREATE VIEW mine AS SELECT DISTINCT {name} FROM {table};
        CREATE VIEW long_broken AS SELECT * FROM gone""",
        version,
    )
    query = f"SELECT DISTINCT {name}, user_user_{name}, user_{name} FROM {table}"
    assert shown(cli, query) == [(None, 5, 6)]
    said = upgrade(cli)
    assert f"Your column {table}.{name} is now user_user_{name}" in said
    assert "long_broken" not in said
    assert (sql(query), sql("SELECT * FROM mine")) == ([(None, 5, 6)], [(5,)])


@pytest.mark.parametrize("name", ["run_options", "Results", "sweep_summary"])
@pytest.mark.parametrize("kind", ["table", "view"])
def test_a_table_or_view_gives_up_its_name_and_its_users_follow(cli, kind, name):
    when = "INSTEAD OF" if kind == "view" else "AFTER"
    log_with(
        f"""DROP VIEW IF EXISTS {name};
        CREATE {kind} "{name}" AS SELECT 'mine' AS value;
        CREATE VIEW follower AS SELECT {name}.value FROM {name};
        CREATE TABLE heard (value);
        CREATE TRIGGER hear {when} INSERT ON [{name}] BEGIN INSERT INTO heard VALUES (1); END"""
    )
    assert shown(cli, f"SELECT * FROM user_{name}") == [("mine",)]
    ours = shown(cli, f"SELECT * FROM {name}")
    assert f"Your {kind} {name} is now user_{name}" in upgrade(cli)
    assert sql(f"SELECT * FROM user_{name}") == sql("SELECT * FROM follower") == [("mine",)]
    assert len(sql(f"SELECT * FROM {name}")) == len(ours)
    sql(f"INSERT INTO user_{name} VALUES (1)")
    assert sql("SELECT * FROM heard") == [(1,)]


def test_indexes_triggers_and_tables_of_any_name_are_kept(cli):
    log_with(
        """CREATE UNIQUE INDEX run_options ON iterations (iteration, run_id);
        CREATE TABLE new_iterations (note);
        CREATE TABLE user_copy (run, step,
            FOREIGN KEY (run, step) REFERENCES iterations ON DELETE CASCADE);
        INSERT INTO user_copy VALUES (1, 1);
        CREATE TRIGGER run_options AFTER DELETE ON ITERATIONS BEGIN SELECT 1; END;
        CREATE TRIGGER on_ours INSTEAD OF DELETE ON results BEGIN SELECT 1; END"""
    )
    names = "SELECT type, name FROM sqlite_master"
    before = set(sql(names))
    assert "Your index run_options is now user_run_options" in upgrade(cli)
    after = set(sql(names))
    assert before - after == {("index", "run_options")}
    assert after - before == {("index", "user_run_options"), ("view", "run_options")}
    assert (sql("SELECT * FROM user_copy"), sql("PRAGMA foreign_key_check")) == ([(1, 1)], [])


def test_a_view_that_the_new_columns_break_is_named(cli):
    log_with("CREATE TABLE notes (energy); CREATE VIEW mine AS SELECT energy FROM runs, notes")
    assert "Your view mine is kept, but does not work" in upgrade(cli)


def test_a_trigger_that_would_stop_every_write_is_named_and_nothing_changes(cli):
    log_with(
        """CREATE TABLE bin AS SELECT * FROM models WHERE 0;
        CREATE TRIGGER keep BEFORE DELETE ON Models
            BEGIN INSERT INTO bin SELECT * FROM models WHERE id = old.id; END"""
    )
    cli("tag 1 x").fails("your trigger on models", code=1)
    assert sql("PRAGMA user_version") == [(1,)]


@pytest.mark.parametrize("version", [1, 2])
def test_a_log_with_columns_of_its_own_takes_a_merge(cli, version):
    both = """ALTER TABLE runs ADD COLUMN "my note" DEFAULT 'none';"""
    log_with(f"""{both} UPDATE runs SET uid = uid || 'x', "my note" = 'theirs'""")
    Path("runs.db").rename("theirs.db")
    log_with(
        f"""{both} ALTER TABLE runs ADD COLUMN temperature AS (1 / beta);
        ALTER TABLE runs ADD COLUMN stars NOT NULL DEFAULT 3""",
        version,
    )
    assert cli("merge theirs.db").code == 0
    assert sql('SELECT DISTINCT stars, "my note" FROM runs') == [(3, "none"), (3, "theirs")]
