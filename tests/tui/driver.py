"""Drives the app through Textual's Pilot, and reads its screen."""

import asyncio
import time
from contextlib import asynccontextmanager
from pathlib import Path

from bptui.engine.spec.run_spec import RunSpec
from bptui.playback.launch import NewRun
from bptui.tui.app import BptuiApp


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def snapshot(self):
        return self.app.player.snapshot

    @property
    def run(self):
        return self.snapshot.runs[0]

    @property
    def strips(self):
        return self.app.screen._compositor.render_strips()

    @property
    def lines(self):
        return [strip.text for strip in self.strips]

    @property
    def text(self):
        return "\n".join(self.lines)

    def shows(self, *phrases):
        for phrase in phrases:
            assert phrase in self.text, f"{phrase!r} is not in\n{self.text}"

    async def until(self, condition):
        """The limit only guards against a hang; the first run may have to compile."""
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting at\n{self.text}"
            await asyncio.sleep(0.005)

    async def sees(self, phrase):
        await self.until(lambda: phrase in self.text)

    async def settle(self):
        """Wait until the player and the background have answered, and the answer is drawn."""

        def quiet():
            return self.app.player.idle and self.snapshot

        while True:
            await self.until(quiet)
            seen = self.snapshot
            await self.pilot.pause(0)
            await self.pilot.pause(0)
            if quiet() and (seen is self.snapshot or seen.playing):
                return

    async def press(self, *keys):
        """Type without waiting in between. A key that needs the last one's effect goes apart."""
        for key in keys:
            await self.pilot.press(key)
            await self.pilot.pause(0)
        await self.settle()

    async def click(self, phrase, right=0):
        row = next(y for y, line in enumerate(self.lines) if phrase in line)
        await self.pilot.click(offset=(self.lines[row].index(phrase) + right, row))
        await self.settle()

    async def fill(self, **fields):
        """Fill in the form, and submit it."""
        for name, value in fields.items():
            self.app.screen.query_one(f"#{name}").value = value
            await self.pilot.pause(0)
        await self.pilot.pause(0)
        await self.pilot.press("ctrl+s")


@asynccontextmanager
async def opened(launch=None, size=(80, 24), paused=True, rival=None, db="runs.db", **parameters):
    launch = launch or NewRun(RunSpec.of(**{"seed": 1, "beta": 0.2, **parameters}), rival)
    async with BptuiApp(launch, Path(db), paused).run_test(size=size) as pilot:
        driver = Driver(pilot)
        await driver.settle()
        yield driver
