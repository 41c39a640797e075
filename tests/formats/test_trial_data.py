"""SDTM and ADaM data sets, and the files of SAS, Stata and R."""

import gzip
import io
import sys
import zipfile

import pandas as pd
import pytest
from design_text import read, spelled

from tcdesign.formats.reading.read import read_design
from tcdesign.model.errors import InputError

DOSES = (
    "USUBJID,EXTRT,EXDOSE,EPOCH / 1,P,0,PERIOD 1 / 1,X,5,PERIOD 2 / 1,X,9,PERIOD 3 / "
    "2,X,9,PERIOD 1 / 2,P,0,PERIOD 2 / 2,X,5,PERIOD 3"
)
PLANNED = "USUBJID,TRT01P,TRT02P,TRT01A,TRT02A / a,P,A,P,A / b,A,P,"
FRAME = pd.DataFrame({"id": [1, 1, 2, 2], "period": [1, 2, 1, 2], "trt": list("PAAP")})


@pytest.mark.parametrize(
    "text",
    [
        "USUBJID,EXTRT,EPOCH / 1,P,RUN-IN / 1,P,PERIOD 1 / 1,A,PERIOD 2 / 2,A,PERIOD 1 / "
        "2,A,WASHOUT / 2,P,PERIOD 2",
        "USUBJID,EXTRT,EPOCH,VISITNUM / 1,P,TREATMENT,1 / 1,A,TREATMENT,2 / 2,A,TREATMENT,1 / "
        "2,P,TREATMENT,2",
        "USUBJID,EXTRT,EXSTDTC / 1,A,2024-01-02T15:00 / 1,P,2024-01-02T08:00 / 2,A,2024-03-01 / "
        "2,P,2024-03-09",
        "id,period,trt / 1,1,P / 1,1,Washout / 1,2,A / 2,1,A / 2,2,P / 3,,Screen Failure",
        "USUBJID,ARM / a,P-A / b,A-P / c,Screen Failure / d,Not Assigned / e,Not Assigned",
        PLANNED + "A,P",
    ],
)
def test_reads_the_periods_of_treatment(text):
    assert spelled(read(text).design) == "PA AP"


def test_planned_and_actual_treatments_that_differ_need_a_choice():
    with pytest.raises(InputError, match=r"TRT01A.*TRT01P.*`treatment_column`"):
        read(PLANNED + "P,A")
    assert spelled(read(PLANNED + "P,A", period_order="TRT01A,TRT02A").design) == "PA PA"


def test_a_dose_that_tells_treatments_apart_needs_a_choice():
    with pytest.raises(InputError, match="`treatment_column='EXTRT, EXDOSE'`"):
        read(DOSES)
    assert spelled(read(DOSES, treatment_column="EXTRT").design) == "PXX XPX"


@pytest.mark.parametrize("columns", ["EXTRT, EXDOSE", ["EXTRT", "EXDOSE"], "2,3", ["EXTRT,EXDOSE"]])
def test_several_columns_make_one_label(columns):
    design = read(DOSES, treatment_column=columns).design
    assert design.labels == ("P 0", "X 5", "X 9")
    assert design.to_lists() == [[0, 2], [1, 0], [2, 1]]


@pytest.mark.parametrize("version", [114, 118])
def test_reads_stata(version):
    stream = io.BytesIO()
    FRAME.astype({"trt": "category"}).to_stata(stream, write_index=False, version=version)
    assert spelled(read_design(io.BytesIO(stream.getvalue())).design) == "PA AP"


def transport(columns, rows):
    """A SAS transport file of version 5, with text columns of 16 characters."""

    def header(kind, numbers="0" * 30):
        return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers}  ".encode()

    def padded(data):
        return data + b" " * (-len(data) % 80)

    date = "01JAN24:00:00:00"
    data = header("LIBRARY") + f"{'SAS     SAS     SASLIB  9.4':64}{date}{date:80}".encode()
    data += header("MEMBER", "000000000000000001600000000140") + header("DSCRPTR")
    data += f"{'SAS     EX      SASDATA 9.4':64}{date}{date:80}".encode()
    data += header("NAMESTR", f"{len(columns):010}" + "0" * 20)
    fields = (
        bytes([0, 2, 0, 0, 0, 16, 0, i + 1]) + name.ljust(56).encode() + bytes(76)
        for i, name in enumerate(columns)
    )
    data += padded(b"".join(fields)) + header("OBS")
    return data + padded("".join(f"{cell!s:16}" for row in rows for cell in row).encode())


