"""Remarks, counts and frames beside the sequences are never taken as treatments, nor lost."""

import pytest
from design_text import read, spelled

from tcdesign.model.errors import InputError

TABLE = 'Sequence,Period 1,Period 2,Enrolled / 1,P,A,"{}" / 2,A,P,"{}"'


@pytest.mark.parametrize(
    "text",
    [
        "Sequence 1: P, A, B, sentinel / Sequence 2: A, B, P, late / Sequence 3: B, P, A, ok",
        "Sequence 1: P, A, B\tok / Sequence 2: A, B, P / Sequence 3: B, P, A\tlate",
        "P → A → B\tok / A → B → P\tok / B → P → A\tok",
        "ABP,first / BPA,second cohort / PAB,late",
        "1,P,A,ok / 2,A,P,vomited / 3,P,A,ok / 4,A,P,ok",
    ],
)
def test_remarks_are_refused_as_remarks(text):
    with pytest.raises(InputError, match="remarks") as error:
        read(text)
    assert "control" not in str(error.value)


def test_headings_confirm_a_last_period_with_its_own_treatments():
    text = "Subject,Period 1,Period 2,Period 3 / 1,P,A,Low / 2,A,P,High"
    assert spelled(read(text).design) == "PALow APHigh"


@pytest.mark.parametrize(
    "cells",
    [("2 (67%)", "1 (33%)"), ("2 pts", "1 pts"), ("101, 103", "102"), ("1-2", "3")],
)
def test_an_unknown_column_that_may_count_is_refused_until_it_is_named(cells):
    text = TABLE.format(*cells)
    with pytest.raises(InputError, match="--count-column 'Enrolled'"):
        read(text)
    assert spelled(read(text, count_column="Enrolled").design) == "PA PA AP"
    assert spelled(read(text, count_column="none").design) == "PA AP"


@pytest.mark.parametrize("cells", [("101-106", "201-206"), ("M1 M2 M3", "M4 M5")])
def test_other_lists_of_ids_are_not_passed_over(cells):
    with pytest.raises(InputError, match="list of IDs"):
        read(TABLE.format(*cells))


@pytest.mark.parametrize(
    "cells", [("7 days", "14 days"), ("2024-01-05", "2024-02-06"), ("71,5", "80,2"), ("1-7", "1-7")]
)
def test_other_numbers_are_no_counts(cells):
    assert spelled(read(TABLE.format(*cells)).design) == "PA AP"


@pytest.mark.parametrize(
    "text",
    [
        "+-----------------+ /     | id period trt | /     |---------------| /  1. |  1  1  P | /  "
        "2. |  1  2  A | /  3. |  2  1  A | /  4. |  2  2  P | /  5. |  3  1  P | /  "
        "   |---------------| /  6. |  3  2  A | / +-----------------+",
        "Sequence   Frequency   Cumulative Percent / PA   2   66.67 / AP   1   100.00",
        "Subject 1: P on Day 1 and A on Day 8 / Subject 2: A on Day 1, and P on Day 8 / "
        "Subject 3: P on Day 1, then A on Day 8",
    ],
)
def test_print_outs_and_dated_sentences(text):
    assert sorted(spelled(read(text).design).split()) == ["AP", "PA", "PA"]


def test_a_registry_table_asks_which_column_counts():
    text = 'Arm/Group Title,Started,Completed / "P, Then A",2,1 / "A, Then P",1,1'
    with pytest.raises(InputError, match="--count-column 'Started'"):
        read(text)
    assert spelled(read(text, count_column="Started").design) == "PA PA AP"
