"""The log's format, as an ordered list of migrations.

What a released migration makes never changes. To alter the format, add one below, raise VERSION,
and list its new columns in ADDED_COLUMNS, through which older logs are read without being migrated.
Before any migration runs, `own_objects` moves whatever the user has added out of its way.
"""

import re
from collections.abc import Iterable

from sqlite_utils import Database, Migrations

APPLICATION_ID = 0x42505455  # "BPTU", in the file's header
VERSION = 4

migrations = Migrations("bptui")


@migrations()
def format_1(db: Database) -> None:
    for statement in _FORMAT_1.split(";"):
        db.execute(statement)


@migrations()
def format_2(db: Database) -> None:
    _add_columns(db, 2)
    _allow_missing_metrics(db)
    for name, query in VIEWS.items():
        triggers = attached_to(db, name)
        db.execute(f"DROP VIEW IF EXISTS {name}")
        for sql in (f"CREATE VIEW {name} AS {query}", *triggers):
            db.execute(sql)


@migrations()
def format_3(db: Database) -> None:
    _add_columns(db, 3)
    triggers = attached_to(db, "results")
    db.execute("DROP VIEW IF EXISTS results")
    for sql in (f"CREATE VIEW results AS {_VIEWS_3['results']}", *triggers):
        db.execute(sql)


@migrations()
def format_4(db: Database) -> None:
    _add_columns(db, 4)


def _add_columns(db: Database, version: int) -> None:
    for table, columns in ADDED_COLUMNS[version].items():
        for name, (kind, old_value) in columns.items():
            default = "" if old_value == "NULL" else f" NOT NULL DEFAULT {old_value}"
            db.execute(f"ALTER TABLE {table} ADD COLUMN {name} {kind}{default}")


def _allow_missing_metrics(db: Database) -> None:
    """A solver need not have every metric. SQLite drops a NOT NULL only by copying the table."""
    others = attached_to(db, "iterations")
    copy = free_name("copy", (name for (name,) in db.execute("SELECT name FROM sqlite_master")))
    # Starting from the stored text keeps any columns of the user's own.
    metric = r"\b((?:max_change|hub_change|q_ea|magnetization|log_z)\W+REAL) NOT NULL"
    table = re.sub(metric, r"\1", db["iterations"].schema)
    # This pragma leaves out generated columns, which take no values.
    columns = ", ".join(quoted(row[1]) for row in db.execute("PRAGMA table_info(iterations)"))
    db.execute(f"CREATE TABLE {copy} {table[table.index('(') :]}")
    db.execute(f"INSERT INTO {copy} ({columns}) SELECT {columns} FROM iterations")
    db.execute("DROP TABLE iterations")
    db.execute("PRAGMA legacy_alter_table = ON")  # or views of the dropped table would stop this
    db.execute(f"ALTER TABLE {copy} RENAME TO iterations")
    db.execute("PRAGMA legacy_alter_table = OFF")
    for sql in others:
        db.execute(sql)


def columns_after(version: int) -> dict[str, dict[str, str]]:
    """By table and name, the columns that this format lacks, with their value in its rows."""
    added: dict[str, dict[str, str]] = {}
    for later in range(version + 1, VERSION + 1):
        for table, columns in ADDED_COLUMNS[later].items():
            added.setdefault(table, {}).update({name: old for name, (_, old) in columns.items()})
    return added


def views_after(version: int) -> dict[str, str]:
    """The views that later formats add or replace."""
    return (VIEWS if version < 2 else {}) | (_VIEWS_3 if version < 3 else {})


def is_released(sql: str) -> bool:
    """Whether an earlier format has this statement."""
    known = [*_FORMAT_1.split(";"), *(f"CREATE VIEW {n} AS {query}" for n, query in VIEWS.items())]
    return sql.split() in (statement.split() for statement in known)


def attached_to(db: Database, name: str) -> list[str]:
    """The SQL of the indexes and triggers that would be dropped with a table or view."""
    query = (
        "SELECT sql FROM sqlite_master WHERE tbl_name = ? COLLATE NOCASE "
        "AND type IN ('index', 'trigger') AND sql IS NOT NULL"
    )
    return [sql for (sql,) in db.execute(query, [name])]


def free_name(name: str, taken: Iterable[str]) -> str:
    """The name with as many prefixes as make it new."""
    name, lowered = OWN_PREFIX + name, {each.lower() for each in taken}
    while name.lower() in lowered:
        name = OWN_PREFIX + name
    return name


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


_SAMPLED = (
    *("abs_magnetization", "specific_heat", "binder"),
    *("abs_overlap", "overlap_squared", "overlap_binder"),
)
_ERRORS = tuple(f"{name}_se" for name in (*_SAMPLED, "susceptibility", "log_z"))

