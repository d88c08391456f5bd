"""Small dialogues: a prompt, the list of methods, and the help."""

from collections.abc import Callable
from itertools import zip_longest
from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical, VerticalScroll
from textual.widgets import Input, OptionList, Static
from textual.widgets.option_list import Option

from bptui.engine.examples import EXAMPLES
from bptui.engine.schedules import SCHEDULES
from bptui.engine.solvers import SOLVERS
from bptui.errors import InputError
from bptui.text import plain
from bptui.tui.keys import KEYS
from bptui.tui.screens.overlay import Answer, Overlay

_ABOUT = (
    "Each node is a spin, which is either +1 or −1. An edge makes its two spins tend to agree, or "
    "to differ if its coupling J is negative; β says how strongly. A node's belief is its chance "
    "of being +1, often given as the mean spin ⟨s⟩, from −1 to +1. A message is what one node "
    "tells a neighbour: how likely that neighbour is to be +1, judging by all else that it has "
    "heard. Evidence is a field, which nudges a spin, or a pin, which fixes it.\n\n"
    "Belief propagation (BP) passes messages until they stop changing. An update list says which "
    "node sends next, and one pass over it is an iteration. Method A lists every node twice. "
    "Method B, from Ohkubo, Yasuda and Tanaka's paper, lists hubs more often. Past β_c the spins "
    "freeze and BP tends to fail. If all this is new, close the help and press l for a lesson."
)
_PANELS = {
    "Residual": "The mean change of the messages over an iteration, on a log axis. The run has "
    "converged once it is below the line ε. A faint curve is the part not yet replayed.",
    "Hub activity": "The nodes of highest degree: turns so far out of this iteration's, the "
    "mean change of their messages on a log scale, and its history by iteration.",
    "Convergence": "How far the residual has come from its first value to ε, and the iterations "
    "left if it keeps falling as it has lately.",
    "State": "Message updates are the true cost: a hub's entry sends more. Sureness is the mean of "
    "⟨s⟩², from 0 (all undecided) to 1. ln Z is the log of the total weight of all states.",
    "Update list": "The cursor is the entry just done; the largest hubs are bold. The bar below "
    "it is the whole run: click it to travel.",
    "Network": "Orange ▲ is likeliest +1 and blue ▼ −1; a dashed edge has J < 0. The sender is in "
    "brackets, with its messages lit. In a small network an arrow is a message, with the chance "
    "of +1 that it gives its receiver. Click a node to select it, and again to inspect it. Grids "
    "and pictures are drawn as pixels, and a search for a ground state as its unsatisfied edges.",
    "Beliefs": "Every node's ⟨s⟩, for each side of a race, with the truth once e has found it. "
    "A adds the best answer that bptui infer can find, and says how far to trust it.",
    "Check": "After e: the mean error against the exact answer or Monte Carlo, and each belief "
    "against its true value. Errors near the line of Monte Carlo's noise cannot be told from 0.",
    "Branches": "With the solver conditioned: the states of the chosen hubs, ▲ for +1 and ▼ for "
    "−1, and each state's share of the total weight.",
    "Changes": "How much messages change in an iteration: by their sender's degree, and how often "
    "by each amount. These are the paper's last two figures, from this run so far.",
    "Node": "One node's belief. Incoming messages are those that its last update read, and those "
    "of now; outgoing ones are from just before and after that update.",
}


class Prompt(Overlay[Answer]):
    """Asks for a text until `parse` accepts it."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss")]

    def __init__(self, title: str, parse: Callable[[str], Answer]) -> None:
        super().__init__()
        self._title, self._parse = title, parse

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title, box.border_subtitle = self._title, "enter go · esc cancel"
            yield Input(compact=True)
            yield Static(classes="error")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            answer = self._parse(event.value.strip())
        except InputError as error:
            self.query_one(".error", Static).update(Text(plain(error)))
        else:
            self.dismiss(answer)


class _Picker(Overlay[str]):
    """Answers with the name of the line that is chosen."""

    def __init__(self, title: str, keys: str, lines: dict[str, Text]) -> None:
        super().__init__()
        self._titles, self._lines = (title, keys), lines

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title, box.border_subtitle = self._titles
            yield OptionList(*(Option(line, n) for n, line in self._lines.items()), compact=True)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option.id)


class MethodPicker(_Picker):
    BINDINGS: ClassVar[list[BindingType]] = [("escape,q", "dismiss")]

    def __init__(self, title: str) -> None:
        names = {name: each.summary for name, each in SCHEDULES.items()}
        names |= {n: f"solver: {kind.summary}" for n, kind in SOLVERS.items() if n not in names}
        lines = {n: Text.assemble((f"{n:<11} ", "bold"), text) for n, text in names.items()}
        super().__init__(title, "enter start · esc cancel", lines)


class Gallery(_Picker):
    BINDINGS: ClassVar[list[BindingType]] = [("escape,q,x", "dismiss")]

    def __init__(self) -> None:
        lines = {
            name: Text.assemble((each.title, "bold"), *(f"\n {line}" for line in each.watch))
            for name, each in EXAMPLES.items()
        }
        super().__init__("Examples", "↑↓ choose · enter open · esc cancel", lines)


class HelpScreen(Overlay[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape,q,question_mark,f1", "dismiss")]

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog") as box:
            box.border_title, box.border_subtitle = "Help", "↑↓ scroll for more · esc close"
            yield Static(Text(_ABOUT))
            yield Static(_keys())
            panels = Table.grid(padding=(0, 2))
            panels.add_column(style="bold", no_wrap=True)
            for name, text in _PANELS.items():
                panels.add_row(Text(name), Text(text))
            yield Static(panels)


def _keys() -> Table:
    columns: list[list[tuple[Text, Text]]] = [[], []]
    for title, group in KEYS.items():
        column = columns[title in ("Look closer", "App")]
        column.append((Text(), Text(title, "bold underline")))
        column += [(Text(key.shown, "bold"), Text(key.text)) for key in group]
    table = Table.grid(padding=(0, 1), expand=True)
    for justify in ("right", "left") * 2:
        table.add_column(justify=justify)
    for left, right in zip_longest(*columns, fillvalue=(Text(), Text())):
        table.add_row(*left, *right)
    return table
