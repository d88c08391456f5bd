import os
from pathlib import Path

from PIL import Image

from bptui.playback.folders import Entry
from tests.tui.driver import opened


async def type_and_open(app, text):
    app.app.screen.query_one("Input").value = text
    await app.pilot.pause(0)
    await app.press("enter")


async def test_a_network_and_a_picture_are_found_by_browsing(log):
    folder = Path("[bold]data")
    folder.mkdir()
    (folder / "[red]\x1bnet.csv").write_text("from,to\na,b\nb,c\n")
    (folder / ".secret").touch()
    Image.linear_gradient("L").resize((4, 4)).save(folder / "ramp.PNG")
    async with opened(nodes=20) as app:
        await app.press("O")
        await app.sees("[bold]data/")
        await app.press("down", "enter")
        await app.sees("[red]\\x1bnet.csv")
        app.shows("2 names, 1 hidden")
        await app.press("n", "e", "enter")
        await app.sees("Network: all 3 nodes")
        await app.until(lambda: "tend to agree" in " ".join(app.text.split()))
        await app.press("O")
        await app.sees("ramp.PNG")  # in the same folder as last time
        await app.click("ramp.PNG")
        await app.click("ramp.PNG")
        await app.sees("Picture: 4×4")
    assert [log.get(run)["graph"] for run in (2, 3)] == ["file", "image"]


async def test_what_cannot_be_opened_is_explained_and_the_browser_stays(monkeypatch, log):
    def scandir(path, real=os.scandir):
        if Path(path).name == "locked":  # a mode would not stop root
            raise PermissionError(13, "Permission denied")
        return real(path)

    monkeypatch.setattr(os, "scandir", scandir)
    Path("locked").mkdir()
    Path("empty.csv").touch()
    Path("loop").symlink_to("loop")
    os.mkfifo("pipe")
    async with opened(nodes=20) as app:
        await app.press("O")
        await app.sees("locked/")
        for typed, why in {
            "locked": "cannot list locked: Permission denied",
            "empty": "empty.csv: the file is empty",
            "pipe": "is a pipe or a device",
            "loop": "loop: cannot be read",
            "no/such.csv": "such.csv: no such file",
        }.items():
            await type_and_open(app, typed)
            await app.sees(why)
        await app.press("escape")
        app.shows("run 1")
    assert log.ids() == [1]


async def test_a_huge_folder_is_paged_and_searched(monkeypatch):
    names = [Entry(f"net{k}.csv", False) for k in range(50_000)]
    monkeypatch.setattr("bptui.tui.screens.files.entries_of", lambda _: names)
    async with opened(nodes=20) as app:
        await app.press("O")
        await app.sees("50,000 names")
        await app.press("pagedown", "pagedown")
        app.shows("▶ net35.csv")
        await app.press(*"49999")
        app.shows("▶ net49999.csv", "1 found")
