"""Text whose spaces may separate cells, or words, or whole sequences."""

import io

import pytest

from tcdesign import InputError, read_design


def read(text, **options):
    return read_design(io.StringIO(text), **options)


def sequences(reading):
    return [[reading.design.labels[x] for x in subject] for subject in reading.design.array.T]


@pytest.mark.parametrize("name", ["Sequence {}: ", "S{}: ", "Cohort {} = ", "Arm {} (n=1): "])
@pytest.mark.parametrize("gap", [" ", "     ", "\t"])
@pytest.mark.parametrize("link", ["", "-", ", "])
def test_a_list_set_in_two_columns_keeps_both(name, gap, link):
    plan = ["ABP", "APB", "BPA", "BAP", "PAB", "PBA"]
    items = [name.format(k + 1) + link.join(x) for k, x in enumerate(plan)]
    text = "\n".join(gap.join(items[k : k + 2]) for k in (0, 2, 4))
    assert sequences(read(text)) == list(map(list, plan))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Baseline Baseline\nPlacebo Placebo\nDrug Placebo\nDrug Drug",
            [["Baseline"] * 2, ["Placebo"] * 2, ["Drug", "Placebo"], ["Drug"] * 2],
        ),
        ("1) Placebo - 2) Low\n1) Placebo - 2) Low", [["1) Placebo", "2) Low"]] * 2),
        ("1) Placebo - Low\n1) Low - Placebo", [["Placebo", "Low"], ["Low", "Placebo"]]),
        (
            "1 2 / 0\n2 2 / 1\n3 0 / 1\n4 1 / 2\n5 0 / 2",
            [*map(list, ["20", "21", "01", "12", "02"])],
        ),
        ("Sequence,V1,V2\n101,R,T\n102,T,R", [["R", "T"], ["T", "R"]]),
        (
            "Placebo  Group A  Group B\nGroup A  Group B  Placebo\nGroup B  Placebo  Group A\n"
            "Placebo  Group B  Group A\nPrepared by the data unit",
            [
                ["Placebo", "Group A", "Group B"],
                ["Group A", "Group B", "Placebo"],
                ["Group B", "Placebo", "Group A"],
                ["Placebo", "Group B", "Group A"],
            ],
        ),
        (
            "Schedule\nSubject No.   Period I   Period II\n01   T   R\n02   R   T\n03   R   T",
            [["T", "R"], ["R", "T"], ["R", "T"]],
        ),
    ],
)
def test_reads_as_a_person_would(text, expected):
    assert sequences(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1: ABP  4: APB\n2: BPA  5: BAP\n3: PAB  6: PBA", "two sequences"),
        ("Folge 1: ABP  Folge 3: APB\nFolge 2: BPA  Folge 4: BAP", "two sequences"),
        ("Plan of study 12\n101 0;1;2\n102 2;3;0\n103 0;3;2\n104 1;0;3\n105 1;2;3", "period 1"),
        ("Dosing plan of study 12\nR A B R A B\nA B R B R A\nB R A A B R", "line 1 has 5"),
    ],
)
def test_refuses_to_take_treatments_for_names(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Placebo Low dose High dose\nLow dose High dose Placebo", "only occurs beside"),
        ("a) low b) high Placebo\nPlacebo a) low b) high", "only occurs beside"),
        ("Control-AB-2-AB-1\nAB-1-AB-2-Control\nAB-2-Control-AB-1", "only occurs beside"),
        ("Placebo-Low-High", "only one sequence"),
        ("Size: 10\nSize: 10\nSize: 10", "only one sequence"),
    ],
)
def test_warns_of_a_label_that_may_have_been_cut(text, doubt):
    assert any(doubt in warning for warning in read(text).warnings)


def test_a_cyclic_plan_is_not_taken_for_cut_labels():
    assert not read("Placebo Low High Placebo Low High\nLow High Placebo Low High Placebo").warnings
