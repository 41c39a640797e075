"""Remarks, counts and frames beside the sequences are never taken as treatments, nor lost."""

import io
from itertools import permutations

import pytest
from design_text import read, spelled
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import InputError, read_design

TABLE = 'Sequence,Period 1,Period 2,Enrolled / 1,P,A,"{}" / 2,A,P,"{}"'


@pytest.mark.parametrize(
    "text",
    [
        "Sequence 1: P, A, B, sentinel / Sequence 2: A, B, P, late / Sequence 3: B, P, A, ok",
        "P → A → B\tok / A → B → P\tok / B → P → A\tok",
        "Sequence 1: P, A (late) / Sequence 2: A, P (ok)",
        "ABP,first / BPA,second cohort / PAB,late",
        "1,P,A,ok / 2,A,P,vomited / 3,P,A,ok / 4,A,P,ok",
    ],
)
def test_remarks_are_refused_as_remarks(text):
    with pytest.raises(InputError, match="remarks") as error:
        read(text)
    assert "control" not in str(error.value)


@pytest.mark.slow
def test_headings_confirm_a_last_period_with_its_own_treatments():
    text = "Subject,Period 1,Period 2,Period 3 / 1,P,A,Low / 2,A,P,High"
    assert spelled(read(text).design) == "PALow APHigh"


@pytest.mark.parametrize(
    "cells",
    [("2 (67%)", "1 (33%)"), ("101, 103", "102"), ("1-2", "3")],
)
def test_an_unknown_column_that_may_count_is_refused_until_it_is_named(cells):
    text = TABLE.format(*cells)
    with pytest.raises(InputError, match="`count_column='Enrolled'`"):
        read(text)
    assert spelled(read(text, count_column="Enrolled").design) == "PA PA AP"
    assert spelled(read(text, count_column="none").design) == "PA AP"


@pytest.mark.parametrize(
    "cells",
    [("101-106", "201-206"), ("M1 M2 M3", "M4 M5"), ("twelve", "Twenty-four"), ("6/6", "6/6")],
)
def test_other_counts_and_lists_of_ids_are_not_passed_over(cells):
    with pytest.raises(InputError, match="numbers of subjects, or a list of IDs"):
        read(TABLE.format(*cells))


@pytest.mark.parametrize("cells", [("6 M, 6 F", "5 M, 6 F"), ("about ten", "about ten")])
def test_other_unexplained_numbers_are_named_in_a_warning(cells):
    assert "`count_column='Enrolled'`" in read(TABLE.format(*cells)).warnings[0]


@pytest.mark.parametrize("text", ["PA (2) / AP (1)", "1. P, A (2) / 2. A, P (1)", "PA: 2 / AP: 1"])
def test_a_bare_number_after_each_string_counts_its_subjects(text):
    assert spelled(read(text).design) == "PA PA AP"


@pytest.mark.parametrize("text", ["P-X (10) / P-X (20)", "P-X (10) / X (20)-P / X (10)-X (20)"])
def test_a_bare_number_may_be_a_dose(text):
    assert read(text).design.labels == ("P", "X (10)", "X (20)")


def test_bare_numbers_that_count_up_are_no_counts():
    with pytest.raises(InputError):
        read("PAB (1) / ABP (2) / BPA (3)")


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
    with pytest.raises(InputError, match="`count_column='Started'`"):
        read(text)
    assert spelled(read(text, count_column="Started").design) == "PA PA AP"


@pytest.mark.parametrize(
    "names", [("Rats 1-6", "Rats 7-10"), ("Cows 1, 3, 5", "Cows 2"), ("Arm 1 (1-4)", "Arm 2 (5-8)")]
)
def test_names_that_list_ids_are_not_one_subject_each(names):
    text = "{}: P, A / {}: A, P".format(*names)
    with pytest.raises(InputError, match="may state numbers of subjects"):
        read(text)
    assert spelled(read(text, count_column="none").design) == "PA AP"


def test_ids_with_a_site_are_single_subjects():
    assert spelled(read("Subject 01-001: P, A / Subject 01-002: A, P").design) == "PA AP"


def test_a_number_after_a_name_is_refused_until_it_is_named():
    text = "Group,Period 1,Period 2 / A (2),P,A / B (1),A,P"
    with pytest.raises(InputError, match="`count_column='Group'`"):
        read(text)
    assert spelled(read(text, count_column="Group").design) == "PA PA AP"


def test_a_share_without_its_sign_is_never_the_count():
    with pytest.raises(InputError, match="not a plain whole number"):
        read(TABLE.format("2 (67)", "1 (33)"), count_column="Enrolled")


@pytest.mark.parametrize(
    "text",
    [
        "Sequence 1: P, A / Sequence 2: A, P / 12 subjects per sequence",
        "Six patients are randomised to each arm / Arm,Period 1,Period 2 / 1,P,A / 2,A,P",
        "Sequence,Period 1,Period 2 / 1,P,A / 2,A,P / n = 12 per sequence",
    ],
)
def test_a_size_in_a_note_is_not_lost_in_silence(text):
    reading = read(text)
    assert spelled(reading.design) == "PA AP"
    assert any("counts as one subject" in warning for warning in reading.warnings)


