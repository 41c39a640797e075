"""Titles, notes and side remarks are left out of every layout, but never what they say of n."""

import io

import pytest
from design_text import read, spelled
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from tcdesign import InputError, read_design

PLAN = ["PAB", "ABP", "BPA", "PBA"]
LAYOUTS = {
    "strings": PLAN,
    "list": [f"Arm {k + 1}: {', '.join(x)}" for k, x in enumerate(PLAN)],
    "roman list": [
        f"{k}. {'-'.join(x)}" for k, x in zip(["i", "ii", "iii", "iv"], PLAN, strict=True)
    ],
    "lettered list": [f"{k}. {' > '.join(x)}" for k, x in zip("WXYZ", PLAN, strict=True)],
    "matrix": ["\t".join(x) for x in PLAN],
    "table": [
        "Arm,Period 1ᵃ,Period 2,Period 3",
        *(f"{k + 1},{','.join(x)}" for k, x in enumerate(PLAN)),
    ],
    "spaced table": ["Arm Per1 Per2 Per3", *(f"{k + 1} {' '.join(x)}" for k, x in enumerate(PLAN))],
    "drawn table": ["┌───┬───┬───┐", *(f"│ {' │ '.join(x)} │" for x in PLAN), "└───┴───┴───┘"],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("title", [[], ["Dosing plan of the second study"]])
@pytest.mark.parametrize("notes", [[], ["Note: doses are given with water."]])
def test_a_title_and_a_note_are_left_out(layout, title, notes):
    reading = read("\n".join(title + LAYOUTS[layout] + notes))
    assert spelled(reading.design).split() == PLAN


@pytest.mark.slow
@given(
    layout=st.sampled_from(list(LAYOUTS)),
    size=st.sampled_from(["Three subjects", "6 healthy volunteers", "n = 4", "twelve rats"]),
    wording=st.sampled_from(["{} will get every order below", "# Orders ({})", "Note: {} in all"]),
    above=st.booleans(),
)
@settings(max_examples=100, derandomize=True)
def test_a_stated_number_of_subjects_is_never_lost_in_silence(layout, size, wording, above):
    lines = [wording.format(size), *LAYOUTS[layout]]
    try:
        reading = read("\n".join(lines if above else lines[1:] + lines[:1]))
    except InputError:
        return
    assert any("counts as one subject" in warning for warning in reading.warnings)


def test_a_number_of_subjects_that_the_rows_bear_out_needs_no_warning():
    assert not read("Four subjects took part in it / PA / AP / PA / AP").warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Group I (2 patients) / o Period 1: P / o Washout: 7 days / o Period 2: A / "
            "Group II (1 patient) / o Period 1: A / o Washout: 7 days / o Period 2: P",
            "PA PA AP",
        ),
        ("Period 1: P / Period 2: A / Period 1: A / Period 2: P", "PA AP"),
        (
            "Subjects in Sequence 1 (N=2) will receive P in Period 1 followed by A in Period 2. / "
            "Subjects in Sequence 2 (N=1) will receive A in Period 1 followed by P in Period 2.",
            "PA PA AP",
        ),
        (
            "Experimental: P First, Then A (2 participants) / "
            "Participants received P for 4 weeks. After a washout they received A for 4 weeks. / "
            "Experimental: A First, Then P (1 participant) / "
            "Participants received A for 4 weeks. After a washout they received P for 4 weeks.",
            "PA PA AP",
        ),
        ("ID,Per1,Per2 / 1,P,A / 2,A,P / 3,P,—ᵃ", "PA AP"),
        ("Table 2 Plan for two / S1: P => A x2 / S2: A => P x1", "PA PA AP"),
        (
            ",S1,S2,S3 / Period 1,P,A,P / Period 2,A,P,A / Count (planned),2,1,1",
            "PA PA AP PA",
        ),
        ("Arm 1: P, 30-minute washout, then A / Arm 2: A, 30-minute washout, then P", "PA AP"),
        ("Arm  Period 1  Washout*  Period 2 / 1  P  ≥ 72 h  A / 2  A  ≥ 72 h  P", "PA AP"),
        ("Arm 1: Treatment PAB / Arm 2: Treatment ABP / Arm 3: Treatment BPA", "PAB ABP BPA"),
        ("ID   Sequence / 1   PA / 2   AP / Checked by: ____   Date: ____", "PA AP"),
        ("1 P → A / 2 A → P / 3 P → B", "PA AP PB"),
        ("P, then First dose / First dose, then P", "PFirst dose First doseP"),
        ("I. P -> A, n = 2 / II. A -> P, n = 1", "PA PA AP"),
        ("[1] P, A, B / [2] A, B, P / [3] B, P, A", "PAB ABP BPA"),
        ("ID,ARM / 1,Sequence RTRT / 2,Sequence TRTR", "RTRT TRTR"),
        ("Arm,Planned Nᵃ,Per1,Per2 / 1,2,P,A / 2,1,A,P", "PA PA AP"),
        ("ID,Per1,Per2,Per3 / 1,A†,B,P / 2,B†,P,A‡ / 3,P†,A,B", "ABP BPA PAB"),
        (
            "Phase of study,Sequence 1,Sequence 2 / Number of subjects,2,1 / Period 1,P,A / "
            "Washout,7 d,7 d / Period 2,A,P / Washout,7 d,7 d / Period 3,B,B",
            "PAB PAB APB",
        ),
        ("- 2 pts on P -> A / - 1 pts on A -> P", "PA PA AP"),
        ("1. P, A, and then 1,000 mg / 2. 1,000 mg, P, and then A", "PA1,000 mg 1,000 mgPA"),
        ("Sequence\tn (%) / P-A\t2 (66.7) / A-P\t1 (33.3) / Overall\t3 (100.0)", "PA PA AP"),
        ("Arm Period 1 Period 2 No. of subjects / 1 P A 2 / 2 A P 1 / P: placebo", "PA PA AP"),
        ("|Seq|Weeks 1-2|Weeks 5-6|*n*| / |1|P|A|2| / |2|A|P|1| / |**Total**|||**3**|", "PA PA AP"),
        (
            "Table 2: Part A / \tSequence 1 (n=2)\tSequence 2 (n=1) / Period 1\tP\tA / "
            "Period 2\tA\tP / Period 3\tB\tB",
            "PAB PAB APB",
        ),
        ("id,visit,trt / 1,Period 2 Day 1,P / 1,Period 1 Day 1,A / 1,Period 1 Day 7,A", "AP"),
        (",S1,S2,S3 / Period 1,P,A,P / Washout,7 d,7 d,7 d / Period 2,A,P,A", "PA AP PA"),
    ],
)
def test_reads_as_a_person_would(text, expected):
    assert spelled(read(text).design) == expected


