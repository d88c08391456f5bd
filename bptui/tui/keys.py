"""The run screen's keys. The bindings, the footer, the help and the palette all come from here."""

from dataclasses import dataclass

from textual.binding import Binding, BindingType


@dataclass(frozen=True)
class Key:
    keys: str  # as Textual names them
    shown: str
    action: str
    text: str


KEYS = {
    "Play": [
        Key("space", "space", "toggle_play", "Play or pause"),
        Key("s,right", "s →", "step", "Step one list entry"),
        Key("i,shift+right", "i shift+→", "iterate", "Finish the iteration"),
        Key("plus,equals_sign", "+", "speed(1)", "Faster"),
        Key("minus,underscore", "-", "speed(-1)", "Slower"),
    ],
    "Travel in time": [
        Key("S,left", "S ←", "back(False)", "Back one entry"),
        Key("I,shift+left", "I shift+←", "back(True)", "Back one iteration"),
        Key("home", "home", "start", "Go to the start"),
        Key("end", "end", "end", "Go to the end"),
        Key("g", "g", "go_to", "Go to an iteration…"),
    ],
    "Start a new run": [
        Key("x", "x", "examples", "Open an example…"),
        Key("O", "O", "open_file", "Open a file…"),
        Key("p", "p", "pin(1)", "Pin the node: +1, −1, free"),
        Key("P", "P", "pin(-1)", "Pin the node: −1, +1, free"),
        Key("C", "C", "go_on", "Continue past the limit"),
        Key("a", "a", "accept", "Accept the advice: a β or solver"),
        Key("n", "n", "new_run", "New run from a form…"),
        Key("left_square_bracket", "[", "beta(-1)", "Lower β"),
        Key("right_square_bracket", "]", "beta(1)", "Raise β"),
        Key("m", "m", "switch_method", "Switch between A and B"),
        Key("M", "M", "pick_method", "Choose a method or solver…"),
        Key("v", "v", "race", "Race A and B, or stop"),
        Key("V", "V", "pick_rival", "Race a method or solver…"),
    ],
    "Look closer": [
        Key("1", "1", "view('run')", "Run view"),
        Key("2", "2", "view('network')", "Network view"),
        Key("3", "3", "view('changes')", "Changes view"),
        Key("4,enter", "4 enter", "view('node')", "Node inspector"),
        Key("5", "5", "view('beliefs')", "Beliefs view"),
        Key("6", "6", "view('check')", "Check view"),
        Key("tab", "tab", "turn_view(1)", "Next view"),
        Key("shift+tab", "shift+tab", "turn_view(-1)", "Previous view"),
        Key("up", "↑", "move_selection(-1)", "Select the node above"),
        Key("down", "↓", "move_selection(1)", "Select the node below"),
        Key("pageup", "pgup", "page(-1)", "Scroll up"),
        Key("pagedown", "pgdn", "page(1)", "Scroll down"),
        Key("r", "r", "sort_beliefs", "Sort the beliefs another way"),
        Key("slash", "/", "search_beliefs", "Search the beliefs…"),
        Key("f", "f", "find_node", "Find a node by name…"),
        Key("c", "c", "colouring", "Colour by change or ⟨s⟩"),
        Key("w", "w", "switch_axis", "Pace by iterations or work"),
        Key("e", "e", "check", "Check the answer, or cancel"),
        Key("A", "A", "answer", "The best answer, or stop"),
    ],
    "App": [
        Key("l", "l", "lesson", "A first lesson…"),
        Key("o", "o", "browse", "Browse stored runs…"),
        Key("ctrl+s", "ctrl+s", "save_screen", "Save the screen as SVG"),
        Key("t", "t", "app.switch_theme", "Dark or light"),
        Key("b", "b", "app.switch_braille", "Braille or blocks"),
        Key("ctrl+p", "ctrl+p", "app.command_palette", "Command palette"),
        Key("question_mark,f1", "?", "help", "Help"),
        Key("q", "q", "app.quit", "Quit"),
    ],
}
ALL_KEYS = [key for group in KEYS.values() for key in group]

# The footer, by action: the key as shown, and a word. It shows as many as the width allows.
_HINTS = {
    "toggle_play": ("space", "play "),
    "lesson": ("l", "lesson"),
    "step": ("s", "step"),
    "examples": ("x", "examples"),
    "answer": ("A", "answer"),
    "iterate": ("i", "iteration"),
    "open_file": ("O", "open"),
    "new_run": ("n", "new"),
    "browse": ("o", "runs"),
    "speed(1)": ("+/-", "speed"),
    "pin(1)": ("p", "pin"),
    "back(False)": ("←", "back"),
    "beta(1)": ("[/]", "β"),
    "switch_method": ("m", "method"),
    "race": ("v", "race"),
    "switch_axis": ("w", "work"),
    "go_to": ("g", "go to"),
    "check": ("e", "check"),
    "help": ("?", "help"),
    "app.quit": ("q", "quit"),
}


def _bindings() -> list[BindingType]:
    keys = {key.action: key.keys for key in ALL_KEYS}
    # With priority a key acts before the next is read, so the next goes to the dialogue it opened.
    hinted = [
        Binding(keys.pop(action), action, word, key_display=shown, priority=True)
        for action, (shown, word) in _HINTS.items()
    ]
    return [*hinted, *(Binding(k, action, show=False, priority=True) for action, k in keys.items())]


BINDINGS = _bindings()
