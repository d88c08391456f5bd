"""A picture as two tones. Light pixels are spin +1, and dark ones −1."""

import os
import warnings

import numpy as np

from bptui.errors import InputError
from bptui.model.readers.source import located
from bptui.numerics.arrays import Floats, Indices
from bptui.text import plain

MAX_PIXELS = 4_000_000


def read_picture(path: str) -> tuple[Indices, list[str]]:
    """(height, width) spins, and what had to be assumed to get them."""
    try:
        brightness, cautions = _brightness(path)
    except InputError as error:
        raise located(path, error) from None
    tones = np.unique(brightness)
    if tones.size > 2:
        cautions.append(
            f"Split the {tones.size:,} tones of {os.path.basename(path)} into light and dark."
        )
    if tones.size == 1:
        raise InputError(plain(f"{path}: all its pixels are equally bright; give two tones"))
    return np.where(brightness > _threshold(brightness), 1, -1).astype(np.int8), cautions


def _brightness(path: str) -> tuple[Floats, list[str]]:
    from PIL import Image, ImageOps

    too_large = f"over the limit of {MAX_PIXELS:,} pixels; scale it down"
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as opened:
            width, height = opened.size
            if width * height > MAX_PIXELS:
                raise InputError(f"{width:,}×{height:,} is {too_large}")
            if min(width, height) < 2:
                raise InputError("a picture needs at least 2×2 pixels")
            cautions = ["Used the picture's first frame."] * getattr(opened, "is_animated", False)
            image = ImageOps.exif_transpose(opened)
            if image.mode[0] not in "IF":  # those have more than 8 bits, which RGBA would clip
                image = image.convert("RGBA")
                # What is drawn on a clear background must show, whether it is dark or light.
                pixels = np.asarray(image)
                light = pixels[pixels[..., 3] > 127][:, :3].min(initial=255) > 200
                paper = Image.new("RGBA", image.size, "black" if light else "white")
                image = Image.alpha_composite(paper, image).convert("L")
            return np.nan_to_num(np.asarray(image, dtype=np.float64)), cautions
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except Image.DecompressionBombError:
        raise InputError(f"it is {too_large}") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        raise InputError(f"cannot be read as a picture ({error}); save it as PNG") from None


def _threshold(brightness: Floats) -> float:
    """Otsu's: the cut that leaves the two groups of tones furthest apart."""
    tones, counts = np.unique(brightness, return_counts=True)
    below, total = np.cumsum(counts)[:-1], np.cumsum(counts * tones)
    above = counts.sum() - below
    gap = total[:-1] / below - (total[-1] - total[:-1]) / above
    return float(tones[np.argmax(gap * gap * below * above)])
