"""The colours of the figures and of the app: Okabe and Ito's, which suit colour-blind readers."""

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
BLUE, ORANGE = COLOURS[:2]  # for −1 and +1


def as_text_on(colour: str, dark: bool) -> str:
    """The same hue, bright or deep enough to read on a dark or a light background."""
    channels = bytes.fromhex(colour[1:])
    scale = 255 / max(channels)
    shades = (0.8 * scale * each + 51 if dark else 0.8 * each for each in channels)
    return "#" + bytes(map(round, shades)).hex()
