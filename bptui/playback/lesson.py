"""The first lesson: each step sets up a small run of BP, and says in one sentence what it shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bptui.engine.exact import solve_exact
from bptui.engine.examples import LESSON
from bptui.engine.simulation import Simulation
from bptui.engine.spec.run_spec import RunSpec
from bptui.model.ising import IsingModel
from bptui.numerics.arrays import Floats
from bptui.playback.launch import NewRun

Arrow = tuple[int, int]  # a message's sender and receiver
Focus = Arrow | int  # a message, or a node's belief

SEQUEL = "paper"  # the example to which the last step leads
# The column and row of each node.
PLACES = {"Hill": (0, 0), "Mill": (1, 0), "Town": (2, 0), "Port": (3, 0)}
PLACES |= {"Farm": (1, 1), "Lake": (2, 1)}

_RAIN, _RAIN_AND_SUN = {"Hill": 1}, {"Hill": 1, "Port": -1}


@dataclass(frozen=True)
class Page:
    """One step as it is shown. Every number is a chance of +1, which is wet."""

    model: IsingModel
    agreement: float  # the chance that a lone edge's two nodes agree
    messages: dict[Arrow, float]
    beliefs: Floats
    sentence: str = ""
    focus: Focus | None = None  # whose sum is worked
    path: tuple[Arrow, ...] = ()  # messages to light beside those of the sum
    truth: Floats | None = None
    closing: tuple[str, ...] = ()  # lines in place of a sum

    def heard(self, node: int) -> dict[int, float]:
        """The messages into a node, by sender."""
        return {sender: value for (sender, to), value in self.messages.items() if to == node}


def _run(pins: dict[str, int], loop: bool = False, first: Sequence[str] = ()) -> Simulation:
    """At its start, where no message says anything. The nodes `first` head its list."""
    spec = RunSpec.of(example=LESSON)
    whole, kept = spec.model(), slice(None if loop else -1)  # the last edge closes the loop
    model = IsingModel(
        whole.n, whole.edges[kept], whole.couplings[kept], names=whole.names, terms=whole.terms
    ).with_pins(pins)
    order = [*map(model.index, first), *range(model.n)]
    silence = np.full(model.edges.shape, 0.5)
    return Simulation(model, spec.parameters.beta, seed=1, update_list=order, messages=silence)


def _page(sim: Simulation, with_truth: bool = False) -> Page:
    model, messages = sim.model, dict[Arrow, float]()
    for (i, j), (forth, back) in zip(model.edges.tolist(), sim.messages().tolist(), strict=True):
        messages |= {(i, j): forth, (j, i): back}
    agreement = 0.5 + 0.5 * float(np.tanh(sim.beta * model.couplings[0]))
    truth = 0.5 + 0.5 * solve_exact(model, sim.beta).magnetizations if with_truth else None
    return Page(model, agreement, messages, 0.5 + 0.5 * sim.magnetizations(), truth=truth)


def _sent(senders: Sequence[str], loop: bool = False) -> Page:
    """With Hill pinned, after these nodes have sent their messages in turn."""
    sim = _run(_RAIN, loop, senders)
    sim.advance(len(senders))
    return _page(sim)


def _settled(pins: dict[str, int], loop: bool = False, with_truth: bool = False) -> Page:
    sim = _run(pins, loop)
    sim.run()
    return _page(sim, with_truth)


def _arrow(page: Page, sender: str, receiver: str) -> Arrow:
    return page.model.index(sender), page.model.index(receiver)


def _beliefs() -> Page:
    page = _settled({})
    closing = (
        "Each place is a node of a network, and arrows run along its edges.",
        "In a large network there are far too many states to add up, so belief",
        "propagation (BP) finds the beliefs by letting neighbours talk.",
        "",
        "Press → to give it some evidence.",
    )
    sentence = (
        f"Six places are each wet or dry, and neighbours agree {page.agreement:.0%} of the time; a "
        "place's *belief* is its chance of being wet, and with no evidence that is "
        f"{page.beliefs[0]:.0%} everywhere."
    )
    return replace(page, sentence=sentence, closing=closing)


def _message() -> Page:
    page = _sent(["Hill"])
    arrow = _arrow(page, "Hill", "Mill")
    sentence = (
        "We see rain at Hill and *pin* it to wet, so Hill sends its neighbour a *message*: “going "
        f"by what I know, your chance of being wet is {page.messages[arrow]:.0%}”."
    )
    return replace(page, sentence=sentence, focus=arrow)


def _passing_on() -> Page:
    page = _sent(["Hill", "Mill", "Town"])
    stops = [("Hill", "Mill"), ("Mill", "Town"), ("Town", "Port")]
    path = tuple(_arrow(page, *stop) for stop in stops)
    first, second, third = (f"{page.messages[arrow]:.0%}" for arrow in path)
    sentence = (
        "Each node passes on what it has heard, and the news weakens at every edge: "
        f"{first}, then {second}, then {third}, where 50% would say nothing at all."
    )
    return replace(page, sentence=sentence, focus=path[1], path=path)


def _two_pins() -> Page:
    page = _settled(_RAIN_AND_SUN)
    town = page.model.index("Town")
    sentence = (
        "Pin Port to dry, and Town hears both sides: its *belief* multiplies all the messages that "
        f"come in, which gives {page.beliefs[town]:.0%} because Port is nearer than Hill."
    )
    return replace(page, sentence=sentence, focus=town)


def _no_echo() -> Page:
    page = _settled(_RAIN_AND_SUN, with_truth=True)
    sentence = (
        "A message leaves out what its receiver said, so no news is counted twice, and on a "
        "network *without loops* every belief equals the true chance."
    )
    return replace(page, sentence=sentence, focus=_arrow(page, "Town", "Mill"))


def _echo() -> Page:
    route = ["Mill", "Farm", "Lake", "Town"]
    page = _sent(["Hill", *route], loop=True)
    path = tuple(_arrow(page, *stop) for stop in zip(route, [*route[1:], route[0]], strict=True))
    sentence = (
        "Free Port and join Farm to Lake: Mill's own news now travels round a *loop*, and comes "
        f"back from Town as {page.messages[path[-1]]:.0%}, as if it were fresh evidence."
    )
    return replace(page, sentence=sentence, focus=path[-1], path=path)


def _error() -> Page:
    page = _settled(_RAIN, loop=True, with_truth=True)
    mill = page.model.index("Mill")
    assert page.truth is not None
    sentence = (
        "The messages go round until they stop changing, and Mill counts its own echo: "
        f"it believes {page.beliefs[mill]:.0%} where the truth is {page.truth[mill]:.0%}, so *with "
        "loops BP is only an estimate*."
    )
    return replace(page, sentence=sentence, focus=mill)


def _hubs() -> Page:
    race = NewRun.of(RunSpec.of(example=SEQUEL), SEQUEL)
    model = race.spec.model()
    hub = model.hubs(1)[0]
    turns = {
        each.method: int((race.spec.simulation(each).update_list == hub).sum())
        for each in race.contenders()
    }
    closing = (
        f"The paper's network has {model.n} nodes, and its largest hub has {model.degrees[hub]} "
        "neighbours.",
        f"In each round, method A lets that hub send {turns['A']} times, like every other node.",
        f"Method B favours hubs, and lets it send {turns['B']} times.",
        "",
        "Press enter to watch the two methods race.",
    )
    sentence = (
        "Loops also make BP repeat itself, so the paper behind this app asks: do the messages "
        "settle sooner if the *hubs*, the nodes with the most neighbours, send more often?"
    )
    return replace(_settled(_RAIN, loop=True), sentence=sentence, closing=closing)


# In a sentence, stars mark the words to stress.
STEPS: tuple[tuple[str, Callable[[], Page]], ...] = (
    ("Beliefs", _beliefs),
    ("A message", _message),
    ("Passing it on", _passing_on),
    ("From messages to a belief", _two_pins),
    ("Why it works", _no_echo),
    ("A loop", _echo),
    ("Why loops matter", _error),
    ("The paper's question", _hubs),
)
