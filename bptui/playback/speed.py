"""Playing speeds, from one entry a second up to flat out."""

import math

_ENTRIES_A_SECOND = (1, 3, 10, 30, 100, 300, 1000, 10_000, 100_000)
_ITERATIONS_A_SECOND = (1, 2, 4, 8, 16, 32, 64, 128)
_DEFAULT = 4  # iterations a second: a typical run takes a quarter of a minute


class Speed:
    """Lists differ in length, so a speed is kept as a count of entries or of iterations."""

    def __init__(self) -> None:
        self._speed: tuple[float, str] = (_DEFAULT, "it")

    def change(self, notches: int, length: int) -> None:
        ladder: list[tuple[float, str]] = [
            (n, "entries") for n in _ENTRIES_A_SECOND if 2 * n <= length
        ]
        ladder += [(n, "it") for n in (*_ITERATIONS_A_SECOND, math.inf)]
        rate = self.entries_a_second(length)
        slower = sum(_rate(speed, length) < rate for speed in ladder)
        self._speed = ladder[min(max(slower + notches, 0), len(ladder) - 1)]

    def entries_a_second(self, length: int) -> float:
        return _rate(self._speed, length)

    def __str__(self) -> str:
        count, unit = self._speed
        if math.isinf(count):
            return "flat out"
        return "1 entry/s" if self._speed == (1, "entries") else f"{count:,} {unit}/s"


def _rate(speed: tuple[float, str], length: int) -> float:
    count, unit = speed
    return count * length if unit == "it" else count