# By format, table and name: a column's type, and its value in rows from before that format.
ADDED_COLUMNS = {
    2: {
        "runs": {
            "solver": ("TEXT", "'bp'"),
            "options": ("TEXT", "'{}'"),
            "energy": ("REAL", "NULL"),
            "entropy": ("REAL", "NULL"),
            "rules_version": ("INTEGER", "1"),
            "parent": ("TEXT", "NULL"),
            "susceptibility": ("REAL", "NULL"),
            "reference": ("TEXT", "NULL"),
            "magnetization_error": ("REAL", "NULL"),
            "correlation_error": ("REAL", "NULL"),
            "reference_noise": ("REAL", "NULL"),
            "reference_equilibrated": ("INTEGER", "NULL"),
            "unconverged_weight": ("REAL", "NULL"),
            "equilibrated": ("INTEGER", "NULL"),
            "cut": ("REAL", "NULL"),
            "optimal": ("INTEGER", "NULL"),
            "restarts_done": ("INTEGER", "NULL"),
            "restarts_at_best": ("INTEGER", "NULL"),
        },
        "iterations": {"best_energy": ("REAL", "NULL")},
        "models": dict.fromkeys(("pins", "original"), ("BLOB", "NULL")),
        "plans": dict.fromkeys(("start_ratios", "start_logs", "start_spins"), ("BLOB", "NULL")),
        "sweeps": {"writer": ("TEXT", "NULL"), "plan_id": ("INTEGER", "NULL")},
    },
    3: {
        "models": {"terms": ("BLOB", "NULL")},
        "runs": {
            **dict.fromkeys((*_SAMPLED, *_ERRORS), ("REAL", "NULL")),
            "overlap_histogram": ("TEXT", "NULL"),
            "solve_report": ("TEXT", "NULL"),
            "energy_rounding": ("REAL", "NULL"),
            "fit": ("TEXT", "NULL"),
            **dict.fromkeys(("verdict", "verdict_reason"), ("TEXT", "NULL")),
            **dict.fromkeys(("estimated_error", "left_out_accuracy"), ("REAL", "NULL")),
            "answer_id": ("INTEGER", "NULL"),
        },
        "plans": dict.fromkeys(("final_spins", "solutions"), ("BLOB", "NULL")),
    },
    4: {
        "runs": {
            "baseline_accuracy": ("REAL", "NULL"),
            **dict.fromkeys(("cautions", "beta_reason", "chances"), ("TEXT", "NULL")),
        },
        "plans": dict.fromkeys(("leading_spins", "unpinned_spins", "intervals"), ("BLOB", "NULL")),
    },
}
OWN_PREFIX = "user_"  # for something that the user added, and whose name a later format takes

# The views that format 2 adds or widens.
VIEWS = {
    "results": """
    SELECT id, started_at, tag, sweep_id, realization, graph, nodes, edges, beta, variant, seed,
        status = 'converged' AS converged, iterations, message_updates, q_ea, log_z,
        -log_z / (beta * nodes) AS free_energy_per_node, log_z - exact_log_z AS log_z_error,
        seconds, solver, options, energy, entropy,
        degree, field, field_std, epsilon, max_iterations, method, damping, bias,
        energy / nodes AS energy_per_node, entropy / nodes AS entropy_per_node,
        magnetization, abs(magnetization) AS abs_magnetization, susceptibility,
        reference, magnetization_error, correlation_error, reference_noise
    FROM runs WHERE status IN ('converged', 'not_converged')""",
    "sweep_summary": """
    SELECT sweep_id, graph, beta, variant, count(*) AS runs,
        100.0 * avg(converged) AS percent_converged,
        avg(CASE WHEN converged THEN iterations END) AS iterations,
        avg(CASE WHEN converged THEN message_updates END) AS message_updates,
        avg(CASE WHEN converged THEN q_ea END) AS q_ea,
        nodes, degree, field, field_std, epsilon, max_iterations, options,
        avg(CASE WHEN converged THEN energy_per_node END) AS energy_per_node,
        avg(CASE WHEN converged THEN entropy_per_node END) AS entropy_per_node,
        avg(CASE WHEN converged THEN magnetization END) AS magnetization,
        avg(CASE WHEN converged THEN susceptibility END) AS susceptibility
    FROM results WHERE sweep_id IS NOT NULL
    GROUP BY sweep_id, graph, beta, variant,
        nodes, degree, field, field_std, epsilon, max_iterations, options""",
    "run_options": """
    SELECT runs.id AS run_id, each.key AS name, each.value AS value
    FROM runs, json_each(runs.options) AS each""",
}

# A sampler, which alone fills `equilibrated`, sees a state and its mirror image alike, so the size
# of its mean spin says nothing of order.
_VIEWS_3 = {
    "results": VIEWS["results"]
    .replace(
        "abs(magnetization) AS",
        "CASE WHEN equilibrated IS NULL THEN abs(magnetization) ELSE abs_magnetization END AS",
    )
    .replace(
        "reference_noise",
        "reference_noise, specific_heat, binder, abs_overlap, overlap_squared, overlap_binder",
    )
}

