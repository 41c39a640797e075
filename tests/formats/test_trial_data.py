"""The values of responses and covariates, in each form that people keep them."""

import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import InputError, read_trial

TREATMENTS = [[0, 1], [1, 0], [0, 1], [1, 0]]
VALUES = [[1.5, 2.25], [3, np.nan], [5.5, 6], [7.5, 8]]


def read(text, *columns, **options):
    return read_trial(io.StringIO(text), *(columns or ["AUC"]), **options)


def long(cells, delimiter=";"):
    """Long data with these eight values."""
    rows = zip("11223344", "12121212", "RTTRRTTR", cells, strict=True)
    return "\n".join(map(delimiter.join, [("Subject", "Period", "Treatment", "AUC"), *rows]))


def wide(header, *middles):
    ends = "1.5,2.25", "3,", "5.5,6", "7.5,8"
    return "\n".join([header, *(f"{k + 1},{middles[k % 2]},{x}" for k, x in enumerate(ends))])


FORMS = {
    "long": (long(["1.5", "2.25", "3", "NA", "5.5", "6", "7.5", "8"], ","), "auc"),
    "decimal commas": (long(["1,5", "2,250", "3", "", "5,5", "6", "7,5", "8,"]), "AUC"),
    "quoted commas": (long(['"1,5"', '"2,25"', "3", ".", '"5,5"', "6", '"7,5"', "8"], ","), "AUC"),
    "exponents": (long(["15e-1", "0.225E+1", "+3", "", "5.5", "6e0", "7.5", "8"], "\t"), "AUC"),
    "wide, by its stem": (wide("Subject,Period 1,Period 2,AUC1,AUC2", "R,T", "T,R"), "AUC"),
    "wide, by one column": (wide("Subject,Trt1,Trt2,AUC 1,AUC 2", "R,T", "T,R"), "AUC 2"),
    "sequences": (wide("Subject,Sequence,AUC_1,AUC_2", "RT", "TR"), "AUC"),
    "periods of values": (wide("Subject,Sequence,Period 1,Period 2", "RT", "TR"), "Period"),
    "by treatment": (
        "Subject,Sequence,AUC_T,AUC_R\n1,RT,2.25,1.5\n2,TR,3,\n3,RT,6,5.5\n4,TR,7.5,8",
        "AUC",
    ),
    "no periods": (
        "Subject,Sequence,Treatment,AUC\n1,RT,T,2.25\n1,RT,R,1.5\n2,TR,T,3\n2,TR,R,\n3,RT,R,5.5\n"
        "3,RT,T,6\n4,TR,R,8\n4,TR,T,7.5",
        "AUC",
    ),
    "repeated rows": (
        long(["1.5", "2.25", "3", "", "5.5", "6", "7.5", "8"]) + "\n4;2;R;8\n1;1;R;",
        "AUC",
    ),
}


@pytest.mark.parametrize(("text", "name"), FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_trial(text, name):
    data = read(text, name)
    assert (data.labels, data.ids, data.treatments.tolist()) == (
        ("R", "T"),
        tuple("1234"),
        TREATMENTS,
    )
    (column,) = data.responses.values()
    np.testing.assert_array_equal(column.values, VALUES)


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal", "expected"),
    [
        (["1,234", "987"], ";", None, [1.234, 987]),
        (["1,234", "987"], "\t", "point", [1234, 987]),
        (["1,234", "987.5"], ";", None, [1234, 987.5]),
        (["1.234", "987,5"], ";", None, [1234, 987.5]),
        (["1.234,5", "1 000"], ";", None, [1234.5, 1000]),
        (["1,234,567", "−2"], ";", None, [1234567, -2]),
        (["1.234", "987"], ",", None, [1.234, 987]),
        (["0,123", "1,234"], "\t", None, [0.123, 1.234]),
    ],
)
def test_the_column_as_a_whole_settles_the_decimal_mark(cells, delimiter, decimal, expected):
    data = read(long(cells * 4, delimiter), decimal=decimal)
    assert data.responses["AUC"].values[0].tolist() == expected


