from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign.trial.power.sample_size import least_subjects


@settings(max_examples=300, derandomize=True)
@given(st.integers(1, 130), st.integers(1, 7), st.integers(7, 120), st.integers(0, 150))
def test_any_guess_leads_to_the_least_multiple_that_reaches(needed, step, most, guess):
    def reaches(subjects):
        assert 0 < subjects <= most
        return subjects >= needed

    expected = next((n for n in range(step, most + 1, step) if n >= needed), None)
    assert least_subjects(reaches, step, most, guess) == expected
