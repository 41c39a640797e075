"""A matrix with a row for each period is read at every width, also past twice the most periods."""

import io

import pytest

from tcdesign import read_design


@pytest.mark.parametrize("subjects", [*range(98, 108), 500])
@pytest.mark.parametrize("separator", [" ", ","])
def test_a_wide_matrix_is_read(subjects, separator):
    rows = [[(subject - period) % 4 for subject in range(subjects)] for period in range(3)]
    text = "\n".join(separator.join(map(str, row)) for row in rows)
    assert read_design(io.StringIO(text)).design.to_lists() == rows
