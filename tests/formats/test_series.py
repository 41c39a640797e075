"""In a wide table, `treatment_column` names the numbered columns that make up the treatments."""

import pytest
from design_text import read, spelled

from tcdesign import InputError

DOSES = (
    "ID,Drug 1,Dose 1,Drug 2,Dose 2,Drug 3,Dose 3,Dose unit / "
    "1,Placebo,,X,5,X,10,mg / 2,X,10,Placebo,,X,5,mg / 3,X,5,X,10,Placebo,,mg"
)
ADSL = "USUBJID,TRT01P,TRT02P,TRT01A,TRT02A / a,P,A,P,A / b,A,P,P,A / c,A,P,A,P"


def test_the_remedy_of_the_refusal_gives_the_doses():
    with pytest.raises(InputError, match="several with `treatment_column`"):
        read(DOSES)
    reading = read(DOSES, treatment_column="Drug 1,Dose 1")
    assert reading.design.labels == ("Placebo", "X 5", "X 10")
    assert reading.design.array.T.tolist() == [[0, 1, 2], [2, 0, 1], [1, 2, 0]]
    assert reading.warnings == ()


def test_a_column_without_a_number_holds_in_every_period():
    design = read(DOSES, treatment_column=["Drug 1", "Dose 1", "Dose unit"]).design
    assert design.labels == ("Placebo mg", "X 5 mg", "X 10 mg")


@pytest.mark.parametrize(("column", "plan"), [("TRT01P", "PA AP AP"), ("TRT02A", "PA PA AP")])
def test_any_column_of_a_series_chooses_the_planned_or_the_actual_treatments(column, plan):
    assert spelled(read(ADSL, treatment_column=column).design) == plan


def test_series_of_different_lengths_are_refused():
    text = "ID,Drug1,Drug2,Drug3,Dose1,Dose2 / 1,P,X,X,0,5 / 2,X,P,X,5,0"
    with pytest.raises(InputError, match="2 columns like 'Dose1', but 3 like 'Drug1'"):
        read(text, treatment_column="Drug1,Dose1")


def test_two_periods_are_not_joined_into_one_treatment():
    with pytest.raises(InputError, match="`period_order` lists all"):
        read(ADSL, treatment_column="TRT01P,TRT02P")


def test_numbered_factors_of_long_data_stay_factors():
    text = "ID,Period,Trt1,Trt2 / 1,1,P,a / 1,2,P,b / 2,1,P,b / 2,2,P,a"
    design = read(text, treatment_column="Trt1,Trt2", control="P a").design
    assert spelled(design) == "P aP b P bP a"


@pytest.mark.parametrize(
    "text",
    [
        "ID,Period 1,Period 2,Unit / 1,0,5,mg / 2,5,0,mg / 3,5,0,mg",
        "Sequence,Period 1,Period 2,Unit,N / 1,0,5,mg,1 / 2,5,0,mg,2",
        "ID,Period,Dose,Unit / 1,1,0, / 1,2,5,mg / 2,1,5,mg / 2,2,0, / 3,1,5,mg / 3,2,0,",
        "Unit,Period,Dose / a,1,0 / a,2,5 / b,1,5 / b,2,0 / c,1,5 / c,2,0",
        "Subject,Period,Dose / MG,1,0 / MG,2,5 / ML,1,5 / ML,2,0 / IU,1,5 / IU,2,0",
    ],
)
def test_a_column_unit_holds_subjects_unless_it_holds_the_doses_unit(text):
    assert read(text).design.array.T.tolist() == [[0, 1], [1, 0], [1, 0]]
