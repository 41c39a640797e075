"""Columns that get their roles from what they hold, and responses that must get none."""

import io
from itertools import permutations

import numpy as np
import pytest
from design_text import read, spelled
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import InputError, read_design, read_observations

ORDERS = [*permutations(["Placebo", "Low", "High"])]
SEQUENCES = [list(order) for order in ORDERS]


def table(header, row, orders=ORDERS, by_period=False):
    """Long data: `row` takes the subject, the period, the treatment and the whole order."""
    cells = [(s, k, x, order) for s, order in enumerate(orders, 1) for k, x in enumerate(order, 1)]
    cells.sort(key=lambda cell: cell[1] if by_period else 0)
    return io.StringIO("\n".join([header, *(row(*cell) for cell in cells)]))


def sequences(reading):
    return np.array(reading.design.labels)[reading.design.array.T].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    "header",
    [
        "subject,period,interface,seconds",
        "ewe,period,treatment,seconds",
        "ewe,period,feed,seconds",
        "subject,lap,treatment,seconds",
    ],
)
@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize("by_period", [False, True])
def test_a_column_with_the_studys_own_heading_gets_its_role(header, copies, by_period):
    data = table(
        header,
        lambda s, k, x, _: f"{s},{k},{x},{s * 7.3 + k * 1.1:.1f}",
        ORDERS * copies,
        by_period,
    )
    reading = read_design(data)
    assert sequences(reading) == SEQUENCES * copies
    assert "by what it holds" in reading.description + "".join(reading.warnings)


@pytest.mark.slow
@given(seed=st.integers(0, 999), answers=st.sampled_from(["01", "01234", ("yes", "no", "some")]))
def test_a_response_is_not_taken_for_the_treatment(seed, answers):
    draws = iter(np.random.default_rng(seed).choice(list(answers), 36))
    data = table("subject,period,pain", lambda s, k, *_: f"{s},{k},{next(draws)}", ORDERS * 2)
    with pytest.raises(InputError, match="no column is clearly the treatment"):
        read_design(data)


def test_two_columns_that_could_be_the_treatment_are_refused():
    data = table("subject,period,feed,room", lambda s, k, x, _: f"{s},{k},{x},{'abc'[(s + k) % 3]}")
    with pytest.raises(InputError, match="`treatment_column`"):
        read_design(data)


@pytest.mark.parametrize("heading", ["Tablet", "Drug"])
def test_a_treatment_column_that_only_names_the_order_is_passed_over(heading):
    data = table(
        f"Subject,Treatment,Period,{heading}",
        lambda s, k, x, order: f"{s},Group {ORDERS.index(order)},{k},{x}",
        ORDERS * 2,
    )
    assert sequences(read_design(data)) == SEQUENCES * 2


@pytest.mark.parametrize("heading", ["treatment", "group", "schedule"])
def test_whole_sequences_are_found_under_any_heading(heading):
    rows = (f"{s},{1 + s // 4},{'-'.join(order)}" for s, order in enumerate(ORDERS, 1))
    assert sequences(read(" / ".join([f"subject,block,{heading}", *rows]))) == SEQUENCES


def test_groups_of_a_parallel_trial_are_no_sequences():
    with pytest.raises(InputError):
        read("id,age,treatment / 1,30,Drug A / 2,41,Drug B / 3,35,Drug A / 4,52,Drug B")


def test_without_a_period_the_sequence_says_when_each_treatment_was_given():
    text = "Subject,Sequence,Treatment / 1,TRR,R / 1,TRR,T / 1,TRR,R / 2,RTR,R / 2,RTR,R / 2,RTR,T"
    assert spelled(read(text).design) == "TRR RTR"
    lacking = read_observations(io.StringIO(text.replace(" / ", "\n").removesuffix("2,RTR,T")))
    assert lacking.observations.array.T.tolist() == [[1, 0, 0], [0, -1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "Subject,Sequence,Treatment / 1,AB,Drug / 1,AB,Placebo / 2,BA,Drug / 2,BA,Placebo",
        "Subject,Sequence,AUC / 1,RT,5.1 / 1,RT,6.2 / 2,TR,4.4 / 2,TR,7.3",
    ],
)
def test_long_data_without_any_clue_to_the_periods_is_refused_for_that(text):
    with pytest.raises(InputError, match="`period_column`") as refusal:
        read(text)
    assert "`subject_column='none'`" not in str(refusal.value)


LONG = "ID,Period,Treatment,Age,{}\n1,1,R,30,5.5,1\n1,2,T,30,{},2\n2,1,T,NA,4.1,3\n2,2,R,NA,3.9,{}"