def test_a_transport_file_keeps_a_last_row_that_is_mostly_blank():
    data = transport(FRAME.columns, FRAME.to_numpy())
    assert spelled(read_design(io.BytesIO(data)).design) == "PA AP"


def test_reads_r_data(tmp_path):
    rdata = pytest.importorskip("rdata")
    frame = FRAME.astype({"trt": "category"})
    rdata.write_rds(tmp_path / "trial.rds", frame)
    rdata.write_rda(tmp_path / "trial.rda", {"trial": frame})
    for name in ("trial.rds", "trial.rda"):
        assert spelled(read_design(tmp_path / name).design) == "PA AP"


def archive(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as packed:
        for name, text in members.items():
            packed.writestr(name, text)
    return stream.getvalue()


def test_reads_ods():
    pytest.importorskip("python_calamine")
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    lines = [FRAME.columns, *FRAME.to_numpy()]
    rows = (f"<table:table-row>{''.join(map(cell.format, x))}</table:table-row>" for x in lines)
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="Plan">{"".join(rows)}</table:table>',
    }
    assert spelled(read_design(io.BytesIO(archive(members))).design) == "PA AP"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"/* plan */\ndata a;\ninput s $;\ncards;\nPA\nAP\n;", "a SAS program"),
        (b"% the plan\n\\begin{tabular}{ll}\nP & A", "LaTeX"),
        (archive({"word/document.xml": ""}), "a Word document"),
        (gzip.compress(b"PA\nAP", mtime=0), "unpack it first"),
        (b"HEADER RECORD*** and no more", "not a readable SAS transport file"),
        (b"X\n\0\0\0\3", "the extra `files`"),
    ],
    ids=["sas", "latex", "word", "gzip", "damaged", "no library"],
)
def test_refuses_other_files_by_name(data, message, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(InputError, match=message):
        read_design(io.BytesIO(data))


def test_acclimation_screening_and_rest_are_no_periods():
    steps = ["Acclimation", "Screen", "{}", "Rest for 6 days", "{}"]
    rows = [
        f"{animal},{step.format(doses[k > 2])},2014-08-0{k + 1}"
        for animal, doses in enumerate([("Vehicle", "X"), ("X", "Vehicle")])
        for k, step in enumerate(steps)
    ]
    design = read(" / ".join(["USUBJID,ELEMENT,SESTDTC", *rows])).design
    assert spelled(design) == "VehicleX XVehicle"


def test_the_arms_of_a_trial_are_read_by_the_remedy_given():
    text = "ARMCD,TAETORD,ELEMENT,EPOCH / " + " / ".join(
        f"{arm},{k},{label},TREATMENT" for arm in ("RT", "TR") for k, label in enumerate(arm, 1)
    )
    with pytest.raises(InputError, match="a sequence's column will do"):
        read(text)
    assert spelled(read(text, subject_column="ARMCD").design) == "RT TR"


def test_a_session_that_differs_only_between_subjects_is_not_the_period():
    rows = "1,AM,1,R / 1,AM,2,T / 2,PM,1,T / 2,PM,2,R"
    assert spelled(read(f"Judge,Session,Visit,Product / {rows}").design) == "RT TR"


def test_one_drug_at_rising_doses_is_refused_with_the_dose_named():
    rows = "1,1,X,0 / 1,2,X,10 / 2,1,X,0 / 2,2,X,10"
    with pytest.raises(InputError, match=r"only X.*`treatment_column='EXTRT, EXDOSE'`"):
        read(f"USUBJID,Period,EXTRT,EXDOSE / {rows}")


def test_rows_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr("tcdesign.formats.reading.layouts.long.MAX_ROWS", 3)
    with pytest.raises(InputError, match="more rows than the limit of 3"):
        read("ID,Period,Trt / 1,1,R / 1,2,T / 2,1,T / 2,2,R")
