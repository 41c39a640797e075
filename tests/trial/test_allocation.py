"""The floating-point variances that guide an allocation, against the referee's exact ones."""

import numpy as np
import pytest

from tcdesign import Assumptions, Design, Size
from tcdesign.evaluate.variance.exact import all_variances
from tcdesign.model.question import Question
from tcdesign.trial.planning.allocation_variances import informations_for


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("given", [{}, {"icc": 0.5, "ar1": 0.25}, {"dropout": 0.25}])
def test_the_variances_after_one_change_are_those_of_the_changed_design(seed, given):
    rng, assumptions = np.random.default_rng(seed), Assumptions("standard", **given)
    rows, counts = np.array([rng.permutation(4)[:3] for _ in range(12)]), rng.integers(2, 5, 12)
    question = Question(Size(3, 3, int(counts.sum())), assumptions)
    (information,) = informations_for(question, rows, None, apart=False)
    found = information.variances_after(counts, np.array([2, -2]))
    for change, by_sequence in zip((2, -2), found, strict=True):
        for unit, variances in zip(np.eye(12, dtype=int), by_sequence, strict=True):
            design = Design(np.repeat(rows, counts + change * unit, axis=0).T)
            exact = list(map(float, all_variances(design, assumptions)))
            assert variances == pytest.approx(exact, rel=1e-4)
