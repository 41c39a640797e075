"""Which label is the control."""

import pytest
from design_text import read

from tcdesign.model.errors import InputError


@pytest.mark.parametrize(
    "control", ["0", "Placebo", "CONTROL", "vehicle", "Reference", "P", "r", "0 mg", "Placebo gel"]
)
def test_finds_the_usual_controls_and_sorts_the_tests_by_number(control):
    design = read(f"Period 1,Period 2,Period 3 / 10 mg,{control},2.5 mg").design
    assert design.labels == (control, "2.5 mg", "10 mg")
    assert design.to_lists() == [[2], [0], [1]]


def test_the_option_beats_a_usual_name():
    assert read("PAB / ABP / BPA", control="b").design.labels == ("B", "A", "P")


@pytest.mark.parametrize("rival", ["Saline", "Diluent"])
def test_a_positive_control_is_never_chosen(rival):
    with pytest.raises(InputError, match="`control`"):
        read(f"Period 1,Period 2,Period 3 / {rival},Positive control,X")


@pytest.mark.parametrize(("control", "other"), [("Placebo", "Saline"), ("Active control", "Y")])
def test_a_control_that_may_have_a_rival_is_named_in_a_warning(control, other):
    reading = read(f"Period 1,Period 2,Period 3 / {other},{control},X")
    assert reading.design.labels[0] == control
    assert "`control`" in reading.warnings[0]
