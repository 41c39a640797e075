"""The colours of treatments."""

import numpy as np
import pytest

from tcdesign.model.labels.display import treatment_colour, treatment_colours


def luminance(colour):
    """As WCAG defines it."""
    parts = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize(
    "rising",
    [
        ["Low", "Mid", "High"],
        ["500 μg", "1 mg", "2.5 mg", "5 mg", "10 mg", "20 mg", "1 g"],
        ["Dose 1", "Dose 2", "Dose 10"],
        ["5", "10", "20"],
    ],
)
def test_doses_darken_as_they_rise_in_whatever_order_they_are_listed(rising):
    labels = ["Placebo", *sorted(rising)]
    colours = dict(zip(labels, treatment_colours(labels), strict=True))
    lights = [luminance(colours[dose]) for dose in rising]
    assert (np.diff(lights) < -0.03).all()
    assert (lights[-1] + 0.05) / (luminance("#111111") + 0.05) > 4.5


@pytest.mark.parametrize("labels", ["PABC", "0123", ["P", "A 5 mg", "B 5 mg", "B 10 mg"]])
def test_other_treatments_get_hues_with_no_order(labels):
    assert treatment_colours(labels) == [treatment_colour(i) for i in range(4)]


def test_an_active_control_stands_apart_from_the_doses():
    colours = treatment_colours(["Placebo", "Moxifloxacin", "Low", "High"])
    assert len(set(colours)) == 4
    assert colours[2:] == treatment_colours("PAB", rising=True)[1:]
