"""Encodings, workbooks, JSON and the limits."""

import io
import json
import zipfile
from datetime import datetime

import pytest
from openpyxl import Workbook

from tcdesign.formats.reading.read import read_design
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError

TEXT = "Subject,Period 1,Period 2\n1,Placebo,5 µg\n2,5 µg,Placebo\n3,Placebo,5 µg\n"
ROWS = [line.split(",") for line in TEXT.splitlines()]
DESIGN = Design([[0, 1, 0], [1, 0, 1]], labels=["Placebo", "5 µg"])


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_design(io.BytesIO(data), **options)


def workbook(hidden=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def repacked(data, change):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content) if name.endswith("sheet1.xml") else content)
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_reads_unicode_with_any_delimiter_and_newline(encoding, delimiter, newline):
    reading = read(TEXT.replace(",", delimiter).replace("\n", newline).encode(encoding))
    assert (reading.design, reading.warnings) == (DESIGN, ())


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + TEXT.replace(",", ";"),
        "Study 7; final,,\n,,\n" + TEXT + ",,\n\n",
        TEXT.replace(",", " ,\u00a0").replace("\n", ",,\n"),
        TEXT.replace("2,5 µg", "2,\x1b[32m5 µg\u200b\x1b[0m"),
        "```csv\n" + TEXT + "```\n",
        TEXT.replace("2,5 µg,Placebo", "2,5µG,Placebo."),
    ],
)
def test_reads_untidy_text(text):
    assert read(text).design == DESIGN


def test_a_code_page_is_guessed_aloud_or_named():
    guessed = read(TEXT.encode("cp1252"))
    assert guessed.design == DESIGN
    assert "line 2 is not UTF-8" in guessed.warnings[0]
    named = read(TEXT.replace("5 µg", "доза").encode("cp1251"), encoding="cp1251")
    assert (named.design.labels, named.warnings) == (("Placebo", "доза"), ())


