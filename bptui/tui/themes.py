"""The dark and the light theme, and the colours that panels draw with in each."""

from functools import cache

from textual.app import App
from textual.theme import Theme

from bptui.display.canvas import Look

DARK = Theme(
    "bptui-dark",
    primary="#56c2f5",
    secondary="#ff9d5c",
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
    primary="#0563a8",
    secondary="#c24e00",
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
_SPINS = {True: ("#2f9bff", "#69727e", "#ff8a24"), False: ("#0057d0", "#a9afb7", "#dd5200")}


class ThemedApp(App[None]):
    """What panels know of the app."""

    braille = True

    @property
    def look(self) -> Look:
        return _look_of(self.current_theme.dark, self.braille, not self.no_color)


@cache
def _look_of(dark: bool, braille: bool, coloured: bool) -> Look:
    theme = DARK if dark else LIGHT
    colours = (theme.primary, theme.secondary, theme.success, theme.accent, theme.error)
    first, second, good, accent, bad = map(str, colours)
    more = ("#d49bff", "#4fe0cf") if dark else ("#7c3fb8", "#007c70")
    series = first, second, good, *more, bad
    return Look(series, *_GREYS[dark], accent, good, bad, braille, _SPINS[dark], coloured)
