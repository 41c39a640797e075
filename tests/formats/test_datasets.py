"""The files of SPSS, SAS, Stata, R and OpenDocument."""

import io
import zipfile

import pandas as pd
import pyreadstat
import pytest
from design_text import spelled

from tcdesign import read_design, read_observations

CODED = pd.DataFrame(
    {"Subject": [1, 1, 2, 2], "Period": [1, 2, 1, 2], "Trt": [1, 2, 2, 1], "Sex": [1, 1, 2, 2]}
)
VALUE_LABELS = {"Trt": {1: "R", 2: "T"}, "Sex": {1: "unknown", 2: "unknown"}}


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels_name_the_treatments_even_if_another_columns_repeat(tmp_path, write):
    write(CODED, tmp_path / "trial", variable_value_labels=VALUE_LABELS)
    assert spelled(read_design(tmp_path / "trial").design) == "RT TR"


def test_a_code_that_spss_calls_missing_is_no_treatment(tmp_path):
    frame = CODED.assign(Trt=[0, 1, 1, 99])
    pyreadstat.write_sav(frame, tmp_path / "trial.sav", missing_ranges={"Trt": [99]})
    observations = read_observations(tmp_path / "trial.sav").observations
    assert observations.array.T.tolist() == [[0, 1], [1, -1]]


@pytest.mark.parametrize("version", [5, 8])
def test_windows_text_in_a_sas_file_keeps_its_dash(tmp_path, version):
    frame = CODED.assign(Trt=["Placebo", "1~2g", "1~2g", "Placebo"])
    pyreadstat.write_xport(frame, tmp_path / "trial.xpt", file_format_version=version)
    data = (tmp_path / "trial.xpt").read_bytes().replace(b"1~2g", "1–2g".encode("cp1252"))
    assert read_design(io.BytesIO(data)).design.labels == ("Placebo", "1–2g")


def r_strings(*texts):
    return [16, len(texts), *(x for text in texts for x in (262153, len(text), text))]


def r_pairs(**items):
    tagged = ([1026, 1, 262153, len(name), name, *item] for name, item in items.items())
    return [*(x for each in tagged for x in each), 254]


def r_frame(**columns):
    """In R's ASCII serialisation. 13 is an integer vector, 19 a list, and 512 marks attributes."""
    attributes = {
        "names": r_strings(*columns),
        "class": r_strings("data.frame"),
        "row.names": [13, 2, "NA", -4],
    }
    return [
        19 + 768,
        len(columns),
        *(x for c in columns.values() for x in c),
        *r_pairs(**attributes),
    ]


def r_file(content, head=""):
    return io.BytesIO((head + "\n".join(map(str, ["A", 2, 262913, 131840, *content, ""]))).encode())


R_COLUMNS = {"Subject": [13, 4, 1, 1, 2, 2], "Period": [13, 4, 1, 2, 1, 2]}


def test_an_integer_na_of_r_is_missing():
    frame = r_frame(**R_COLUMNS, Treatment=[13, 4, 0, 1, 1, "NA"])
    assert read_observations(r_file(frame)).observations.array.T.tolist() == [[0, 1], [1, -1]]


def test_a_function_and_a_matrix_column_do_not_stop_the_reading():
    matrix = [13 + 512, 8, *range(8), *r_pairs(dim=[13, 2, 4, 2])]
    frame = r_frame(**R_COLUMNS, Treatment=r_strings(*"RTTR"), m=matrix)
    function = [1027, 253, 254, 13, 1, 1]  # function() 1L
    workspace = r_file(r_pairs(f=function, trial=frame), head="RDA2\n")
    assert spelled(read_design(workspace).design) == "RT TR"


def test_merged_cells_of_an_ods_file_count_in_each_row():
    def cell(text):
        if text is None:
            return "<table:covered-table-cell/>"
        spans = ' table:number-rows-spanned="2"' if text.endswith("RT") or text == "TR" else ""
        return f'<table:table-cell office:value-type="string"{spans}><text:p>{text}</text:p></table:table-cell>'  # noqa: E501

    rows = [["Sequence", "Subject"], ["RT", "1"], [None, "2"], ["TR", "3"], [None, "4"]]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{x}="urn:{x}"' for x in ("office", "table", "text"))
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Plan">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert spelled(read_design(io.BytesIO(data.getvalue())).design) == "RT RT TR TR"
