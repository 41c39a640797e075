"""Every assumption, criterion and aim has its words, and every view uses them."""

from dataclasses import dataclass, fields

import pytest

from tcdesign import (
    Assumptions,
    Dunnett,
    Equivalence,
    InputError,
    compute_power,
    evaluate_design,
    williams_design,
)
from tcdesign.trial.power.aims import AIM_KINDS, Margins
from tcdesign.views.report.assumptions import assumption_table
from tcdesign.views.terminal.power import power_text
from tcdesign.views.wording.aims import AimWords
from tcdesign.views.wording.assumptions import WORDED, statements
from tcdesign.views.wording.protocol import methods_paragraph

SQUARE = williams_design(2, 24, "PAB")


def three_views(assumptions):
    """The terminal's list, the report's table and the protocol's paragraph, each on one line."""
    aim, evaluation = Dunnett(1, 1), evaluate_design(SQUARE, assumptions)
    power = compute_power(SQUARE, aim, assumptions)
    return (
        " ".join(power_text(power, SQUARE).partition("It assumes:")[2].split()),
        " ".join(assumption_table(evaluation, aim).values()),
        methods_paragraph(evaluation, power, None),
    )


@pytest.mark.parametrize("name", [field.name for field in fields(Assumptions)])
def test_every_assumption_has_its_wording(name):
    assert name in WORDED.allowed, f"word {name} in views/wording/assumptions.py"


def test_an_assumption_without_words_is_refused():
    @dataclass(frozen=True, init=False)
    class WithBaselines(Assumptions):
        baselines: bool

        def __init__(self):
            super().__init__()
            object.__setattr__(self, "baselines", True)

    with pytest.raises(InputError, match="description under `baselines`"):
        statements(WithBaselines())


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"carryover": "decay"}, "changes only when it follows itself"),
        ({"carryover": "proportional", "carryover_ratio": 0.37}, "next period (37%)"),
        ({"ar1": -0.37}, "correlated by -0.37 in neighbouring periods"),
        ({"dropout": 0.37}, "37% of the subjects"),
        ({"dropout": (0.1, 0.37)}, "10% before period 2 and 37% before period 3"),
        ({"contrasts": "pairs"}, "multivariate t test"),
    ],
)
def test_the_three_views_use_the_same_words(given, words):
    for text in three_views(Assumptions(**given)):
        assert words in text
    for text in three_views(Assumptions()):
        assert words not in text


def test_a_protocol_calls_the_icc_by_its_technical_name():
    terminal, table, protocol = three_views(Assumptions(icc=0.37))
    assert "Subjects are random, with 37% of the variance between them (--icc)" in terminal
    assert "random, with 37% of the variance between them" in table
    assert "an intraclass correlation of 0.37" in protocol


@pytest.mark.parametrize("kind", AIM_KINDS)
def test_every_kind_of_aim_has_its_wording(kind):
    aim, inputs = {
        Dunnett: (Dunnett(2, 3), "standard deviation of 3 and a true difference of 2"),
        Margins: (Margins("-inf,9", 2, 3), "standard deviation of 3 and a true difference of 2"),
        Equivalence: (Equivalence(0.2), "variation of 20% and a true ratio of 0.95"),
    }[kind]
    assert AimWords(aim, Assumptions(), "PAB").power_inputs().endswith(inputs)
