"""A column beside the treatments that tells another story is named, in long and wide tables."""

import io

import pytest
from design_text import read, spelled

from tcdesign import InputError, read_observations

DOSED = "1,1,P,0 / 1,2,A,10 / 1,3,A,20 / 2,1,A,20 / 2,2,P,0 / 2,3,A,10"
ADSL = "Subject,TRT01P,TRT02P,TRT01A,TRT02A"


@pytest.mark.parametrize("heading", ["Dose (mg/m2)", "Dose_mg_m2", "mg/kg", "Dose 1", "Arm"])
def test_a_dose_is_known_whatever_numbers_its_heading_holds(heading):
    with pytest.raises(InputError, match=r"varies within.*`treatment_column="):
        read(f"Subject,Period,Treatment,{heading} / {DOSED}")


def test_two_drugs_at_one_dose_are_not_merged():
    rows = "1,1,P,0 / 1,2,A,10 / 1,3,B,10 / 2,1,A,10 / 2,2,B,10 / 2,3,P,0"
    assert spelled(read(f"Subject,Period,Arm,Dose_mcg / {rows}").design) == "PAB ABP"
    with pytest.raises(InputError, match="'Arm' varies within"):
        read(f"Subject,Period,Arm,Dose_mg / {rows}")


def test_two_columns_of_sequences_that_differ_need_a_choice():
    text = "ID,TRTSEQP,TRTSEQA / 1,RT,RT / 2,TR,RT / 3,TR,TR"
    with pytest.raises(InputError, match=r"'TRTSEQP' and 'TRTSEQA'.*`sequence_column`"):
        read(text)
    assert spelled(read(text, sequence_column="TRTSEQA").design) == "RT RT TR"


@pytest.mark.parametrize("second", ["Dose", "Dose (mg)"])
def test_doses_below_a_heading_that_spans_them_are_not_lost(second):
    text = (
        f",Period 1,,Period 2,,Period 3, / Patient{f',Treatment,{second}' * 3} / "
        "1,Placebo,0,X,5,X,10 / 2,X,10,Placebo,0,X,5 / 3,X,5,X,10,Placebo,0"
    )
    with pytest.raises(InputError, match=r"Period 1 Treatment, Period 1 Dose.*`period_order`"):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (
            "id,period,trt,wanted / 1,1,P,P / 1,2,A,A / 2,1,A,A / 2,2,P,P / 3,1,P,A / 3,2,A,P",
            "'wanted' varies within",
        ),
        ("id,period,trt,ECOCCUR / 1,1,R,Y / 1,2,T,Y / 2,1,T,Y / 2,2,R,Y / 2,2,R,N", "says 'N'"),
        ("ID,Per1,Per2,Status 1,Status 2,Status 3 / 1,R,T,,, / 2,T,R,,Not dosed,", "'Status 2'"),
        (
            "ID,Per1,Per2,Per3,Xyz 1,Xyz 2,Xyz 3 / 1,P,A,A,a,a,b / 2,A,A,P,a,b,a / 3,A,P,A,a,a,b",
            "'Xyz 1' varies within",
        ),
    ],
)
def test_is_named_in_a_warning(text, doubt):
    assert any(doubt in warning for warning in read(text).warnings)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("id,period,trt,ECOCCUR\n1,1,R,Y\n1,2,T,Y\n2,1,T,Y\n2,2,R,Y\n3,1,R,N", "says 'N'"),
        (f"{ADSL}\n1,R,T,R,T\n2,T,R,T,R\n3,R,,,", "'TRT01A' differs"),
    ],
)
def test_incomplete_subjects_that_are_kept_are_doubted_too(text, doubt):
    assert any(doubt in warning for warning in read_observations(io.StringIO(text)).warnings)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"{ADSL} / 1,R,T,R,T / 2,R,T,T,R", {"period_order": "TRT01A,TRT02A"}),
        ("id,period,trt / 1,1,R / 1,2,Washout / 1,3,T / 2,1,T / 2,2,Washout / 2,3,R", {}),
        ("Subject,Period 1,Washout,Period 3 / 1,R,Washout,T / 2,T,Washout,R", {}),
        ("id,period,trt,Sequence / 1,1,R,RT / 1,2,T,RT / 2,1,T,. / 2,2,R,.", {}),
        ("Sequence,Cohort,Site / RT,A,1 / TR,B,1", {"group_column": "Cohort"}),
        ("ID,Period 1,Period 2,TRT01A,TRT02A / 1,R,T,R,T / 2,T,R,T,R", {}),
        ("ID,TRTSEQP,Dose 1,Dose 2 / 1,RT,0,10 / 2,TR,10,0", {}),
        ("Period 1,Period 2,Dose / R,T,10 / T,R,10", {}),
        ("Period 1,Period 2,Age / R,T,31 / T,R,45", {}),
        ("ID,TRT01P,TRT02P,ARMCD,ACTARM / 1,R,T,RT,R-T / 2,T,R,TR,T-R", {}),
        ("Sequence,Notes / RT, / TR,new", {}),
        ("Sequence,N / Treatment: RT,1 / Treatment: TR,1", {}),
    ],
)
def test_an_ordinary_file_gets_no_warning(text, options):
    reading = read(text, **options)
    assert (spelled(reading.design), reading.warnings) == ("RT TR", ())


@pytest.mark.parametrize("heading", ["No.", "Number", "#", "Allocation"])
@pytest.mark.parametrize("counts", [(12, 12), (12, 10)])
def test_a_number_after_the_names_may_count_subjects(heading, counts):
    text = "Group,Period 1,Period 2,{} / 1,R,T,{} / 2,T,R,{}".format(heading, *counts)
    with pytest.raises(InputError, match=f"`count_column='{heading}'`"):
        read(text)
    assert read(text, count_column=heading).design.subjects == sum(counts)


@pytest.mark.parametrize("heading", ["Hospital", "Farm", "Cycle"])
def test_rows_that_come_again_under_a_group_are_not_merged_in_silence(heading):
    rows = (f"{k},{row}" for k in (1, 2) for row in ("1,1,R", "1,2,T", "2,1,T", "2,2,R"))
    text = " / ".join([f"{heading},Patient,Period,Treatment", *rows])
    assert f"`group_column='{heading}'`" in read(text).warnings[0]
    assert spelled(read(text, group_column=heading).design) == "RT RT TR TR"


def test_a_sequence_that_is_repeated_in_each_cycle_is_one_subject():
    text = "Subject,Cycle,Sequence / 1,1,RT / 1,2,RT / 2,1,TR / 2,2,TR"
    assert spelled(read(text).design) == "RT TR"


def test_a_missing_period_does_not_make_the_arm_vary_within_a_subject():
    text = "id,period,trt,ARM / 3,1,R,R-T / 1,1,R,R-T / 1,2,T,R-T / 2,1,T,T-R / 2,2,R,T-R"
    (warning,) = read(text).warnings
    assert "incomplete" in warning
