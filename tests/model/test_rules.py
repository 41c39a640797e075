"""Rules as they are given, compared and stored."""

import json

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import Assumptions, Question, Size, parse_rules

NAMES = ["Placebo", "Low", "High"]


def test_a_frame_of_enrolled_subjects_need_not_hold_every_treatment():
    frame = pd.DataFrame({"Period 1": ["Low", "Placebo"], "Period 2": ["Placebo", "Low"]})
    (rule,) = parse_rules(NAMES, extend=frame)
    assert rule.enrolled == ((1, 0), (0, 1))


def test_a_name_may_hold_the_word_that_parts_two():
    (rule,) = parse_rules(["Placebo", "A then B", "C"], never="A then B then C")
    assert (rule.first, rule.then) == (1, 2)


@given(st.permutations(["High then Low", "Low in 2", "0 in 1", "2 then 1"]), st.booleans())
def test_a_question_is_one_value_however_it_is_written_or_stored(never, once):
    def asked(never, contrasts):
        rules = parse_rules(NAMES, never=never, once=once, extend=[("Low", "High", "Low")])
        assumptions = Assumptions("none", ar1=0, dropout="0,0.25", contrasts=contrasts)
        return Question.of(Size(2, 3, 9), assumptions=assumptions, rules=rules, labels=NAMES)

    question = asked(never, "Low vs Placebo,High vs Placebo")
    assert question == asked(["0 in 1", "1 in 2", "2 then 1"], "control")
    stored = json.loads(json.dumps(question.to_json()))
    assert Question.from_json(question.size, stored) == question
