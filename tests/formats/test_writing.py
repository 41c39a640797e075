import csv
import json
import os

import pytest
from openpyxl import load_workbook

from tcdesign.formats.atomic import write_atomically
from tcdesign.formats.reading.read import read_design
from tcdesign.formats.writing.latex import latex_text
from tcdesign.formats.writing.output_formats import OUTPUT_FORMATS
from tcdesign.formats.writing.schedule_record import record_path
from tcdesign.formats.writing.write import check_output_path, write_design, write_schedule
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import parse_names
from tcdesign.model.tabular import spreadsheet_text
from tcdesign.trial.randomising.randomize import randomize

CELLS = [[0, 1, 2], [1, 2, 0]]
RISKY = Design(CELLS, labels=["<b>", "10%_dose", "=A1"])


@pytest.mark.parametrize("extension", OUTPUT_FORMATS)
def test_in_every_format_a_schedule_without_its_record_is_kept(tmp_path, extension):
    path = tmp_path / f"list{extension}"
    write_schedule(randomize(RISKY, 7), path)
    schedule = path.read_bytes()
    record_path(path).unlink()
    write_design(RISKY, path)
    assert (tmp_path / f"list.replaced-1{extension}").read_bytes() == schedule
    if OUTPUT_FORMATS[extension].reads_back:
        assert read_design(path).design == RISKY


def test_plain_labels_give_a_plain_table(tmp_path):
    write_design(Design(CELLS), tmp_path / "plan.CSV")
    assert (tmp_path / "plan.CSV").read_text() == "Subject,Period 1,Period 2\n1,0,1\n2,1,2\n3,2,0\n"


def test_csv_lists_the_labels_and_holds_no_formula(tmp_path):
    write_design(RISKY, tmp_path / "plan.csv")
    assert list(csv.reader((tmp_path / "plan.csv").read_text().splitlines())) == [
        ["Subject", "Period 1", "Period 2", "Treatments (control first)"],
        ["1", "<b>", "10%_dose", "<b>, 10%_dose, =A1"],
        ["2", "10%_dose", "'=A1", ""],
        ["3", "'=A1", "<b>", ""],
    ]


def test_json_names_its_format(tmp_path):
    write_design(RISKY, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == {
        "format": "tcdesign-design",
        "version": 1,
        "t": 2,
        "p": 2,
        "n": 3,
        "control": "<b>",
        "labels": ["<b>", "10%_dose", "=A1"],
        "design": CELLS,
    }


def test_a_workbook_holds_labels_as_text(tmp_path):
    write_design(RISKY, tmp_path / "plan.xlsx")
    cell = load_workbook(tmp_path / "plan.xlsx")["Design"]["C3"]
    assert (cell.value, cell.data_type, cell.quotePrefix) == ("=A1", "s", True)


def test_latex_escapes_labels_and_breaks_long_tables(tmp_path):
    write_design(Design([row * 15 for row in CELLS], labels=RISKY.labels), tmp_path / "plan.tex")
    text = (tmp_path / "plan.tex").read_text()
    assert r"1 & \textless{}b\textgreater{} & 10\%\_dose \\" in text
    assert text.count(r"\begin{tabular}{lcc}") == text.count(r"\end{tabular}") == 2


def test_escapes():
    assert latex_text(r"\input{x}$&#") == r"\textbackslash{}input\{x\}\$\&\#"
    cells = ["=1", "+1", "-x", "@a", "'=1", "-1.5", "a=b", "'a"]
    expected = ["'=1", "'+1", "'-x", "'@a", "''=1", "-1.5", "a=b", "'a"]
    assert list(map(spreadsheet_text, cells)) == expected


def test_parses_names():
    assert parse_names(' Placebo, "2,5 mg",High ', 2) == ("Placebo", "2,5 mg", "High")


@pytest.mark.parametrize(
    ("text", "message"),
    [("A,B", "2 names, but 3"), ("A,,B", "empty"), ("A,B,A", "twice"), ("A,B," + "x" * 201, "200")],
)
def test_refuses_bad_names(text, message):
    with pytest.raises(InputError, match=message):
        parse_names(text, 2)


def test_refuses_a_label_that_a_table_would_change(tmp_path):
    with pytest.raises(InputError, match="stray spaces"):
        write_design(Design(CELLS, labels=["P", "A ", "B"]), tmp_path / "plan.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "message"),
    [("plan.doc", "must end in"), ("absent/plan.csv", "does not exist"), ("folder.csv", "folder")],
)
def test_checks_the_path_early(tmp_path, name, message):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=message):
        check_output_path(tmp_path / name)


def test_a_good_path_is_left_untouched(tmp_path):
    check_output_path(tmp_path / "plan.csv")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("plan.csv", "old")]


def test_replacing_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "plan.csv", tmp_path / "link.csv"
    path.write_text("old")
    path.chmod(0o600)
    link.symlink_to(path)
    write_atomically(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )
