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
