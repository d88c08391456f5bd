"""What `scripts/screenshots` runs: it drives the app, and paints each screen cell by cell."""

import asyncio
import shlex
import tempfile
from contextlib import chdir
from functools import cache
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.style import Style

from bptui import RunLog, run_sweep
from bptui.cli.main import execute
from bptui.engine.examples import EXAMPLES, PAPER_SEED
from tests.tui.driver import Driver, opened

IMAGES = Path(__file__).parent.parent / "docs" / "images"

_WIDTH, _HEIGHT, _MARGIN = 12, 24, 12  # pixels
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(_FONTS / f"DejaVuSansMono{'-Bold' * bold}.ttf", 20)


def _paint_cell(pen: ImageDraw.ImageDraw, x: int, y: int, char: str, style: Style) -> None:
    ink, paper = (colour.get_truecolor() for colour in (style.color, style.bgcolor))
    ink, paper = (paper, ink) if style.reverse else (ink, paper)
    pen.rectangle((x, y, x + _WIDTH - 1, y + _HEIGHT - 1), paper)
    if "⠀" <= char <= "⣿":  # the font has no braille
        for bit, (across, down) in enumerate(_BRAILLE_DOTS):
            if ord(char) >> bit & 1:
                left, top = x + 1 + 6 * across, y + 1 + 6 * down
                pen.ellipse((left, top, left + 3, top + 3), ink)
    else:
        pen.text((x, y), char, ink, _font(bool(style.bold) and char < "─"))


def painted(app: Driver) -> Image.Image:
    columns, rows = app.app.size
    size = (columns * _WIDTH + 2 * _MARGIN, rows * _HEIGHT + 2 * _MARGIN)
    image = Image.new("RGB", size, app.app.current_theme.background)
    pen, base = ImageDraw.Draw(image), app.app.screen.rich_style
    for row, strip in enumerate(app.strips):
        cells = [(char, base + segment.style) for segment in strip for char in segment.text]
        for column, (char, style) in enumerate(cells):
            _paint_cell(pen, _MARGIN + column * _WIDTH, _MARGIN + row * _HEIGHT, char, style)
    return image.quantize(128, Image.Quantize.FASTOCTREE)


def save(app: Driver, name: str) -> None:
    painted(app).save(IMAGES / f"{name}.png", optimize=True)


async def open_example(app: Driver, name: str) -> None:
    await app.press("x", *["down"] * list(EXAMPLES).index(name), "enter")
    if app.snapshot.playing:
        await app.press("space")
    await app.press("home")


async def tour() -> None:
    """The steps of docs/tour.md."""
    async with opened(size=(80, 24), seed=PAPER_SEED, beta=0.34) as app:
        await app.press("l", *["right"] * 3)
        await app.sees("Town's belief")
        save(app, "lesson")
        await app.press("escape")
        await app.pilot.resize_terminal(120, 32)
        await app.press("v", "end")
        save(app, "race")
        await open_example(app, "oscillation")
        await app.press("end")
        save(app, "check")
        await open_example(app, "karate")
        await app.press("end")
        save(app, "karate")
        await app.press("A")
        await app.sees("Logged as run")
        save(app, "beliefs")
        await open_example(app, "ground-state")
        await app.press("end")
        save(app, "ground-state")
        await open_example(app, "denoise")
        await app.press("end")
        await app.pilot.resize_terminal(140, 32)
        await app.settle()
        save(app, "denoise")
        await app.pilot.resize_terminal(120, 32)
        with RunLog() as log:
            run_sweep(log, beta="0.1:0.5:0.02", realizations=50, seed=1, trace="thin")
        await app.press("o", "c")
        await app.sees("BA: Iterations")
        save(app, "sweep")


async def animation() -> None:
    """For the README: three examples, each from its start to its end."""
    frames, milliseconds = [], []
    scenes = {"paper": (12, 4), "denoise": (7, 1), "oscillation": (10, 3)}  # frames, and their gap
    async with opened(size=(110, 28), db="animation.db") as app:
        for name, (count, iterations) in scenes.items():
            await open_example(app, name)
            for keys in [["i"] * iterations] * count + [["end"]]:
                await app.press(*keys)
                frames.append(painted(app))
            milliseconds += [300] * count + [2500]
    first, *rest = frames
    first.save(IMAGES / "app.gif", save_all=True, append_images=rest, duration=milliseconds, loop=0)


def guides() -> None:
    """The figures of the guides, from their own commands."""
    Path("examples").symlink_to(IMAGES.parent.parent / "examples")
    for page in ("infer", "optimise", "fit", "sweeps", "studies"):
        for line in (IMAGES.parent / f"{page}.md").read_text().splitlines():
            if line.startswith("bptui "):
                execute([*shlex.split(line)[1:], "--db", "guides.db"])
    for path in Path().glob("**/*.png"):
        Image.open(path).convert("RGB").quantize(255).save(IMAGES / path.name, optimize=True)


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        asyncio.run(tour())
        asyncio.run(animation())
        guides()
