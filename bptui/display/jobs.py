"""A row of the log as a line of `list` or of the app's browser. A sweep can be one line."""

from bptui.answers.purposes import is_plain, meaningful, purpose, result
from bptui.engine.parameters.differences import differing, settings_of
from bptui.engine.parameters.variants import short_names
from bptui.store.rows import Row
from bptui.text import compact, counted, graph_name, network_name, number, plain

TITLES = {
    "id": "id",
    "started_at": "started (UTC)",
    "for": "for",
    "result": "result",
    "graph": "network",
    "nodes": "N",
    "beta": "β",
    "variant": "method",
    "settings": "settings",
    "seed": "seed",
    "iterations": "iter.",
    "message_updates": "updates",
    "q_ea": "q_EA",
    "tag": "tag",
}
NUMBERS = ("id", "nodes", "beta", "seed", "iterations", "message_updates", "q_ea")


def cells(job: Row) -> dict[str, str]:
    """The text under each of TITLES but `settings`. What means nothing for this job is blank."""
    run = meaningful(job)
    texts = {name: "" if run[name] is None else str(run[name]) for name in NUMBERS}
    texts |= {"started_at": plain(run["started_at"][:16].replace("T", " "))}
    texts |= {"for": purpose(job), "result": plain(result(job)), "graph": network_name(job)}
    texts |= {"variant": plain(_short(run["variant"]) or run["solver"] or "")}
    texts |= {"tag": plain(run["tag"] or ""), "nodes": _size(run["nodes"])}
    for name, form in (("beta", _beta), ("message_updates", compact), ("q_ea", _q_ea)):
        texts[name] = "" if run[name] is None else form(run[name])
    return texts | _of_sweep(job) if "members" in job else texts


def asked_for(job: Row) -> Row:
    """Its settings, without those that the command chose. A sweep's lists are tuples."""
    chosen = () if is_plain(job) else ("epsilon", "max_iterations")
    settings = {name: value for name, value in settings_of(job).items() if name not in chosen}
    members = list(map(settings_of, job.get("members", ())))
    for name in differing(members):
        values = {repr(each[name]): each[name] for each in members if each.get(name) is not None}
        settings[name] = tuple(values.values())
    return settings


def _of_sweep(job: Row) -> dict[str, str]:
    groups = job["members"]
    runs, converged = (sum(group[name] for group in groups) for name in ("runs", "converged"))
    texts = dict.fromkeys(NUMBERS, "") | {"for": f"sweep {job['sweep_id']}"}
    texts["result"] = f"{counted(runs, 'run')}, {100 * converged // max(runs, 1)}% converged"
    for name, form in (("id", str), ("nodes", _size), ("beta", _beta)):
        ends = [group[f"{end}_{name}"] for group in groups for end in ("min", "max")] or [job[name]]
        texts[name] = "–".join(dict.fromkeys([form(min(ends)), form(max(ends))]))
    texts["variant"] = plain(",".join(dict.fromkeys(_short(group["variant"]) for group in groups)))
    if len(graphs := dict.fromkeys(group["graph"] for group in groups)) > 1:
        texts["graph"] = ",".join(map(graph_name, graphs))
    return texts


def _short(variant: str | None) -> str:
    return short_names([variant])[variant] if variant else ""


def _size(nodes: int) -> str:
    return compact(nodes) if nodes >= 100_000 else str(nodes)


def _beta(beta: float) -> str:
    return number(beta, 4)


def _q_ea(value: float) -> str:
    return number(value, 2)
