import numpy as np
import pytest
from scipy.stats import qmc

from tcdesign.model.parameters import MAX_TESTS
from tcdesign.trial.hypotheses.sobol import sobol_points


@pytest.mark.parametrize(("dimensions", "log2"), [(1, 1), (3, 4), (9, 18), (MAX_TESTS + 1, 12)])
def test_the_points_are_those_of_scipy(dimensions, log2):
    expected = qmc.Sobol(dimensions, scramble=False).random_base2(log2)
    assert np.array_equal(sobol_points(dimensions, log2), expected)
