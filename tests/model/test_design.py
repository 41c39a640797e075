import dataclasses
import pickle

import numpy as np
import pytest

from tcdesign import Design, InputError, Parameters, Size


def test_a_design_knows_its_size():
    design = Design([[0, 1, 2], [1, 0, 0]])
    assert (design.tests, design.periods, design.subjects, design.controls) == (2, 2, 3, 3)
    assert design.labels == ("0", "1", "2")


def test_a_design_cannot_be_changed():
    source = np.array([[0, 1], [1, 0]])
    design = Design(source)
    source[0, 0] = 1
    assert design.to_lists() == [[0, 1], [1, 0]]
    for copy in (design, pickle.loads(pickle.dumps(design))):
        assert copy == design
        assert hash(copy) == hash(design)
        with pytest.raises(ValueError, match=r"WRITEABLE"):
            copy.array.flags.writeable = True
    with pytest.raises(dataclasses.FrozenInstanceError):
        design.labels = ("a", "b")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, 1], [1]],), "same length"),
        (([0, 1],), "row for each period"),
        (([[0, 1.5], [1, 0]],), "whole numbers"),
        (([[0, float("nan")], [1, 0]],), "whole numbers"),
        (([["a", "b"], ["b", "a"]],), "whole numbers"),
        (([[0, -1], [1, 0]],), "holds -1"),
        (([[0, 3], [1, 0]], 2), "holds 3"),
        (([[0, 1]],), "periods"),
        (([[0, 0], [0, 0]],), "test treatments"),
        (([[0, 1], [1, 0]], 1, ["a"]), "1 names were given for 2"),
        (([[0, 1], [1, 0]], 1, ["a", "a"]), "two treatments"),
    ],
)
def test_a_bad_design_is_refused_with_the_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Design(*arguments)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Size(51, 3, 9), "limit of 50"),
        (lambda: Size(3, 3, 100_001), "limit of 100,000"),
        (lambda: Size(3, 3.0, 9), "whole number"),
        (lambda: Size(True, 3, 9), "whole number"),
        (lambda: Parameters(3, 5, 9, 9), "3 ≤ p ≤ t"),
        (lambda: Parameters(3, 3, 9, 0), "at least 1"),
        (lambda: Parameters(3, 3, 9, 27), "none of the 27 cells"),
    ],
)
def test_bad_parameters_are_refused_with_the_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_a_design_displays_its_labels_as_text():
    design = Design([[0, 1], [1, 0]], labels=["P", "<b>"])
    assert str(design) == "period 1    P <b>\nperiod 2  <b>   P"
    assert design._repr_html_().count("&lt;b&gt;") == 2
    assert "<b>" not in design._repr_html_()
