"""Dates order the periods of long data, and are no treatments."""

import datetime

import pytest
from design_text import read, spelled
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import InputError
from tcdesign.formats.reading.words.cells import iso_date

FORMS = ["%Y-%m-%dT%H:%M:%S", "%d%b%Y:%H:%M:%S", "%d-%b-%Y %H:%M:%S", "%d %b %Y %H:%M:%S"]


@given(st.datetimes(datetime.datetime(1900, 1, 1)), st.sampled_from(FORMS), st.booleans())
def test_a_date_is_what_the_calendar_says(moment, form, capitals):
    text = moment.strftime(form)
    assert iso_date(text.upper() if capitals else text) == moment.isoformat(" ", "seconds")


@pytest.mark.parametrize("heading", ["ASTDTM", "Dosing date", "when"])
def test_dates_give_the_order_under_any_heading(heading):
    rows = "1,T,02JAN2024:8:00 / 1,R,20DEC2023:9:00 / 2,R,5FEB2024:10:00 / 2,T,5FEB2024:9:30"
    assert spelled(read(f"Subject,Treatment,{heading} / {rows}").design) == "RT TR"


def test_two_columns_of_dates_need_a_choice():
    rows = "1,T,2024-01-02,2024-02-01 / 1,R,2024-01-09,2024-01-20"
    with pytest.raises(InputError, match="`period_column`"):
        read(f"Subject,Treatment,Dosed,Assayed / {rows}")


def test_dates_that_may_have_the_day_or_the_month_first_are_refused():
    with pytest.raises(InputError, match="write dates as 2024-03-18"):
        read("ID,Day,Trt / 1,03/04/2024,R / 1,04/03/2024,T / 2,03/04/2024,T / 2,04/03/2024,R")


@pytest.mark.parametrize(
    "second", [",05-Feb-2024,12-Feb-2024", "No.,5.2.24,12.2.24", "SUBJID,TRT01P,TRT02P"]
)
def test_a_second_header_row_is_no_subject(second):
    assert spelled(read(f"Subject,Period I,Period II / {second} / 1,R,T / 2,T,R").design) == "RT TR"


def test_a_row_of_its_own_is_refused_though_it_has_more_labels_than_the_plan():
    rows = " / ".join(f"{k},{'R,T,R,T' if k % 2 else 'T,R,T,R'}" for k in range(1, 7))
    with pytest.raises(InputError, match="shares no treatment with the others"):
        read(f"Subject,P1,P2,P3,P4 / x,5.2.24,12.2.24,19.2.24,26.2.24 / {rows}")