@pytest.mark.parametrize(
    ("text", "denial"),
    [
        ("ID,Per1,Per2,Status / 1,P,A,Completed / 2,A,P,Completed / 3,A,P,Not used", "Not used"),
        ("ID,Per1,Per2,SAFFL / 1,P,A,Y / 2,A,P,N", "N"),
        ("USUBJID,VISIT,ECTRT,ECOCCUR / 1,1,P,Y / 1,2,A,Y / 2,1,A,Y / 2,2,P,N", "N"),
        (
            "id,period,trt,comment / 1,1,P, / 1,2,A, / 2,1,A, / 2,2,P,withdrew first",
            "withdrew first",
        ),
    ],
)
def test_a_column_that_denies_a_treatment_is_named(text, denial):
    assert any(f"says {denial!r}, yet" in warning for warning in read(text).warnings)


def test_a_denial_beside_no_treatment_adds_no_warning():
    (warning,) = read("ID,Per1,Per2,SAFFL / 1,P,A,Y / 2,A,P,Y / 3,,,N").warnings
    assert "no treatment" in warning


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("P,A,B / A,B,P / see the annex / B,P,A / P,B,A", "line 3"),
        (",S1,S2,S3 / Period 1,P,A,P / Period 2,A,P,A / Extension,X,X,X", "'Extension'"),
    ],
)
def test_a_row_left_out_from_within_the_plan_is_named(text, doubt):
    assert any(doubt in warning for warning in read(text).warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "Subjects will be assigned to one of the sequences (ABP, BPA or PAB) in a 1:1:1 ratio.",
            "mostly running text",
        ),
        (
            "ID Per1 Per2 / 1 P A / 2 A P / Listing 16 continued / 3 P A / 4 A P",
            "Listing.*shares no treatment",
        ),
        ("IDs,Per1,Per2 / 101-106,P,A / 107-110,A,P / [1] Blinded.,,", "list of IDs"),
        ("<div> / <table><tr><td>P</td></tr></table>", "a web page"),
    ],
)
def test_refuses_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_sheet_of_codes_is_not_taken_for_a_plan_that_lacks_a_control():
    book, stream = Workbook(), io.BytesIO()
    for row in ("Code,Treatment", "A,Placebo", "B,Low", "C,High"):
        book.active.append(row.split(","))
    plan = book.create_sheet("Plan")
    for row in ("Subject,Period 1,Period 2", "1,A,B", "2,B,C", "3,C,A"):
        plan.append(row.split(","))
    book.save(stream)
    with pytest.raises(InputError, match=r"Sheet, Plan hold designs.*`sheet`"):
        read_design(io.BytesIO(stream.getvalue()))
    design = read_design(io.BytesIO(stream.getvalue()), sheet="Plan", control="A").design
    assert spelled(design) == "AB BC CA"


@pytest.mark.parametrize("bullet", ["•", "\uf0b7", "\uf0a7", "-", "–", "*", "o"])
@pytest.mark.parametrize("name", ["", "Sequence {}: "])
@pytest.mark.parametrize("link", [", ", " → ", ", then "])
def test_a_list_from_a_word_processor_has_a_tab_after_each_bullet(bullet, name, link):
    lines = (name.format(k) + link.join(x) for k, x in enumerate(["PAB", "ABP", "BPA"], start=1))
    reading = read("\n".join(f"{bullet}\t{line};" for line in lines))
    assert spelled(reading.design) == "PAB ABP BPA" and not reading.warnings


def test_a_dash_before_further_cells_is_a_missing_period_and_no_bullet():
    reading = read("P\tA\tB / A\tB\tP / -\tP\tA / B\tP\tA / P\tB\tA")
    assert spelled(reading.design) == "PAB ABP BPA PBA" and "incomplete" in reading.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "No.,Period 1,,Period 2, / ,Kit,Treatment,Kit,Treatment / 1,47,P,61,A / 2,48,A,62,P",
        "Study ID,BMI,Phase 1,Phase 2 / W1,24.7,P,A / W2,29,A,P",
        "Participant,Age,Diet order / 1,62,P - A / 2,46,A - P",
        "Order,Diet period 1,Break,Diet period 2 / 1,P,2 wk,A / 2,A,2 wk,P",
        "Animal,Dosing session,Test item / 1,1,P / 1,2,A / 2,1,A / 2,2,P",
        "Obs Subject Sequence Period1 Period2 / 1 11 PA P A / 2 12 AP A P / A = Test P = Placebo",
    ],
)
def test_columns_and_notes_beside_the_treatments_are_passed_over(text):
    assert spelled(read(text).design) == "PA AP"
