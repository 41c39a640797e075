"""Sequence strings are split where a person splits them."""

import pytest
from design_text import read, spelled


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("T1T2R|T2RT1", ["T1", "T2", "R"]),
        ("T10T2R|T2RT10", ["T10", "T2", "R"]),
        ("t1t2r|t2rt1", ["t1", "t2", "r"]),
        ("A0B / 0BA / BA0", ["A", "0", "B"]),
        ("PlaceboLowHigh / LowHighPlacebo", ["Placebo", "Low", "High"]),
        ("0-10-20 / 10-20-0", ["0", "10", "20"]),
        ("0-2.5-5 / 2.5-5-0", ["0", "2.5", "5"]),
        ("AB-1/AB-2/R / R/AB-1/AB-2", ["AB-1", "AB-2", "R"]),
        ("5 mg/kg-9 mg/kg-Placebo / Placebo-5 mg/kg-9 mg/kg", ["5 mg/kg", "9 mg/kg", "Placebo"]),
        (
            "Low dose-High dose-Placebo / Placebo-Low dose-High dose / High dose-Placebo-Low dose",
            ["Low dose", "High dose", "Placebo"],
        ),
    ],
)
def test_splits_sequence_strings(text, first):
    design = read(text).design
    assert [design.labels[cell] for cell in design.array[:, 0]] == first


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("1. P, A and B, A / 2. A, P, A and B / 3. A and B, A, P", ["P", "A and B", "A"]),
        ("X, fed then P / P then X, fed", ["X, fed", "P"]),
        (
            "Sequence,N / Group A - Group B - P,1 / P - Group A - Group B,1",
            ["Group A", "Group B", "P"],
        ),
        ("X: low,P / P,X: high / X: high,X: low", ["X: low", "P"]),
        ("Day 3-Day 1-P / P-Day 3-Day 1", ["Day 3", "Day 1", "P"]),
        ("A''-A'-P / P-A''-A'", ["A''", "A'", "P"]),
        ("P, A, then B / B, P, then A", ["P", "A", "B"]),
        ("P, x2, x4 / x4, P, x2 / x2, x4, P / P, x4, x2", ["P", "x2", "x4"]),
        ("Period 2: A, P, B / Period 1: P, A, P", ["P", "A"]),
        ("Arm 1: Day 1: P; Day 8: A / Arm 2: Day 1: A; Day 8: P", ["P", "A"]),
    ],
)
def test_a_link_or_a_count_may_be_part_of_a_label(text, first):
    design = read(text).design
    assert [design.labels[cell] for cell in design.array[:, 0]] == first


@pytest.mark.parametrize(
    ("text", "plan"),
    [
        ("TRTR/RTRT", "TRTR RTRT"),
        ("RA/AB/BR", "RA AB BR"),
        ("R-T1-T2/T1-T2-R/T2-R-T1", "RT1T2 T1T2R T2RT1"),
    ],
)
def test_slashes_part_the_sequences_of_a_single_line(text, plan):
    reading = read(text)
    assert (spelled(reading.design), reading.warnings) == (plan, ())


@pytest.mark.parametrize("text", ["PBO/LOW/MID", "R/T1/T2", "0/10/20", "PBO/PBL/PBH"])
def test_but_not_where_the_pieces_are_treatments(text):
    reading = read(text)
    assert set(reading.design.labels) == set(text.split("/"))
    assert "only one sequence" in reading.warnings[0]
