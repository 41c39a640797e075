"""Powers and schedules report their progress, and can be cancelled at every stage."""

import pytest

from tcdesign import (
    Cancelled,
    Dunnett,
    Equivalence,
    compute_power,
    randomize,
    subjects_for_power,
    williams_design,
)

AIM, SQUARE = Dunnett(1, 1), williams_design(3, 12)
CRITICAL, JOINT = "finding the critical value", "computing the power for any and for all"
# The designs of the first two are used nowhere else, since a cached stage has nothing to report.
STAGES = [
    (compute_power, (williams_design(7, 19), AIM), {}, CRITICAL),
    (
        compute_power,
        (williams_design(4, 37), Equivalence(0.2, two_at_a_time=True)),
        {},
        "analysing two treatments at a time",
    ),
    (compute_power, (SQUARE, AIM), {}, "computing the power of 12 subjects"),
    (compute_power, (SQUARE, AIM), {}, CRITICAL),
    (compute_power, (SQUARE, AIM), {}, JOINT),
    (subjects_for_power, (SQUARE, AIM, 0.8), {}, "computing the power of 8 subjects"),
    (subjects_for_power, (SQUARE, AIM, 0.8), {"power_for": "all"}, JOINT),
    (randomize, (SQUARE, 1), {}, "placing the tests"),
    (randomize, (SQUARE, 1), {}, "ordering the subjects"),
    (randomize, (SQUARE, 1), {"block_size": 4}, "dealing the sequences"),
    (randomize, (SQUARE, 1), {"block_size": 3}, "sharing the sequences among the blocks"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("function", "given", "options", "stage"), STAGES)
def test_cancelled_ends_the_call_and_listening_changes_no_answer(function, given, options, stage):
    heard = []

    def cancelling(progress):
        heard.append(progress.status)
        if progress.status == stage:
            raise Cancelled

    with pytest.raises(Cancelled):
        function(*given, **options, progress=cancelling)
    assert heard.index(stage) == len(heard) - 1
    reports = []
    assert function(*given, **options, progress=reports.append) == function(*given, **options)
    assert stage in {each.status for each in reports}


def test_a_listener_hears_only_the_call_that_it_was_given_to():
    heard = []

    def listener(progress):
        heard.append(progress.status)
        compute_power(SQUARE, AIM)

    randomize(SQUARE, 1, progress=listener)
    assert heard == ["placing the tests", "ordering the subjects"]
