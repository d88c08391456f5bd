"""The dark and the light theme, and the colours that panels draw with in each."""

from functools import cache

from textual.app import App
from textual.theme import Theme

from bptui.display.canvas import Look
from bptui.figures.palette import BLUE, COLOURS, ORANGE, as_text_on

DARK = Theme(
    "bptui-dark",
    primary=as_text_on(BLUE, dark=True),
    secondary=as_text_on(ORANGE, dark=True),
    accent="#f2d45c",
    success="#6fdc8c",
    warning="#f2d45c",
    error="#ff7b7b",
    foreground="#dde3ea",
    background="#12161c",
    surface="#1b212a",
    panel="#27303c",
    dark=True,
)
LIGHT = Theme(
    "bptui-light",
    primary=as_text_on(BLUE, dark=False),
    secondary=as_text_on(ORANGE, dark=False),
    accent="#8a6400",
    success="#17753a",
    warning="#8a6400",
    error="#c02626",
    foreground="#1c232c",
    background="#fbfbf8",
    surface="#eeefec",
    panel="#dde1e5",
    dark=False,
)
_GREYS = {True: ("#4b5766", "#93a0b0"), False: ("#b4bcc6", "#5a6573")}
_EVEN = {True: "#69727e", False: "#a9afb7"}  # a spin that leans neither way


class ThemedApp(App[None]):
    """What panels know of the app."""

    braille = True

    @property
    def look(self) -> Look:
        return _look_of(self.current_theme.dark, self.braille, not self.no_color)


@cache
def _look_of(dark: bool, braille: bool, coloured: bool) -> Look:
    theme = DARK if dark else LIGHT
    good, accent, bad = map(str, (theme.success, theme.accent, theme.error))
    series = tuple(as_text_on(colour, dark) for colour in COLOURS[:6])
    spins = series[0], _EVEN[dark], series[1]
    return Look(series, *_GREYS[dark], accent, good, bad, braille, spins, coloured)
