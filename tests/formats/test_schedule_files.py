import io
import os
import subprocess
import sys
import tempfile
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from tcdesign.formats.reading.id_list import read_ids
from tcdesign.formats.reading.read import read_design
from tcdesign.formats.writing.write import write_design, write_schedule
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.trial.randomising.randomize import randomize

DESIGN = Design([[0, 1, 2, 0, 1, 2] * 2, [1, 2, 0, 2, 0, 1] * 2], labels=["P", "Low", "High"])
# So many sequences that most of their numbers, such as 12, look like two treatments.
MANY = Design(np.array(list(product(range(6), repeat=2))).T)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@given(
    design=st.sampled_from([DESIGN, MANY]),
    long=st.booleans(),
    ids=st.sampled_from([None, "{}", "{:03}", "{0}-{0}", "Cow no. {}", "={}"]),
    heading=st.sampled_from([None, "Cohort", "Block", "Sequence", "Replacement", "Herd 2"]),
    options=st.fixed_dictionaries(
        {"block_size": st.sampled_from(["auto", 2, [3, 6]]), "replacements": st.booleans()},
        optional={"sites": st.sampled_from([2, ["P", "n=3"]])},
    ),
)
def test_every_schedule_reads_back(tmp_path_factory, suffix, design, long, ids, heading, options):
    numbers = range(1, design.subjects + 1)
    if heading:
        options |= {"groups": [number % 2 for number in numbers], "group_heading": heading}
    schedule = randomize(design, 3, ids=ids and map(ids.format, numbers), **options)
    path = tmp_path_factory.mktemp("schedule") / f"list.{suffix}"
    write_schedule(schedule, path, long=long)
    reading = read_design(path)
    assert (reading.design, reading.warnings, reading.is_allocation) == (schedule.design, (), True)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_schedule_is_an_allocation_and_a_design_is_not(tmp_path, suffix):
    write_design(DESIGN, tmp_path / f"design.{suffix}")
    write_schedule(randomize(DESIGN, 1), tmp_path / f"list.{suffix}")
    assert not read_design(tmp_path / f"design.{suffix}").is_allocation
    assert read_design(tmp_path / f"list.{suffix}").is_allocation


@pytest.mark.parametrize("name", ["Total", "# 1"])
def test_refuses_an_id_that_would_lose_its_subject(tmp_path, name):
    with pytest.raises(InputError, match="would not read back"):
        write_schedule(randomize(DESIGN, 1, ids=[*range(11), name]), tmp_path / "list.csv")
    assert not list(tmp_path.iterdir())


def test_the_workbook_is_set_up_for_printing(tmp_path):
    schedule = randomize(DESIGN, 2**70, sites=2, replacements=True)
    write_schedule(schedule, tmp_path / "R&D.xlsx")
    listing, spares, record = load_workbook(tmp_path / "R&D.xlsx").worksheets
    assert listing["H1"].value == "Treatments (control first)"
    assert listing.print_area == "'Schedule'!$A$1:$G$13"
    assert [each.id for each in listing.row_breaks.brk] == [7]
    for sheet in (listing, spares, record):
        assert sheet.oddHeader.left.text.endswith(": R&&D")
        assert (sheet.print_title_rows, sheet.oddFooter.right.text) == ("$1:$1", "Page &P of &N")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 0)
    for subject, spare in zip(list(listing.values)[1:], list(spares.values)[1:], strict=True):
        assert spare == (subject[1], subject[0], *subject[2:-1])
    assert dict(record.values)["Seed"] == "1180591620717411303424"


def test_an_edited_file_is_kept_with_a_warning(tmp_path, caplog):
    path = tmp_path / "list.csv"
    write_schedule(randomize(DESIGN, 1), path)
    write_schedule(randomize(DESIGN, 1), path, long=True)
    assert len(list(tmp_path.iterdir())) == 2
    path.write_text("notes")
    write_schedule(randomize(DESIGN, 1), path, long=True)
    assert (tmp_path / "list.replaced-1.csv").read_text() == "notes"
    assert "kept as" in caplog.text


def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_schedule(randomize(DESIGN, 1), tmp_path / "list.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_schedule(randomize(DESIGN, 2), tmp_path / "list.csv")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_workbook_without_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(InputError, match="temporary file"):
        write_design(DESIGN, tmp_path / "design.xlsx")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("strata", [1, 200])
def test_a_full_temporary_folder_is_one_line(python, tmp_path, strata):
    write_design(DESIGN, tmp_path / "design.csv")
    program = (
        "import resource; from tcdesign.cli.main import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)); main()"
    )
    command = ["randomize", "design.csv", "--seed", 1, "--strata", strata, "-o", "list.xlsx"]
    process = python("-B", "-c", program, *command, cwd=tmp_path, stderr=subprocess.PIPE)
    errors = process.communicate()[1]
    assert (process.returncode, "Traceback" in errors) == (2, False)
    assert "temporary file" in errors.splitlines()[-1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("007\n\n 008 \r\n", ["007", "008"]),
        ("\ufeffSubject IDs\nCow 1\nCow 2\n", ["Cow 1", "Cow 2"]),
        ("7, 8, 9", ["7", "8", "9"]),
        ('"id"\n"a 1"\n"b"', ["a 1", "b"]),
        ("Study 12\nNo;Patient;Age\n1;A7;40\n2;A8;41", ["A7", "A8"]),
        ("Subject\tCentre\n1\tN\n2\tS\n3\tN", {"N": ["1", "3"], "S": ["2"]}),
    ],
)
def test_reads_ids(text, expected):
    ids, warnings = read_ids(io.StringIO(text))
    assert (ids, len(warnings)) == (expected, "Age" in text)


@pytest.mark.parametrize("written", ["cp1251", "utf-8"])
def test_a_code_page_applies_to_ids_that_are_not_unicode(written):
    assert read_ids(io.BytesIO("Ж1\nЖ2".encode(written)), "cp1251") == (["Ж1", "Ж2"], [])


def test_reads_ids_from_a_workbook(tmp_path):
    book = Workbook()
    for row in (["ID"], [101], [102]):
        book.active.append(row)
    book.save(tmp_path / "ids.xlsx")
    assert read_ids(tmp_path / "ids.xlsx")[0] == ["101", "102"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("1,a\n2,b", "line 1 has several cells"),
        ("1\nNA", "line 2: 'NA' is not an ID"),
        ("ID,Site\n1,N\n2,", "line 3: '2' has no site"),
    ],
)
def test_refuses_ids(text, message):
    with pytest.raises(InputError, match=message):
        read_ids(io.StringIO(text))
