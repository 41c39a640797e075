import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from tcdesign.formats.reading.read import read_design, read_observations
from tcdesign.model.errors import InputError

LONG = "Subject,Period,Treatment\n"


def subjects(text, **options):
    seen = read_observations(io.StringIO(text), **options).observations
    return ["-".join([*seen.labels, "?"][cell] for cell in row) for row in seen.array.T]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Subject,Period 1,Period 2,Period 3\n1,P,A,\n2,A,NA,B\n3,.,P,A", "P-A-? A-?-B ?-P-A"),
        (LONG + "1,1,P\n2,2,A\n3,3,B\n3,1,A", "P-?-? ?-A-? A-?-B"),
        ("Subject,Sequence\n1,PAB\n2,AP\n3,BP\n4,BA\n5,A", "P-A-B A-P-? B-P-? B-A-? A-?-?"),
        ("Subject,Sequence\n1,PAB\n2,A\n3,B\n4,P", "P-A-B A-?-? B-?-? P-?-?"),
        ("Sequence,Count\nPbo-Low,1\nLow-Pbo,1\nLow,2", "Pbo-Low Low-Pbo Low-? Low-?"),
        ("0 1 NA 2\n1 NA 0 NA\nNA 2 1 0", "0-1-? 1-?-2 ?-0-1 2-?-0"),
        ('{"labels": ["P", "A"], "design": [[0, 1], [1, 0]]}', "P-A A-P"),
    ],
)
def test_keeps_every_observed_period(text, expected):
    assert subjects(text) == expected.split()


@pytest.mark.slow
@given(st.lists(st.lists(st.sampled_from("PAB?"), min_size=3, max_size=3), max_size=8))
def test_long_data_reads_as_it_was_observed(others):
    trial = [["P", "A", "?"], ["?", "?", "B"], *others]
    lines = [
        f"{subject},{period + 1},{label.strip('?')}\n"
        for subject, row in enumerate(trial)
        for period, label in enumerate(row)
    ]
    assert subjects(LONG + "".join(lines)) == ["-".join(x) for x in trial if set(x) != {"?"}]


def test_a_treatment_of_incomplete_subjects_alone_is_kept_and_may_be_the_control():
    text = LONG + "1,1,A\n1,2,B\n2,1,B\n2,2,A\n3,1,Usual\n4,1,NA"
    reading = read_observations(io.StringIO(text), control="Usual")
    assert reading.observations.labels == ("Usual", "A", "B")
    assert reading.observations.array.tolist() == [[1, 2, 0], [2, 1, -1]]
    assert "Kept 1 incomplete subject: 5 of 6 subject-periods" in reading.description
    assert reading.warnings == ("left out, with no treatment: 1 subject (4)",)


def test_refuses_a_file_with_nothing_observed():
    with pytest.raises(InputError, match="no subject has a treatment"):
        subjects("Subject,Period 1,Period 2\n1,NA,NA\n2,NA,NA")


def test_sheets_that_differ_only_in_their_gaps_are_different(tmp_path):
    book = Workbook()
    for sheet, last in ((book.active, "A"), (book.create_sheet(), None)):
        for row in (["Subject", "Period 1", "Period 2"], [1, "0", "A"], [2, "0", last]):
            sheet.append(row)
    book.save(tmp_path / "trial.xlsx")
    with pytest.raises(InputError, match="choose with `sheet`"):
        read_observations(tmp_path / "trial.xlsx")


def test_leaving_subjects_out_names_the_option_that_keeps_them():
    text = LONG + "1,1,P\n1,2,A\n2,1,A\n"
    assert "`read_observations`" in read_design(io.StringIO(text)).warnings[0]
    with pytest.raises(InputError, match="`read_observations`"):
        read_design(io.StringIO(text + "3,1,P"))


def test_the_command_line_renames_and_reports(tmp_path, cli):
    (tmp_path / "trial.csv").write_text(LONG + "1,1,P\n1,2,A\n2,1,A\n")
    run = cli("evaluate", tmp_path / "trial.csv", "--keep-incomplete", "--names", "Usual,New")
    assert "Renamed P → Usual, A → New." in run.err
    assert "Kept 1 incomplete subject" in run.err
