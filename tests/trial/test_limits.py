"""Limits as users write them, by position and by name."""

from math import inf

import pytest

from tcdesign import Assumptions, Equivalence, InputError, Margins
from tcdesign.trial.hypotheses.by_name import limits_by_name
from tcdesign.trial.hypotheses.measure import Measure
from tcdesign.trial.power.true_values import for_other_contrasts

LABELS, PAIRS = ("Placebo", "Moxi", "Low", "Supra"), ((1, 0), (2, 0), (3, 0))
RAW, LOG = Measure.DIFFERENCE, Measure.RATIO


@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        ("-inf,10", RAW, (-inf, 10)),
        ("−∞:10", RAW, (-inf, 10)),
        ("-inf,1.25", LOG, (0, 1.25)),
        ("1,inf", LOG, (1, inf)),
        ("5:inf, -1:1, -inf:10", RAW, ((5, inf), (-1, 1), (-inf, 10))),
        ("supra=-inf:10,Moxi=5:inf,Low=-inf:9", RAW, ((5, inf), (-inf, 9), (-inf, 10))),
        ("-inf:10,Moxi=5:inf", RAW, ((5, inf), (-inf, 10), (-inf, 10))),
        ("0.8:1.25,Placebo vs Low=0.5:inf", LOG, ((0.8, 1.25), (0, 2), (0.8, 1.25))),
    ],
)
def test_limits_are_read(text, measure, expected):
    assert limits_by_name(text, measure, PAIRS, LABELS) == expected


@pytest.mark.parametrize(
    ("text", "measure", "cause"),
    [
        ("10", RAW, "a lower and an upper"),
        ("10,5", RAW, "lower limit first"),
        ("-inf,inf", RAW, "one finite limit"),
        ("0,inf", LOG, "one finite limit"),
        ("nan,1", RAW, "must be a number"),
        ("-0.2,0.2", LOG, "cannot be negative"),
        ("80,inf", LOG, "not percentages"),
        ("Moxi=5:inf", RAW, "none for Low vs Placebo"),
        ("Moxi=5,inf", RAW, "is written as"),
        ("Moxy=5:inf", RAW, "'Moxy'"),
        ("-1:1,Moxi=5:inf,moxi=4:inf", RAW, "twice"),
        ("-1:1,Low vs Moxi=5:inf", RAW, "which `contrasts` lacks"),
    ],
)
def test_bad_limits_are_refused(text, measure, cause):
    with pytest.raises(InputError, match=cause):
        limits_by_name(text, measure, PAIRS, LABELS)


def test_limits_stay_with_their_treatments_and_turn_with_their_comparison():
    old, new = Assumptions(), Assumptions(contrasts="Placebo vs Supra,Moxi vs Placebo")
    aim = Margins("5:inf,-inf:9,-inf:10", [11, 2, 4], 7)
    assert for_other_contrasts(aim, old, new, LABELS) == Margins("-10:inf,5:inf", [-4, 11], 7)
    shared = Equivalence(0.2, [1, 1, 0.8], "0.8,inf")
    assert for_other_contrasts(shared, old, new, LABELS).limits == ((0, 1.25), (0.8, inf))
    with pytest.raises(InputError, match="none for Low vs Moxi"):
        for_other_contrasts(aim, old, Assumptions(contrasts="pairs"), LABELS)