@given(st.lists(st.floats(-1e6, 1e6), min_size=8, max_size=8), st.integers(1, 6))
def test_decimal_commas_give_the_numbers_that_points_do(numbers, decimals):
    cells = [f"{x:.{decimals}f}" for x in numbers]
    for text in long(cells, ","), long(cells).replace(".", ","):
        assert read(text).responses["AUC"].values.ravel().tolist() == list(map(float, cells))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (long(["1", "2", "<LLOQ", *"45678"]), "line 4: 'AUC' is '<LLOQ', which is no number"),
        (long(["1", "2", "3", "<0.5", *"5678"]), "line 5: 'AUC' is '<0.5'"),
        (long(["inf", *"2345678"]), "line 2: 'AUC' is 'inf'"),
        (long(["1e400", *"2345678"]), "line 2: .* too far from 1"),
        (long(["1,5", "2.5", *"345678"]), "line 2: .* decimal comma, but line 3"),
        (long(["1,234", *"2345678"], "\t"), "line 2: .* for decimals or for thousands"),
        (long(["1.234", *"2345678"]), "line 2: .* for decimals or for thousands"),
        (
            long("12345678") + "\n2;1;T;9",
            "line 10: subject 2 has another 'AUC' in period 1 on line 4",
        ),
        (wide("Subject,Sequence,AUC,Cmax", "RT", "TR"), "one of 2 numbered columns"),
        (wide("Subject,Sequence,AUC_T,AUC_R", "RTT", "TRR"), "a subject gets one twice"),
        (long("12345678").replace("AUC", "Cmax"), "no column is 'AUC'"),
        ("RT|TR", "the file has none"),
    ],
)
def test_a_value_that_cannot_be_used_is_an_error_that_names_its_row(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_column_is_named_once_and_has_no_other_role():
    with pytest.raises(InputError, match="named twice"):
        read(long("12345678"), "AUC", "auc")
    with pytest.raises(InputError, match="holds the subjects, the periods or the treatments"):
        read(long("12345678"), "AUC", "Period")


@pytest.mark.parametrize("heading", ["Count", "Time", "Dose", "N"])
def test_a_response_is_not_taken_for_what_its_heading_might_mean(heading):
    data = read(long("21122112").replace("AUC", heading), heading)
    assert len(data.ids) == 4 and not data.warnings


def test_a_wide_covariate_is_one_column_or_one_for_each_period():
    text = wide("Subject,Sequence,Sex,Base1,Base2,AUC1,AUC2", "RT,F,1,2", "TR,m,3,4")
    data = read(text, "AUC", ["Sex", "Base"])
    sex, base = data.covariates.values()
    assert sex.levels == ("F", "m") and sex.values.tolist() == [[0, 0], [1, 1]] * 2
    assert base.values.tolist() == [[1, 2], [3, 4]] * 2


def test_a_washouts_value_is_named_and_not_parsed():
    data = read(long("12345678") + "\n1;Washout;;<LLOQ")
    assert data.responses["AUC"].untreated_rows == (10,)


def test_two_sheets_with_one_design_and_other_values_must_be_chosen_between(tmp_path):
    book = openpyxl.Workbook()
    for title, cells in ("Parent", "12345678"), ("Metabolite", "87654321"):
        sheet = book.create_sheet(title)
        for line in long(cells).splitlines():
            sheet.append(
                [
                    float(x) / 8 if k == 3 and x.isdigit() else x
                    for k, x in enumerate(line.split(";"))
                ]
            )
    book.save(path := tmp_path / "pk.xlsx")
    with pytest.raises(InputError, match="choose with `sheet`"):
        read_trial(path, "AUC")
    assert read_trial(path, "AUC", sheet="Metabolite").responses["AUC"].values[0, 1] == 0.875


def by_treatment(labels, headings):
    """The four subjects, with a column for each treatment."""
    a, b = labels
    rows = f"1,{a},{b},1.5,2.25", f"2,{b},{a},,3", f"3,{a},{b},5.5,6", f"4,{b},{a},8,7.5"
    return "\n".join([f"Subject,Period1,Period2,{headings}", *rows])


def values(data):
    (column,) = data.responses.values()
    return column.values


def test_doses_in_the_headings_are_treatments_and_no_periods():
    np.testing.assert_equal(values(read(by_treatment(["0", "10"], "AUC_0,AUC_10"))), VALUES)


@pytest.mark.parametrize("labels", [("1", "2"), ("I", "II")])
def test_headings_that_fit_periods_and_treatments_alike_are_warned_of(labels):
    data = read(by_treatment(labels, "AUC_{},AUC_{}".format(*labels)), control=labels[0])
    assert any("are taken as periods, though" in each for each in data.warnings)


@pytest.mark.parametrize("headings", ["AUC1,AUC2", "AUC 4,AUC 8"])
def test_responses_keep_to_their_treatments_in_another_order_of_the_periods(headings):
    text = wide(f"Subject,Period1,Period2,{headings}", "R,T", "T,R")
    data = read(text, period_order=["Period2", "Period1"])
    np.testing.assert_equal(data.treatments, np.fliplr(TREATMENTS))
    np.testing.assert_equal(values(data), np.fliplr(VALUES))


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_points_that_may_mark_thousands_are_asked_about(delimiter):
    with pytest.raises(InputError, match="for decimals or for thousands"):
        read(long(["900", "1.080", "950", "1.120", "870", "1.010", "990", "1.200"], delimiter))
