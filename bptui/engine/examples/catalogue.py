"""The built-in examples: a model, settings that suit it, and what to watch."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bptui.errors import InputError

PAPER_SEED = 23  # on which the paper's run converges; about one seed in seven does not

LESSON = "lesson"  # the example that the app opens as a lesson

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Example:
    title: str
    watch: tuple[str, str]  # two lines, each short enough for 80 columns
    settings: dict[str, Any]
    rival: str | None = None
    view: str = "network"
    exact: bool = False


_MAGNET = {"graph": "grid", "nodes": 900, "couplings": "ferro", "seed": 2}

EXAMPLES = {
    LESSON: Example(
        "A first lesson: start here",
        (
            "Six places, each wet or dry, show what a message and a belief are.",
            "Then a loop makes BP err. In the app, l opens the lesson at any time.",
        ),
        {"file": str(_HERE / "weather.ising"), "seed": 1, "pin": {"Hill": 1}},
    ),
    "paper": Example(
        "The paper's race",
        (
            "Method B updates hubs more often than A, and needs fewer iterations.",
            "Press w to count message updates instead: most of its lead is gone.",
        ),
        {"seed": PAPER_SEED, "beta": 0.34},
        rival="A",
        view="run",
    ),
    "tree": Example(
        "Evidence on a small tree",
        (
            "Two pins spread along the edges, and flip at each negative coupling.",
            "On a tree BP is exact: view 5 has the exact answer beside each belief.",
        ),
        {"graph": "tree", "nodes": 14, "couplings": "pm", "beta": 1.0, "seed": 3}
        | {"pin": {"8": 1, "2": -1}, "method": "sequential", "damping": 0.5},
        exact=True,
    ),
    "karate": Example(
        "Zachary's karate club",
        (
            "The club's two leaders are pinned, and friends tend to agree.",
            "BP finds the two camps. Select a member, and press p to pin another.",
        ),
        {"file": str(_HERE / "karate.csv"), "couplings": "ferro", "beta": 0.3, "seed": 1}
        | {"pin": {"Instructor": 1, "President": -1}, "damping": 0.5},
    ),
    "denoise": Example(
        "Denoising a picture",
        (
            "Each pixel trusts its noisy value a little, and its neighbours more.",
            "Watch the specks vanish, and the share of wrong pixels fall.",
        ),
        {"image": str(_HERE / "cat.pbm"), "noise": 0.12, "seed": 1, "damping": 0.7},
    ),
    "warm-magnet": Example(
        "A ferromagnet, too warm to order",
        (
            "Below β_c the random patches fade, until every belief is ½.",
            "Press ] a few times to cool it through the transition.",
        ),
        {**_MAGNET, "beta": 0.32},
    ),
    "cold-magnet": Example(
        "The same ferromagnet, cold",
        (
            "Above β_c the patches grow into domains, and one sign takes over.",
            "Press [ a few times to warm it through the transition.",
        ),
        {**_MAGNET, "beta": 0.42},
    ),
    "oscillation": Example(
        "Who is right in the glass phase?",
        (
            "Above β_c, plain BP oscillates. Conditioning on eight hubs settles.",
            "Monte Carlo checks them both. View 1 has the residuals and the branches.",
        ),
        {"seed": PAPER_SEED, "beta": 0.5, "field_std": 0.1, "max_iterations": 80, "check": True},
        rival="conditioned",
        view="check",
    ),
    "ground-state": Example(
        "Searching for a ground state",
        (
            "No state of this spin glass satisfies every edge. Which comes closest?",
            "Watch the unsatisfied edges die out, and the best energy fall.",
        ),
        {"graph": "grid", "nodes": 900, "seed": 1, "solver": "max-product", "reinforce": True}
        | {"couplings": "pm", "max_iterations": 80},
    ),
    "symptoms": Example(
        "Symptoms, learned from a table",
        (
            "bptui fit learned this from 1,500 made-up patients. Fever is pinned.",
            "Select a symptom with ↑↓, answer it with p, and watch the others move.",
        ),
        {"file": str(_HERE / "symptoms.ising"), "seed": 1, "pin": {"fever": 1}, "damping": 0.5},
        view="beliefs",
    ),
}


def example_named(name: object) -> Example:
    if (key := str(name).strip().lower()) not in EXAMPLES:
        raise InputError(f"unknown example {name!r}; choose from {', '.join(EXAMPLES)}")
    return EXAMPLES[key]
