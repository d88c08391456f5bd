"""A picture as two tones. Light pixels are spin +1, and dark ones −1."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING

import numpy as np

from bptui.errors import InputError
from bptui.files.readers.source import located
from bptui.numerics.arrays import Floats, Indices
from bptui.text import counted, plain

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_PIXELS = 4_000_000

_PHOTOMETRIC, _SAMPLE_FORMAT = 262, 339  # TIFF's tags
_WHITE_IS_ZERO, _UNSIGNED, _SIGNED = 0, (1,), (2,)  # and their values
_LIGHT_INK = 200  # in every channel. Anything darker shows on white


def read_picture(path: str) -> tuple[Indices, list[str]]:
    """(height, width) spins, and what had to be assumed to get them."""
    try:
        brightness, cautions = _brightness(path)
    except InputError as error:
        raise located(path, error) from None
    name = os.path.basename(path)
    if (missing := np.isnan(brightness)).any():
        cautions.append(f"Took {counted(int(missing.sum()), 'NaN pixel')} of {name} as dark.")
        brightness[missing] = -np.inf
    if brightness.min() == brightness.max():
        raise InputError(plain(f"{path}: all its pixels are equally bright; give two tones"))
    # An infinite pixel would draw the cut to itself, and leave all the others in one group.
    tones, counts = np.unique(brightness[np.isfinite(brightness)], return_counts=True)
    if tones.size > 2:
        cautions.append(f"Split the {tones.size:,} tones of {name} into light and dark.")
    cut = _threshold(tones, counts) if tones.size > 1 else brightness.min()
    return np.where(brightness > cut, 1, -1).astype(np.int8), cautions


def _brightness(path: str) -> tuple[Floats, list[str]]:
    from PIL import Image, ImageOps

    too_large = f"over the limit of {MAX_PIXELS:,} pixels; scale it down"
    try:
        # Given a path, Pillow maps an uncompressed TIFF into memory, and scrambles a turned one.
        with (
            warnings.catch_warnings(action="ignore"),
            open(path, "rb") as file,
            Image.open(file) as opened,
        ):
            width, height = opened.size
            if width * height > MAX_PIXELS:
                raise InputError(f"{width:,}×{height:,} is {too_large}")
            if min(width, height) < 2:
                raise InputError("a picture needs at least 2×2 pixels")
            cautions = []
            if getattr(opened, "is_animated", False):
                cautions.append("Used the picture's first frame.")
            tags = dict(getattr(opened, "tag_v2", {}))
            image = ImageOps.exif_transpose(opened)
            # These are numbers and not colours, and RGBA would clip them.
            if image.mode[0] in "IF" or tags.get(_SAMPLE_FORMAT) == _SIGNED:
                return _samples(image, tags), cautions
            return _on_paper(image.convert("RGBA"), cautions), cautions
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except Image.UnidentifiedImageError:
        raise InputError("cannot be read as a picture (unknown format); save it as PNG") from None
    except Image.DecompressionBombError:
        raise InputError(f"it is {too_large}") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        raise InputError(f"cannot be read as a picture ({error}); save it as PNG") from None


def _samples(image: Image, tags: dict[int, object]) -> Floats:
    """Pillow hands these over as stored, whatever a TIFF says of their sign and of white."""
    samples = np.asarray(image)
    if image.mode == "L":
        samples = samples.view(np.int8)
    elif image.mode == "I" and tags and tags.get(_SAMPLE_FORMAT, _UNSIGNED) == _UNSIGNED:
        samples = samples.view(np.uint32)
    brightness = samples.astype(np.float64)
    return -brightness if tags.get(_PHOTOMETRIC) == _WHITE_IS_ZERO else brightness


def _on_paper(image: Image, cautions: list[str]) -> Floats:
    """An RGBA picture's brightness, on the background that shows more of what is drawn."""
    from PIL import Image

    pixels = np.asarray(image)
    opacity, is_light = pixels[..., 3] / 255, pixels[..., :3].min(axis=2) > _LIGHT_INK
    light, dark = opacity[is_light].sum(), opacity[~is_light].sum()
    clear = (1 - opacity).sum()
    # Dark text on a white card is the drawing, even if the card has clear corners.
    paper = "black" if dark < min(light, clear) else "white"
    if light and dark and opacity.min() < 0.5:
        cautions.append(f"Took the picture's transparent parts as {paper}.")
    flat = Image.alpha_composite(Image.new("RGBA", image.size, paper), image)
    return np.array(flat.convert("L"), dtype=np.float64)


def _threshold(tones: Floats, counts: Indices) -> float:
    """Otsu's: the cut that leaves the two groups of tones furthest apart."""
    below, total = np.cumsum(counts)[:-1], np.cumsum(counts * tones)
    above = counts.sum() - below
    gap = total[:-1] / below - (total[-1] - total[:-1]) / above
    return float(tones[np.argmax(gap * gap * below * above)])