def observed(text, **options):
    return (read_observations(io.StringIO(text), **options).observations.array.T >= 0).tolist()


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (LONG.format("AUC,Baseline", "NA", "NA"), {}, [[True, False], [True, True]]),
        (LONG.format("milk,fat", ".", 4).replace(",.,2", ",.,"), {}, [[True, False], [True, True]]),
        (LONG.format("AUC,Cmax", "NA", ""), {"response": "Cmax"}, [[True, True], [True, False]]),
        (LONG.format("AUC,Cmax", "NA", ""), {"response": "none"}, [[True, True], [True, True]]),
        (LONG.format("AUC,Cmax", "BLQ", 4), {}, [[True, True], [True, True]]),
        (LONG.format("AUC,x", "NA", 4) + "\n1,2,T,30,7,7", {}, [[True, True], [True, True]]),
        ("Subject,Sequence,P1,P2\n1,RT,5.5,NA\n2,TR,4.1,3.9", {}, [[True, False], [True, True]]),
        ("ID,Trt1,Trt2,AUC1,AUC2\n1,R,T,5.5,\n2,T,R,4.1,3.9", {}, [[True, False], [True, True]]),
    ],
)
def test_a_period_without_a_response_was_not_observed(text, options, expected):
    assert observed(text, **options) == expected


def test_responses_with_different_gaps_need_the_option():
    with pytest.raises(InputError, match="`response`"):
        observed(LONG.format("AUC,Cmax", "NA", 4))


def test_a_design_keeps_its_subjects_unless_the_response_is_named():
    text = LONG.format("AUC,x", "NA", 4) + "\n3,1,R,50,1.5,1\n3,2,T,50,2.5,1"
    whole, complete = (read_design(io.StringIO(text), response=x) for x in (None, "AUC"))
    assert (whole.design.subjects, complete.design.subjects) == (3, 2)
    assert "`response='AUC'`" in whole.warnings[0]
    with pytest.raises(InputError, match="`response`"):
        read("RT / TR", response="AUC")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("order,placebo,active / 1,0,1 / 1,1,2 / 1,2,2 / 2,1,0 / 2,0,1", "responses in the cells"),
        ("order,A,B / 1,0,1 / 1,1,2 / 1,2,2 / 2,1,0 / 2,0,1", "responses in the cells"),
        (
            "ID,Sequence,P1,P2 / 1,1,0,1 / 2,1,1,2 / 3,1,2,2 / 4,2,1,0 / 5,2,0,0 / 6,2,2,1",
            "seem to be responses",
        ),
        ("1 1 2 3 1 2 3 / 2 1 2 3 2 3 1 / 3 1 2 3 3 1 2", "period numbers"),
        ("Ewe,P1,P2 / 1,R,Cont / 2,Cont,R", "R and Cont could each be the control"),
        ("Ewe,P1,P2 / 1,P,Std / 2,Std,P", "P and Std could each be the control"),
    ],
)
def test_what_only_looks_like_a_plan_is_refused_by_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_r_with_no_test_beside_it_is_the_control_only_with_a_warning():
    assert "'R' is taken as the control" in read("Ewe,P1,P2 / 1,R,W / 2,W,R").warnings[0]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["» R  T", "» T  R", "» R  T"], "RT TR RT"),
        (["> > Subject,P1,P2", "> > 1,R,T", "> > 2,T,R"], "RT TR"),
        (["~ R T T", "~ T R R", "~ R T R", "~ T R T", "~ T T R"], "RTT TRR RTR TRT TTR"),
        (["Arm 1: 1st: R, 2nd: T", "Arm 2: 1st: T, 2nd: R"], "RT TR"),
        (["first: R; second: T", "first: T; second: R"], "RT TR"),
        (
            [
                "List    drawn on: 2031-04-02",
                "",
                "subject seqno sequence",
                "      1     2       RT",
                "      2     1       TR",
            ],
            "RT TR",
        ),
        (
            [
                "1",
                "Sequence,Subject,P1,P2",
                "RT,1,2.5,3.1",
                "2",
                "Sequence,Subject,P1,P2",
                "TR,2,4.5,1.2",
            ],
            "RT TR",
        ),
    ],
)
def test_marks_tags_and_titles_are_no_treatments(lines, expected):
    assert spelled(read_design(io.StringIO("\n".join(lines))).design) == expected


def test_a_unit_after_the_last_dose_holds_for_all():
    reading = read("0-5-20 mg / 5-20-0 mg / 20-0-5 mg / 5-0-20 mg")
    assert reading.design.labels == ("0 mg", "5 mg", "20 mg")
