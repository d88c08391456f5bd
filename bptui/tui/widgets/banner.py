"""The line below the tabs, which appears when there is something to say."""

from rich.text import Text
from textual.timer import Timer
from textual.widgets import Static

from bptui.playback.snapshot import Snapshot
from bptui.text import number, plain

_NOTICE_SECONDS = 20


class Banner(Static):
    def __init__(self) -> None:
        super().__init__(id="banner")
        self._busy = self._notice = self._warning = self._suggestion = ""
        self._shown = ("", False)
        self._timer: Timer | None = None

    def busy(self, text: str) -> None:
        """Say why the screen stands still, until the next snapshot."""
        self._busy = text
        self._update()

    def say(self, text: str) -> None:
        """Until the next key, or for a while."""
        if self._timer is not None:
            self._timer.stop()
        self._notice = text
        self._timer = self.set_timer(_NOTICE_SECONDS, lambda: self.say("")) if text else None
        self._update()

    def show(self, snapshot: Snapshot) -> None:
        self._busy, self._warning, self._suggestion = "", snapshot.warning or "", ""
        if (better := snapshot.suggested_beta) and snapshot.critical:
            times = snapshot.runs[0].parameters.beta / snapshot.critical
            self._suggestion = (
                f"β is {number(float(round(times)), 3)} times β_c, so the spins freeze. "
                f"Press a to use β = {better:g}."
            )
        self._update()

    def _update(self) -> None:
        advice = "\n".join(filter(None, (self._suggestion, self._notice)))
        warns = bool(self._warning) and not (self._busy or self._notice)
        text = self._busy or (f"! {self._warning}" if warns else advice)
        if (text, warns) != self._shown:
            self._shown = text, warns
            self.update(Text(plain(text, keep="\n")))
            self.set_class(warns, "-warning").display = bool(text)