# Written as SQL so that the comments show in sqlite3's .schema and in Datasette.
_FORMAT_1 = """
CREATE TABLE models (
    id INTEGER PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,  -- SHA-256 of the content, so that each model is stored once
    nodes INTEGER NOT NULL,
    edges INTEGER NOT NULL,
    critical_beta REAL,           -- where a sweep estimated it
    constant REAL NOT NULL,
    edge_list BLOB NOT NULL,      -- little-endian int32 pairs
    couplings BLOB NOT NULL,      -- little-endian float64, one an edge
    fields BLOB NOT NULL,         -- little-endian float64, one a node
    names TEXT                    -- JSON array
);
CREATE TABLE plans (
    id INTEGER PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,
    weights BLOB,                 -- little-endian float64, one a node
    update_list BLOB              -- little-endian int32
);
CREATE TABLE sweeps (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uid TEXT NOT NULL UNIQUE,
    started_at TEXT NOT NULL,
    tag TEXT,
    members INTEGER NOT NULL,     -- runs when complete
    design TEXT NOT NULL,         -- JSON
    model_id INTEGER REFERENCES models(id)  -- the model in its file, if it has one
);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    started_at TEXT NOT NULL,     -- UTC, ISO 8601
    status TEXT NOT NULL,         -- running, converged, not_converged, stopped or interrupted
    graph TEXT NOT NULL,
    nodes INTEGER NOT NULL,
    edges INTEGER NOT NULL,
    beta REAL NOT NULL,
    method TEXT NOT NULL,
    seed INTEGER NOT NULL,
    epsilon REAL NOT NULL,
    max_iterations INTEGER NOT NULL,
    iterations INTEGER NOT NULL DEFAULT 0,
    message_updates INTEGER NOT NULL DEFAULT 0,
    residual REAL,
    q_ea REAL,
    magnetization REAL,
    log_z REAL,
    seconds REAL NOT NULL DEFAULT 0,
    tag TEXT,
    degree REAL,
    couplings TEXT,
    field REAL NOT NULL,
    field_std REAL NOT NULL,
    file TEXT,
    file_format TEXT,
    redraw INTEGER NOT NULL,
    damping REAL NOT NULL,
    prefer TEXT NOT NULL,
    bias REAL NOT NULL,
    variant TEXT NOT NULL,        -- the method and its changed settings, as B:bias=2
    exact_log_z REAL,
    exact_max_error REAL,         -- of any node's magnetization
    exact_mean_error REAL,
    sweep_id INTEGER REFERENCES sweeps(id),
    realization INTEGER,
    trace TEXT NOT NULL,          -- full or thin
    extra_entries INTEGER NOT NULL DEFAULT 0,  -- done of the iteration in which it was stopped
    model_id INTEGER NOT NULL REFERENCES models(id),
    plan_id INTEGER REFERENCES plans(id),
    version TEXT NOT NULL,
    uid TEXT NOT NULL UNIQUE,     -- the same in every log that holds this run
    writer TEXT                   -- while running, names the lock that its process holds
);
CREATE TABLE iterations (
    run_id INTEGER NOT NULL REFERENCES runs(id) ON DELETE CASCADE,
    iteration INTEGER NOT NULL,   -- from 1
    residual REAL NOT NULL,
    max_change REAL NOT NULL,
    hub_change REAL NOT NULL,
    q_ea REAL NOT NULL,
    magnetization REAL NOT NULL,
    log_z REAL NOT NULL,
    message_updates INTEGER NOT NULL,  -- cumulative
    PRIMARY KEY (run_id, iteration)
) WITHOUT ROWID;
CREATE INDEX runs_by_setting ON runs (graph, method, beta);
CREATE INDEX runs_by_model ON runs (model_id);
CREATE INDEX runs_by_plan ON runs (plan_id) WHERE plan_id IS NOT NULL;
CREATE INDEX runs_by_sweep ON runs (sweep_id, realization) WHERE sweep_id IS NOT NULL;
CREATE INDEX runs_by_tag ON runs (tag) WHERE tag IS NOT NULL;
CREATE INDEX runs_by_writer ON runs (writer) WHERE writer IS NOT NULL;
CREATE VIEW results AS
    SELECT id, started_at, tag, sweep_id, realization, graph, nodes, edges, beta, variant, seed,
        status = 'converged' AS converged, iterations, message_updates, q_ea, log_z,
        -log_z / (beta * nodes) AS free_energy_per_node, log_z - exact_log_z AS log_z_error, seconds
    FROM runs WHERE status IN ('converged', 'not_converged');
CREATE VIEW curves AS
    SELECT runs.graph, runs.nodes, runs.beta, runs.variant, runs.seed, runs.tag, iterations.*
    FROM runs JOIN iterations ON iterations.run_id = runs.id;
CREATE VIEW sweep_summary AS
    SELECT sweep_id, graph, beta, variant, count(*) AS runs,
        100.0 * avg(converged) AS percent_converged,
        avg(CASE WHEN converged THEN iterations END) AS iterations,
        avg(CASE WHEN converged THEN message_updates END) AS message_updates,
        avg(CASE WHEN converged THEN q_ea END) AS q_ea
    FROM results WHERE sweep_id IS NOT NULL GROUP BY sweep_id, graph, beta, variant
"""
