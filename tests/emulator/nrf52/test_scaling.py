"""By the product specification: f = 32768 / (PRESCALER + 1), and result = V x gain / reference x 2^bits."""

from image_rig import program, run_image, said
from pytest import approx

VDD = 2.2


def test_the_rtcs_prescaler_and_the_saadcs_references():
    assert said(run_image(program("scaling"), "5 s")) == {
        "undivided": approx(32768, abs=2),
        "by 33": approx(32768 / 33, abs=1),
        "by 4096": approx(8, abs=1),
        "internal, 1/6, 12 bits": approx(VDD / 6 / 0.6 * 4096, abs=1),
        "internal, 1/4, 10 bits": approx(VDD / 4 / 0.6 * 1024, abs=1),
        "internal, 1/2, 8 bits": 255,
        "VDD/4, 1/6, 12 bits": approx(4 / 6 * 4096, abs=1),
        "VDD/4, 1/5, 14 bits": approx(4 / 5 * 16384, abs=1),
    }
