"""The first lesson: each step sets up a small run of BP, and says in one sentence what it shows."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bptui.engine.examples import LESSON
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

_ROUNDS = 60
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


def _model(pins: dict[str, int], loop: bool) -> IsingModel:
    whole = RunSpec.of(example=LESSON).model()
    kept = slice(None if loop else -1)  # the last edge closes the loop
    return IsingModel(
        whole.n, whole.edges[kept], whole.couplings[kept], names=whole.names, terms=whole.terms
    ).with_pins(pins)


def _after(model: IsingModel, senders: Sequence[int]) -> Page:
    """From silence. These are the lesson's own sums, so that it waits for no compiled kernel."""
    assert model.beta is not None
    agreement = 0.5 + 0.5 * math.tanh(model.beta * model.couplings[0])  # all edges are alike
    messages = {each: 0.5 for i, j in model.edges.tolist() for each in ((i, j), (j, i))}

    def belief(node: int, without: int | None = None) -> float:
        if model.pins[node]:
            return float(model.pins[node] > 0)
        heard = [m for (sender, to), m in messages.items() if to == node and sender != without]
        return math.prod(heard) / (math.prod(heard) + math.prod(1 - m for m in heard))

    for node in senders:
        for to in (to for sender, to in messages if sender == node):
            wet = belief(node, without=to)
            messages[node, to] = wet * agreement + (1 - wet) * (1 - agreement)
    return Page(model, agreement, messages, np.array([belief(node) for node in range(model.n)]))


def _sent(senders: Sequence[str], loop: bool = False) -> Page:
    """With Hill pinned, after these nodes have sent their messages in turn."""
    model = _model(_RAIN, loop)
    return _after(model, [*map(model.index, senders)])


def _settled(pins: dict[str, int], loop: bool = False, with_truth: bool = False) -> Page:
    model = _model(pins, loop)
    page = _after(model, [*range(model.n)] * _ROUNDS)
    return replace(page, truth=_counted_out(model, page.agreement)) if with_truth else page


def _counted_out(model: IsingModel, agreement: float) -> Floats:
    """Each node's true chance of +1, over all states."""
    states = np.array([*itertools.product((-1, 1), repeat=model.n)])
    states = states[(states * model.pins >= 0).all(axis=1)]
    agree = states[:, model.edges].prod(axis=2) > 0
    weights = np.where(agree, agreement, 1 - agreement).prod(axis=1)
    return weights @ (states > 0) / weights.sum()


def _arrow(page: Page, sender: str, receiver: str) -> Arrow:
    return page.model.index(sender), page.model.index(receiver)


def _beliefs() -> Page:
    page = _settled({})
    closing = (
        "Each place is a node of a network, and arrows run along its edges.",
        "A large network can be wet and dry in too many ways to count them all, so",
        "belief propagation (BP) finds the beliefs by letting neighbours talk.",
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
        "Unpin Port, join Farm to Lake, and follow one lap: Mill's own news goes round a *loop*, "
        f"and comes back from Town as {page.messages[path[-1]]:.0%}, as if it were new."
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
        f"In each round, or iteration, method A lets every node send {turns['A']} times.",
        f"Method B favours hubs, and lets that one send {turns['B']} times.",
        "",
        "Press enter to watch the two methods race.",
    )
    sentence = (
        "With loops, messages take many rounds to settle, so a paper of 2005 asked: is it quicker "
        "if the *hubs*, the nodes with the most neighbours, send more often?"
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
