import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign import Assumptions, ControlForAll, Dunnett, InputError, plan_trial
from tcdesign.trial.planning.design_at_size import Chooser
from tcdesign.trial.power.sample_size import least_subjects


@settings(max_examples=300, derandomize=True)
@given(st.integers(1, 130), st.integers(1, 7), st.integers(7, 120), st.integers(0, 150))
def test_any_guess_leads_to_the_least_multiple_that_reaches(needed, step, most, guess):
    def reaches(subjects):
        assert 0 < subjects <= most
        return subjects >= needed

    expected = next((n for n in range(step, most + 1, step) if n >= needed), None)
    assert least_subjects(reaches, step, most, guess) == expected


def test_a_design_that_falls_short_at_every_n_sends_the_search_to_the_largest(monkeypatch):
    """The pilot, which fits only the first model, promises a power that the plans just miss."""
    tried, choose = [], Chooser.at

    def counting(chooser, subjects):
        tried.append(subjects)
        assert len(tried) < 10
        return choose(chooser, subjects)

    monkeypatch.setattr(Chooser, "at", counting)
    asked = {"assumptions": Assumptions("proportional,placebo,not-into-self"), "once": False}
    with pytest.raises(InputError, match="out of reach: 5,000 subjects"):
        plan_trial(5, 2, aim=Dunnett(0.2, 1), power=0.8, rules=[ControlForAll()], **asked)
