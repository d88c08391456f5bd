from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw

from bptui import BptuiWarning, InputError, IsingModel, Simulation, example_model, read_image


def drawing(size=(60, 40)):
    image = Image.new("L", size, 255)
    ImageDraw.Draw(image).ellipse((5, 5, 30, 30), fill=0)
    ImageDraw.Draw(image).rectangle((38, 8, 50, 35), fill=0)
    return image


SPINS = np.where(np.asarray(drawing()) > 0, 1, -1).ravel()


def clear_background(image):
    black = Image.new("RGBA", image.size, "black")
    black.putalpha(image.point(lambda grey: 255 - grey))
    return black


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("p.pbm", lambda image: image.convert("1")),
        ("p.gif", lambda image: image.convert("P")),
        ("p.bmp", lambda image: image.convert("RGB")),
        ("p.png", clear_background),
        ("p.png", lambda image: Image.fromarray(np.asarray(image).astype(np.uint16) * 9 + 300)),
        ("p.tiff", lambda image: image.point(lambda grey: 10 + grey // 20)),
    ],
)
def test_light_pixels_are_up_in_any_format(name, change):
    change(drawing()).save(name)
    model = read_image(name)
    assert (model.grid_width, len(model.edges)) == (60, 59 * 40 + 60 * 39)
    assert np.array_equal(np.sign(model.fields), SPINS)


def test_more_tones_are_split_with_a_warning():
    drawing().save("p.jpg", quality=90)
    with pytest.warns(BptuiWarning, match="tones of p.jpg into light and dark"):
        assert np.array_equal(np.sign(read_image("p.jpg").fields), SPINS)


def test_the_defaults_denoise_and_the_result_is_a_picture(cli, log):
    drawing().save("p.png")
    outcome = cli("run --image p.png --noise 0.15 --seed 1 --marginals clean.png")
    assert "15.0% with the noise" in outcome.out
    assert np.mean(np.sign(log.load().model.fields) != SPINS) == 0.15
    with Image.open("clean.png") as clean:
        assert clean.size == (60, 40)
        wrong = np.mean(np.where(np.asarray(clean).ravel() > 127, 1, -1) != SPINS)
    assert wrong < 0.03
    assert f"{wrong:.1%} after denoising" in outcome.out


def test_the_example_goes_from_a_tenth_wrong_to_under_three_in_a_hundred():
    model = example_model("denoise")
    sim = Simulation(model, 0.65, seed=5)
    assert sim.run().converged
    assert np.mean(np.sign(model.fields) != model.original) >= 0.1
    assert np.mean(np.sign(sim.magnetizations()) != model.original) < 0.03


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Image.new("1", (2001, 2000)).save("p.png"), "limit of 4,000,000 pixels"),
        (lambda: Image.new("L", (9, 9)).save("p.png"), "equally bright"),
        (lambda: open("p.png", "w").close(), "cannot be read as a picture"),
        (lambda: None, "no such file"),
    ],
)
def test_what_is_no_usable_picture_is_refused(make, words):
    make()
    with pytest.raises(InputError, match=words):
        read_image("p.png")


def test_only_a_lattice_is_taken_for_a_grid():
    square = [(0, 1), (2, 3), (0, 2), (1, 3)]
    assert IsingModel(4, square, 1.0).grid_width == 2
    for edges in ([(0, 1), (1, 2), (2, 3), (0, 3)], square[:3], [(1, 2), *square[1:]], []):
        assert IsingModel(4, edges, 1.0).grid_width is None


FAULTS = Path(__file__).parents[1] / "faults"
LIGHT = np.asarray(drawing()) > 0


def light_pixels(path):
    model = read_image(path)
    return model.fields.reshape(-1, model.grid_width) > 0


@pytest.mark.parametrize(
    "name",
    [
        "tiff_turned_a.tif",
        "tiff_nan_a.tif",
        "tiff16_white_is_zero_a.tif",
        "white_on_clear_a.png",
        "faint_on_clear_a.png",
    ],
)
def test_awkward_pictures_give_what_was_drawn(name):
    with Image.open((FAULTS / name).with_suffix(".truth.png")) as truth:
        specks = int(name == "white_on_clear_a.png")  # it has one black pixel
        assert np.count_nonzero(light_pixels(FAULTS / name) != (np.asarray(truth) > 0)) == specks


@pytest.mark.parametrize("kind", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize(
    ("orientation", "stored"),
    [(3, LIGHT[::-1, ::-1]), (5, LIGHT.T), (6, np.rot90(LIGHT)), (8, np.rot90(LIGHT, -1))],
)
def test_a_tiff_is_turned_upright(kind, orientation, stored):
    Image.fromarray(stored.astype(kind)).save("p.tif", tiffinfo={274: orientation})
    assert np.array_equal(light_pixels("p.tif"), LIGHT)


@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
@pytest.mark.parametrize("kind", [np.uint16, np.float32])
def test_white_may_be_zero_in_a_deep_tiff(kind, compression):
    stored = Image.fromarray(np.where(LIGHT, 0, 900).astype(kind))
    stored.save("p.tif", tiffinfo={262: 0}, compression=compression)
    assert np.array_equal(light_pixels("p.tif"), LIGHT)


def test_a_tiffs_integers_keep_their_sign():
    signed = np.where(LIGHT, 5, -5).astype(np.int8)
    Image.fromarray(signed.view(np.uint8)).save("p.tif", tiffinfo={339: 2})
    assert np.array_equal(light_pixels("p.tif"), LIGHT)

    Image.fromarray(np.where(LIGHT, 2**32 - 1, 7).astype(np.uint32).view(np.int32)).save("p.tif")
    assert np.array_equal(light_pixels("p.tif"), ~LIGHT)
    tag = bytes.fromhex("5301 0300 01000000")  # Pillow cannot write unsigned 32-bit samples
    Path("p.tif").write_bytes(Path("p.tif").read_bytes().replace(tag + b"\2", tag + b"\1"))
    assert np.array_equal(light_pixels("p.tif"), LIGHT)


def test_pixels_that_are_not_finite_do_not_move_the_cut():
    values = np.where(LIGHT, -280, -290).astype(np.float32)
    values[0, 0], values[15, 15], values[15, 16] = np.inf, -np.inf, np.nan
    for stored in (values, np.where(LIGHT, 1, np.nan).astype(np.float32)):
        Image.fromarray(stored).save("p.tif")
        with pytest.warns(BptuiWarning, match="NaN pixels? of p.tif as dark"):
            assert np.array_equal(light_pixels("p.tif"), LIGHT)


@pytest.mark.parametrize("alpha", [10, 127, 255])
@pytest.mark.parametrize(("ink", "is_light"), [("black", False), ("gold", False), ("white", True)])
def test_a_drawing_on_a_clear_background_shows(ink, is_light, alpha):
    image = Image.new("RGBA", (60, 40), ink)
    image.putalpha(drawing().point(lambda grey: 0 if grey else alpha))
    image.save("p.png")
    assert np.array_equal(light_pixels("p.png"), is_light != LIGHT)


def test_the_clear_corner_of_a_white_card_is_white():
    card = drawing().convert("RGBA")
    card.putpixel((0, 0), (0, 0, 0, 0))
    card.save("p.png")
    with pytest.warns(BptuiWarning, match="transparent parts as white"):
        assert np.array_equal(light_pixels("p.png"), LIGHT)