def test_a_stray_byte_leaves_the_other_characters_alone():
    assert read(b"# caf\xe9\n" + TEXT.encode()).design == DESIGN


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TEXT, {"encoding": "klingon"}, "`encoding='klingon'` is not known"),
        (TEXT, {"encoding": "ascii"}, "line 2 is not valid ascii"),
        (TEXT, {"sheet": "Plan"}, "not an .xlsx workbook"),
        (TEXT + "4,\0,x", {}, "line 5 holds a zero byte"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, r"old \.xls"),
        (b"PK\x03\x04 and no more", {}, "not a readable .xlsx"),
    ],
)
def test_refuses_what_is_not_a_table(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_names_a_file_that_cannot_be_opened(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_design(tmp_path / "absent.csv")


def test_reads_a_workbook_with_a_title_margins_and_numbers():
    rows = [["Plan"], [], [None, "Subject", 1, 2], [None, 1, 0, 2.5], [None, 2, 2.5, 0.0]]
    assert read(workbook(Plan=rows)).design == Design([[0, 1], [1, 0]], labels=["0", "2.5"])


def test_finds_the_one_sheet_with_a_design():
    other = [["PAB"], ["ABP"], ["BPA"]]
    data = workbook(Notes=[["Ask the pharmacy first"]], Old=other, Plan=ROWS, hidden=["Old"])
    reading = read(data)
    assert reading.design == DESIGN
    assert "sheet 'Plan'" in reading.description
    assert "'Notes'" in reading.warnings[0]
    assert read(data, sheet="old").design.labels == ("P", "A", "B")


def test_two_sheets_with_designs_need_the_option():
    data = workbook(First=[["PAB"], ["ABP"]], Second=ROWS)
    with pytest.raises(InputError, match=r"First, Second.*`sheet`"):
        read(data)
    assert read(data, sheet=2).design == DESIGN
    with pytest.raises(InputError, match="no sheet 'Third'"):
        read(data, sheet="Third")


def test_a_wrong_stated_size_loses_no_rows():
    data = repacked(workbook(Plan=ROWS), lambda xml: xml.replace(b'"A1:C4"', b'"A1:B2"'))
    assert read(data).design == DESIGN


def test_names_formulas_without_values_and_dates():
    reading = read(workbook(Plan=[*ROWS, ["4", "=B2", "=C2"]]))
    assert reading.design == DESIGN
    assert "formulas with no stored value" in reading.warnings[0]
    with pytest.raises(InputError, match=r"row 2.*is a date"):
        read(workbook(Plan=[["Sequence"], [datetime(2003, 1, 2)]]))


@pytest.mark.slow
def test_refuses_a_workbook_that_unpacks_past_the_limit():
    data = repacked(workbook(Plan=ROWS), lambda xml: xml + b" " * (51 * 2**20))
    assert len(data) < 2**20
    with pytest.raises(InputError, match="unpacks to more than the limit of 50 MB"):
        read(data)


def test_refuses_xml_entities():
    entities = b'<!DOCTYPE worksheet [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;">]>'
    data = repacked(workbook(Plan=ROWS), lambda xml: entities + xml[xml.index(b"<worksheet") :])
    with pytest.raises(InputError, match="not a readable"):
        read(data)


def test_refuses_a_file_past_the_limit(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as stream:
        stream.truncate(50 * 2**20 + 1)
    with pytest.raises(InputError, match="larger than the limit of 50 MB"):
        read_design(path)


PAST_LIMITS = {
    "counts": (lambda: "Sequence,N\nRT,100000\nTR,1", "100,000"),
    "huge count": (lambda: "Sequence,N\nRT," + "9" * 25, "100,000"),
    "rows": (lambda: "0,1\n" * 100_200, "100,000"),
    "comments": (lambda: "# a remark\n" * 100_200, "100,000"),
    "columns": (lambda: ("0 1 " * 60_000 + "\n") * 2, "limit"),
    "both sides": (lambda: ("0,1," * 1_500 + "\n") * 90, "more periods.*50"),
    "long": (lambda: "id,per,trt\n" + "".join(f"{i},1,P\n" for i in range(100_001)), "100,000"),
    "periods": (lambda: ("0 1 " * 30 + "\n") * 51, "2 to 50 periods"),
    "tests": (lambda: "".join(f"0,x{i}\nx{i},0\n" for i in range(51)), "50 tests"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("make", "message"), PAST_LIMITS.values(), ids=PAST_LIMITS)
def test_refuses_a_design_past_the_limits(make, message):
    with pytest.raises(InputError, match=message):
        read(make())


def test_the_limit_itself_is_allowed():
    assert read("Sequence,N\nRT,50000\nTR,50000").design.subjects == 100_000


STORED = {
    "format": "tcdesign-design",
    "version": 1,
    "labels": ["Placebo", "5 µg"],
    "design": [[0, 1, 0], [1, 0, 1]],
}
STORED_SCHEDULE = {
    "format": "tcdesign-schedule",
    "version": 1,
    "labels": ["Placebo", "5 µg"],
    "schedule": [dict(zip(["subject", "period_1", "period_2"], x, strict=True)) for x in ROWS[1:]],
}
FOUND = {"status": "found", "design": STORED["design"], "evaluation": {"labels": STORED["labels"]}}


@pytest.mark.parametrize("document", [STORED, STORED_SCHEDULE, FOUND, [FOUND]])
def test_reads_version_1_and_search_results(document):
    assert read(json.dumps(document)).design == DESIGN


def test_the_control_of_a_stored_design_can_be_changed():
    expected = Design([[1, 0, 1], [0, 1, 0]], labels=["5 µg", "Placebo"])
    assert read(json.dumps(STORED), control="5 µg").design == expected


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (STORED | {"version": 2}, "version 2"),
        (STORED | {"format": "other"}, "format 'other'"),
        (STORED | {"n": 4}, '"n" is .4.'),
        (STORED | {"control": "5 µg"}, "first of"),
        (STORED | {"labels": "PA"}, "list of strings"),
        (STORED | {"design": [[0, 1], [1]]}, "same length"),
        (STORED | {"design": [[0, True], [1, 0]]}, "whole numbers"),
        (STORED | {"design": [[0, 2], [1, 0]]}, "0 to 1"),
        ({"status": "impossible", "design": None}, "status is 'impossible'"),
        ([FOUND, FOUND], "2 results"),
    ],
)
def test_refuses_bad_documents(document, message):
    with pytest.raises(InputError, match=message):
        read(json.dumps(document))


@pytest.mark.parametrize(
    ("text", "message"), [('{"design":\n[[0, 1],]}', "line 2"), ("[" * 100_000, "nested")], ids="ab"
)
def test_refuses_broken_json(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_reader_loads_no_exact_arithmetic():
    import subprocess
    import sys

    code = "import sys, tcdesign.formats.reading.read; print('flint' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
