"""The quick reader of numeric tables against the careful one, and progress on long files."""

import random

import pytest

from bptui.errors import InputError
from bptui.files.readers import progress
from bptui.files.readers.tables import numeric, table
from tests.files.readers.views import everything

ODD_CELLS = ["007", "+7", "-7", "-0", "7.0", "7.5", "7e0", "1e+05", "1e999", "nan", "", "x", "1 2"]
ODD_CELLS += ["9" * 16, "9" * 19, "9" * 30, "1,5", "1,000", ".", "-", "1_0", "# a", "7.", "٣"]
ODD_CELLS += ['"7"', '"7', '""', '"7"7', '"7 7"', '"7,7"', '"07"', '"7"" "']


def random_table(rng):
    separator = rng.choice([",", ";", "\t", " ", "  ", ", "])
    node = rng.choice(["{}", "{}", "{}.0", "{:.18e}", "{}000000000", '"{}"'])
    width = rng.choice([2, 3, 3, 4])
    rows = [
        [node.format(rng.randint(1, 30)) for _ in "ab"]
        + [repr(round(rng.gauss(0, 1), rng.choice([0, 2, 17]))) for _ in range(width - 2)]
        for _ in range(40)
    ]
    if separator == ";" and node == "{}":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    if rng.random() < 0.6:
        rng.choice(rows[25:])[rng.randrange(width)] = rng.choice(ODD_CELLS)
    rows.insert(rng.randrange(30, 40), rng.choice([[], [], [" "], rows[0], rows[0][:-1]]))
    header = rng.choice([[], [["# note"]], [["from", "to", "weight", "km"][:width]]])
    return "\n".join(separator.join(row) for row in header + rows)


def outcome(read, text):
    try:
        reading = read(text)
    except InputError as error:
        return str(error)
    return everything(reading), reading.notice


@pytest.mark.parametrize("strict_integers", [numeric.STRICT_INTEGERS, False])
def test_both_readers_give_one_model_or_one_error(read, monkeypatch, strict_integers):
    rng, quick = random.Random(strict_integers), []

    def spy(*arguments):
        quick.append(numeric.read_numeric(*arguments))
        return quick[-1]

    monkeypatch.setattr(numeric, "STRICT_INTEGERS", strict_integers)
    monkeypatch.setattr(table, "read_numeric", spy)
    monkeypatch.setattr(table, "SAMPLE_LINES", 20)  # so that the odd cells come as a surprise
    for _ in range(50):
        text = random_table(rng)
        monkeypatch.setattr(numeric, "FEWEST_CHARACTERS", 10**9)
        careful = outcome(read, text)
        monkeypatch.setattr(numeric, "FEWEST_CHARACTERS", 0)
        assert outcome(read, text) == careful, text
    assert sum(network is not None for network in quick) > 10


@pytest.mark.parametrize("name", ["{}", "n{}"])
def test_a_slow_reading_reports_its_progress(read, monkeypatch, name):
    text = "".join(f"{name.format(k)} {k + 7} {k}.5{' ' * 1000}\n" for k in range(3500))
    shares = []
    with progress.watching(lambda path, share: shares.append(share)):
        monkeypatch.setattr(progress, "QUIET_SECONDS", 1e9)
        read("a b\n")
        assert shares == []
        monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
        assert read(text).model.couplings.sum() == 3500**2 / 2
    assert 0 <= min(shares) < 0.5 < max(shares) <= 1
