"""A subject is never taken for a title, a header or a note in silence, nor a count for a label."""

import io
import re
from itertools import permutations

import pytest
from design_text import read, spelled
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign import InputError, read_design

IDS = ["{}", "10{}", "S0{}", "01-00{}", "Subject {}"]
LABELS = ["012", "PAB", ("Placebo", "Low dose", "High dose"), ("P", "A", "A*")]


@pytest.mark.slow
@given(
    labels=st.sampled_from(LABELS),
    name=st.sampled_from(IDS),
    delimiter=st.sampled_from([",", "\t", "  ", " | "]),
    link=st.sampled_from([None, "-", " > "]),
    size=st.sampled_from([None, "n={}", "x{}", "{} pts"]),
    title=st.sampled_from(["", "Plan 2:\n", "Study XY-12, final\n\n"]),
    note=st.sampled_from(["", "\n\nP = placebo; A = drug A"]),
)
@settings(max_examples=300, derandomize=True)
def test_a_table_without_headings_keeps_every_subject(
    labels, name, delimiter, link, size, title, note
):
    plan, counts = list(map(list, permutations(labels))), [3, 1, 2, 2, 5, 4] if size else [1] * 6
    rows = []
    for number, (sequence, count) in enumerate(zip(plan, counts, strict=True), start=1):
        cells = [link.join(sequence)] if link else sequence
        rows.append([*cells, size.format(count)] if size else [name.format(number), *cells])
    try:
        design = read_design(
            io.StringIO(title + "\n".join(map(delimiter.join, rows)) + note)
        ).design
    except InputError:
        return
    expected = [each for each, count in zip(plan, counts, strict=True) for _ in range(count)]
    assert [[design.labels[x] for x in subject] for subject in design.array.T] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("01-001,0,1,2 / 01-002,2,0,1 / 01-003,1,2,0 / 01-004,0,2,1", "012 201 120 021"),
        ("AP / AA* / PA / PA* / A*A / A*P", "AP AA* PA PA* A*A A*P"),
        ('"R","T","n=2" / "T","R","n=1"', "RT RT TR"),
        ("| P | A | n=2 | / |---|---|---| / | A | P | n=1 |", "PA PA AP"),
        ("1,P-A,2 / 2,A-P,1", "PA PA AP"),
        ("Arm 1: P-A / Arm 2: A-P / Treatment P: sugar pill / Treatment A: new pill", "PA AP"),
        ("Jo wrote: / > 1. A - P (2 patients) / > 2. P - A (1 patient)", "AP AP PA"),
        ("Study XY-12, final /  / P-A / A-P / P-B", "PA AP PB"),
        ("Arm  V1  V2  N / 1  0  1  2 (67%) / 2  1  0  1 (33%)", "01 01 10"),
        ("Animal,Period 1,Period 2 / No.,(mg/kg),(mg/kg) / 7,0,3 / 8,3,0", "03 30"),
        (",Period 1,,Period 2, / Patient,Treatment,FEV1,Treatment,FEV1 / 1,P,2.1,A,2.3", "PA"),
        ("Arm;Per1;Per2 / 1;P;A / 2;A;P / P = placebo; A = drug A", "PA AP"),
        (
            "Phase,Group A (n=2),Group B (n=1) / Run-in,-,- / Period 1,A,P / Washout,-,- / "
            "Period 2,P,A",
            "AP AP PA",
        ),
    ],
)
def test_reads_as_a_person_would(text, expected):
    assert spelled(read(text).design) == expected


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ('Placebo Low dose / "Low dose" Top / Top Placebo / Placebo Top', "line 1.*left out"),
        ("Arm 1: P-A / see the annex / Arm 2: A-P", "line 2"),
        ("Arm 1: P-A / Arm 2: A-P / Number of subjects: 21", "says 'subjects ?: 21'"),
        (
            "sequence | Freq. Percent / P-A | 11 55.00 / A-P | 9 45.00 / Total | 20 100.00",
            "Total 20",
        ),
        ("R T R T / T R T R", "`rows='subjects'`"),
        ("Subject,Day 1,Week 1,Week 2 / 1,P,A,B / 2,A,B,P / 3,B,P,A", "'Day 1' holds treatments"),
        ("Group 1 (2M/2F): P A / Group 2 (2M/2F): A P", "may state numbers of subjects"),
        ("Cow,Period 1,Period 2 / 1 & 3,P,A / 2 & 4,A,P", "'Cow'.*may state numbers"),
        ("A square, replicated twice / Sequence,Per1,Per2 / 1,P,A / 2,A,P", "'replicated twice'"),
        ("Subjects,Per1,Per2 / 3,P,A / 5,A,P / 6,A,P / 9,P,A", "may or may not count"),
        ("ID,Dose,Per1,Per2 / 1,10,P,Z / 2,10,Z,P / 3,20,P,Z / 4,20,Z,P", "'Dose' varies"),
        ("Placebo-AZD-123 / AZD-123-Placebo", "'AZD' only occurs beside '123'"),
        ("Sequence 1: P, A, B\tok / Sequence 2: A, B, P / Sequence 3: B, P, A", "'B ok'"),
    ],
)
def test_what_may_be_lost_is_named(text, doubt):
    try:
        said = " ".join(read(text).warnings)
    except InputError as error:
        said = str(error)
    assert re.search(doubt, said), said


def test_a_last_column_of_counts_and_shares_is_no_period():
    with pytest.raises(InputError, match="`count_column='4'`"):
        read("P  A  B  7 (25%) / A  B  P  7 (25%) / B  P  A  8 (29%) / P  B  A  6 (21%)")


def test_long_data_with_a_row_for_each_sequence_and_period_takes_its_counts():
    text = "Sequence,n,Period,Treatment / 1,2,1,P / 1,2,2,A / 2,1,1,A / 2,1,2,P"
    assert "`count_column='n'`" in read(text, subject_column="Sequence").warnings[0]
    assert spelled(read(text, subject_column="Sequence", count_column="n").design) == "PA PA AP"


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        (
            "ID,P1 Drug,P1 Dose,P2 Drug,P2 Dose / 1,P,0,Z,10 / 2,Z,20,P,0",
            {"period_order": "P1 Drug,P2 Drug"},
            "'P1 Dose' varies",
        ),
        (
            "USUBJID,EXSEQ,EXTRT / 1,1,P / 1,2,P / 1,3,A / 2,1,A / 2,2,A / 2,3,P",
            {"period_column": "EXSEQ"},
            "no one changes treatment",
        ),
        ("ID,Per1,Per2 / 1,Placebo,A / 2,A,PBO", {"control": "Placebo"}, "much like"),
    ],
)
def test_an_option_does_not_silence_another_doubt(text, options, doubt):
    assert any(doubt in warning for warning in read(text, **options).warnings)