@pytest.mark.parametrize("word", ["pts", "mice"])
def test_a_count_with_its_noun(word):
    assert spelled(read(TABLE.format(f"2 {word}", f"1 {word}")).design) == "PA PA AP"


@pytest.mark.parametrize("top", [("High", "Highest"), ("100 mg", "400 mg")])
def test_an_escalation_may_end_on_doses_of_its_own(top):
    text = "Placebo,Low,{0} / Low,Placebo,{1} / Placebo,Mid,{0} / Low,Mid,{1}".format(*top)
    reading = read(text)
    assert set(reading.design.labels) == {"Placebo", "Low", "Mid", *top}
    assert reading.warnings


DOSES = (
    "id,drug_1,{0}_1,drug_2,{0}_2,drug_3,{0}_3 / 1,N,4,P,0,N,8 / 2,P,0,N,8,N,4 / 3,N,{1},N,8,P,0"
)


@pytest.mark.parametrize(
    "heading", ["dose_mg", "dose_mmol", "Dose µg", "dose_IU", "dose_mg_per_kg"]
)
def test_a_dose_in_any_unit_beside_each_period_is_not_passed_over(heading):
    with pytest.raises(InputError, match=f"'{heading}_1' varies"):
        read(DOSES.format(heading, 4))


def test_unknown_columns_that_tell_all_repeats_apart_are_doubted():
    [warning] = read(DOSES.format("scoops", 4)).warnings
    assert "'scoops_1' varies within the treatments of 'drug_1'" in warning
    assert not read(DOSES.format("score", 8)).warnings


@pytest.mark.parametrize("name", ["20{}", "00{}", "S0{}", "01-00{}"])
@pytest.mark.parametrize("row", ["{}", "{},{}", "| {} | {} |"])
def test_ids_are_not_split_into_treatments(name, row):
    lines = [row.format(name.format(k), 1 + k % 3) for k in (3, 1, 2, 4, 6, 7, 8)]
    with pytest.raises(InputError):
        read(" / ".join(lines))


def test_an_allocation_below_its_key_is_refused_as_ids():
    key = "|Sequence|Period 1|Period 2| / |1|Placebo|Low| / |2|Low|Placebo| /  / |Subject|Sequence|"
    with pytest.raises(InputError, match="count up as subject IDs do"):
        read(key + "".join(f" / |20{k}|{1 + k % 2}|" for k in range(1, 9)))


def test_a_plan_in_its_natural_order_is_not_taken_for_ids():
    pairs = [f"{a}{b}" for a in range(6) for b in range(6)]
    reading = read(" / ".join(pairs))
    assert spelled(reading.design) == " ".join(pairs) and not reading.warnings
    few = read("01 / 02 / 03 / 04 / 05")
    assert spelled(few.design) == "01 02 03 04 05" and "subject IDs" in few.warnings[0]


@pytest.mark.slow
@given(
    name=st.sampled_from(["{}", "S0{}", "Subject {}"]),
    link=st.sampled_from([None, "-", " / ", " → ", ", then "]),
    delimiter=st.sampled_from([";", "\t", " | "]),
    notes=st.lists(st.sampled_from(["", "", "ok", "late"]), min_size=6, max_size=6),
    title=st.sampled_from(["", "Study XY-12, final\n"]),
)
def test_a_column_of_notes_with_gaps_does_not_make_a_table_a_list(
    name, link, delimiter, notes, title
):
    plan = list(permutations(["Placebo", "5 mg", "10 mg"]))
    rows = [["ID", "Weight", *(["ARM"] if link else ["Week 1", "Week 2", "Week 3"]), "Notes"]]
    for k, (sequence, note) in enumerate(zip(plan, notes, strict=True), start=1):
        rows.append([name.format(k), f"7{k}", *([link.join(sequence)] if link else sequence), note])
    design = read_design(io.StringIO(title + "\n".join(map(delimiter.join, rows)))).design
    assert [tuple(design.labels[x] for x in subject) for subject in design.array.T] == plan


def test_counts_that_happen_to_rise_by_one_are_not_taken_for_row_numbers():
    assert "`count_column='Enrolled'`" in read(TABLE.format(6, 7)).warnings[0]
    assert not read(TABLE.format(1, 2)).warnings and not read(TABLE.format(101, 102)).warnings


@pytest.mark.parametrize("heading", ["Sequence", "Sequence string"])
def test_a_heading_confirms_strings_that_count_up(heading):
    text = " / ".join([f"Sex,{heading}", *(f"F,1-0-{k}" for k in range(1, 6))])
    assert spelled(read(text, sequence_column=heading).design) == "101 102 103 104 105"
